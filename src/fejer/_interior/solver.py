"""The interior-point method, for the largest of smooth pieces under smooth constraints.

Where no step is accepted short of the constraints, the same method lowers their largest violation
(restoration). If that stays positive, there is no answer.
"""

import os
from functools import partial

import numpy as np

from fejer._constrained.balance import Balance
from fejer._constrained.candidate import ConstrainedCandidate
from fejer._constrained.certificate import certificate
from fejer._constrained.manifold import Iterate
from fejer._interior.kkt import KKT
from fejer._interior.manifold import SparseManifold, binding
from fejer._interior.phase import INSIDE, Phase, pushed_inside
from fejer._interior.program import Program
from fejer._interior.scales import variable_units
from fejer._interior.stack import SparseStack
from fejer._kernels.rows import Rows
from fejer._kernels.sparse import Sparse
from fejer._kernels.vector import Vector, view
from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, EPS, FAR_ABOVE_NOISE, INF, NAN
from fejer._problem.large_function import SPARSE
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.stack import Form
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._run.model_loop import ModelSolver
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import LowerPoint
DEBUG = os.environ.get("DEBUG")
P = lambda n, d: float(os.environ.get(n, d))

TOLERANCE, MAXITER = 1e-8, 3000
_OF_VALUE = 0.1  # times the tolerance: the share of the value that may be left to gain
_FEASIBLE, _FEASIBLE_SHARE = 1e-11, 1e-2  # the relative move that would meet a constraint
_TIGHTER = 1e-2
_BELOW_WANTED = 0.1  # the barrier aims for this share of the gain that may be left
_CONFIRMED = 3  # without Hessians, so many steps in a row must foresee no gain
_RESTORED = P("RESTORED", 0.1)  # restoration ends at this share of the least violation so far
_SHORT_STEPS, _SHORT = P("SS", 10), P("SHORT", 1e-2)  # so many in a row, each shorter than this, begin it
_RETRIES, _FIRST_SHIFT, _SHIFT_GROWTH = 4, 1e-4, 100.0  # of a search that failed at a feasible point
_IDLE = 30  # steps in a row that change nothing beyond the noise may go round for ever


class InteriorSolver(ModelSolver):
    """If it ``prefers_sparse``, it leaves a problem whose Jacobian is dense to another solver."""

    def __init__(self, stack: SparseStack, region: Region, prefers_sparse: bool) -> None:
        super().__init__(stack.objective.monitor, region, MAXITER)
        self.stack, self.prefers_sparse = stack, prefers_sparse
        size, box = self.x.size, region.box
        self.lower = np.full(size, -INF) if box is None else box.lower.array
        self.upper = np.full(size, INF) if box is None else box.upper.array

    def evaluate_start(self) -> Stop | None:
        options = self.monitor.options
        asked = options.x_tolerance() if options.accuracy is None else options.accuracy.share
        self.tolerance = max(asked, EPS) if asked >= 0 else TOLERANCE
        self.phase: Phase | None = None
        self.systems = KKT(), KKT()  # of the problem and of its violation, each with its ordering
        start = self.x.to_array()
        margins = np.where(start != 0, np.abs(start), 1.0)
        x = pushed_inside(start, self.lower, self.upper, margins, INSIDE)
        values = self.stack.begin(view(x))
        self.x, self.values = view(x), values
        self.value = self.stack.form.pieces.largest(values)
        if not view(values).is_finite():
            return Stop(reasons.NOT_FINITE_START, what="value of the function or of a constraint")
        jacobian = self.stack.jacobian(x, values)
        if not jacobian.is_finite():
            return Stop(reasons.NOT_FINITE_START, what="derivative of the function or of a constraint")
        if self.prefers_sparse and jacobian.pattern.count > SPARSE * len(x) * max(len(x), len(values)):
            self.x = view(start)
            return Stop(reasons.NOT_SPARSE)
        self.highest = self.lowest = self.value
        self.restored, self.first_gain = INF, 0.0
        self._pursue(self.stack.form, jacobian, None)
        return None

    def _pursue(self, form: Form, jacobian: Sparse, weight: float | None) -> None:
        """Turn to the problem itself, or to its violation."""
        program = Program(form, self.region.box, self.x.size)
        self.phase = Phase(self.stack, program, self.systems[form is not self.stack.form])
        with np.errstate(all="ignore"):
            self.phase.begin(self.x.array, self.values, jacobian, weight)
        self.first_top = form.pieces.largest(self.values)
        self.short_steps = self.idle = self.settled = self.retries = 0
        self.planned = self.stationary = False

    def _phase(self) -> Phase:
        assert self.phase is not None
        return self.phase

    def is_restoring(self) -> bool:
        return self._phase().program.form is not self.stack.form

    def _starts_restoration(self) -> bool:
        phase = self._phase()
        if self.is_restoring() or self.violation(self.values) <= FAR_ABOVE_NOISE:
            return False
        form, rows = self.stack.restoration(), self.stack.form.constraints
        units = np.append(phase.scales.rows[: rows.count], phase.scales.rows[: rows.equalities])
        pieces = Rows(form.pieces.index, form.pieces.signs / units, form.pieces.limits)
        self.weight = phase.barrier.weight
        self._pursue(Form(pieces, form.constraints), phase.jacobian, None)
        self.restored = _RESTORED * min(self.first_top, self.restored)
        return True

    def _is_restored(self) -> bool:
        top = self._phase().program.form.pieces.largest(self.values)
        return self.phase.count > 0 and (top <= self.restored or self.is_feasible())

    def compute_step(self) -> Stop | None:
        with np.errstate(all="ignore"):
            if self.is_restoring() and self._is_restored():
                self._pursue(self.stack.form, self._phase().jacobian, None)
            elif self.short_steps > _SHORT_STEPS:
                self._starts_restoration()
            return self._plan()

    def _plan(self) -> Stop | None:
        phase = self._phase()
        phase.measure_noise()
        self.wanted = self._wanted(phase)
        self.planned = phase.plan(_BELOW_WANTED * self.wanted)
        if DEBUG and self.planned:
            d, p = phase.at.errors(phase.scales)
            print(f"{self.monitor.nit:3} {'R' if self.is_restoring() else ' '} f {phase.at.point.f:.10g} du {d:.1e} pr {p:.1e} mu {phase.barrier.weight:.1e}{'F' if phase.barrier.is_free else 'M'} gain {phase.gain:.1e}/{self.wanted:.0e} sh {phase.kkt.shift:.0e} a {self.step:.1e} {getattr(phase,'dual_length',0):.1e} viol {self.violation(self.values):.0e} dx {np.abs(phase.step.variables).max():.0e} y {np.abs(phase.at.multipliers).max(initial=0):.0e} u {phase.scales.objective:.0e} nf {self.monitor.nfev} {'LU' if phase.kkt.invert != phase.kkt.factors.solve else ''}")
        if not self.planned:
            return None
        is_met = self.is_restoring() or self.is_feasible()
        self.settled = self.settled + 1 if phase.gain <= self.wanted else 0
        if is_met and self.settled and self._is_confirmed(phase):
            self.stationary = True
            return Stop(reasons.SMALL_RESIDUALS, gain=phase.gain)
        if self.idle > _IDLE or self.stack.is_overdue(self.monitor.nit):
            return Stop(reasons.NO_PROGRESS)
        return None

    def _wanted(self, phase: Phase) -> float:
        """The gain that may be left. A constant in the value does not raise it, nor a far start."""
        value = abs(phase.at.point.f)
        extent = self.first_top if self.is_restoring() else self.highest - self.lowest
        extent = max(extent, phase.scales.objective)
        share = _OF_VALUE * self.tolerance
        left = max(share * min(value, extent), share * share * min(extent, 1.0), ABOVE_NOISE * phase.noise)
        if self.stack.is_exact() or not self.planned:
            return left
        return max(left, phase.noise * self.stack.magnification(view(phase.step.variables[: self.x.size])))

    def _is_confirmed(self, phase: Phase) -> bool:
        """A gain is the square of an error, so the step that foresaw little is still taken."""
        if phase.kkt.memory is not None:
            return self.settled >= _CONFIRMED
        self.sizes.locate(self.x, None)
        move = view(phase.step.variables[: self.x.size])
        return self.settled > 1 or self.sizes.span(move) <= self.tolerance

    def is_feasible(self) -> bool:
        return self.phase is not None and self.violation(self.values) <= 1

    def violation(self, values: Array) -> float:
        """The largest, in units of what each constraint may be violated by."""
        rows, phase = self.stack.form.constraints, self._phase()
        if not rows.count or not rows.violation(values):
            return 0.0
        if getattr(self, "allowed_at", None) is not phase.at:
            x = self.x.array
            sizes = np.maximum(np.abs(x), INSIDE * phase.scales.variables[: len(x)])
            allowed = max(_FEASIBLE, _FEASIBLE_SHARE * self.tolerance) * phase.jacobian.magnitudes(sizes)
            self.allowed_at, self.allowed = phase.at, (allowed + ABOVE_NOISE * self.stack.noise(x))[rows.index]
        return rows.violation(values, self.allowed)

    def try_step(self) -> bool:
        phase = self._phase()
        with np.errstate(all="ignore"):
            if not (self.planned and phase.try_step()):
                return False
        trial = phase.search.trial
        self.next_jacobian = self.stack.jacobian(trial.variables[: self.x.size], trial.values)
        return self.next_jacobian.is_finite()

    def reject_step(self) -> bool:
        """Turn to the violation, or else shorten the step by a proximal term."""
        phase = self._phase()
        if self.stack.is_forward() and self.is_feasible():
            return False
        with np.errstate(all="ignore"):
            if not self._starts_restoration():
                if self.retries == _RETRIES or self.settled:
                    return False
                self.retries += 1
                phase.least_shift = _SHIFT_GROWTH * max(phase.kkt.shift, _FIRST_SHIFT / _SHIFT_GROWTH)
                phase.search.filter.clear()
                phase.memory = None
            self._plan()
        return True

    def accept_step(self) -> None:
        phase = self._phase()
        before, trial = phase.at.point, phase.search.trial
        self.step = phase.search.length
        with np.errstate(all="ignore"):
            phase.accept(self.next_jacobian)
        phase.least_shift, self.retries, self.stationary = 0.0, 0, False
        self.short_steps = self.short_steps + 1 if self.step < _SHORT else 0
        moved = abs(trial.f - before.f) > ABOVE_NOISE * phase.noise or phase.barrier.is_new
        self.idle = 0 if moved else self.idle + 1
        self.x, self.values = Vector.of(trial.variables[: self.x.size]), trial.values
        self.value = self.stack.form.pieces.largest(self.values)
        self.highest, self.lowest = max(self.highest, self.value), min(self.lowest, self.value)

    def iterate(self) -> Stop:
        self.idle = 0
        stop = super().iterate()
        if stop.reason.final:
            return stop
        phase, restoring = self._phase(), self.is_restoring()
        if not stop.reason.success and self.planned and (restoring or self.is_feasible()):
            self.stationary = phase.gain <= FAR_ABOVE_NOISE * self.wanted
            stop = Stop(reasons.ROUNDING, noise=phase.noise, gain=phase.gain)
        if self.stationary and restoring:
            return Stop(reasons.LEAST_VIOLATION, violation=self.stack.form.constraints.violation(self.values))
        if self.stationary:
            return stop
        feasible = self.is_feasible()
        return Stop(reasons.NO_DESCENT if feasible else reasons.NO_DESCENT_INFEASIBLE, slope=self.residual_norm())

    def refine(self, stop: Stop) -> bool:
        noisier = not self.stationary and self.stack.estimate_noise(self.x, self._located())
        if not (self.stack.use_central_differences() or noisier):
            return False
        phase = self._phase()
        jacobian = self.stack.jacobian(self.x.array, self.values)
        if jacobian.is_finite():
            phase.relinearise(jacobian)
            self.settled = self.retries = 0
        return jacobian.is_finite()

    def _located(self):
        self.sizes.locate(self.x, Vector.of(self._phase().scales.variables[: self.x.size]))
        return self.sizes

    def candidate(self, stop: Stop) -> Candidate | None:
        phase, restoring = self._phase(), self.is_restoring()
        form = phase.program.form
        reduction = self.first_top - form.pieces.largest(self.values) if restoring else self.highest - self.lowest
        at = Iterate(
            self.stack, form, self.region, self.x, self.values, phase.jacobian, self._located(),
            phase.noise, reduction, None if restoring else self.violation,
        )  # fmt: skip
        build = partial(SparseManifold, at, phase.at, phase.kkt, phase.scales)
        balance = phase.program.balance(phase.at.multipliers)
        candidate = ConstrainedCandidate(at, balance, build if self.stationary else None)
        candidate.tolerance = ABOVE_NOISE * max(self.wanted, phase.gain) if self.stationary else 0.0
        return candidate

    def tighten(self) -> bool:
        self.tolerance = max(_TIGHTER * self.tolerance, EPS)
        self.settled = 0
        return True

    def move_to(self, lower: LowerPoint) -> bool:
        phase = self._phase()
        form, units = phase.program.form, phase.scales.variables[: self.x.size]
        gain = form.pieces.largest(self.values) - form.pieces.largest(self.stack.values(lower.x))
        weight = max(_BELOW_WANTED * gain / max(phase.program.sides, 1), phase.barrier.weight)
        share = min(INSIDE, weight / phase.scales.objective)
        x = pushed_inside(lower.x, self.lower, self.upper, units, share)
        values = self.stack.values(x)
        jacobian = self.stack.jacobian(x, values)
        if not (view(values).is_finite() and jacobian.is_finite()):
            return False
        self.begin_jump()
        self.x, self.values, self.value = view(x), values, self.stack.form.pieces.largest(values)
        self._pursue(form, jacobian, weight)
        return True

    def residual_norm(self) -> float:
        return float(np.abs(self._phase().at.residual).max())

    def _balance(self) -> Balance | None:
        """With exact zeros for the sides that do not bind."""
        if not self.is_current or self.is_restoring():
            return None
        phase = self._phase()
        program, multipliers = phase.program, phase.at.multipliers.copy()
        multipliers[program.equalities :] *= binding(phase.at, phase.scales)[program.bounds :]
        balance = program.balance(multipliers)
        weights = balance.weights / (balance.weights.sum() or NAN)
        return Balance(balance.pieces, weights, balance.constraints, balance.multipliers)

    def describe(self, result: Result, at_iterate: bool) -> None:
        if self.value != self.value:
            return
        stack = self.stack
        if self.is_current:
            jacobian = self._phase().jacobian
            result["jac"] = jacobian[0] if stack.objective.scalar else jacobian.to_scipy()[: stack.starts[1]]
        result.update(certificate(stack, self.values, self._balance(), 0.0))
