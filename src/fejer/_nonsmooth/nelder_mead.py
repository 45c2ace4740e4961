"""The simplex method of Nelder and Mead, with the rules for ties of Lagarias and others."""

import numpy as np

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF, NAN, NOISE_SPREAD, SMALL_MOVE
from fejer._problem.objective import Objective, Point
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._run.solver import Solver
from fejer._run.stopping import TIGHTER
from fejer._verdict.candidate import Candidate
from fejer._verdict.simplex import SimplexCandidate
from fejer._verdict.verdict import LowerPoint

TOLERANCE = 1e-8  # values alone resolve no more of x
ITERATIONS = 2000  # the default limit, for each variable
# The first simplex moves each variable by this share, or if it is zero by the second (Pfeffer).
FIRST_SHARE, FROM_ZERO = 0.05, 0.00025
# Variables are small below this. One that tends to zero keeps the second share of its start.
SMALL, OF_START = 0.1, 0.2
FLAT = 1e-2  # an edge that the bounds have cut to this share is too short
COURSE = 10  # over this many iterations for each variable, the best vertex shows the way it goes


class NelderMeadSolver(Solver):
    """``vertices`` are kept in the order of their ``values``, the lowest first.

    It stops when they lie within ``xatol`` and a relative ``tolerance`` of the first, and their
    values within ``fatol``.
    """

    def __init__(self, objective: Objective, adaptive: bool, first: Array | None) -> None:
        size = objective.monitor.best.size
        Solver.__init__(self, objective.monitor, objective.region, ITERATIONS * size)
        self.objective, self.first = objective, first
        self.is_wide = False  # the first simplex moves each variable by its size, and at least by 1
        # The coefficients of Gao and Han are the usual ones in two variables, and fail in one.
        order = float(max(size, 2) if adaptive else 2)
        self.expansion = 1 + 2 / order
        self.contraction = 0.75 - 1 / (2 * order)
        self.shrinkage = 1 - 1 / order
        self.sizes = Sizes()
        self.centroid, self.reflected, self.trial = Vector(size), Vector(size), Vector(size)
        self.vertices: list[Vector] = []
        self.values = Vector(size + 1)

    def start(self, x: Vector) -> Stop | None:
        own, tol = self.monitor.options.own, self.monitor.options.tol
        self.xatol: float = own.get("xatol", INF)
        self.fatol: float = own.get("fatol", INF)
        absolute = self.xatol < INF or self.fatol < INF
        self.tolerance = tol if tol >= 0 else INF if absolute else TOLERANCE
        self.objective.begin(x)
        self._place(self._around(x.array) if self.first is None else self._inside(self.first))
        self.sizes.begin(self.vertices[0].copy())
        self._insert(0, self._height(self.x))
        self.monitor.begin(self.x, self.value, self.optimality())
        self._evaluate_from(1)
        if self.value == INF:
            return Stop(reasons.NOT_FINITE_START, what="value")
        self.run.first_value = max(self.value, self.run.first_value)
        self.objective.set_floor(self.value)
        self.passed, self.earlier = self.x.copy(), self.x.copy()
        return None

    def _around(self, x: Array) -> Array:
        moved = np.where(x != 0, (1 + FIRST_SHARE) * x, FROM_ZERO)
        moved = x + np.maximum(np.abs(x), 1.0) if self.is_wide else moved
        box = self.region.box
        if box is not None:
            # Between close bounds the mirror image may be x itself. Then go toward the further one.
            below, above = x - box.lower.array, box.upper.array - x
            step = np.minimum(np.abs(moved - x), 0.5 * np.maximum(below, above))
            moved = self._inside(moved)
            roomy = x + np.where(above > below, step, -step)
            moved = np.where(np.abs(moved - x) < FLAT * step, roomy, moved)
        points = np.tile(x, (len(x) + 1, 1))
        np.fill_diagonal(points[1:], moved)
        return points

    def _inside(self, points: Array) -> Array:
        """A vertex beyond a bound is mirrored, since clipping might flatten the simplex."""
        box = self.region.box
        if box is None:
            return points
        lower, upper = box.lower.array, box.upper.array
        inside = np.clip(points, lower, upper)
        return np.asarray(
            np.clip(np.where(points == inside, points, 2 * inside - points), lower, upper)
        )

    def _place(self, points: Array) -> None:
        self.vertices = [Vector.of(point) for point in points]
        self.values.fill(INF)
        self.x, self.value = self.vertices[0], NAN

    def _height(self, x: Vector) -> float:
        value = self.objective.value(x)
        return value if value == value else INF

    def _evaluate_from(self, place: int) -> None:
        for k in range(place, self.values.size):
            self._insert(k, self._height(self.vertices[k]))

    def _insert(self, place: int, value: float) -> None:
        """Give the vertex in this place its value, and move it before all that are higher."""
        vertex = self.vertices[place]
        while place > 0 and value < self.values.get(place - 1):
            self.vertices[place] = self.vertices[place - 1]
            self.values.put(place, self.values.get(place - 1))
            place -= 1
        self.vertices[place] = vertex
        self.values.put(place, value)
        self.x, self.value = self.vertices[0], self.values.get(0)

    def iterate(self) -> Stop:
        while True:
            stop = self.run.watch_divergence(self.x, self.value) or self._converged()
            if stop is not None:
                return stop
            self.monitor.check_limit()
            self._advance(self._step())

    def _advance(self, step: float) -> None:
        optimality = self.optimality() if self.monitor.watchers else NAN
        self.monitor.advance(self.x, self.value, step, optimality)
        if self.monitor.nit % (COURSE * self.x.size) == 0:
            self.earlier, self.passed = self.passed, self.earlier
            self.passed.assign(self.x)

    def _step(self) -> float:
        """One iteration; return the multiple of the reflection that it took, or 0 if it shrank."""
        size = self.x.size
        self.centroid.assign(self.x)
        for k in range(1, size):
            self.centroid.add_scaled(1.0, self.vertices[k])
        for i in range(size):
            self.centroid.put(i, self.centroid.get(i) / size)
        reflected, worst = self._try(1.0, self.reflected), self.values.get(size)
        if reflected < self.value:
            expanded = self._try(self.expansion, self.trial)
            if expanded < reflected:
                return self._replace(self.trial, expanded, self.expansion)
        if reflected < self.values.get(size - 1):
            return self._replace(self.reflected, reflected, 1.0)
        outside = reflected < worst
        multiple = self.contraction if outside else -self.contraction
        contracted = self._try(multiple, self.trial)
        if contracted <= reflected if outside else contracted < worst:
            return self._replace(self.trial, contracted, multiple)
        self._shrink()
        return 0.0

    def _try(self, multiple: float, point: Vector) -> float:
        """Put ``point`` on the line from the worst vertex through the centroid of the others."""
        point.assign_scaled(1 + multiple, self.centroid)
        point.add_scaled(-multiple, self.vertices[point.size])
        self.region.project(point)
        return self._height(point)

    def _replace(self, point: Vector, value: float, multiple: float) -> float:
        worst: Vector = self.vertices[point.size]
        worst.assign(point)
        self._insert(point.size, value)
        return multiple

    def _shrink(self) -> None:
        best = self.x
        for k in range(1, self.values.size):
            self.trial.assign_moved(self.vertices[k], -1.0, best)
            self.trial.assign_moved(best, self.shrinkage, self.trial)
            self.region.project(self.trial)
            value = self._height(self.trial)
            vertex: Vector = self.vertices[k]
            vertex.assign(self.trial)
            self._insert(k, value)

    def _spread(self) -> float:
        return self.values.get(self.x.size) - self.value

    def _converged(self) -> Stop | None:
        spread = self._spread()
        if not spread <= self.fatol:
            return None
        # Values that tie can place x no better, so a small simplex will then do.
        tied = spread <= NOISE_SPREAD * self.objective.noise(self.value)
        if tied and self.value < self.run.first_value:
            within = self._lies_within(self.xatol, max(self.tolerance, SMALL_MOVE))
        else:
            within = self._lies_within(self._absolute_tolerance(), self.tolerance)
        if not within:
            return None
        return Stop(reasons.SMALL_SIMPLEX, extent=self.optimality(), spread=spread)

    def _absolute_tolerance(self) -> float:
        """With SciPy's tolerances, variables that are all small get as many digits as others.

        The method is invariant under changes of units, so one variable can speak for the rest.
        """
        if self.run.accuracy is None:
            return self.xatol
        level = max(self.x.max_abs(), OF_START * self.sizes.start.max_abs()) or 1.0
        return self.xatol * min(level / SMALL, 1.0)

    def _lies_within(self, absolute: float, relative: float) -> bool:
        self.sizes.locate(self.x, None)
        for k in range(self.x.size, 0, -1):
            self.trial.assign_moved(self.vertices[k], -1.0, self.x)
            if self.trial.max_abs() > absolute or self.sizes.span(self.trial) > relative:
                return False
        return True

    def optimality(self) -> float:
        """The furthest that a vertex lies from the best in any variable."""
        extent = 0.0
        for k in range(1, self.values.size):
            self.trial.assign_moved(self.vertices[k], -1.0, self.x)
            extent = max(extent, self.trial.max_abs())
        return extent

    def candidate(self, stop: Stop) -> Candidate | None:
        point = Point.known(self.x, self.value, np.zeros(self.x.size))
        candidate = SimplexCandidate(self.objective, point, self.sizes, self.run)
        candidate.describe(self._points(), self._spread(), self.earlier.array)
        return candidate

    def tighten(self) -> bool:
        self.xatol *= TIGHTER
        self.fatol *= TIGHTER
        self.tolerance *= TIGHTER
        return True

    def move_to(self, lower: LowerPoint) -> bool:
        self.monitor.check_limit()
        self._place(self._around(lower.x))
        self._evaluate_from(0)
        self._advance(0.0)
        return True

    def holds_best(self, halted: bool) -> bool:
        return not halted and self.value < INF

    def _points(self) -> Array:
        return np.array([vertex.array for vertex in self.vertices])

    def answer(self, at_iterate: bool) -> object:
        return (self.x if at_iterate else self.monitor.best).to_array()

    def describe(self, result: Result, at_iterate: bool) -> None:
        result["final_simplex"] = self._points(), self.values.to_array()
