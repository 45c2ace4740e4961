"""Follow the edge of the domain, where it has stopped a solver, to the least value on it.

Walls that are perpendicular to an axis become bounds. On any other, the function is minimized over
parallel lines that lead out of the domain: each meets the wall once, and bisection finds where.
"""

import copy
from collections.abc import Callable

import numpy as np

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._nonsmooth import domain
from fejer._problem import reasons
from fejer._problem.constants import EPS, INF, NAN, SMALL_MOVE, ULPS
from fejer._problem.derivatives.sources import Derivatives
from fejer._problem.monitor import Monitor
from fejer._problem.objective import Point
from fejer._problem.options import Options
from fejer._problem.problem import Problem
from fejer._problem.region import EVERYWHERE, Region
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._run.driver import Driver, solve_subproblem
from fejer._run.solver import Solver
from fejer._verdict.candidate import Candidate, ModelFree

_POINTS, _POINTS_PER_VARIABLE = 400, 100  # on a slanted wall; each costs some 40 calls
_UNRESOLVED = 1e-9  # the check takes a change by this share of the total reduction for none
# The strides that bracket a wall: the first, their growth while they are small, and the last.
_FIRST_STRIDE, _FAST, _LAST_STRIDE = 1e-7, 30.0, 1e4


class Wall:
    """The function where lines along ``outward`` leave the domain."""

    def __init__(self, value: domain.Values, outward: Array) -> None:
        self.value = value
        self.outward = outward
        self.length = 1.0  # on the last line, which the next is likely to be near

    def value_from(self, base: Array) -> float:
        """``inf`` if the line through ``base`` meets no wall."""

        def along(length: float) -> float:
            return self.value(base + length * self.outward)

        known, stride = self.length, _FIRST_STRIDE
        within = along(known) < INF
        while (along(other := known + (stride if within else -stride)) < INF) == within:
            known, stride = other, stride * (_FAST if stride < SMALL_MOVE else 2)
            if stride > _LAST_STRIDE:
                return INF
        low, high = sorted((known, other))
        while high - low > ULPS * EPS * max(abs(low), 1.0):
            middle = 0.5 * (low + high)
            low, high = (middle, high) if along(middle) < INF else (low, middle)
        self.length = low if abs(low - 1) < 1 else 1.0
        return along(low)


class WallFollower(Solver):
    """``default`` solves the subproblems. If they fail, the ``stall`` stands, at the best point."""

    def __init__(self, problem: Problem, default: Callable[[Problem], Driver], stall: Stop) -> None:
        super().__init__(problem.monitor, problem.region, 0)
        self.problem, self.default, self.stall = problem, default, stall
        self.objective = problem.objective()

    def start(self, x: Vector) -> Stop | None:
        self.objective.begin(x)
        self.point = Point(x.size)
        self.point.gradient.fill(NAN)
        self.x, self.value = x, self.objective.value(x)
        return None

    def iterate(self) -> Stop:
        self.monitor.check_limit()
        sizes = self._sizes().to_array()
        inside = domain.find_inside(self._value, self.x.array, self.region, sizes)
        if inside is None:
            return self.stall
        deeper = 0.5 * (inside + self.run.start.array)  # lines through it pass further from corners
        region = domain.with_straight_walls(self._value, inside, self.x.array, self.region, sizes)
        solved = (
            self._solve_within(region)
            if region
            else self._solve_on_wall(deeper if self._value(deeper) < INF else inside, sizes)
        )
        self.x, self.value = self.monitor.best.copy(), self.monitor.best_value
        if self.objective.exact:
            self.point.x.assign(self.x)
            self.objective.gradient_only(self.point)
        self.monitor.advance(self.x, self.value, 0.0, NAN)
        return Stop(reasons.ON_WALL) if solved else self.stall

    def _sizes(self) -> Sizes:
        sizes = Sizes()
        sizes.begin(self.run.start)
        sizes.ranges = self.run.ranges
        sizes.locate(self.x, None)
        return sizes

    def _value(self, x: Array) -> float:
        """Bounds are walls too."""
        box = self.region.box
        if box is not None and (np.any(x < box.lower.array) or np.any(x > box.upper.array)):
            return INF
        value = self.objective.value(view(x))
        return value if value == value else INF

    def _solve_within(self, region: Region) -> bool:
        inner, options = copy.copy(self.problem), Options()
        inner.region, options.own = region, self.monitor.options.own
        try:
            return bool(solve_subproblem(inner, self.default, self.x.copy(), options, None).success)
        finally:  # also if a limit or an exception ends it
            self.monitor.record_best(inner.monitor.best, inner.monitor.best_value)

    def _solve_on_wall(self, inside: Array, sizes: Array) -> bool:
        """The lines are parallel to that from ``inside`` to the iterate, and all the variables but
        the one along which that goes most say which is meant."""
        base, outward = inside.copy(), self.x.array - inside
        others = np.arange(len(base)) != np.argmax(np.abs(outward) / sizes)
        if not others.any():
            return False
        wall = Wall(self._value, outward)

        def on_wall(z: Array) -> float:
            base[others] = z
            return wall.value_from(base)

        options = Options()
        options.maxfev = _POINTS + _POINTS_PER_VARIABLE * len(base)
        monitor = Monitor(len(base) - 1, options, None, False)
        inner = Problem(Derivatives(on_wall), (), len(base) - 1, EVERYWHERE, monitor)
        inner.follows_walls = False  # each level of them would cost 40 times more
        driver = self.default(inner)
        solved = driver.attempt(Vector.of(inside[others])).reason.success
        best = self.monitor.best_value
        return solved and monitor.best_value <= best + _UNRESOLVED * (self.run.first_value - best)

    def candidate(self, stop: Stop) -> Candidate | None:
        if stop is self.stall:
            return None
        point = Point.known(self.x, self.value, np.zeros(self.x.size))
        candidate = ModelFree(self.objective, point, self._sizes(), self.run)
        candidate.tolerance = _UNRESOLVED * candidate.total_reduction
        return candidate

    def optimality(self) -> float:
        return NAN

    def holds_best(self, halted: bool) -> bool:
        return not halted

    def describe(self, result: Result, at_iterate: bool) -> None:
        result["jac"] = self.point.gradient.array if at_iterate else np.full(self.x.size, NAN)
