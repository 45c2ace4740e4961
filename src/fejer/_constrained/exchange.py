"""Semi-infinite minimax by exchange: the model is the maximum over finitely many ``t``.

Each iteration solves the finite problem, then finds the local maxima in ``t`` at its answer and
adds them. The finite optimum bounds the true one from below, so the gap measures the error.
"""

from collections.abc import Callable

import numpy as np

from fejer._constrained.peaks import RESOLUTION, Peaks
from fejer._kernels.returned import as_reals
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import CLEAR_OF_NOISE, EPS, INF
from fejer._problem.pieces import Pieces
from fejer._problem.result import Result
from fejer._problem.spec import whole
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._problem.wording import Named
from fejer._run.model_loop import ModelSolver

_TOLERANCE, _MAXITER = 1e-10, 200
# Before success, the search is repeated on a grid with about this many times the points.
_FINER = 16
_MOST_POINTS = 10_000_000
# The finite problem always holds a grid with at least this many points for each variable.
_POINTS_PER_VARIABLE = 8
_COARSER = 8  # and at least one in this many of the search's, on each axis
_MOST_HINTS = 100  # active points from which the search for peaks starts too
_CLOSED = 1e-3  # with a relative gap this small, more points cannot mend a failed finite problem
_BALANCED = 1e-9  # at a vertex, multipliers cancel the gradients to this share with ease
_NEAR_PEAK = 1e-3  # a point within this share of the range stands for that peak
_USABLE = (Status.CONVERGED, Status.STALLED, Status.DIVERGED)

# (the finite problem, a start) -> its result
Finite = Callable[[Pieces, Vector], Result]


class Exchange(ModelSolver):
    def __init__(self, problem: Pieces, finite: Finite) -> None:
        super().__init__(problem.monitor, problem.region, _MAXITER)
        assert problem.over is not None
        self.problem = problem
        self.finite = finite
        self.peaks = Peaks(*problem.over)
        self.dimensions = len(problem.over[0])
        self.tolerance = self.monitor.options.tol_or(_TOLERANCE)
        asked = self.monitor.options.own.get("resolution", RESOLUTION[self.dimensions])
        self.resolution = whole("option 'resolution'", asked, 2)
        if self.resolution**self.dimensions > _MOST_POINTS:
            raise ValueError(f"option 'resolution' makes a grid of over {_MOST_POINTS:,} points")

    def _heights(self, x: Array) -> Callable[[Array], Array]:
        def heights(points: Array) -> Array:
            self.monitor.count_call()
            finite = self.problem.sampled(points).derivatives
            raw = finite.fun(x.copy(), *self.problem.args)
            values = as_reals(raw[0] if finite.jac is True else raw, "fun")
            if values.shape != (len(points),):
                raise ValueError(
                    f"with over=, fun(x, t) must return one value for each of the {len(points)} "
                    f"entries of t, not the shape {values.shape}"
                )
            return np.abs(values) if self.problem.absolute else values.copy()

        return heights

    def _search(self, x: Array, hints: Array, count: int) -> tuple[Array, Array]:
        return self.peaks.find(self._heights(x), count, hints)

    def _side(self, points: float) -> int:
        """The points on each axis of a grid of this many."""
        return int(points ** (1 / self.dimensions))

    def evaluate_start(self) -> Stop | None:
        self.count = self.resolution
        self.careful = False
        self.inner: Result | None = None
        self.best: tuple[float, Vector, Array] | None = None
        self.found, heights = self._search(self.x.array, np.zeros((0, self.dimensions)), self.count)
        self.value = float(heights[0])
        if not abs(self.value) < INF:
            return Stop(reasons.NOT_FINITE_START_AT, t=Named(self.found[0]))
        base = np.ceil((_POINTS_PER_VARIABLE * (self.x.size + 1)) ** (1 / self.dimensions))
        self.base = self.peaks.grid(max(int(base), self.resolution // _COARSER, 2))
        self.added = self.found
        self.finer_at: Vector | None = None
        return None

    def compute_step(self) -> Stop | None:
        inner = self.inner
        if inner is None:
            return None
        if not abs(self.value) < INF:
            return Stop(reasons.NOT_FINITE_AT, t=Named(self.found[0]))
        if self.is_feasible() and (self.best is None or self.value < self.best[0]):
            self.best = self.value, self.x, self.found[:1]
        terms = 0.0 if inner.jac is None else abs(inner.jac[inner.active]) @ np.abs(self.x.array)
        self.allowed = self.tolerance * abs(self.value) + CLEAR_OF_NOISE * EPS * np.max(terms)
        gap = max(self.value - inner.fun, 0.0)
        stop = Stop(reasons.SMALL_GAP, count=len(inner.points), gain=gap, noise=self.allowed)
        return stop if gap <= self.allowed else None

    def is_feasible(self) -> bool:
        return self.problem.constraints is None or (self.inner is not None and self.inner.success)

    def try_step(self) -> bool:
        points = np.unique(np.vstack([self.base, self.added]), axis=0)
        finite = self.problem.sampled(points)
        if self.careful:
            start = np.abs(self.run.start.array)
            finite.least_sizes, finite.derivatives.central = np.where(start > 0, start, 1.0), True
        trial = self.trial = self.finite(finite, self.x.copy())
        trial["points"] = points
        if not np.isfinite(trial.fun) or trial.status not in _USABLE:
            return False
        hints = points[trial.active][:_MOST_HINTS]
        self.trial_found, heights = self._search(trial.x, hints, self.count)
        top = self.trial_value = float(heights[0])
        hopeless = not trial.success and top - trial.fun <= _CLOSED * abs(top)
        return abs(top) < INF and trial.status is not Status.DIVERGED and not hopeless

    def reject_step(self) -> bool:
        """A finite problem may be unbounded only because it lacks points."""
        usable = self.trial.status is Status.DIVERGED and np.isfinite(self.trial.fun)
        if not usable or len(self.base) > self.count**self.dimensions:
            return False
        self.base = np.vstack([self.base, self.peaks.grid(self.count), self.trial_found])
        return True

    def accept_step(self) -> None:
        self.inner, self.found, self.value = self.trial, self.trial_found, self.trial_value
        self.x = Vector.of(self.trial.x)
        self.step = 1.0
        self.added = np.vstack([self.added, self.found])

    def explain_failure(self) -> Stop:
        trial = self.trial
        if trial.success:
            return Stop(reasons.NOT_FINITE_AT, t=Named(self.trial_found[0]))
        if np.isfinite(trial.fun) and trial.status is not Status.DIVERGED:
            self.begin_jump()
            self.x = Vector.of(trial.x)
            self.found, heights = self._search(trial.x, self.found[:0], self.count)
            self.value, self.inner = float(heights[0]), trial
            self.update_model()
        verdict: Stop = trial.verdict
        return verdict

    def refine(self, stop: Stop) -> bool:
        if not (stop.reason.success and self.monitor.options.verify):
            return False
        return self._distrusts_multipliers() or self._finds_higher_peak()

    def _distrusts_multipliers(self) -> bool:
        """If they leave a gradient, the finite problem stopped short in a poor metric."""
        inner = self.inner
        if self.careful or inner is None or inner.jac is None:
            return False
        self.careful = bool(inner.optimality > _BALANCED * np.abs(inner.jac).max())
        self.inner = None if self.careful else inner
        return self.careful

    def _finds_higher_peak(self) -> bool:
        """Repeat the search for peaks on a finer grid."""
        if self.finer_at is self.x:
            return False
        self.finer_at = self.x
        finer = int(self.count * _FINER ** (1 / self.dimensions)) + 2
        found, heights = self._search(
            self.x.array, self.found, min(finer, self._side(_MOST_POINTS))
        )
        if heights[0] <= self.value + self.allowed:
            return False
        self.found, self.value, self.best = found, float(heights[0]), None
        self.added = np.vstack([self.added, found])
        self.count = max(self.count, min(finer, self._side(_MOST_POINTS / _FINER)))
        return True

    def residual_norm(self) -> float:
        return INF if self.inner is None else float(self.inner.optimality)

    def describe(self, result: Result, at_iterate: bool) -> None:
        if self.value != self.value:
            return
        points, weights = self.found[:1], np.full(1, np.nan)
        if result["status"] is not Status.CONVERGED and self.best and self.best[0] < self.value:
            result.update(x=self.best[1].to_array(), fun=self.best[0])
            points = self.best[2]
        elif self.inner is not None:
            points, weights = self._certificate(self.inner)
            for name in {"violation", "constraint_multipliers"} & set(self.inner):
                result[name] = self.inner[name]
        result["active"] = points[:, 0] if self.dimensions == 1 else points
        result["multipliers"] = weights

    def _certificate(self, inner: Result) -> tuple[Array, Array]:
        """Give the weight of each point of the finite problem to the peak that it stands for."""
        points = inner.points[inner.active]
        distances = np.abs((points[:, None] - self.found) / self.peaks.widths).max(axis=2)
        near = distances.min(axis=1) < _NEAR_PEAK
        points[near] = self.found[distances.argmin(axis=1)[near]]
        kept = near | (inner.multipliers > 0)
        points, places = np.unique(points[kept], axis=0, return_inverse=True)
        return points, np.bincount(places.ravel(), inner.multipliers[kept]).astype(float)
