"""The prox-linear method, for the largest of smooth pieces under smooth constraints.

Pieces and constraints are linearised, and the maximum plus an exact penalty on the largest
violation is minimized in a quasi-Newton metric. With one piece this is sequential quadratic
programming. Where the constraints cannot be approached along with the objective, the same
method minimizes the violation alone (restoration); if that stays positive, there is no answer.
"""

from functools import partial

import numpy as np

from fejer._constrained.balance import Balance
from fejer._constrained.candidate import ConstrainedCandidate
from fejer._constrained.certificate import certificate
from fejer._constrained.hessian import DampedBFGS
from fejer._constrained.manifold import ActiveManifold, Iterate
from fejer._constrained.merit import ExactPenalty
from fejer._constrained.search import MeritSearch
from fejer._constrained.subproblem import Linearised, QPStep, lagrangian
from fejer._kernels.scalars import sqrt
from fejer._kernels.secants import curvature_error, end_curvature
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, difference, view
from fejer._problem import reasons
from fejer._problem.constants import (
    ABOVE_NOISE,
    CLEAR_OF_NOISE,
    EPS,
    FAR_ABOVE_NOISE,
    INF,
    NOISE_SPREAD,
)
from fejer._problem.objective import value_floor, value_scale
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.stack import Form, Stack
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._run.model_loop import ModelSolver
from fejer._run.stopping import StoppingTest
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import LowerPoint

TOLERANCE, MAXITER = 1e-8, 3000
LINEAR_SHARE = 1e-4  # see `StoppingTest`
# A predicted reduction below these shares of the bound on the error of differences is that error.
FORWARD_FLOOR, CENTRAL_FLOOR = 0.1, 1e-2
# A predicted reduction between these shares of the value, the first in units of the tolerance,
# means that the value has digits to gain. Above them it is on its way to zero.
DIGITS_LEFT, TO_ZERO = 1e-2, 1e-3
# A constraint is met when a relative move of x by this much would meet it, or by this share of
# the tolerance. A tolerance as loose as the last asks for no feasibility before the stop.
FEASIBLE, FEASIBLE_SHARE, LOOSE = 1e-11, 1e-3, 1e-5
# Restoration begins after this many steps in a row, each shorter than this share, at this scaled
# violation or more. It ends once it has cut the violation to the last share.
SHORT_STEPS, SHORT, VIOLATED, RESTORED = 2, 0.02, 1e-3, 0.05
VERTEX_DIGITS = 1e-10  # at a vertex, forward differences will do if this share is left to gain
SAME_STALL = 1e-8  # a stall within this share of the total reduction of the last is the same one
RESTARTS = 8  # more would creep along a kink, and spend the rounds that a successor needs
# A step crosses a kink if a row of the Jacobian changes by this share, and by this many times the
# step's relative length. From values, planes do better after so many and one for each variable.
JUMP, ABRUPT, CROSSINGS = 0.1, 30.0, 30
CHANCE_CROSSINGS = 3  # a smooth function seems to make up to so many
IDLE = 20  # steps in a row that gain nothing beyond the noise may go round for ever
FORWARD_REJECTIONS = 6  # if forward differences need more, they are too coarse


class SQP(ModelSolver):
    """``form`` is the stack's own, or during restoration that of its violation."""

    def __init__(self, stack: Stack, region: Region, least_sizes: Array | None) -> None:
        ModelSolver.__init__(self, stack.objective.monitor, region, MAXITER)
        self.stack = stack
        self.least_sizes = least_sizes
        self.hessian = DampedBFGS(self.monitor.best.size)
        self.search = MeritSearch(stack, region)
        self.plain_sizes = Sizes()
        self.test = StoppingTest(0.5, LINEAR_SHARE, self.monitor.options.accuracy)
        asked = self.monitor.options.x_tolerance()
        self.tolerance = max(asked, EPS) if asked >= 0 else TOLERANCE

    def evaluate_start(self) -> Stop | None:
        self.qp: QPStep | None = None
        self.test.begin(self.tolerance, self.stack.objective.exact)
        self.plain_sizes.begin(self.sizes.start)
        self.values = self.stack.begin(self.x)
        if self.least_sizes is not None:
            self.stack.set_sizes(self._typical())
        self.form = self.stack.form
        self.value = self.form.pieces.largest(self.values)
        if not view(self.values).is_finite():
            return Stop(reasons.NOT_FINITE_START, what="value of the function or of a constraint")
        if not self._differentiate():
            what = "derivative of the function or of a constraint"
            return Stop(reasons.NOT_FINITE_START, what=what)
        self.floor, self.first_jacobian = value_floor(self.value), self.jacobian
        self.run.measure_ranges(self.sizes, view(self.jacobian[self._top()].copy()), self.value)
        self.plain_sizes.ranges = self.sizes.ranges
        self.reset_at = self.measured_at = INF
        self.restarts = self.crossings = 0
        self._pursue(self.form)
        if self.least_sizes is not None:  # samples of one function have very similar gradients
            self.hessian.whiten(self.jacobian[self.form.pieces.index], self.value)
        return None

    def _differentiate(self) -> bool:
        jacobian = self.stack.jacobian(self.x.array, self.values)
        if not view(jacobian).is_finite():
            return False
        self.jacobian = jacobian
        return True

    def is_restoring(self) -> bool:
        return self.form is not self.stack.form

    def _pursue(self, form: Form) -> None:
        """Turn to the problem itself, or to its violation."""
        self.form = form
        self.first_top = form.pieces.largest(self.values)
        self._forget()

    def _forget(self) -> None:
        self.qp = None
        self.penalty = ExactPenalty(self.form, self.run.adaptive)
        self.short_steps = self.idle = 0
        self.test.reset()
        top = self._top()
        self.hessian.reset(self._typical(), self.jacobian[top], self.values[top], self.run.adaptive)

    def _top(self) -> int:
        """The row of the largest piece."""
        pieces = self.form.pieces
        return int(pieces.index[pieces.pick(self.values).argmax()])

    def _typical(self) -> Vector:
        least = self.least_sizes
        return self.x if least is None else view(np.maximum(np.abs(self.x.array), least))

    def iterate(self) -> Stop:
        self.test.reset()
        self.idle = 0
        stop = ModelSolver.iterate(self)
        if stop.reason.final:
            return stop
        self.stalled = not stop.reason.success
        self._locate()
        self.stationary = self._is_stationary()
        restoring = self.is_restoring()
        if self.stationary and restoring:
            return Stop(reasons.INFEASIBLE, violation=self.form.pieces.largest(self.values))
        if self.stationary:
            gain = max(self.test.predicted, 0.0)
            return (
                Stop(reasons.ROUNDING, noise=self.test.noise, gain=gain) if self.stalled else stop
            )
        if self.qp is None and not restoring:
            return Stop(reasons.ILL_CONDITIONED)
        reason = reasons.NO_DESCENT_INFEASIBLE if restoring else reasons.NO_DESCENT
        return Stop(reason, slope=self.residual_norm())

    def _locate(self) -> None:
        self.sizes.locate(self.x, self.hessian.lengths())
        if self.hessian.updates:
            self.sizes.confine(sqrt(value_scale(self.value, self.test.total_reduction)), True)

    def _is_stationary(self) -> bool:
        test = self.test
        if self.qp is None or not (self.is_restoring() or self.is_feasible()):
            return False
        distance = self.sizes.span(view(self.qp.move))
        # A matrix that has learned nothing yet promises any gain at all.
        gain = test.predicted if self.hessian.updates else self.search.attainable
        noise = NOISE_SPREAD * test.noise
        if gain <= EPS * min(abs(self.run.first_value - self.value), 1.0):  # as at an inflection
            return True
        return not (self.stalled and self.run.is_real(gain, distance, test.total_reduction, noise))

    def compute_step(self) -> Stop | None:
        if self.is_restoring():
            restored = self.form.pieces.largest(self.values) <= RESTORED * self.first_top
            if restored or self.is_feasible():
                self._pursue(self.stack.form)
        qp = self._solve_subproblem()
        if (qp is None or self.short_steps > SHORT_STEPS) and self._starts_restoration():
            qp = self._solve_subproblem()
        self.qp = qp
        if qp is None:
            return None
        self._measure(qp)
        self.search.begin(self.model, qp, self.penalty, self.test)
        if self.idle > IDLE or self._creeps() or self.stack.is_overdue(self.monitor.nit):
            return Stop(reasons.NO_PROGRESS)
        stop = self._suffices(qp) or self.test.conclude(self)
        if stop is not None and self._hides_top(qp) and self.hessian.stiffen():
            self.test.reset()
            return self.compute_step()
        return stop

    def _suffices(self, qp: QPStep) -> Stop | None:
        test = self.test
        if test.sufficiency is None or self.is_restoring():
            return None
        self.run.note_slopes(Vector.of(self.jacobian[0]))
        # Kinks and stalls stiffen the matrix, which then foresees no gain wherever it is.
        if not self.hessian.updates or self.restarts or self.crossings > CHANCE_CROSSINGS:
            return None
        gradient = self.residual_norm() if test.sufficiency.accuracy.gtol >= 0 else INF
        step, test.sufficiency.forward = view(qp.move).max_abs(), test.forward
        return test.sufficiency.conclude(self, test.predicted, test.noise, gradient, step)

    def _creeps(self) -> bool:
        return self.crossings > CROSSINGS + self.x.size

    def _starts_restoration(self) -> bool:
        if self.is_restoring() or self.is_feasible():
            return False
        self._pursue(self.stack.restoration())
        return True

    def _solve_subproblem(self) -> QPStep | None:
        basis, scales = self.hessian.factor.inverse_root(), self.penalty.scales
        self.model = Linearised(
            self.x.array, self.jacobian, self.form, basis, self.region.box, scales
        )
        if self.form.constraints.count:
            return self.penalty.update(self.model, self.values, self.qp, self.hessian)
        return self.model.solve(self.values, self.qp, INF)

    def _errors(self) -> Array:
        return self.penalty.widen(self.stack.noise(self.x.array))

    def _measure(self, qp: QPStep) -> None:
        test, errors = self.test, self._errors()
        test.value = self.penalty.merit(self.values)
        test.predicted = test.value - (qp.top + self.penalty.parameter * qp.violation)
        test.total_reduction = abs(self.first_top - test.value)
        test.noise = max(qp.pieces.error(qp.solution.weights, errors), self.floor)
        test.noise += self.penalty.noise(qp, errors)
        forward = self.stack.is_forward()
        share = FORWARD_FLOOR if forward else CENTRAL_FLOOR
        magnified = share * test.noise * self.stack.magnification(view(qp.move))
        test.floor = max(self.floor, magnified)
        test.forward = forward and not qp.is_at_vertex()

    def relative_step(self, tolerance: float, zero: float) -> float:
        assert self.qp is not None
        test, size = self.test, abs(self.test.value)
        digits_left = test.predicted > max(DIGITS_LEFT * tolerance * size, test.noise)
        if digits_left and test.predicted <= TO_ZERO * size:
            return INF
        if tolerance < LOOSE and not (self.is_restoring() or self.is_feasible()):
            return INF
        self.sizes.locate(self.x, self.hessian.lengths())
        return self.sizes.error(view(self.qp.move), zero) / (DIGITS_LEFT if digits_left else 1.0)

    def _hides_top(self, qp: QPStep) -> bool:
        """In far too soft a metric, the program's rounding hides which piece is the largest."""
        test = self.test
        slack = test.value - view(qp.solution.weights).dot(view(qp.pieces.pick(self.values)))
        return slack > ABOVE_NOISE * (
            max(test.predicted, 0.0) + test.noise + self.penalty.at(self.values)
        )

    def is_feasible(self) -> bool:
        return self.violation(self.values) <= 1

    def violation(self, values: Array) -> float:
        """The largest, in units of what each constraint may be violated by."""
        rows = self.stack.form.constraints
        if not rows.count or not rows.violation(values):
            return 0.0
        self.plain_sizes.locate(self.x, None)
        reach = np.abs(self.jacobian[rows.index]) @ self.plain_sizes.to_array()
        allowed = max(FEASIBLE, FEASIBLE_SHARE * self.tolerance) * reach
        allowed += ABOVE_NOISE * self._errors()[rows.index]
        return rows.violation(values, allowed)

    def try_step(self) -> bool:
        return self.qp is not None and self.search.try_step(self.values)

    def reject_step(self) -> bool:
        if self.qp is None:
            return False
        many = self.search.rejections >= FORWARD_REJECTIONS
        if many and self.hessian.updates and self.stack.is_forward():
            return False
        return self.search.shorten(self.hessian.units)

    def accept_step(self) -> None:
        qp, rows, search = self.qp, self.form.constraints, self.search
        assert qp is not None
        gradient = lagrangian(rows, qp, self.jacobian)
        change = difference(lagrangian(rows, qp, search.jacobian), gradient)
        step = difference(search.trial.array, self.x.array)
        error = self.test.noise * self.stack.magnification(view(step))
        curvature = view(step).dot(view(change))
        if self.run.adaptive and curvature > 0:
            rise = lagrangian(rows, qp, difference(search.values, self.values)[:, np.newaxis])[0]
            shortfall = view(gradient).dot(view(step)) - rise
            change *= end_curvature(shortfall, curvature, self.test.noise + error)
        if search.length < SHORT:
            self.hessian.raise_scale(step, change, 1 / search.length)
        least = curvature_error(self.test.noise, self.stack.is_exact(), self.stack.is_forward())
        self.hessian.update(step, change, qp.is_at_vertex(), error, least)
        self.step = search.length
        self.idle = 0 if search.change < -ABOVE_NOISE * self.test.noise else self.idle + 1
        far = rows.count > 0 and rows.violation(self.values, self.penalty.scales) > VIOLATED
        self.short_steps = self.short_steps + 1 if far and self.step < SHORT else 0
        if self.run.adaptive and self.step < 1 and not self.stack.is_exact():
            self.crossings += self._crosses_kink(view(step))
        self._move(search.trial, search.values, search.jacobian)

    def _crosses_kink(self, step: Vector) -> bool:
        self.plain_sizes.locate(self.x, None)
        share = max(JUMP, ABRUPT * self.plain_sizes.span(step))
        # A smooth row changes as abruptly where it vanishes, so its first size counts too.
        rows = np.maximum(np.abs(self.jacobian), np.abs(self.first_jacobian)).max(axis=1)
        return bool(np.any(np.abs(self.search.jacobian - self.jacobian).max(axis=1) > share * rows))

    def _move(self, x: Vector, values: Array, jacobian: Array) -> None:
        self.x, self.values, self.jacobian = x, values, jacobian
        self.value = self.stack.form.pieces.largest(values)

    def refine(self, stop: Stop) -> bool:
        test = self.test
        exact = self.qp is not None and self.qp.is_at_vertex() and stop.reason.success
        left = ABOVE_NOISE * test.noise + VERTEX_DIGITS * abs(test.value)
        if exact and test.predicted <= left and not self.stalled:
            return False
        if self.stack.use_central_differences():
            return self._differentiate()
        # A first stall is nearly always the metric's, and a restart costs less than the check.
        return self.restarts == 0 and self.restart()

    def candidate(self, stop: Stop) -> Candidate | None:
        if self.qp is None:
            return None
        restoring, test, solution = self.is_restoring(), self.test, self.qp.solution
        errors = self._errors()
        noise = max(self.qp.pieces.error(solution.weights, errors), self.floor)
        noise += self.form.constraints.error(solution.multipliers, errors)
        noise = max(noise, test.noise) if self.penalty.touching else noise
        at = Iterate(
            self.stack, self.form, self.region, self.x, self.values, self.jacobian, self.sizes,
            noise, test.total_reduction, None if restoring else self.violation,
        )  # fmt: skip
        has_room = solution.binding < self.x.size or self.form.constraints.equalities
        build = partial(ActiveManifold, at, self.qp, self.hessian)
        return ConstrainedCandidate(
            at, self._balance(self.qp), build if self.stationary and has_room else None
        )

    def _balance(self, qp: QPStep) -> Balance:
        return Balance(
            qp.pieces, qp.solution.weights, self.form.constraints, qp.solution.multipliers
        )

    def restart(self) -> bool:
        """No step helps, and x is no answer: the noise, the metric or the penalty is at fault."""
        if self.stationary or (self.run.adaptive and self.restarts == RESTARTS):
            return False
        self.restarts += 1
        top, failed = self.form.pieces.largest(self.values), self.qp is None
        if self.measured_at != top:
            self.measured_at = top
            if self.stack.estimate_noise(self.x, self.sizes) and self._differentiate():
                self._forget()  # what it learned was noise
                self.crossings = 0
                return True
        if self._creeps():
            return False
        same = SAME_STALL * abs(self.first_top - top) + FAR_ABOVE_NOISE * EPS * abs(top)
        if abs(self.reset_at - top) <= same:
            return self._starts_restoration()
        self.reset_at = top
        self._forget()
        if self.form.pieces.count > self.x.size and failed:
            self.hessian.whiten(self.jacobian[self.form.pieces.index], top)
        return True

    def tighten(self) -> bool:
        return self.test.tighten()

    def move_to(self, lower: LowerPoint) -> bool:
        values = self.stack.values(lower.x)
        jacobian = self.stack.jacobian(lower.x, values)
        if not (view(values).is_finite() and view(jacobian).is_finite()):
            return False
        self.begin_jump()
        self._move(Vector.of(lower.x), values, jacobian)
        self._forget()
        return True

    def residual_norm(self) -> float:
        if self.qp is None:
            return INF
        residual = lagrangian(self.form.constraints, self.qp, self.jacobian)
        residual[self.qp.solution.held] = 0.0
        return view(residual).max_abs()

    def describe(self, result: Result, at_iterate: bool) -> None:
        if self.value != self.value:
            return
        stack, test = self.stack, self.test
        if self.is_current:
            rows = self.jacobian[: stack.starts[1]]
            result["jac"] = rows[0].copy() if stack.objective.scalar else rows
        qp = self.qp if self.is_current and not self.is_restoring() else None
        tie = 0.0 if qp is None else CLEAR_OF_NOISE * (test.noise + abs(test.predicted))
        balance = None if qp is None else self._balance(qp)
        result.update(certificate(stack, self.values, balance, tie))
