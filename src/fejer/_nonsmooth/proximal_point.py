"""The proximal point method: the model is the function itself."""

from collections.abc import Callable

import numpy as np

from fejer._kernels.vector import Vector, view
from fejer._nonsmooth.candidate import ProximalCandidate
from fejer._nonsmooth.domain import find_domain
from fejer._nonsmooth.global_search import global_starts
from fejer._nonsmooth.subproblems import ScalarSubproblems, Subproblems
from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, EPS, INF, NOISE_SPREAD, SMALL_MOVE, TINY, ULPS
from fejer._problem.objective import value_floor
from fejer._problem.result import Result
from fejer._problem.spec import positive
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._problem.watchers import Watcher
from fejer._run.model_loop import ModelSolver
from fejer._verdict.candidate import Candidate

_TOLERANCE, _MAXITER = 1e-9, 1000
_ZERO_SHARE = 1e-3  # as in `StoppingTest`
_SUBPROBLEM_TOLERANCE = 1e-12
# An adaptive weight falls by this factor an iteration, which gives superlinear convergence.
_FADING = 5.0
# Its subproblem may stop once the residual is this share of the proximal term's gradient.
_RELATIVE_ERROR = 0.1
_GRACE = 30  # after the check refutes a point, the recurrence runs this much longer
_IDLE = 3  # steps in a row that leave the value as it was end the run
_RAISES, _RAISE = 8, 10.0  # of the weight of a subproblem that has no minimum
_PROBES = 3  # directions that show the function's scale at the start
# A relative step below the first is taken again from the second, and must end within the third.
_UNCONFIRMED, _APPROACH, _ARRIVED = 1e-7, 1e-4, 1e-6
_USABLE = (Status.CONVERGED, Status.STOPPED, Status.STALLED, Status.LIMIT)


class _CloseEnough(Watcher):
    def __init__(self, center: Array, weight: float) -> None:
        self.center, self.weight = center, weight

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        if optimality < _RELATIVE_ERROR * self.weight * np.max(np.abs(x - self.center)):
            raise StopIteration


class ProximalPoint(ModelSolver):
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
        self.tolerance = self.monitor.options.tol_or(_TOLERANCE)

    def evaluate_start(self) -> Stop | None:
        self.subproblems.region = self.region  # without the walls that another run found
        self.inner: Result | None = None
        self.move = self.last_move = np.zeros(self.x.size)
        self.idle = self.grace = 0
        self.noise = 0.0
        self.value = self.subproblems.value(self.x.array)
        self.inside: Array | None = self.x.array
        if self.value == INF:  # the first step lands in the domain from anywhere
            self.inside = find_domain(self.subproblems.value, self.x.array, self.region)
        if self.inside is None or self.value == -INF:
            return Stop(reasons.NO_DOMAIN)
        self.weight = self._first_weight(self.inside) if self.schedule is None else 1.0
        return None

    def _first_weight(self, x: Array) -> float:
        """The weight at which the first step is about as long as ``x``."""
        self.sizes.locate(view(x), None)
        length = float(np.linalg.norm(self.sizes.to_array()))
        value, changes = self.subproblems.value(x), [0.0]
        for seed in range(_PROBES):
            near = Vector(len(x))
            self.sizes.scatter(near, seed, False)
            near.load(x + SMALL_MOVE * near.array)
            self.region.project(near)
            changes.append(abs(self.subproblems.value(near.array) - value))
        return max(change for change in changes if change < INF) / SMALL_MOVE / length**2 or 1.0

    def compute_step(self) -> Stop | None:
        self.raises = 0
        if self.inner is None or not (self._is_last() or self._has_converged()):
            return None
        step = np.max(np.abs(self.move))
        return Stop(reasons.SMALL_PROXIMAL_STEP, step=step, slope=self.residual_norm())

    def _is_last(self) -> bool:
        """At its own limit, the check may still tell a slow run from one without a minimum."""
        return self.monitor.options.maxiter < 0 and self.monitor.nit + 1 >= _MAXITER

    def _has_converged(self) -> bool:
        if self.monitor.nit < self.grace:
            return False
        self.sizes.locate(self.x, None)
        distance = self.sizes.error(view(self.move), _ZERO_SHARE * self.tolerance)
        now, before = (float(np.linalg.norm(move)) for move in (self.move, self.last_move))
        if now:  # the steps to come, if they keep shrinking at this rate
            distance *= max(now / (before - now), 1.0) if now < before else INF
        return distance <= self.tolerance or self.idle >= _IDLE

    def is_feasible(self) -> bool:
        return self.subproblems.problem.constraints is None or self.inner is not None

    def try_step(self) -> bool:
        if callable(self.schedule):
            weight = self.schedule(self.monitor.nit)
            underflowed = weight == 0 < self.monitor.nit
            self.weight = TINY if underflowed else positive(f"weight({self.monitor.nit})", weight)
        elif self.schedule is not None:
            self.weight = self.schedule
        assert self.inside is not None
        center = self.x.array
        problem = self.subproblems.problem
        exact = self.schedule is not None or self.search_globally or problem.constraints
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
        if not span > 0 or self.sizes.span(view(self.trial.x - center)) > _UNCONFIRMED:
            return
        start = center - _APPROACH / span * self.move
        other = self.subproblems.solve(center, self.weight, start, _SUBPROBLEM_TOLERANCE)
        near = self.sizes.span(view(other.x - center)) < _ARRIVED
        level = other.fun <= self.trial.fun + 2 * ULPS * EPS * abs(other.fun)
        if other.success and near and level and other.optimality < self.trial.optimality:
            self.trial = other

    def _search(self, center: Array) -> None:
        hints = [self.trial.x - center, self.move, center - self.sizes.start.array]
        for start in global_starts(self.subproblems.value, self.region, center, self.weight, hints):
            other = self.subproblems.solve(center, self.weight, start, _SUBPROBLEM_TOLERANCE)
            if other.fun < self.trial.fun - ABOVE_NOISE * EPS * abs(other.fun):
                self.trial = other

    def reject_step(self) -> bool:
        """A subproblem without a minimum may have one under a larger weight."""
        self.raises += 1
        self.weight *= _RAISE if self.schedule is None else 1
        return (
            self.schedule is None and self.trial.status is Status.DIVERGED and self.raises < _RAISES
        )

    def accept_step(self) -> None:
        value = self.subproblems.value(self.trial.x)
        self.last_move, self.move = self.move, self.trial.x - self.x.array
        if not abs(value) < INF:  # the function has failed where it had a value before
            value = self.trial.fun - 0.5 * self.weight * float(self.move @ self.move)
        if self.inner is not None:  # in theory no later step raises the value
            self.noise = max(self.noise, value - self.value)
        floor = value_floor(self.run.first_value) + NOISE_SPREAD * self.noise
        self.idle = self.idle + 1 if abs(self.value - value) <= EPS * abs(value) + floor else 0
        self.inner = self.trial
        self.x, self.value, self.inside = Vector.of(self.trial.x), value, self.trial.x
        self.step = 1 / self.weight
        if self.schedule is None:
            self.weight = max(self.weight / _FADING, TINY)

    def explain_failure(self) -> Stop:
        unbounded = Stop(reasons.UNBOUNDED_SUBPROBLEM, weight=self.weight)
        return unbounded if self.trial.status is Status.DIVERGED else self.trial.verdict

    def candidate(self, stop: Stop) -> Candidate | None:
        if not (stop.reason.success and (self.monitor.options.verify or self._is_last())):
            return None
        self.sizes.locate(self.x, None)
        return ProximalCandidate(self.subproblems, self.sizes, self.value)

    def tighten(self) -> bool:
        self.grace = self.monitor.nit + _GRACE
        return True

    def residual_norm(self) -> float:
        """``weight * (x_k - x_{k+1})`` is a subgradient at ``x_{k+1}``."""
        return INF if self.inner is None else float(np.max(np.abs(self.move))) / self.step

    def describe(self, result: Result, at_iterate: bool) -> None:
        if self.inner is None:
            return
        if isinstance(self.subproblems, ScalarSubproblems):
            result["jac"] = -self.move / self.step
        result.update(self.subproblems.certificate(self.inner))


class SingleStep(ProximalPoint):
    """One proximal step, judged as its subproblem was. Its value includes the proximal term."""

    def compute_step(self) -> Stop | None:
        self.raises = 0
        return None if self.inner is None else self.inner.verdict

    def iterate(self) -> Stop:
        stop = super().iterate()
        self.value = self.value if self.inner is None else self.inner.fun
        return stop

    def candidate(self, stop: Stop) -> None:
        return None

    def residual_norm(self) -> float:
        return INF if self.inner is None else float(self.inner.optimality)
