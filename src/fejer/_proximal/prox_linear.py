"""The prox-linear method, for the largest of smooth pieces under smooth constraints.

Pieces and constraints are linearised, and the maximum plus an exact penalty on the largest
violation is minimized in a quasi-Newton metric. With one piece this is sequential quadratic
programming. Where the constraints cannot be approached along with the objective, the same
method minimizes the violation alone; if that stays positive, the problem is infeasible.
"""

import numpy as np

from fejer._kernels.vector import Vector
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, Array
from fejer._proximal.linearised import Linearised, Plan, lagrangian
from fejer._proximal.loop import Proximal, not_finite_at_start
from fejer._proximal.manifold import check_derivatives, check_manifold
from fejer._proximal.quadratic import Bounds
from fejer._proximal.secant import Secant
from fejer._proximal.stack import Form, Stack, picked, violations
from fejer._verdict.finding import Finding

_MAXITER = 3000
_TOLERANCE = 1e-8
# Forward differences hand over to central ones at this relative error.
_COARSE = 1e-5
# A constraint is met when a relative move of x by this much would meet it.
_FEASIBLE = 1e-11
_SUFFICIENT = 1e-4
_RETREATS = 25
# Multipliers this many times the objective's slope mean that the constraints nearly contradict.
_STEEP = 1e4
_HOPELESS = 1e10
# Restoration ends once it has cut the violation to this share.
_RESTORED = 0.05


class ProxLinear(Proximal):
    """With ``adaptive``, the run goes on from a lower point that a probe finds."""

    def __init__(self, stack: Stack, region: Region, adaptive: bool) -> None:
        super().__init__(stack.objective.monitor, region, _MAXITER)
        self.stack = stack
        self.adaptive = adaptive
        self.bounds = None if region.box is None else Bounds(region.box)
        self.secant = Secant(self.monitor.best.size)
        tol = self.monitor.options.tol
        self.tolerance = max(
            self.monitor.options.own.get("xtol", tol if tol >= 0 else _TOLERANCE), EPS
        )

    def start(self) -> Finding | None:
        self.plan: Plan | None = None
        self.values = self.stack.begin(self.x)
        self.form = self.stack.form
        self.value = self._top(self.form, self.values)
        if not np.isfinite(self.values).all():
            return not_finite_at_start("value of the function or of a constraint")
        self.jacobian = self.stack.jacobian(self.x.array, self.values)
        if not np.isfinite(self.jacobian).all():
            return not_finite_at_start("derivative of the function or of a constraint")
        self.floor = EPS * EPS * min(abs(self.value), 1.0)
        self.reset_at = self.listened_at = INF
        self._pursue(self.form)
        return None

    def _top(self, form: Form, values: Array) -> float:
        return float(picked(form.pieces, values).max())

    def _pursue(self, form: Form) -> None:
        """Start afresh on the problem itself, or on its violation."""
        self.form = form
        self.plan = None
        self.penalty = 0.0
        self.scales = np.zeros(len(form.constraints.index))
        self.first_top = self._top(form, self.values)
        self.gain = INF
        top = self.jacobian[form.pieces.index[picked(form.pieces, self.values).argmax()]]
        self.secant.reset(self.x, np.abs(top), top)

    @property
    def restoring(self) -> bool:
        return self.form is not self.stack.form

    def aim(self) -> bool:
        if self.restoring and (
            self._top(self.form, self.values) <= _RESTORED * self.first_top or self.feasible()
        ):
            self._pursue(self.stack.form)
        self._linearise()
        if self.plan is None and not self.restoring and not self.feasible():
            self._pursue(self.stack.restoring())
            self._linearise()
        self.length, self.retreats, self.correction = 1.0, 0, None
        if self.plan is None:
            return False
        self.merit = self._merit(self.values)
        last_gain = self.gain
        self.gain = self.merit - (self.plan.top + self.penalty * self.plan.violation)
        self.noise = self._noise(self.plan)
        return self._settled(self.plan, last_gain)

    def _linearise(self) -> None:
        basis = self.secant.factor.inverse_root()
        self.model = Linearised(self.x.array, self.jacobian, self.form, basis, self.bounds)
        if self.plan is not None:
            self.model.working = self.plan.active
        self.plan = self._steer() if len(self.scales) else self.model.plan(self.values)

    def _steer(self) -> Plan | None:
        """A step, and a penalty under which it is a descent; None if the violation cannot fall."""
        units = self.secant.units.array
        norms = np.abs(self.jacobian[self.form.constraints.index] * units).max(axis=1)
        self.scales = np.maximum(norms, 0.5 * self.scales)
        self.scales[self.scales == 0] = 1.0
        model = self.model
        model.scales = self.scales
        violation = model.violation(self.values)
        slope = float(np.abs(self.jacobian[: self.stack.starts[1]] * units).max())
        slope = slope + self.secant.factor.curvature(self.secant.units) * min(violation, 1.0) or 1.0
        plan = model.plan(self.values)
        if plan is not None:
            needed = 1.5 * float(np.abs(plan.multipliers) @ self.scales)
            if needed <= max(_STEEP * slope, self.penalty):
                self.penalty = max(needed, 0.5 * (self.penalty + needed), 1e-6 * slope)
                self.elastic = INF
                return plan
        self.penalty = max(self.penalty, 10 * slope)
        while self.penalty < _HOPELESS * slope:
            plan = model.plan(self.values, self.penalty)
            if plan is None:
                break
            # Rows that repeat each other up to the error of differences leave this much.
            slack = 1e-6 * float(np.max(np.abs(plan.target - self.x.array) / units))
            if plan.violation <= 0.9 * violation + slack + 10 * EPS:
                self.elastic = self.penalty
                return plan
            self.penalty *= 100
        self.penalty = 0.0
        return None

    def _merit(self, values: Array) -> float:
        merit = self._top(self.form, values) + self.penalty * self.model.violation(values)
        return merit if merit > -INF and abs(values.sum()) < INF else INF

    def _noise(self, plan: Plan) -> float:
        errors = self.stack.noise(self.x.array)
        noise = float(plan.weights @ errors[self.form.pieces.index[plan.active]])
        if len(self.scales):
            scaled = errors[self.form.constraints.index] / self.scales
            noise += self.penalty * float(scaled[plan.multipliers != 0].max(initial=0.0))
        return max(noise, self.floor)

    def _pinned(self, plan: Plan) -> bool:
        """Whether the binding rows alone fix the step, so that curvature plays no part."""
        binding = len(plan.active) - 1 + np.count_nonzero(plan.multipliers) + len(plan.held)
        return bool(binding >= self.x.size)

    def _settled(self, plan: Plan, last_gain: float) -> bool:
        """As in the descent loop: the step is short, and the gain small beside the fall."""
        wanted = self.tolerance
        if self.stack.coarse and not self._pinned(plan):
            wanted = max(wanted, _COARSE)
        fall = abs(self.first_top - self.merit)
        if self.gain > max(self.noise, wanted * max(wanted, 1e-4) * fall):
            return False
        self.sizes.locate(self.x, self.secant.lengths())
        self.distance = self.sizes.error(Vector.over(plan.target - self.x.array), 1e-5 * wanted)
        if self.gain <= self.noise and not self.floor < self.gain < 0.1 * last_gain:
            return True
        if wanted < _COARSE and not (self.restoring or self.feasible()):
            return False
        if self.gain > 1e-2 * wanted * abs(self.merit):  # the value still has digits to gain
            wanted *= 1e-2
        return self.distance <= wanted

    def feasible(self, values: Array | None = None) -> bool:
        rows = self.stack.form.constraints
        if not len(rows.index):
            return True
        self.sizes.locate(self.x, None)
        reach = np.abs(self.jacobian[rows.index]) @ self.sizes.to_array()
        allowed = max(_FEASIBLE, 1e-3 * self.tolerance) * reach
        allowed += 10 * self.stack.noise(self.x.array)[rows.index]
        return bool(np.all(violations(rows, self.values if values is None else values) <= allowed))

    def accepts(self) -> bool:
        if self.plan is None or not self.gain > -self.noise:
            return False
        self.trial = self.plan.target
        if self.length < 1 or self.correction is not None:
            step = self.length * (self.trial - self.x.array)
            if self.correction is not None:
                step += self.length**2 * self.correction
            self.trial = self._clipped(self.x.array + step)
        self.trial_values = self.stack.values(self.trial)
        self.change = self._merit(self.trial_values) - self.merit
        if self.change > 2 * self.noise - _SUFFICIENT * self.length * self.gain:
            return False
        if self.change > -self.noise and self.length < 1:  # a shortened step must show a gain
            return False
        self.trial_jacobian = self.stack.jacobian(self.trial, self.trial_values)
        if not abs(self.trial_jacobian.sum()) < INF:
            self.change = INF
        return self.change < INF and not np.array_equal(self.trial, self.x.array)

    def _clipped(self, x: Array) -> Array:
        return x if self.bounds is None else np.clip(x, self.bounds.lower, self.bounds.upper)

    def retreat(self) -> bool:
        plan = self.plan
        self.retreats += 1
        if plan is None or self.length * self.gain <= self.noise or self.retreats > _RETREATS:
            return False
        if self.stack.coarse and self.retreats > 6 and self.secant.updates:
            return False
        if self.retreats == 1 and self.change < INF and self._corrects(plan):
            return True
        promised = self.length * self.gain
        self.length *= min(max(0.5 * promised / (promised + max(self.change, 0.0)), 0.1), 0.5)
        return True

    def _corrects(self, plan: Plan) -> bool:
        """A step along a curved kink leaves it. Solving again with the values met leads back."""
        if len(plan.active) == 1 and not len(self.scales):
            return False
        step = plan.target - self.x.array
        penalty = self.elastic if len(self.scales) else INF
        second = self.model.plan(self.trial_values - self.jacobian @ step, penalty)
        if second is None:
            return False
        correction = second.target - plan.target
        units = self.secant.units.array
        if not 1e-9 < np.abs(correction / units).max() / (np.abs(step / units).max() or INF) < 1:
            return False
        self.correction = correction
        return True

    def advance(self) -> None:
        plan = self.plan
        assert plan is not None
        change = lagrangian(self.form, plan, self.trial_jacobian)
        change -= lagrangian(self.form, plan, self.jacobian)
        self.secant.learn(self.trial - self.x.array, change, self._pinned(plan))
        self.step = self.length
        self._move(self.trial, self.trial_values, self.trial_jacobian)

    def _move(self, x: Array, values: Array, jacobian: Array) -> None:
        self.x, self.values, self.jacobian = Vector.over(x), values, jacobian
        self.value = self._top(self.stack.form, values)

    def judge(self, stuck: bool) -> Finding | None:
        plan = self.plan
        self.sizes.locate(self.x, self.secant.lengths())
        exact_enough = plan is not None and not stuck and self._pinned(plan) and self.feasible()
        if not exact_enough and self.stack.sharpen():
            return self._differentiate()
        unfinished = plan is None or (stuck and self._matters(plan))
        unfinished |= not (self.restoring or self.feasible())
        verify = self.monitor.options.verify or unfinished
        if verify and (accusation := check_derivatives(self)):
            return accusation
        if unfinished:
            return self._recover()
        assert plan is not None
        finding = check_manifold(self, plan) if verify or self.restoring else None
        if finding is not None and finding.lower is not None and (self.adaptive or self.restoring):
            return self._leap(finding)
        if self.restoring:
            worst = self._top(self.form, self.values)
            return Finding(
                Status.INFEASIBLE,
                f"No point nearby meets the constraints: the largest violation cannot fall below "
                f"{worst:.6g}. They may contradict each other; if not, try another start.",
            )
        return finding or Finding(
            Status.CONVERGED,
            f"Converged: the linearised problem promises a gain of {max(self.gain, 0):.0e}, and the "
            f"value is exact to about {self.noise:.0e}.",
        )

    def _matters(self, plan: Plan) -> bool:
        distance = self.sizes.span(Vector.over(plan.target - self.x.array))
        fallen = self.standard.first_value - abs(self.first_top - self.merit)
        return self.standard.matters(self.gain, distance, fallen, 3 * self.noise)

    def _differentiate(self) -> Finding | None:
        jacobian = self.stack.jacobian(self.x.array, self.values)
        if not np.isfinite(jacobian).all():
            return Finding(Status.NOT_FINITE, "A derivative is not finite at x.")
        self.jacobian = jacobian
        self.gain = INF
        return None

    def _recover(self) -> Finding | None:
        """No step helps, and x is no answer: the noise, the metric or the penalty is at fault."""
        top = self._top(self.form, self.values)
        if self.listened_at != top:
            self.listened_at = top
            if self.stack.listen(self.x, self.sizes):
                return self._differentiate()
        if not abs(self.reset_at - top) <= 1e-8 * abs(self.first_top - top) + 1e3 * EPS * abs(top):
            first = self.first_top
            self.reset_at = top
            self._pursue(self.form)
            self.first_top = first
            return None
        if not self.restoring and not self.feasible():
            self._pursue(self.stack.restoring())
            return None
        if self.plan is not None and self.change == INF:
            return Finding(
                Status.NOT_FINITE,
                "The function is not finite just downhill of x. If this is the edge of its domain, "
                "give that as bounds.",
            )
        return Finding(
            Status.INFEASIBLE if self.restoring else Status.STALLED,
            f"No step makes progress, though the first-order residual is {self.optimality():.1e}"
            f"{' and the constraints are violated' if self.restoring else ''}. Each piece and "
            "constraint must be smooth: look for an abs, a max or noise in them.",
        )

    def _leap(self, finding: Finding) -> Finding | None:
        assert finding.lower is not None
        values = self.stack.values(finding.lower)
        jacobian = self.stack.jacobian(finding.lower, values)
        if not (np.isfinite(values).all() and np.isfinite(jacobian).all()):
            return finding
        self.leap()
        first = self.first_top
        self._move(finding.lower, values, jacobian)
        self._pursue(self.form)
        self.first_top = first
        return None

    def optimality(self) -> float:
        if self.plan is None:
            return INF
        residual = lagrangian(self.form, self.plan, self.jacobian)
        residual[self.plan.held] = 0.0
        return float(np.abs(residual).max())

    def describe(self, result: Result) -> None:
        if self.value != self.value:
            return
        stack = self.stack
        rows = stack.form.constraints
        plan = self.plan if self.aimed and not self.restoring else None
        multipliers = np.full(len(rows.index), np.nan) if plan is None else plan.multipliers
        if stack.blocks:
            result["violation"] = max(float(violations(rows, self.values).max(initial=0.0)), 0.0)
        if self.aimed:
            count = stack.starts[1]
            result["jac"] = (
                self.jacobian[0].copy() if stack.objective.scalar else self.jacobian[:count]
            )
        if stack.objective.scalar:
            result["multipliers"] = multipliers
            result["active"] = np.union1d(
                np.arange(rows.equalities), np.flatnonzero(multipliers != 0)
            )
            return
        result["pieces"] = self.values[: stack.starts[1]]
        result["active"], result["multipliers"] = self._certificate(plan)
        if stack.blocks:
            result["constraint_multipliers"] = multipliers

    def _certificate(self, plan: Plan | None) -> tuple[Array, Array]:
        """The pieces that have a weight or tie with the largest, and their weights."""
        pieces = self.stack.form.pieces
        if plan is None:
            return pieces.index[picked(pieces, self.values) == self.value], np.full(
                np.count_nonzero(picked(pieces, self.values) == self.value), np.nan
            )
        weights = np.bincount(pieces.index[plan.active], plan.weights, self.stack.starts[1])
        ties = picked(pieces, self.values) >= self.value - 100 * (self.noise + abs(self.gain))
        active = np.union1d(pieces.index[ties], pieces.index[plan.active])
        return active, weights[active]
