"""What the solvers of `minimize_scalar` share: the start, the bracket, the trace and the result."""

from fejer._kernels.call import numpy_scalar
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF, NAN
from fejer._problem.curve import height
from fejer._problem.region import EVERYWHERE
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.univariate import Univariate
from fejer._run.solver import Solver
from fejer._scalar.brackets import Brackets

MAXITER = 5000  # enough for golden section to cross the whole range of the floats
FIRST_FRACTION = (3.0 - 5.0**0.5) / 2.0  # where Brent's method starts between two bounds
LEAST_STRIDE = 1e-6  # the first stride from a single bound is at least this share of it


class ScalarSolver(Solver):
    """Searches from ``bracket`` (none, two or three points) or the bounds, for the answer ``t``.

    The tolerances on it are ``relative`` and ``absolute``; a negative one is not set. A search that
    is not ``counted`` is part of a check, and stays out of the iterations and the trace.
    """

    def __init__(
        self, function: Univariate, bracket: tuple[float, ...], relative: float, absolute: float
    ) -> None:
        Solver.__init__(self, function.monitor, EVERYWHERE, MAXITER)
        self.function = function
        self.bracket = bracket
        self.relative, self.absolute = relative, absolute
        self.x = self.function.point
        self.counted = True
        self.brackets: Brackets | None = None
        low, high = self.low, self.high = self.function.low, self.function.high
        self.enclosed = not bracket and isfinite(low) and isfinite(high)
        self.origin, self.stride = 0.0, 1.0
        if bracket:
            self.origin, self.stride = bracket[0], bracket[1] - bracket[0]
        elif self.enclosed:
            self.origin = function.clip(low + (FIRST_FRACTION * high - FIRST_FRACTION * low))
            self.stride = high / 2.0 - low / 2.0
        elif isfinite(low) or isfinite(high):
            bound = low if isfinite(low) else high
            self.stride = max(1.0, LEAST_STRIDE * abs(bound)) * (1.0 if isfinite(low) else -1.0)
            self.origin = bound + self.stride
        self.t, self.shown = self.origin, NAN
        self.x.put(0, self.origin)

    def start(self, x: Vector) -> Stop | None:
        if self.low < self.high:
            return None
        self.t, self.value = self.low, self.function.value(self.low)
        return self.stopped(Stop(reasons.ONE_POINT))

    def bracket_values(self) -> list[float]:
        values = [height(self.function, point) for point in self.bracket]
        if not (values[1] < INF and values[1] <= min(values[0], values[2])):
            raise ValueError(
                f"a bracket of three points must have its lowest value in the middle, but at "
                f"{self.bracket} the values are {tuple(values)}; two points only start a search"
            )
        return values

    def centre(self) -> float:
        """The point around which the function is most likely to have detail."""
        return self.function.clip(0.0) if self.enclosed else self.origin

    def show(self, t: float, value: float, low: float, high: float) -> None:
        """Record the start, the first time, and after that an iteration."""
        if not self.counted:
            return
        if self.brackets is not None:
            self.brackets.rows.append((low, high))
        self.x.put(0, t)
        if self.shown != self.shown:
            self.monitor.begin(self.x, value, high - low)
        else:
            self.monitor.advance(self.x, value, abs(t - self.shown), high - low)
        self.shown = t

    def show_answer(self) -> None:
        if self.t != self.shown:
            self.show(self.t, self.value, self.low, self.high)

    def stopped(self, stop: Stop) -> Stop:
        """``stop``, unless no finite value was found."""
        self.show_answer()
        return (
            stop if isfinite(self.value) else Stop(reasons.NOWHERE_FINITE, count=self.monitor.nfev)
        )

    def enclosed_within(self, distance: float) -> Stop:
        inside = self.function.low < self.t < self.function.high
        return self.stopped(
            Stop(reasons.ENCLOSED if inside else reasons.ON_BOUND, distance=distance)
        )

    def fell_forever(self) -> Stop:
        stop = Stop(reasons.FALLS_FOREVER, origin=self.origin, x=self.t, value=self.value)
        return self.stopped(stop)

    def holds_best(self, halted: bool) -> bool:
        return not halted

    def optimality(self) -> float:
        return self.high - self.low

    def answer(self, at_iterate: bool) -> object:
        return numpy_scalar(self.t if at_iterate else self.monitor.best.get(0))

    def describe(self, result: Result, at_iterate: bool) -> None:
        result["fun"] = numpy_scalar(result["fun"])
