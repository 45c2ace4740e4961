"""Semi-infinite minimax by exchange: the model is the maximum over finitely many ``t``.

Each iteration solves the finite problem, then finds the local maxima in ``t`` at its answer and
adds them. The finite optimum bounds the true one from below, so the gap measures the error.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fejer._kernels.returned import as_reals
from fejer._kernels.vector import Vector
from fejer._problem.pieces import Pieces
from fejer._problem.result import Result
from fejer._problem.spec import whole
from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, Array
from fejer._proximal.loop import Proximal, not_finite_at_start
from fejer._proximal.peaks import RESOLUTION, Peaks
from fejer._verdict.finding import Finding

_MAXITER = 200
_TOLERANCE = 1e-10
# Before success, the search is repeated on a grid with about this many times the points.
_FINER = 16
_MOST_POINTS = 10_000_000
# The finite problem always holds a grid with at least this many points for each variable.
_POINTS_PER_VARIABLE = 8

# (the finite problem, a start) -> its result
Finite = Callable[[Pieces, Vector], Result]


class Exchange(Proximal):
    def __init__(self, problem: Pieces, finite: Finite) -> None:
        super().__init__(problem.monitor, problem.region, _MAXITER)
        assert problem.over is not None
        self.problem = problem
        self.finite = finite
        self.peaks = Peaks(*problem.over)
        self.dimensions = len(problem.over[0])
        own, tol = self.monitor.options.own, self.monitor.options.tol
        self.tolerance = max(tol, EPS) if tol >= 0 else _TOLERANCE
        self.resolution = whole(
            "option 'resolution'", own.get("resolution", RESOLUTION[self.dimensions]), 2
        )
        if self.resolution**self.dimensions > _MOST_POINTS:
            raise ValueError(f"option 'resolution' makes a grid of over {_MOST_POINTS:,} points")

    def _heights(self, x: Array) -> Callable[[Array], Array]:
        def heights(points: Array) -> Array:
            self.monitor.charge()
            raw = self.problem.at(points)(x.copy(), *self.problem.args)
            values = as_reals(raw[0] if self.problem.jac is True else raw, "fun")
            if values.shape != (len(points),):
                raise ValueError(
                    f"with over=, fun(x, t) must return one value for each of the {len(points)} "
                    f"entries of t, not the shape {values.shape}"
                )
            return np.abs(values) if self.problem.absolute else values.copy()

        return heights

    def _search(self, x: Array, hints: Array, count: int) -> tuple[Array, Array]:
        return self.peaks.find(self._heights(x), count, hints)

    def start(self) -> Finding | None:
        self.count = self.resolution
        self.inner: Result | None = None
        self.best: tuple[float, Vector, Array] | None = None
        self.found, heights = self._search(self.x.array, np.zeros((0, self.dimensions)), self.count)
        self.value = float(heights[0])
        if not abs(self.value) < INF:
            return not_finite_at_start(f"function for t = {self.found[0]}")
        base = np.ceil((_POINTS_PER_VARIABLE * (self.x.size + 1)) ** (1 / self.dimensions))
        self.base = self.peaks.grid(max(int(base), self.resolution // 8, 2))
        self.added = self.found
        self.finer_at: Vector | None = None
        return None

    def aim(self) -> bool:
        if self.inner is None:
            return False
        if self.feasible() and (self.best is None or self.value < self.best[0]):
            self.best = self.value, self.x, self.found[:1]
        scale = (
            abs(self.inner.jac[self.inner.active]) @ np.abs(self.x.array)
            if self.inner.jac is not None
            else 0.0
        )
        self.allowed = self.tolerance * abs(self.value) + 100 * EPS * float(np.max(scale))
        return bool(self.value - self.inner.fun <= self.allowed)

    def feasible(self) -> bool:
        return self.problem.constraints is None or (self.inner is not None and self.inner.success)

    def accepts(self) -> bool:
        points = np.unique(np.vstack([self.base, self.added]), axis=0)
        self.trial = self.finite(self.problem.sampled(points), self.x.copy())
        self.trial["points"] = points
        if not np.isfinite(self.trial.fun) or self.trial.status not in (
            Status.CONVERGED,
            Status.STALLED,
            Status.DIVERGED,
        ):
            return False
        self.trial_found, heights = self._search(
            self.trial.x, points[self.trial.active][:100], self.count
        )
        self.trial_value = float(heights[0])
        # A finite problem may be unbounded only because it lacks points.
        hopeless = not self.trial.success and self.trial_value - self.trial.fun <= 1e-3 * abs(
            self.trial_value
        )
        return (
            abs(self.trial_value) < INF
            and self.trial.status is not Status.DIVERGED
            and not hopeless
        )

    def retreat(self) -> bool:
        if self.trial.status is not Status.DIVERGED or len(self.base) > self.count**self.dimensions:
            return False
        self.base = np.vstack([self.base, self.peaks.grid(self.count), self.trial_found])
        return True

    def advance(self) -> None:
        self.inner, self.found, self.value = self.trial, self.trial_found, self.trial_value
        self.x = Vector.of(self.trial.x)
        self.step = 1.0
        self.added = np.vstack([self.added, self.found])

    def judge(self, stuck: bool) -> Finding | None:
        if stuck:
            return self._failed()
        assert self.inner is not None
        if self.monitor.options.verify and self.finer_at is not self.x:
            self.finer_at = self.x
            finer = int(self.count * _FINER ** (1 / self.dimensions)) + 2
            found, heights = self._search(
                self.x.array, self.found, min(finer, int(_MOST_POINTS ** (1 / self.dimensions)))
            )
            if not heights[0] <= self.value + self.allowed:
                self.found, self.value, self.best = found, float(heights[0]), None
                self.added = np.vstack([self.added, found])
                self.count = max(
                    self.count, min(finer, int((_MOST_POINTS / _FINER) ** (1 / self.dimensions)))
                )
                return None if abs(self.value) < INF else self._not_finite(found[0])
        return Finding(
            Status.CONVERGED,
            f"Converged: the supremum exceeds the optimum over {len(self.inner.points)} points by "
            f"{max(self.value - self.inner.fun, 0):.0e} (tolerance {self.allowed:.0e}).",
        )

    def _not_finite(self, t: Array) -> Finding:
        return Finding(Status.NOT_FINITE, f"The function is not finite for t = {t}; narrow over=.")

    def _failed(self) -> Finding:
        trial = self.trial
        if trial.success:
            return self._not_finite(self.trial_found[0])
        if np.isfinite(trial.fun) and trial.status is not Status.DIVERGED:
            self.leap()
            self.x = Vector.of(trial.x)
            self.found, heights = self._search(trial.x, self.found[:0], self.count)
            self.value, self.inner = float(heights[0]), trial
            self.conclude_here()
        return Finding(trial.status, trial.message)

    def optimality(self) -> float:
        return INF if self.inner is None else float(self.inner.optimality)

    def describe(self, result: Result) -> None:
        if self.value != self.value:
            return
        points, weights = self.found[:1], np.full(1, np.nan)
        if result["status"] is not Status.CONVERGED and self.best and self.best[0] < self.value:
            result.update(x=self.best[1].to_array(), fun=self.best[0])
            points = self.best[2]
        elif self.inner is not None:
            points, weights = self._certificate(self.inner)
            extras: dict[str, Any] = self.inner
            result.update(
                {k: extras[k] for k in ("violation", "constraint_multipliers") if k in extras}
            )
        result["active"] = points[:, 0] if self.dimensions == 1 else points
        result["multipliers"] = weights

    def _certificate(self, inner: Result) -> tuple[Array, Array]:
        """Give the weight of each point of the finite problem to the peak that it stands for."""
        points = inner.points[inner.active]
        width = np.where(self.peaks.high > self.peaks.low, self.peaks.high - self.peaks.low, 1.0)
        distances = np.abs((points[:, None] - self.found) / width).max(axis=2)
        near = distances.min(axis=1) < 1e-3
        points[near] = self.found[distances.argmin(axis=1)[near]]
        kept = near | (inner.multipliers > 0)
        points, places = np.unique(points[kept], axis=0, return_inverse=True)
        return points, np.bincount(places.ravel(), inner.multipliers[kept]).astype(float)
