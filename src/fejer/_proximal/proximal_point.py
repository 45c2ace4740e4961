"""The proximal point method: the model is the function itself."""

from collections.abc import Callable

import numpy as np

from fejer._kernels.vector import Vector, view
from fejer._problem.result import Result
from fejer._problem.spec import positive
from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, TINY, Array
from fejer._problem.watchers import Watcher
from fejer._proximal.global_search import global_starts
from fejer._proximal.loop import Proximal
from fejer._proximal.subproblems import ScalarSubproblems, Subproblems
from fejer._proximal.walls import find_domain
from fejer._verdict.finding import Finding

_MAXITER = 1000
_TOLERANCE = 1e-9
_SUBPROBLEM_TOLERANCE = 1e-12
# An adaptive weight falls by this factor an iteration, which gives superlinear convergence.
_FADING = 5.0
# Its subproblem may stop once the residual is this share of the proximal term's gradient.
_RELATIVE_ERROR = 0.1
# After the check refutes a point, the recurrence runs this much longer, this many times.
_GRACE, _REFUTATIONS = 30, 3
_APPROACH = 1e-4
_USABLE = (Status.CONVERGED, Status.STOPPED, Status.STALLED, Status.LIMIT)


class _CloseEnough(Watcher):
    def __init__(self, center: Array, weight: float) -> None:
        self.center, self.weight = center, weight

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        if optimality < _RELATIVE_ERROR * self.weight * np.max(np.abs(x - self.center)):
            raise StopIteration


class ProximalPoint(Proximal):
    """``schedule`` gives the weights; None makes them adaptive."""

    def __init__(
        self,
        subproblems: Subproblems,
        schedule: float | Callable[[int], float] | None,
        search_globally: bool,
    ) -> None:
        super().__init__(subproblems.problem.monitor, subproblems.problem.region, _MAXITER)
        self.subproblems = subproblems
        self.schedule = schedule
        self.search_globally = search_globally
        tol = self.monitor.options.tol
        self.tolerance = max(tol, EPS) if tol >= 0 else _TOLERANCE

    def start(self) -> Finding | None:
        self.subproblems.region = self.region  # without the walls that another run found
        self.inner: Result | None = None
        self.move = self.last_move = np.zeros(self.x.size)
        self.idle = self.refutations = self.grace = 0
        self.value = self.subproblems.value(self.x.array)
        self.inside: Array | None = self.x.array
        if self.value == INF:  # the first step lands in the domain from anywhere
            self.inside = find_domain(self.subproblems.value, self.x.array, self.region)
        if self.inside is None or self.value == -INF:
            message = "The function is not finite at the start or at any point tried around it."
            return Finding(Status.NOT_FINITE, message)
        self.weight = self._first_weight(self.inside) if self.schedule is None else 1.0
        return None

    def _first_weight(self, x: Array) -> float:
        """The weight at which the first step is about as long as ``x``."""
        self.sizes.locate(view(x), None)
        length = float(np.linalg.norm(self.sizes.to_array()))
        value, changes = self.subproblems.value(x), [0.0]
        for seed in range(3):
            near = Vector(len(x))
            self.sizes.scatter(near, seed, False)
            near.load(x + 1e-3 * near.array)
            self.region.settle(near)
            changes.append(abs(self.subproblems.value(near.array) - value))
        return max(change for change in changes if change < INF) * 1e3 / length**2 or 1.0

    def aim(self) -> bool:
        self.retreats = 0
        if self.inner is None:
            return False
        if self.monitor.options.maxiter < 0 and self.monitor.nit + 1 >= _MAXITER:
            return True  # the check may still tell a slow run from one without a minimum
        if self.monitor.nit < self.grace:
            return False
        self.sizes.locate(self.x, None)
        self.distance = self.sizes.error(view(self.move), 1e-3 * self.tolerance)
        now, before = (float(np.linalg.norm(move)) for move in (self.move, self.last_move))
        if now:  # the steps to come, if they keep shrinking at this rate
            self.distance *= max(now / (before - now), 1.0) if now < before else INF
        return self.distance <= self.tolerance or self.idle >= 3

    def feasible(self) -> bool:
        return self.subproblems.problem.constraints is None or self.inner is not None

    def accepts(self) -> bool:
        if callable(self.schedule):
            weight = self.schedule(self.monitor.nit)
            self.weight = (
                TINY
                if weight == 0 < self.monitor.nit
                else positive(f"weight({self.monitor.nit})", weight)
            )
        elif self.schedule is not None:
            self.weight = self.schedule
        assert self.inside is not None
        center = self.x.array
        exact = (
            self.schedule is not None
            or self.search_globally
            or self.subproblems.problem.constraints
        )
        watcher = None if exact else _CloseEnough(center, self.weight)
        self.trial = self.subproblems.solve(
            center, self.weight, self.inside, _SUBPROBLEM_TOLERANCE, watcher
        )
        if self.schedule is not None and self.trial.success:
            self._approach(center)
        if self.search_globally and self.trial.status in _USABLE:
            self._search(center)
        return self.trial.status in _USABLE and abs(self.trial.fun) < INF

    def _approach(self, center: Array) -> None:
        """A step too short for values to confirm is found by gradients, coming from further off."""
        self.sizes.locate(self.x, None)
        span = self.sizes.span(view(self.move))
        if not span > 0 or self.sizes.span(view(self.trial.x - center)) > 1e-3 * _APPROACH:
            return
        start = center - _APPROACH / span * self.move
        other = self.subproblems.solve(center, self.weight, start, _SUBPROBLEM_TOLERANCE)
        near = self.sizes.span(view(other.x - center)) < 1e-2 * _APPROACH
        level = other.fun <= self.trial.fun + 8 * EPS * abs(other.fun)
        if other.success and near and level and other.optimality < self.trial.optimality:
            self.trial = other

    def _search(self, center: Array) -> None:
        hints = [self.trial.x - center, self.move, center - self.sizes.start.array]
        for start in global_starts(self.subproblems.value, self.region, center, self.weight, hints):
            other = self.subproblems.solve(center, self.weight, start, _SUBPROBLEM_TOLERANCE)
            if other.fun < self.trial.fun - 10 * EPS * abs(other.fun):
                self.trial = other

    def retreat(self) -> bool:
        """A subproblem without a minimum may have one under a larger weight."""
        self.retreats += 1
        self.weight *= 10 if self.schedule is None else 1
        return self.schedule is None and self.trial.status is Status.DIVERGED and self.retreats < 8

    def advance(self) -> None:
        self.inner = self.trial
        value = self.subproblems.value(self.trial.x)
        self.last_move, self.move = self.move, self.trial.x - self.x.array
        if not abs(value) < INF:  # the function has failed where it had a value before
            value = self.trial.fun - 0.5 * self.weight * float(self.move @ self.move)
        floor = EPS * EPS * min(abs(self.standard.first_value), 1.0)
        self.idle = self.idle + 1 if abs(self.value - value) <= EPS * abs(value) + floor else 0
        self.x, self.value, self.inside = Vector.of(self.trial.x), value, self.trial.x
        self.step = 1 / self.weight
        if self.schedule is None:
            self.weight = max(self.weight / _FADING, TINY)

    def judge(self, stuck: bool) -> Finding | None:
        if stuck:
            return self._failed()
        tired = self.monitor.options.maxiter < 0 and self.monitor.nit >= _MAXITER
        finding = self._check() if self.monitor.options.verify or tired else None
        if finding is None:
            return Finding(
                Status.CONVERGED,
                f"Converged: the last step was {np.max(np.abs(self.move)):.0e}, and gives a "
                f"subgradient of size {self.optimality():.0e}.",
            )
        if finding.status is not Status.SADDLE:
            return finding
        self.monitor.permit()
        self.refutations += 1
        self.grace = self.monitor.nit + _GRACE
        return finding if self.refutations > _REFUTATIONS else None

    def _check(self) -> Finding | None:
        """Ask the default method whether it can do better from here."""
        x = self.x.array
        check = self.subproblems.solve(x, 0.0, x, -1.0)
        if check.status in (Status.DIVERGED, Status.BAD_GRADIENT):
            lead = f"The iterates have reached the value {self.value:.6g}. From there on: "
            return Finding(check.status, lead + check.message)
        self.sizes.locate(self.x, None)
        distance = self.sizes.span(view(check.x - x))
        gain = self.value - check.fun
        fall = min(self.standard.first_value - self.value, 1e300)
        if not (
            gain > 1e-12 * fall + 100 * EPS * abs(self.value) and distance > self.standard.slack
        ):
            return None
        return Finding(
            Status.SADDLE,
            f"The iterates have come to rest, but not at a minimum: the value is {gain:.3g} lower "
            f"at a relative distance of {distance:.1e}. Try weights that tend to 0, with "
            "search='global'.",
        )

    def _failed(self) -> Finding:
        if self.trial.status is not Status.DIVERGED:
            return Finding(self.trial.status, self.trial.message)
        return Finding(
            Status.DIVERGED,
            f"With weight {self.weight:.3g} the subproblem has no minimum: the function falls "
            "faster than the proximal term grows. Raise the weight, or add bounds.",
        )

    def optimality(self) -> float:
        """``weight * (x_k - x_{k+1})`` is a subgradient at ``x_{k+1}``."""
        return INF if self.inner is None else float(np.max(np.abs(self.move))) / self.step

    def describe(self, result: Result) -> None:
        if self.inner is None:
            return
        if isinstance(self.subproblems, ScalarSubproblems):
            result["jac"] = -self.move / self.step
        result.update(self.subproblems.certificate(self.inner))


class SingleStep(ProximalPoint):
    """One proximal step, judged as its subproblem was. Its value includes the proximal term."""

    def aim(self) -> bool:
        self.retreats = 0
        return self.inner is not None

    def judge(self, stuck: bool) -> Finding | None:
        if stuck:
            return self._failed()
        self.value = self.trial.fun
        return Finding(self.trial.status, self.trial.message)

    def optimality(self) -> float:
        return INF if self.inner is None else float(self.inner.optimality)
