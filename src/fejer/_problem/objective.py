"""The evaluators of a scalar function: they count, guard, and know how exact the values are."""

from fejer._kernels.box import Box
from fejer._kernels.call import Call
from fejer._kernels.scalars import cbrt, isfinite
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import ABOVE_NOISE, CLEAR_OF_NOISE, EPS, FAR_ABOVE_NOISE, NAN, TINY
from fejer._problem.derivatives.differences import Evaluator
from fejer._problem.derivatives.noise import measure_noise
from fejer._problem.monitor import Monitor
from fejer._problem.region import Region
from fejer._problem.types import Array

# The relative step of central differences stays within these, whatever the noise suggests.
SHORTEST_STEP, LONGEST_STEP = 1e-8, 1e-2
# Values beyond this many times the present one come from a far start, and say little of here.
FAR_START = 1e8
# A start near the answer shows too little reduction, and a far one too much. So the scale stays
# within these multiples of the value, and above this share of the reduction.
LEAST_SCALE, MOST_SCALE, LEAST_OF_REDUCTION = 1e-2, 1e2, 1e-12
# Terms whose squares are this many times the value round far more coarsely than it.
CANCELLING = 1e6


def value_floor(first_value: float) -> float:
    """A value that tends to zero has no rounding floor, so a flat minimum would never do.

    Twice the digits of a double below the first value is taken for nothing. A huge first value
    only means a start far away, and does not raise the floor.
    """
    return EPS * EPS * min(abs(first_value), 1.0)


def value_scale(value: float, total_reduction: float) -> float:
    """A change of the value that is large for this function, whatever constant it holds."""
    near = min(total_reduction, MOST_SCALE * (1 + abs(value)))
    return max(near, LEAST_SCALE * abs(value), LEAST_OF_REDUCTION * total_reduction)


class Point:
    """A point with what is known there. ``value`` is ``smooth`` plus the penalty.

    ``forward`` marks a gradient from forward differences.
    """

    def __init__(self, size: int) -> None:
        self.x = Vector(size)
        self.gradient = Vector(size)
        self.gradient.is_movable = True
        self.value = self.smooth = NAN
        self.has_gradient = self.forward = False

    @staticmethod
    def known(x: Vector, value: float, gradient: Array) -> "Point":
        point = Point(x.size)
        point.hold(x, value, Vector.of(gradient))
        return point

    def hold(self, x: Vector, value: float, gradient: Vector) -> None:
        self.x.assign(x)
        self.gradient.assign(gradient)
        self.value = self.smooth = value
        self.has_gradient = True


class Objective(Evaluator):
    """A scalar function with its gradient. Subclasses define `compute` and `fill_gradient`.

    With ``joint``, `compute` gives the gradient too; with ``differenced``, only values can be had.
    Only the function that the run minimizes ``is_goal``, and has its best point recorded.
    """

    def __init__(self, monitor: Monitor, region: Region, exact: bool) -> None:
        Evaluator.__init__(self, monitor, region, exact)
        self.joint = self.differenced = self.is_goal = False
        self.measured = self.floor = 0.0
        self.measured_at = NAN

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        raise NotImplementedError

    def fill_gradient(self, point: Point) -> None:
        raise NotImplementedError

    def begin(self, x0: Vector) -> None:
        """Forget the previous run."""
        self.forget_roughness()
        self.measured = self.floor = 0.0
        self.measured_at = NAN

    def set_floor(self, first_value: float) -> None:
        self.floor = value_floor(first_value)

    def is_zero(self, value: float) -> bool:
        """Whether the value has fallen to zero, which to so many digits is no accident."""
        return 0 <= value <= FAR_ABOVE_NOISE * self.floor

    def value(self, x: Vector) -> float:
        """The function's value alone, without the penalty, at a point of the region."""
        value = self.compute(x, None)
        if self.is_goal:
            self.monitor.record_best(x, value + self.region.penalty_at(x))
        return value

    def probe(self, x: Vector) -> float:
        """Like `value`, for a point that only the check asks for.

        A program written for SciPy need not be defined there, so its failure counts as NaN.
        """
        if self.monitor.options.accuracy is None:
            return self.value(x)
        try:
            return self.value(x)
        except (ArithmeticError, ValueError):
            return NAN

    def sample(self, x: Vector) -> float:
        """Like `value`, for a point of a difference, which may be off the set and so no answer."""
        return self.value(x) if self.region.projection is None else self.compute(x, None)

    def evaluate(self, point: Point) -> None:
        """Set the value at a new ``point.x``, and the gradient if it comes free."""
        point.has_gradient = False
        point.value = NAN
        point.smooth = self.compute(point.x, point.gradient)
        point.has_gradient = self.joint
        point.value = point.smooth
        if self.region.penalty is not None:
            point.value += self.region.penalty_at(point.x)
        if self.is_goal:
            self.monitor.record_best(point.x, point.value)

    def differentiate(self, point: Point) -> None:
        """Complete a point that was evaluated."""
        if not point.has_gradient:
            point.forward = self.forward
            self.fill_gradient(point)
            point.has_gradient = True

    def gradient_only(self, point: Point) -> None:
        """Set the gradient at a new ``point.x``; the value is NaN unless it was needed."""
        point.has_gradient = False
        point.value = point.smooth = NAN
        if self.joint or self.differenced:
            self.evaluate(point)
        else:
            self.monitor.check_clock()
        self.differentiate(point)

    def tame(self, point: Point) -> bool:
        """Cap the infinite slopes that a bound balances; return whether the gradient is finite."""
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

    def noise_at(self, point: Point) -> float:
        """The error of the value there: its own, and what rounding ``x`` adds."""
        return self.noise(point.value) + EPS * point.gradient.abs_dot(point.x)

    def estimate_noise(self, point: Point, sizes: Sizes) -> bool:
        """Measure the noise at ``point``; return whether it is far more than was assumed."""
        assumed = self.noise(point.value)
        if abs(point.value - self.measured_at) <= CLEAR_OF_NOISE * assumed:  # known already
            return False
        level = measure_noise(self, point.x, point.smooth, sizes)
        self.measured = level if isfinite(level) else 0.0
        self.measured_at = point.value
        return self.measured > ABOVE_NOISE * assumed

    def curvature_along(self, i: int) -> float:
        """The second derivative in one variable, if the last gradient measured it; else 0."""
        return 0.0

    def magnification_along(self, move: Vector) -> float:
        """The error of the last gradient's slope over this move, in units of the noise."""
        return 0.0

    def use_central_differences(self, value: float, sizes: Sizes) -> None:
        """From the next gradient on, with steps that suit the noise of this value."""

    def refine_gradient(self, point: Point, sizes: Sizes, failed: bool) -> bool:
        """A solver stopped at ``point``; return whether the gradient there is now more exact."""
        return False

    def differentiate_afresh(self, point: Point, sizes: Sizes) -> None:
        """By differences that keep nothing of earlier ones, except the measured noise."""


class UserObjective(Objective):
    """The caller's function. Its gradient comes from ``derivative``, or else from itself."""

    def __init__(
        self, monitor: Monitor, region: Region, function: Call, derivative: Call | None
    ) -> None:
        Objective.__init__(self, monitor, region, True)
        self.function = function
        self.derivative = derivative
        self.joint = derivative is None
        self.is_goal = True

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        if not x.is_finite():  # a step overflowed; user code never sees such a point
            return NAN
        self.monitor.count_call()
        if not self.joint:
            return self.function.value(x)
        self.monitor.njev += 1
        return self.function.value_and_gradient(x, gradient)

    def fill_gradient(self, point: Point) -> None:
        assert self.derivative is not None
        self.monitor.njev += 1
        self.derivative.fill(point.x, point.gradient)


class DifferencedObjective(UserObjective):
    """The caller's function, with a gradient from differences that stay within the bounds."""

    def __init__(self, monitor: Monitor, region: Region, function: Call, central: bool) -> None:
        UserObjective.__init__(self, monitor, region, function, None)
        self.exact = self.joint = False
        self.differenced = True
        self._allocate_differences(central)
        self.bends = Vector(self.steps.size)

    def begin(self, x0: Vector) -> None:
        Objective.begin(self, x0)
        self.begin_differences(x0)
        self.highest = 0.0

    def refine_gradient(self, point: Point, sizes: Sizes, failed: bool) -> bool:
        suspect = failed or self.forward or self._cancels(point)
        if suspect and self.estimate_noise(point, sizes):
            return True
        if not point.forward:
            return False
        self._differentiate_again(point, sizes)
        return True

    def _cancels(self, point: Point) -> bool:
        """Whether the value is what is left of far larger terms, though not on its way to zero."""
        if not abs(point.value) > EPS * self.highest:
            return False
        for i in range(point.x.size):
            entry = point.x.get(i)
            if self.curvature_along(i) * entry * entry > CANCELLING * abs(point.value):
                return True
        return False

    def curvature_along(self, i: int) -> float:
        span, bend = self.spans.get(i), self.bends.get(i)
        clear = span > 0 and bend > CLEAR_OF_NOISE * self.noise(self.center_value)
        return bend / span / span if clear else 0.0

    def magnification_along(self, move: Vector) -> float:
        total = 0.0
        for i in range(move.size if self.region.is_box else 0):  # a set has other differences
            if self.spans.get(i):
                total += abs(move.get(i)) / self.spans.get(i)
        return total

    def estimate_noise(self, point: Point, sizes: Sizes) -> bool:
        noisier = Objective.estimate_noise(self, point, sizes)
        if noisier:
            self.stencil.modelled.fill(0.0)  # what the solver has learned was noise
            self._differentiate_again(point, sizes)
        return noisier

    def differentiate_afresh(self, point: Point, sizes: Sizes) -> None:
        self.stencil.begin(sizes.start, self.region.box)
        self._differentiate_again(point, sizes)

    def _differentiate_again(self, point: Point, sizes: Sizes) -> None:
        self.use_central_differences(point.value, sizes)
        point.has_gradient = False
        self.differentiate(point)

    def use_central_differences(self, value: float, sizes: Sizes) -> None:
        self.forward = False
        self.spans.fill(0.0)
        share = cbrt(self.noise(value) / (self.highest + TINY))
        share = min(max(share, SHORTEST_STEP), LONGEST_STEP)
        for i in range(self.steps.size):
            self.stencil.select(sizes.x, i, None)
            usual = share * min(self.stencil.width, sizes.size(i))
            self.steps.put(i, self.stencil.central_step(i, usual))

    def fill_gradient(self, point: Point) -> None:
        self.monitor.njev += 1
        self.measure(point.x, point.smooth, self.region.box, point.gradient)

    def measure(self, x: Vector, value: float, box: Box | None, gradient: Vector) -> None:
        """Set ``gradient`` at ``x``, where the function has ``value``, from points in ``box``."""
        gradient.fill(0.0 if isfinite(value) else NAN)
        if isfinite(value):
            self.highest = max(self.highest, abs(value))
            self.center_value = value
            self.gradient = gradient
            self._difference(x, box)

    def _reaches(self, x: Vector, far: bool) -> bool:
        change = self.sample(x) - self.center_value
        if far:
            self.far = change
        else:
            self.near = change
        return isfinite(change)

    def _relative_change(self) -> float:
        return abs(self.near / self.center_value) if self.center_value else 0.0

    def _take_none(self, i: int) -> None:
        self.gradient.put(i, NAN)

    def _take_forward(self, i: int, share: float) -> None:
        change = self.near - share * self.bends.get(i) if share else self.near
        self.gradient.put(i, change / (self.stencil.near - self.stencil.center))

    def _take_central(self, i: int) -> bool:
        stencil = self.stencil
        hidden = stencil.step < FAR_ABOVE_NOISE * EPS * stencil.size and self.near == 0 == self.far
        if stencil.failed and hidden:  # the steps that have values are too short to show a slope
            stencil.step = cbrt(EPS) * stencil.size
            self._take_none(i)
            return True
        slope = stencil.near_slope * self.near + stencil.far_slope * self.far
        second = stencil.near_second * self.near + stencil.far_second * self.far
        self.gradient.put(i, slope)
        self.bends.put(i, second)
        extent = min(self.highest, FAR_START * max(abs(self.center_value), 1.0))
        return stencil.adapt(abs(slope), abs(second), self.noise(self.center_value), extent)
