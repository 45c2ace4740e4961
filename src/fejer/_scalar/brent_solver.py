"""Brent's method as a solver, and its answer as the check sees it."""

from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import EPS, FINAL_WIDTH, HALF_DIGITS, INF
from fejer._problem.curve import height
from fejer._problem.run import Run
from fejer._problem.stop import Stop
from fejer._scalar.brent import Brent
from fejer._scalar.solver import ScalarSolver
from fejer._verdict.candidate import Candidate
from fejer._verdict.univariate import ScalarCheck, first_finite, is_pole
from fejer._verdict.verdict import LowerPoint, Verdict, upheld

LOOSEST = 1e-2  # the relative tolerance beside an absolute one


class BrentSolver(ScalarSolver):
    def start(self, x: Vector) -> Stop | None:
        relative = HALF_DIGITS if self.absolute < 0.0 else LOOSEST
        brent = self.brent = Brent(
            self.function,
            self.relative if self.relative >= 0.0 else relative,
            self.absolute / FINAL_WIDTH if self.absolute >= 0.0 else INF,
        )
        self.margin = 0.0  # the noise that the check measured
        if (stop := ScalarSolver.start(self, x)) is not None:
            return stop
        if len(self.bracket) > 2:
            values = self.bracket_values()
            brent.place(self.bracket[1], values[1])
            brent.absorb(self.bracket[0], values[0])
            brent.absorb(self.bracket[2], values[2])
        elif not self._place():
            return self.stopped(Stop(reasons.NOWHERE_FINITE))
        self.next_stride = 0.0 if self.enclosed else self.stride
        self.show(brent.x, brent.value, brent.low, brent.high)
        return None

    def _place(self) -> bool:
        """Start at the origin, or failing that at any point with a finite value."""
        self.t, self.value = self.origin, height(self.function, self.origin)
        if self.value == INF and self.bracket:
            self.t, self.value = self.bracket[1], height(self.function, self.bracket[1])
        if self.value == INF:
            self.t, self.value = first_finite(self.function, self.centre(), abs(self.stride))
        self.brent.place(self.t, self.value)
        if self.t != self.origin:  # the domain may be far smaller than the first stride
            self.stride = (self.t - self.origin) / 2.0
        return isfinite(self.value)

    def iterate(self) -> Stop:
        brent = self.brent
        if self.next_stride:
            brent.face(self.next_stride)
        while self.next_stride and brent.is_open():
            self._check_limit()
            if not brent.stride():
                self._take()
                return self.fell_forever()
            self.show(brent.x, brent.value, brent.low, brent.high)
        brent.measure()
        self.shrink()
        return self.enclosed_within(FINAL_WIDTH * brent.least)

    def shrink(self) -> None:
        brent = self.brent
        while not brent.is_narrow():
            self._check_limit()
            brent.narrow()
            self.show(brent.x, brent.value, brent.low, brent.high)
        self._take()

    def _check_limit(self) -> None:
        if self.counted:
            self.monitor.check_limit()

    def _take(self) -> None:
        brent = self.brent
        self.t, self.value, self.low, self.high = brent.x, brent.value, brent.low, brent.high

    def candidate(self, stop: Stop) -> Candidate | None:
        return BrentCandidate(self) if self.monitor.options.verify else None

    def move_to(self, lower: LowerPoint) -> bool:
        self.next_stride = (lower.x[0] - self.brent.x) / 2.0 or EPS
        self.brent.place(lower.x[0], lower.value)
        return True


class BrentCandidate(Candidate):
    def __init__(self, solver: BrentSolver) -> None:
        self.solver = solver

    def certify(self, stop: Stop, run: Run) -> Verdict | None:
        solver = self.solver
        brent, function = solver.brent, solver.function
        if brent.is_clean():
            return upheld(stop)
        # A kink can be located to all digits, and a narrow well is a pole until it is resolved.
        free = solver.relative < 0.0 and solver.absolute < 0.0
        if free or is_pole(function, brent.x, brent.least):
            brent.relative = EPS
            solver.shrink()
            if is_pole(function, brent.x, brent.least):
                return Verdict(reasons.POLE_AT, x=brent.x, distance=brent.least)
        least = min(brent.least, max(HALF_DIGITS * abs(brent.x), EPS * brent.span))
        probes = ScalarCheck(function, brent.x, brent.value, least, brent.least, brent.span)
        verdict = probes.judge(solver.origin, solver.centre(), abs(solver.stride))
        solver.t, solver.value, solver.margin = probes.x, probes.value, probes.margin
        solver.low, solver.high = min(solver.low, probes.x), max(solver.high, probes.x)
        solver.show_answer()
        return verdict
