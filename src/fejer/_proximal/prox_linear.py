"""The prox-linear method, for the largest of smooth pieces under smooth constraints.

Pieces and constraints are linearised, and the maximum plus an exact penalty on the largest
violation is minimized in a quasi-Newton metric. With one piece this is sequential quadratic
programming. Where the constraints cannot be approached along with the objective, the same
method minimizes the violation alone; if that stays positive, the problem is infeasible.
"""

import numpy as np

from fejer._kernels.rows import predicted
from fejer._kernels.vector import Vector, difference, view
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, Array
from fejer._proximal.certificate import certificate
from fejer._proximal.exact_penalty import ExactPenalty
from fejer._proximal.kinked import solve_kinked
from fejer._proximal.linearised import Linearised, Plan, lagrangian
from fejer._proximal.loop import Proximal, not_finite_at_start
from fejer._proximal.manifold import check_derivatives, check_manifold
from fejer._proximal.secant import Secant
from fejer._proximal.stack import Form, Stack
from fejer._verdict.finding import LEVELS_OFF, Finding

_MAXITER = 3000
_TOLERANCE = 1e-8
# Forward differences hand over to central ones at this relative error.
_COARSE = 1e-5
# A constraint is met when a relative move of x by this much would meet it.
_FEASIBLE = 1e-11
_SUFFICIENT = 1e-4
_RETREATS = 25
# Restoration ends once it has cut the violation to this share.
_RESTORED = 0.05
# It begins after this many very short steps in a row, at this scaled violation or more.
_CRAWLS = 2
_FAR = 1e-3
_MOST_KINKED = 200


class ProxLinear(Proximal):
    """With ``adaptive``, the run goes on from a lower point that a probe finds."""

    def __init__(self, stack: Stack, region: Region, adaptive: bool) -> None:
        super().__init__(stack.objective.monitor, region, _MAXITER)
        self.stack = stack
        self.adaptive = adaptive
        self.secant = Secant(self.monitor.best.size)
        options = self.monitor.options
        asked = options.own.get("xtol", options.tol)
        self.tolerance = max(asked, EPS) if asked >= 0 else _TOLERANCE

    def start(self) -> Finding | None:
        self.plan: Plan | None = None
        self.values = self.stack.begin(self.x)
        self.form = self.stack.form
        self.restoring = False
        self.value = self.form.pieces.largest(self.values)
        if not _finite(self.values):
            return not_finite_at_start("value of the function or of a constraint")
        self.jacobian = self.stack.jacobian(self.x.array, self.values)
        if not _finite(self.jacobian):
            return not_finite_at_start("derivative of the function or of a constraint")
        self.floor = EPS * EPS * min(abs(self.value), 1.0)
        self.reset_at = self.listened_at = INF
        self.asymptote = INF  # the value to which a probe fell without ever turning up
        self._pursue(self.form)
        return None

    def _pursue(self, form: Form) -> None:
        """Turn to the problem itself, or to its violation."""
        self.form = form
        self.restoring = form is not self.stack.form
        self.first_top = form.pieces.largest(self.values)
        self._forget()

    def _forget(self) -> None:
        self.plan = None
        self.penalty = ExactPenalty(self.form.constraints)
        self.gain = INF
        self.crawls = 0
        pieces = self.form.pieces
        self.secant.reset(self.x, self.jacobian[pieces.index[pieces.pick(self.values).argmax()]])

    def aim(self) -> bool:
        if self.restoring and (
            self.form.pieces.largest(self.values) <= _RESTORED * self.first_top or self.feasible()
        ):
            self._pursue(self.stack.form)
        plan = self._linearise()
        if (plan is None or self.crawls > _CRAWLS) and not self.restoring and not self.feasible():
            self._pursue(self.stack.restoring())
            plan = self._linearise()
        self.plan = plan
        self.length, self.retreats, self.change = 1.0, 0, 0.0
        self.correction: Array | None = None
        if plan is None:
            return False
        self.merit = self._merit(self.values)
        last_gain = self.gain
        self.gain = self.merit - (plan.top + self.penalty.price * plan.violation)
        errors = self.stack.noise(self.x.array)
        self.noise = max(plan.pieces.error(plan.step.weights, errors), self.floor)
        if self.penalty.price:
            self.noise += self.penalty.noise(plan, errors)
        if not self._settled(plan, last_gain):
            return False
        if self._blurred(plan) and self.secant.stiffen():
            self.gain = last_gain
            return self.aim()
        return True

    def _blurred(self, plan: Plan) -> bool:
        """In far too soft a metric, the program's rounding hides which piece is the largest."""
        slack = self.merit - view(plan.step.weights).dot(view(plan.pieces.pick(self.values)))
        return slack > 10 * (max(self.gain, 0.0) + self.noise + self._charge(self.values))

    def _linearise(self) -> Plan | None:
        basis, scales = self.secant.factor.inverse_root(), self.penalty.scales
        self.model = Linearised(
            self.x.array, self.jacobian, self.form, basis, self.region.box, scales
        )
        if self.form.constraints.count:
            return self.penalty.steer(self.model, self.values, self.plan, self.secant)
        return self.model.plan(self.values, self.plan)

    def _merit(self, values: Array) -> float:
        merit = self.form.pieces.largest(values) + self._charge(values)
        return merit if _finite(values) else INF

    def _charge(self, values: Array) -> float:
        return self.penalty.charge(values) if self.form.constraints.count else 0.0

    def _pinned(self, plan: Plan) -> bool:
        """Whether the binding rows alone fix the step, so that curvature plays no part."""
        return plan.step.binding >= self.x.size

    def _settled(self, plan: Plan, last_gain: float) -> bool:
        """As in the descent loop: the step is short, and the gain small beside the fall."""
        move = view(plan.move)
        if self.gain < 0.1 * self.noise * self.stack.magnification(move):
            return True  # the slope along this step is an error of the differences
        if self.monitor.nit > 100 + 10 * self.x.size and self.stack.coarse():
            return True  # forward differences may be what makes the run slow
        wanted = self.tolerance
        if self.stack.coarse() and not self._pinned(plan):
            wanted = max(wanted, _COARSE)
        fall = abs(self.first_top - self.merit)
        if self.gain > max(self.noise, wanted * max(wanted, 1e-4) * fall):
            return False
        if self.gain <= self.noise and not self.floor < self.gain < 0.1 * last_gain:
            return True
        if wanted < _COARSE and not (self.restoring or self.feasible()):
            return False
        self.sizes.locate(self.x, self.secant.lengths())
        distance = self.sizes.error(move, 1e-5 * wanted)
        if self.gain <= max(1e-2 * wanted * abs(self.merit), self.noise):
            return distance <= wanted
        # The value still has digits to gain, unless it is on its way to zero.
        return self.gain > 1e-3 * abs(self.merit) and distance <= wanted / 100

    def feasible(self) -> bool:
        return self.meets_constraints(self.values, 1.0)

    def meets_constraints(self, values: Array, leeway: float) -> bool:
        rows = self.stack.form.constraints
        if not rows.count or not rows.violation(values):
            return True
        self.sizes.locate(self.x, None)
        reach = np.abs(self.jacobian[rows.index]) @ self.sizes.to_array()
        allowed = max(_FEASIBLE, 1e-3 * self.tolerance) * reach
        allowed += 10 * self.stack.noise(self.x.array)[rows.index]
        return rows.violation(values, allowed) <= leeway

    def accepts(self) -> bool:
        if self.plan is None or not self.gain > -self.noise:
            return False
        self.trial = view(self.plan.step.target)
        if self.length < 1 or self.correction is not None:
            self.trial = self.x.copy()
            self.trial.add_scaled(self.length, view(self.plan.move))
            if self.correction is not None:
                self.trial.add_scaled(self.length**2, view(self.correction))
            self.region.settle(self.trial)
        self.trial_values = self.stack.values(self.trial.array)
        self.change = self._merit(self.trial_values) - self.merit
        if self.change < 0 < self.form.constraints.count and self.penalty.strays(self.trial_values):
            self.penalty.price *= 10
            self.merit = self._merit(self.values)
            self.change = self.gain
        if self.change > 2 * self.noise - _SUFFICIENT * self.length * self.gain:
            return False
        if self.change > -self.noise and self.length < 1:  # a shortened step must show a gain
            return False
        self.trial_jacobian = self.stack.jacobian(self.trial.array, self.trial_values)
        if not _finite(self.trial_jacobian):
            self.change = INF
        return self.change < INF and not self.trial.equals(self.x)

    def retreat(self) -> bool:
        plan = self.plan
        self.retreats += 1
        if plan is None or self.length * self.gain <= self.noise or self.retreats > _RETREATS:
            return False
        if self.retreats > 6 and self.secant.updates and self.stack.coarse():
            return False
        if self.retreats == 1 and self.change < INF and self._corrects(plan):
            return True
        promised = self.length * self.gain
        self.length *= min(max(0.5 * promised / (promised + max(self.change, 0.0)), 0.1), 0.5)
        return True

    def _corrects(self, plan: Plan) -> bool:
        """A step along a curved kink leaves it. Solving again with the values met leads back."""
        if not plan.step.binding:
            return False
        values = predicted(self.trial_values, self.jacobian, -plan.move)
        second = self.model.plan(values, plan, self.penalty.elastic)
        if second is None:
            return False
        correction, units = difference(second.move, plan.move), self.secant.units
        length = view(plan.move).max_ratio(units)
        if not 1e-9 * length < view(correction).max_ratio(units) < length:
            return False
        self.correction = correction
        return True

    def advance(self) -> None:
        plan, rows = self.plan, self.form.constraints
        assert plan is not None
        step = difference(self.trial.array, self.x.array)
        change = difference(
            lagrangian(rows, plan, self.trial_jacobian), lagrangian(rows, plan, self.jacobian)
        )
        self.secant.learn(step, change, self._pinned(plan))
        self.step = self.length
        far = rows.count > 0 and rows.violation(self.values, self.penalty.scales) > _FAR
        self.crawls = self.crawls + 1 if far and self.length < 0.02 else 0
        self._move(self.trial, self.trial_values, self.trial_jacobian)

    def _move(self, x: Vector, values: Array, jacobian: Array) -> None:
        self.x, self.values, self.jacobian = x, values, jacobian
        self.value = self.stack.form.pieces.largest(values)

    def judge(self, stuck: bool) -> Finding | None:
        plan = self.plan
        feasible = self.feasible()
        self.sizes.locate(self.x, self.secant.lengths())
        exact_enough = plan is not None and not stuck and self._pinned(plan) and feasible
        exact_enough = exact_enough and self.gain <= 1e4 * self.noise + 1e-10 * abs(self.merit)
        if not exact_enough and self.stack.sharpen():
            return self._differentiate()
        finished = plan is not None and (self.restoring or feasible)
        finished = finished and not (stuck and plan is not None and self._matters(plan))
        verify = self.monitor.options.verify or self.restoring or not finished
        if verify and (accusation := check_derivatives(self)):
            return accusation
        if plan is None or not finished:
            return self._recover()
        finding = check_manifold(self, plan) if verify else None
        if finding is not None and finding.lower is not None and (self.adaptive or self.restoring):
            return self._leap(finding, Vector.of(finding.lower))
        if finding is None and self.value >= self.asymptote:
            return Finding(Status.DIVERGED, LEVELS_OFF.format(self.value))
        return self._infeasible() if self.restoring else finding or self._converged()

    def _converged(self) -> Finding:
        return Finding(
            Status.CONVERGED,
            f"Converged: the linearised problem promises a gain of {max(self.gain, 0):.0e}, and "
            f"the value is exact to about {self.noise:.0e}.",
        )

    def _infeasible(self) -> Finding:
        return Finding(
            Status.INFEASIBLE,
            "No point nearby meets the constraints: the largest violation cannot fall below "
            f"{self.form.pieces.largest(self.values):.6g}. They may contradict each other; if "
            "not, try another start.",
        )

    def _matters(self, plan: Plan) -> bool:
        distance = self.sizes.span(view(plan.move))
        fallen = self.standard.first_value - abs(self.first_top - self.merit)
        return self.standard.matters(self.gain, distance, fallen, 3 * self.noise)

    def _differentiate(self) -> Finding | None:
        jacobian = self.stack.jacobian(self.x.array, self.values)
        if not _finite(jacobian):
            return Finding(Status.NOT_FINITE, "A derivative is not finite at x.")
        self.jacobian = jacobian
        self.gain = INF
        return None

    def _recover(self) -> Finding | None:
        """No step helps, and x is no answer: the noise, the metric or the penalty is at fault."""
        top = self.form.pieces.largest(self.values)
        failed = self.plan is None
        if self.listened_at != top:
            self.listened_at = top
            if self.stack.listen(self.x, self.sizes):
                return self._differentiate()
        if not abs(self.reset_at - top) <= 1e-8 * abs(self.first_top - top) + 1e3 * EPS * abs(top):
            self.reset_at = top
            self._forget()
            if self.form.pieces.count > self.x.size and failed:
                self.secant.whiten(self.jacobian[self.form.pieces.index], top)
            return None
        if not self.restoring and not self.feasible():
            self._pursue(self.stack.restoring())
            return None
        kinked = self.adaptive and self.change < INF and not failed
        return (self._bundled() if kinked else None) or self._stalled()

    def _bundled(self) -> Finding | None:
        result = solve_kinked(self) if self.x.size <= _MOST_KINKED else None
        if result is None:
            return None
        near = self.sizes.span(view(result.x - self.x.array)) < 1e-6
        if near and not self.stack.objective.scalar and self.feasible():
            return Finding(Status.CONVERGED, result.message)  # which keeps the pieces' weights
        self.leap()
        self._pursue(self.stack.form)
        self._move(Vector.of(result.x), self.stack.values(result.x), self.jacobian)
        self.monitor.advance(self.x, self.value, 0.0, result.optimality)
        return Finding(Status.CONVERGED, result.message)

    def _stalled(self) -> Finding:
        if self.plan is None and not self.restoring:
            return Finding(
                Status.STALLED,
                "The linearised problem is too ill-conditioned to solve. Rescale the variables, or "
                "use a basis that is nearer to orthogonal.",
            )
        if self.change == INF:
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

    def _leap(self, finding: Finding, x: Vector) -> Finding | None:
        values = self.stack.values(x.array)
        jacobian = self.stack.jacobian(x.array, values)
        if not (_finite(values) and _finite(jacobian)):
            return finding
        self.leap()
        far, before = self.sizes.span(view(x.array - self.x.array)) > 0.1, self.value
        self._move(x, values, jacobian)
        faded = far and before - self.value < 1e-20 * (self.first_top - before)
        if (finding.status is Status.DIVERGED or faded) and not self.restoring:
            self.asymptote = self.value - 1e-12 * (self.first_top - self.value)
        self._forget()
        return None

    def optimality(self) -> float:
        if self.plan is None:
            return INF
        residual = lagrangian(self.form.constraints, self.plan, self.jacobian)
        residual[self.plan.step.held] = 0.0
        return view(residual).max_abs()

    def describe(self, result: Result) -> None:
        if self.value != self.value:
            return
        stack = self.stack
        if self.aimed:
            rows = self.jacobian[: stack.starts[1]]
            result["jac"] = rows[0].copy() if stack.objective.scalar else rows
        plan = self.plan if self.aimed and not self.restoring else None
        tie = 0.0 if plan is None else 100 * (self.noise + abs(self.gain))
        result.update(certificate(stack, self.values, plan, tie))


def _finite(array: Array) -> bool:
    return view(array).is_finite()
