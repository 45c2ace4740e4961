"""Golden section as a solver, exactly as it is defined, and its answer as the check sees it."""

import numpy as np

from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import EPS, HALF_DIGITS, INF, SMALL_MOVE, ULPS
from fejer._problem.curve import height
from fejer._problem.run import Run
from fejer._problem.stop import Stop
from fejer._run.driver import Driver
from fejer._run.policy import RESUMING
from fejer._scalar.brent import Brent
from fejer._scalar.brent_solver import BrentSolver
from fejer._scalar.golden import Golden
from fejer._scalar.solver import ScalarSolver
from fejer._verdict.candidate import Candidate
from fejer._verdict.univariate import first_finite
from fejer._verdict.verdict import Verdict, upheld

NEAR_ZERO = 1e-12  # the relative tolerance applies to no less than this part of the first interval
# Single precision, with a margin: the least that the check holds against golden section.
SINGLE_ROUNDING, SINGLE_LARGEST = 1e-6, 1e38


class GoldenSolver(ScalarSolver):
    def iterate(self) -> Stop:
        golden = Golden(self.function)
        if not self._enclose(golden):
            self.t, self.value = golden.anchor, golden.anchor_value
            return self.fell_forever()
        golden.split()
        if golden.u_value == INF and golden.v_value == INF and golden.anchor_value == INF:
            self.t, self.value = first_finite(self.function, self.centre(), abs(self.stride))
            if not isfinite(self.value):
                return self.stopped(Stop(reasons.NOWHERE_FINITE))
            golden.anchor, golden.anchor_value = self.t, self.value
        self.span = golden.high - golden.low
        while not self._is_narrow(golden):
            if golden.u_value < golden.v_value:
                self.show(golden.u, golden.u_value, golden.low, golden.high)
            else:
                self.show(golden.v, golden.v_value, golden.low, golden.high)
            self.monitor.check_limit()
            golden.narrow()
        self._finish(golden)
        return self.enclosed_within(self.high - self.low)

    def _enclose(self, golden: Golden) -> bool:
        """Phase 1, on the side where the function falls; False if it falls forever."""
        function = self.function
        golden.anchor, golden.anchor_value = self.origin, INF
        if len(self.bracket) > 2:
            golden.anchor, golden.anchor_value = self.bracket[1], self.bracket_values()[1]
            golden.low, golden.high = min(self.bracket), max(self.bracket)
            return True
        if self.enclosed:
            golden.low, golden.high = function.low, function.high
            return True
        origin, stride = self.origin, self.stride
        if not self.bracket and (isfinite(function.low) or isfinite(function.high)):
            origin = function.low if stride > 0.0 else function.high
        else:
            value = height(function, origin)
            if value == INF and height(function, origin + stride) == INF:
                origin, value = first_finite(function, origin, abs(stride))
            short = origin + SMALL_MOVE * stride  # sees a minimizer between the first two points
            if not (self._is_below(origin + stride, value) or self._is_below(short, value)):
                if not self._is_below(origin - stride, value):
                    golden.anchor, golden.anchor_value = origin, value if value < INF else INF
                    golden.low = function.clip(origin - abs(stride))
                    golden.high = function.clip(origin + abs(stride))
                    return True
                stride = -stride
        return golden.enclose(origin, abs(stride), function.high if stride > 0.0 else function.low)

    def _is_below(self, t: float, value: float) -> bool:
        return height(self.function, self.function.clip(t)) < value

    def _is_narrow(self, golden: Golden) -> bool:
        size = max(min(abs(golden.u), self.span), NEAR_ZERO * min(self.span, 1.0))
        relative = self.relative if self.relative >= 0.0 else HALF_DIGITS
        tolerance = self.absolute if self.absolute >= 0.0 else size * relative
        return golden.high - golden.low <= tolerance or not golden.divisible()

    def _finish(self, golden: Golden) -> None:
        """Take the midpoint, or a bound next to it that is no higher."""
        self.low, self.high = golden.low, golden.high
        self.t = golden.answer()
        self.value = height(self.function, self.t)
        for end in (self.function.low, self.function.high):
            # Values that tie can move the interval a little way off the bound.
            if abs(end - self.t) <= self.high - self.low + SINGLE_ROUNDING * self.span:
                value = height(self.function, end)
                if value <= self.value:
                    self.t, self.value = end, value
                    self.low, self.high = min(self.low, end), max(self.high, end)
        self.show(self.t, self.value, self.low, self.high)

    def candidate(self, stop: Stop) -> Candidate | None:
        return GoldenCandidate(self) if self.monitor.options.verify else None


class Continuation(BrentSolver):
    """Brent's method from the answer of golden section."""

    def __init__(self, golden: GoldenSolver) -> None:
        BrentSolver.__init__(self, golden.function, golden.bracket, -1.0, -1.0)
        self.counted = False
        self.margin = 0.0
        self.brent = Brent(golden.function, HALF_DIGITS, INF)
        self.brent.span = golden.span
        self.brent.place(golden.t, golden.value)
        self.next_stride = max(golden.high - golden.low, EPS * abs(golden.t)) or EPS

    def start(self, x: Vector) -> Stop | None:
        return None


class GoldenCandidate(Candidate):
    """The check goes on from the answer by Brent's method, and sees whether that gets anywhere."""

    def __init__(self, solver: GoldenSolver) -> None:
        self.solver = solver

    def certify(self, stop: Stop, run: Run) -> Verdict | None:
        golden, further = self.solver, Continuation(self.solver)
        verdict = Driver(further, RESUMING, None).drive(golden.x, -INF)
        if golden.value < further.value:  # nothing is lower, or the value was an outlier
            golden.function.nondeterministic = True
            golden.value = height(golden.function, golden.t)
        value, size = golden.value, min(abs(golden.t), golden.span)
        allowed = 2.0 * (golden.high - golden.low) + SINGLE_ROUNDING * size
        if verdict.reason.success and abs(further.t - golden.t) <= allowed:
            return upheld(stop)
        single = abs(value) < SINGLE_LARGEST and float(np.float32(value)) == value
        margin = 2.0 * further.margin + (SINGLE_ROUNDING if single else ULPS**2 * EPS) * abs(value)
        if verdict.reason.success and value - further.value > margin:
            return Verdict(reasons.NOT_UNIMODAL, gain=value - further.value, x=further.t)
        return upheld(verdict)
