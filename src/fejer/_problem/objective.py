"""The evaluator of a scalar function: it counts, guards, and knows how exact the values are."""

from fejer._kernels.call import Call
from fejer._kernels.scalars import isfinite
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Monitor
from fejer._problem.noise import Sampler, measure_noise
from fejer._problem.region import Region
from fejer._problem.types import EPS, NAN, Array


class Point:
    """A point with what is known there. ``value`` is ``smooth`` plus the penalty."""

    def __init__(self, size: int) -> None:
        self.x = Vector(size)
        self.gradient = Vector(size)
        self.value = self.smooth = NAN
        self.has_gradient = False

    @staticmethod
    def known(x: Vector, value: float, gradient: Array) -> "Point":
        point = Point(x.size)
        point.x.assign(x)
        point.gradient.load(gradient)
        point.value = point.smooth = value
        point.has_gradient = True
        return point


class Objective(Sampler):
    """A function with its gradient, from ``derivative`` or, if ``joint``, from itself.

    ``exact`` is False for a gradient from differences, and ``coarse`` is True while `sharpen`
    has a better kind of difference in reserve.
    """

    def __init__(
        self, monitor: Monitor, region: Region, function: Call, derivative: Call | None, joint: bool
    ) -> None:
        self.monitor = monitor
        self.region = region
        self.function = function
        self.derivative = derivative
        self.joint = joint
        self.exact = True
        self.coarse = False

    def begin(self, x0: Vector) -> None:
        """Forget the previous run."""
        self.measured = self.floor = 0.0
        self.measured_at = NAN

    def set_floor(self, first_value: float) -> None:
        """A value that tends to zero has no rounding floor, so a flat minimum would never do.

        Twice the digits of a double below the first value is taken for nothing. A huge first
        value only means a start far away, and does not raise the floor.
        """
        self.floor = EPS * EPS * min(abs(first_value), 1.0)

    def value(self, x: Vector) -> float:
        """The function's value alone, without the penalty, at a point of the region."""
        value = self._call(x, None)
        self.monitor.offer(x, value + self.region.charge(x))
        return value

    def sample(self, x: Vector) -> float:
        """Like `value`, for a point of a difference, which may be off the set and so no answer."""
        return self.value(x) if self.region.project is None else self._call(x, None)

    @property
    def differenced(self) -> bool:
        return self.derivative is None and not self.joint

    def _call(self, x: Vector, gradient: Vector | None) -> float:
        if not x.is_finite():  # a step overflowed; user code never sees such a point
            return NAN
        self.monitor.charge()
        if not self.joint:
            return self.function.value(x)
        self.monitor.njev += 1
        return self.function.value_and_gradient(x, gradient)

    def evaluate(self, point: Point) -> None:
        """Set the value at a new ``point.x``, and the gradient if it comes free."""
        point.has_gradient = False
        point.value = NAN
        point.smooth = self._call(point.x, point.gradient)
        point.has_gradient = self.joint
        point.value = point.smooth
        if self.region.penalty is not None:
            point.value += self.region.charge(point.x)
        self.monitor.offer(point.x, point.value)

    def differentiate(self, point: Point) -> None:
        """Complete a point that was evaluated."""
        if not point.has_gradient:
            self.monitor.njev += 1
            self.fill_gradient(point)
            point.has_gradient = True

    def fill_gradient(self, point: Point) -> None:
        assert self.derivative is not None
        self.derivative.fill(point.x, point.gradient)

    def gradient_only(self, point: Point) -> None:
        """Set the gradient at a new ``point.x``; the value is NaN unless it was needed."""
        point.has_gradient = False
        point.value = point.smooth = NAN
        if self.derivative is None:
            self.evaluate(point)
        else:
            self.monitor.check_clock()
        self.differentiate(point)

    def usable(self, point: Point) -> bool:
        """Whether the gradient is finite, apart from slopes that a bound balances."""
        if point.gradient.is_finite():
            return True
        if self.region.box is not None:
            self.region.box.tame(point.x, point.gradient)
        return point.gradient.is_finite()

    def noise(self, value: float) -> float:
        """The size of the error in a computed value near ``value``.

        Measured noise is taken to shrink with the value. If it does not, the run stalls, and
        then it is measured again.
        """
        level = self.measured
        if abs(value) < abs(self.measured_at):
            level *= abs(value / self.measured_at)
        return max(level, EPS * abs(value), self.floor)

    def listen(self, point: Point, sizes: Sizes) -> bool:
        """Measure the noise at ``point``; return whether it is far louder than was assumed."""
        assumed = self.noise(point.value)
        if abs(point.value - self.measured_at) <= 100 * assumed:  # known already
            return False
        level = measure_noise(self, point.x, point.smooth, sizes)
        self.measured = level if isfinite(level) else 0.0
        self.measured_at = point.value
        return self.measured > 10 * assumed

    def sharpen(self, point: Point, sizes: Sizes, stuck: bool) -> bool:
        """Called when a run ends at ``point``: return True if it can now do better."""
        return False
