"""The runs of `minimize_scalar`: search, check the answer, and resume if it was not one."""

import numpy as np

from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Monitor, Solver
from fejer._problem.options import Options
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, NAN, Function
from fejer._scalar.brackets import Brackets
from fejer._scalar.brent import Brent
from fejer._scalar.curve import height
from fejer._scalar.golden import Golden
from fejer._scalar.objective import Objective
from fejer._scalar.survey import Survey, first_finite, is_pole

CONVERGED = Status.CONVERGED
ONE = np.float64(1.0)
# Values alone locate a smooth minimizer to about half the digits.
DEFAULT_TOLERANCE = sqrt(EPS)
# Enough for golden section to cross the whole range of the floats.
MOST_ITERATIONS = 5000
MOST_ROUNDS = 30
# Where Brent's method puts its first point between two bounds.
FIRST_FRACTION = (3.0 - sqrt(5.0)) / 2.0
# Golden section's relative tolerance applies to no less than this part of its first interval.
NEAR_ZERO = 1e-12
# Single precision, with a margin: the least that the check holds against golden section.
SINGLE_ROUNDING = 1e-6


class ScalarSolver(Solver):
    """Brent's method, from ``bracket`` (none, two or three points) or the bounds.

    The tolerances on ``x`` are ``relative`` and ``absolute``; a negative one is not set.
    """

    def __init__(
        self,
        function: Function,
        args: tuple[object, ...],
        bounds: tuple[float, float],
        bracket: tuple[float, ...],
        relative: float,
        absolute: float,
        options: Options,
        trace: bool,
    ) -> None:
        self.monitor = Monitor(1, options, None, trace)
        self.objective = Objective(function, args, bounds[0], bounds[1], self.monitor)
        self.bracket = bracket
        self.relative = relative
        self.absolute = absolute
        self.brackets: Brackets | None = None
        if trace or options.return_all:
            self.brackets = Brackets()
            self.monitor.watchers.append(self.brackets)

    def minimize(self) -> Result:
        low, high = self.objective.low, self.objective.high
        self.enclosed = not self.bracket and isfinite(low) and isfinite(high)
        if self.bracket:
            self.origin, self.stride = self.bracket[0], self.bracket[1] - self.bracket[0]
        elif self.enclosed:
            self.origin = self.objective.clip(low + (FIRST_FRACTION * high - FIRST_FRACTION * low))
            self.stride = high / 2.0 - low / 2.0
        elif isfinite(low) or isfinite(high):
            bound = low if isfinite(low) else high
            self.stride = max(1.0, 1e-6 * abs(bound)) * (1.0 if isfinite(low) else -1.0)
            self.origin = bound + self.stride
        else:
            self.origin, self.stride = 0.0, 1.0
        self.point = self.objective.point
        self.point.put(0, self.origin)
        result = self.solve(self.point)
        shape = self.objective.shape
        if shape:  # as in SciPy, where callers go on to write x[0]
            result.update(x=np.full(shape, result["x"]), fun=np.full(shape, result["fun"]))
        return result

    def run(self, x0: Vector) -> None:
        self.monitor.start(x0, MOST_ITERATIONS)
        self.shown, self.margin = NAN, 0.0
        self.low, self.high = self.objective.low, self.objective.high
        if self.low == self.high:
            self.x, self.value = self.low, self.objective.value(self.low)
            self.conclude(CONVERGED, "The bounds leave one point.")
        else:
            self.search()
        if not isfinite(self.value):
            self.conclude(
                Status.NOT_FINITE,
                f"The function is inf or NaN at all {self.monitor.nfev} points tried. "
                "Give a bracket or bounds where it is finite.",
            )
        if self.x != self.shown:
            self.show(self.x, self.value, self.low, self.high)

    def search(self) -> None:
        relative = DEFAULT_TOLERANCE if self.absolute < 0.0 else 1e-2
        brent = Brent(
            self.objective,
            self.relative if self.relative >= 0.0 else relative,
            self.absolute / 2.5 if self.absolute >= 0.0 else INF,
        )
        if len(self.bracket) == 3:
            values = self.check_bracket()
            brent.place(self.bracket[1], values[1])
            brent.absorb(self.bracket[0], values[0])
            brent.absorb(self.bracket[2], values[2])
        elif not self.start(brent):
            return
        self.settle(brent, self.stride, True)

    def check_bracket(self) -> list[float]:
        values = [height(self.objective, point) for point in self.bracket]
        if not (values[1] < INF and values[1] <= min(values[0], values[2])):
            raise ValueError(
                f"a bracket of three points must have its lowest value in the middle, but at "
                f"{self.bracket} the values are {tuple(values)}; two points only start a search"
            )
        return values

    def start(self, brent: Brent) -> bool:
        """Place the search at the origin, or failing that at any point with a finite value."""
        self.x, self.value = self.origin, height(self.objective, self.origin)
        if self.value == INF and self.bracket:
            self.x, self.value = self.bracket[1], height(self.objective, self.bracket[1])
        if self.value == INF:
            self.x, self.value = first_finite(self.objective, self.centre(), abs(self.stride))
        brent.place(self.x, self.value)
        if self.x != self.origin:  # the domain may be far smaller than the first stride
            self.stride = (self.x - self.origin) / 2.0
        return isfinite(self.value)

    def centre(self) -> float:
        """The point around which the function is most likely to have detail."""
        return self.objective.clip(0.0) if self.enclosed else self.origin

    def settle(self, brent: Brent, stride: float, counted: bool) -> None:
        """Search and check until there is a verdict; ``counted`` iterations enter the trace."""
        enclosed = self.enclosed and counted
        if counted:
            self.show(brent.x, brent.value, brent.low, brent.high)
        for _ in range(MOST_ROUNDS):
            if not (enclosed or self.descend(brent, stride, counted)):
                self.take(brent)
                self.diverge()
                return
            brent.measure()
            self.shrink(brent, counted)
            if not self.monitor.options.verify or brent.is_clean():
                self.conclude_narrow(2.5 * brent.least)
                return
            if self.inspect(brent, counted):
                return
            stride = (self.x - brent.x) / 2.0
            brent.place(self.x, self.value)
            enclosed = False
        self.conclude(
            Status.STALLED,
            f"Probes found a lower point after each of {MOST_ROUNDS} searches. The function "
            "may be too noisy, or change from call to call; try narrower bounds.",
        )

    def descend(self, brent: Brent, stride: float, counted: bool) -> bool:
        """Go downhill until a minimizer is enclosed; False if none ever is."""
        brent.aim(stride)
        while brent.is_open():
            if counted:
                self.monitor.permit()
            if not brent.stride():
                return False
            if counted:
                self.show(brent.x, brent.value, brent.low, brent.high)
        return True

    def shrink(self, brent: Brent, counted: bool) -> None:
        while not brent.is_narrow():
            if counted:
                self.monitor.permit()
            brent.narrow()
            if counted:
                self.show(brent.x, brent.value, brent.low, brent.high)
        self.take(brent)

    def inspect(self, brent: Brent, counted: bool) -> bool:
        """Judge an answer that is not plainly smooth; False if a lower point was found."""
        objective = self.objective
        # A kink can be located to all digits, and a narrow well is a pole until it is resolved.
        free = not counted or (self.relative < 0.0 and self.absolute < 0.0)
        if free or is_pole(objective, brent.x, brent.least):
            brent.relative = EPS
            self.shrink(brent, counted)
            if is_pole(objective, brent.x, brent.least):
                self.conclude(
                    Status.DIVERGED,
                    f"The function falls no less with each step toward {self.x:.6g}, down to a "
                    f"distance of {brent.least:.1e}: this is a pole. Give bounds that exclude it.",
                )
                return True
        least = min(brent.least, max(DEFAULT_TOLERANCE * abs(brent.x), EPS * brent.span))
        survey = Survey(objective, brent.x, brent.value, least, brent.least, brent.span)
        finding = survey.judge(self.origin, self.centre(), abs(self.stride))
        self.x, self.value, self.margin = finding.x, finding.value, survey.margin
        self.low, self.high = min(self.low, self.x), max(self.high, self.x)
        if finding.status is not None:
            self.conclude(finding.status, finding.message)
        return finding.status is not None

    def take(self, brent: Brent) -> None:
        self.x, self.value, self.low, self.high = brent.x, brent.value, brent.low, brent.high

    def show(self, x: float, value: float, low: float, high: float) -> None:
        """Record the start, the first time, and after that an iteration."""
        if self.brackets is not None:
            self.brackets.rows.append((low, high))
        self.point.put(0, x)
        if self.shown != self.shown:
            self.monitor.begin(self.point, value, high - low)
        else:
            self.monitor.advance(self.point, value, abs(x - self.shown), high - low)
        self.shown = x

    def conclude(self, status: Status, message: str) -> None:
        self.status, self.message = status, message

    def conclude_narrow(self, distance: float) -> None:
        if self.objective.low < self.x < self.objective.high:
            self.conclude(CONVERGED, f"A minimizer is enclosed within {distance:.1e} of x.")
        else:
            self.conclude(CONVERGED, f"The function rises from this bound within {distance:.1e}.")

    def diverge(self) -> None:
        self.conclude(
            Status.DIVERGED,
            f"The function fell at every stride from {self.origin:.6g} to {self.x:.3g}, where it "
            f"is {self.value:.6g}: it seems to have no minimum on that side. Give bounds.",
        )

    def report(self) -> Result:
        return self.monitor.result(
            ONE * self.x, ONE * self.value, None, self.high - self.low, self.status, self.message
        )

    def salvage(self, status: Status, message: str) -> Result:
        monitor = self.monitor
        value = monitor.best_value if monitor.best_value < INF else NAN
        return monitor.result(ONE * monitor.best.get(0), ONE * value, None, NAN, status, message)


class GoldenSolver(ScalarSolver):
    """Golden section as it is defined. The check of the answer changes only the verdict."""

    def search(self) -> None:
        golden = Golden(self.objective)
        if not self.enclose(golden):
            self.x, self.value = golden.anchor, golden.anchor_value
            self.diverge()
            return
        golden.split()
        if golden.u_value == INF and golden.v_value == INF and golden.anchor_value == INF:
            self.x, self.value = first_finite(self.objective, self.centre(), abs(self.stride))
            if not isfinite(self.value):
                return
            golden.anchor, golden.anchor_value = self.x, self.value
        span = golden.high - golden.low
        while not self.is_narrow(golden, span):
            if golden.u_value < golden.v_value:
                self.show(golden.u, golden.u_value, golden.low, golden.high)
            else:
                self.show(golden.v, golden.v_value, golden.low, golden.high)
            self.monitor.permit()
            golden.narrow()
        self.finish(golden, span)
        if self.monitor.options.verify and self.value < INF:
            self.verify(span)

    def enclose(self, golden: Golden) -> bool:
        """Phase 1, on the side where the function falls; False if it falls forever."""
        objective = self.objective
        golden.anchor, golden.anchor_value = self.origin, INF
        if len(self.bracket) == 3:
            golden.anchor, golden.anchor_value = self.bracket[1], self.check_bracket()[1]
            golden.low, golden.high = min(self.bracket), max(self.bracket)
            return True
        if self.enclosed:
            golden.low, golden.high = objective.low, objective.high
            return True
        origin, stride = self.origin, self.stride
        if not self.bracket and (isfinite(objective.low) or isfinite(objective.high)):
            origin = objective.low if stride > 0.0 else objective.high
        else:
            value = height(objective, origin)
            if value == INF and height(objective, origin + stride) == INF:
                origin, value = first_finite(objective, origin, abs(stride))
            # The short step sees a minimizer that lies between the first two points.
            if not (self.falls(origin, stride, value) or self.falls(origin, stride / 1e3, value)):
                if not self.falls(origin, -stride, value):
                    golden.anchor, golden.anchor_value = origin, value if value < INF else INF
                    golden.low = objective.clip(origin - abs(stride))
                    golden.high = objective.clip(origin + abs(stride))
                    return True
                stride = -stride
        end = objective.high if stride > 0.0 else objective.low
        return golden.enclose(origin, abs(stride), end)

    def falls(self, origin: float, step: float, value: float) -> bool:
        return height(self.objective, self.objective.clip(origin + step)) < value

    def is_narrow(self, golden: Golden, span: float) -> bool:
        if self.absolute >= 0.0:
            tolerance = self.absolute
        else:
            size = max(min(abs(golden.u), span), NEAR_ZERO * min(span, 1.0))
            tolerance = size * (self.relative if self.relative >= 0.0 else DEFAULT_TOLERANCE)
        return golden.high - golden.low <= tolerance or not golden.divisible()

    def finish(self, golden: Golden, span: float) -> None:
        """Take the midpoint, or a bound next to it that is no higher."""
        self.low, self.high = golden.low, golden.high
        self.x = golden.answer()
        self.value = height(self.objective, self.x)
        for end in (self.objective.low, self.objective.high):
            # Values that tie can move the interval a little way off the bound.
            if abs(end - self.x) <= self.high - self.low + SINGLE_ROUNDING * span:
                value = height(self.objective, end)
                if value <= self.value:
                    self.x, self.value = end, value
                    self.low, self.high = min(self.low, end), max(self.high, end)
        self.show(self.x, self.value, self.low, self.high)
        self.conclude_narrow(self.high - self.low)

    def verify(self, span: float) -> None:
        """Go on from the answer by Brent's method, and see whether that gets anywhere."""
        x, value, low, high, message = self.x, self.value, self.low, self.high, self.message
        brent = Brent(self.objective, DEFAULT_TOLERANCE, INF)
        brent.span = span
        brent.place(x, value)
        self.settle(brent, max(high - low, EPS * abs(x)), False)
        if value < self.value:  # nothing is lower, or the value was a freak
            self.objective.fickle = True
            value = height(self.objective, x)
        allowed = 2.0 * (high - low) + SINGLE_ROUNDING * min(abs(x), span)
        single = abs(value) < 1e38 and float(np.float32(value)) == value
        margin = 2.0 * self.margin + (SINGLE_ROUNDING if single else 16.0 * EPS) * abs(value)
        if self.status is CONVERGED and abs(self.x - x) <= allowed:
            self.message = message
        elif self.status is CONVERGED and value - self.value > margin:
            self.conclude(
                Status.STALLED,
                f"The function is lower by {value - self.value:.1e} at {self.x:.9g}, outside the "
                "last interval: it is not unimodal, or its values tie. Try the default method.",
            )
        self.x, self.value, self.low, self.high = x, value, low, high
