"""The interior-point method, for the largest of smooth pieces under smooth constraints.

Where no step is accepted short of the constraints, the same method lowers their largest violation
(restoration). If that stays positive, there is no answer.
"""

from functools import partial

import numpy as np

from fejer._constrained.balance import Balance
from fejer._constrained.candidate import ConstrainedCandidate
from fejer._constrained.certificate import certificate
from fejer._constrained.manifold import Iterate
from fejer._interior.differenced import DifferencedHessian
from fejer._interior.kkt import KKT
from fejer._interior.manifold import SparseManifold, locate_sizes
from fejer._interior.phase import Phase
from fejer._interior.program import Program
from fejer._interior.progress import Feasibility, Progress
from fejer._interior.scales import STIRRED, first_sizes
from fejer._interior.stack import SparseStack
from fejer._interior.start import INSIDE, pushed_inside
from fejer._kernels.rows import Rows
from fejer._kernels.sizes import Sizes
from fejer._kernels.sparse import Sparse
from fejer._kernels.vector import Vector, view
from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, EPS, FAR_ABOVE_NOISE, INF, NAN
from fejer._problem.large_function import SPARSE
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.stack import Form
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._problem.types import Array, Mask
from fejer._run.model_loop import ModelSolver
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import LowerPoint

TOLERANCE, MAXITER = 1e-8, 3000
_TIGHTER = 1e-2
_BELOW_WANTED = 0.1  # the barrier aims for this share of the gain that may be left
_NEARER = 0.25  # a move that overshoots into the feasible region is cut by this factor at a time
_RESTORED = 0.1  # restoration ends at this share of the least violation at which it began or ended
# A search that fails at a feasible point is repeated so often, each time with this many times the
# proximal term. The least of those also keeps the last steps from level directions.
_RETRIES, _SHIFT_GROWTH, _LEAST_SHIFT = 4, 100.0, 1e-4
# The default differences the Hessian after so many steps without: they cost about as much as the
# search for its pattern.
_SLOW_MEMORY = 40
_PATIENCE = 2500  # so many steps suggest a kink, and leave the dense methods enough to cope with it


class InteriorSolver(ModelSolver):
    """If it ``prefers_sparse``, it leaves a dense or slow problem to another solver."""

    phase: Phase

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
        self.systems = KKT(), KKT()  # of the problem and of its violation, each with its ordering
        self.violation, self.restored = INF, INF
        self.differenced: DifferencedHessian | None = None
        start, self.dust = self.x.to_array(), np.zeros(self.x.size)
        sizes = first_sizes(start, self.lower, self.upper, self.stack.reaches)
        x = pushed_inside(start, self.lower, self.upper, sizes, INSIDE)
        self._move(x, self.stack.begin(view(x)))
        if not view(self.values).is_finite():
            return Stop(reasons.NOT_FINITE_START, what="value of the function or of a constraint")
        jacobian = self.stack.jacobian(x, self.values)
        if not jacobian.is_finite():
            return Stop(
                reasons.NOT_FINITE_START, what="derivative of the function or of a constraint"
            )
        if self.prefers_sparse and jacobian.pattern.count > SPARSE * len(x) * max(jacobian.shape):
            self.x = view(start)
            return Stop(reasons.NOT_SPARSE)
        self.highest = self.lowest = self.value
        self.origin: tuple[Array, Array, Sparse] | None = x, self.values, jacobian
        self.feasibility = Feasibility(self.stack, jacobian.magnitudes(sizes))
        self._pursue(self.stack.form, jacobian, None)
        return None

    def _move(self, x: Array, values: Array) -> None:
        self.x, self.values = Vector.of(x), values
        self.value = self.stack.form.pieces.largest(values)

    def _pursue(self, form: Form, jacobian: Sparse, weight: float | None) -> None:
        """Turn to the problem itself, or to its violation."""
        program = Program(form, self.region.box, self.x.size)
        phase = Phase(self.stack, program, self.systems[form is not self.stack.form])
        with np.errstate(all="ignore"):
            phase.begin(self.x.to_array(), self.values, jacobian, weight, self.dust)
        self.dust = phase.dust
        self.phase, self.progress, self.retries = phase, Progress(phase), 0
        self.first_top = form.pieces.largest(self.values)
        self.planned = self.stationary = False
        self._measure_violation()

    def _measure_violation(self) -> None:
        self.feasibility.locate(self.phase, self.x.array, self.tolerance)
        self.violation = self.feasibility.violation(self.values)

    def is_feasible(self) -> bool:
        return self.violation <= 1

    def is_restoring(self) -> bool:
        return self.phase.program.form is not self.stack.form

    def _starts_restoration(self) -> bool:
        if self.is_restoring() or self.is_feasible():
            return False
        form, rows, units = (
            self.stack.restoration(),
            self.stack.form.constraints,
            self.phase.scales.rows,
        )
        signs = form.pieces.signs / np.append(units[: rows.count], units[: rows.equalities])
        pieces = Rows(form.pieces.index, signs, form.pieces.limits)
        self._pursue(Form(pieces, form.constraints), self.phase.jacobian, None)
        self.restored = _RESTORED * min(self.first_top, self.restored)
        return True

    def _is_restored(self) -> bool:
        return (
            self.is_feasible()
            or self.phase.program.form.pieces.largest(self.values) <= self.restored
        )

    def compute_step(self) -> Stop | None:
        if self.is_restoring() and self._is_restored():
            self._pursue(self.stack.form, self.phase.jacobian, None)
        elif self.progress.is_jammed() and self.violation > FAR_ABOVE_NOISE:
            self._starts_restoration()
        if not self._plan():
            return None
        if self.progress.concludes(self.is_restoring() or self.is_feasible(), self.tolerance):
            if self._finds_other_units():
                return None
            self.stationary = True
            self.phase.settle_multipliers()
            return Stop(reasons.SMALL_RESIDUALS, gain=self.phase.gain)
        is_slow = self.prefers_sparse and self.monitor.nit >= _PATIENCE
        if is_slow or self.progress.is_idle() or self.stack.is_overdue(self.monitor.nit):
            return Stop(reasons.NO_PROGRESS)
        return None

    def _finds_other_units(self) -> bool:
        """An answer is judged in its own units, not in those of a start far from it."""
        with np.errstate(all="ignore"):
            if not self.phase.rescale():
                return False
        self.progress = Progress(self.phase)
        self._measure_violation()
        self._plan()
        return True

    def _plan(self) -> bool:
        phase = self.phase
        with np.errstate(all="ignore"):
            if phase.memory is not None and self.run.adaptive and self.monitor.nit >= _SLOW_MEMORY:
                phase.differenced = self._differenced_hessian()
            phase.measure_noise()
            self.progress.aim(self._extent(), self.first_top, self.tolerance)
            self.planned = phase.plan(_BELOW_WANTED * self.progress.wanted)
        return self.planned

    def _differenced_hessian(self) -> DifferencedHessian | None:
        if self.differenced is None and self.stack.is_exact():
            self.differenced = DifferencedHessian(self.stack, self.x.array, self.values)
        return self.differenced if self.differenced and self.differenced.coloured else None

    def _extent(self) -> float:
        return self.first_top if self.is_restoring() else self.highest - self.lowest

    def try_step(self) -> bool:
        with np.errstate(all="ignore"):
            if not (self.planned and self.phase.try_step()):
                return False
        trial = self.phase.search.trial
        self.next_jacobian = self.stack.jacobian(trial.variables[: self.x.size], trial.values)
        return self.next_jacobian.is_finite()

    def reject_step(self) -> bool:
        """Turn to the violation, or else shorten the step by a proximal term."""
        phase, is_last = self.phase, self.retries == _RETRIES or self.progress.settled > 0
        if self.stack.is_forward() and self.violation <= FAR_ABOVE_NOISE:
            return False
        if not (is_last or self.violation > FAR_ABOVE_NOISE) or (
            self.is_restoring() and not is_last
        ):
            self.retries += 1
            phase.least_shift = max(_SHIFT_GROWTH * phase.kkt.shift, _LEAST_SHIFT)
            phase.search.filter.clear()
            phase.memory = None
        elif not self._starts_restoration():
            return False
        self._plan()
        return True

    def accept_step(self) -> None:
        phase = self.phase
        before, trial, self.step = phase.at.point, phase.search.trial, phase.search.length
        self._move(trial.variables[: self.x.size], trial.values)
        with np.errstate(all="ignore"):
            phase.accept(self.next_jacobian)
        phase.least_shift = _LEAST_SHIFT if self.progress.settled else 0.0
        self.retries, self.stationary = 0, False
        self.highest, self.lowest = max(self.highest, self.value), min(self.lowest, self.value)
        self._measure_violation()
        self.progress.note_step(self.step, before, self.violation)

    def iterate(self) -> Stop:
        self.progress.idle = 0
        stop = super().iterate()
        if stop.reason.status is Status.DIVERGED and self._returns_to_restore():
            stop = super().iterate()
        if stop.reason.final:
            return stop
        phase, restoring = self.phase, self.is_restoring()
        if not stop.reason.success and self.planned and (restoring or self.is_feasible()):
            self.stationary = phase.gain <= FAR_ABOVE_NOISE * self.progress.allowed
            stop = Stop(reasons.ROUNDING, noise=phase.noise, gain=phase.gain)
        if self.stationary and restoring:
            return Stop(
                reasons.LEAST_VIOLATION,
                violation=self.stack.form.constraints.violation(self.values),
            )
        if self.stationary:
            return stop
        reason = reasons.NO_DESCENT if self.is_feasible() else reasons.NO_DESCENT_INFEASIBLE
        return Stop(reason, slope=self.residual_norm())

    def _returns_to_restore(self) -> bool:
        """Iterates that run off outside the constraints prove nothing until those have been met."""
        if self.origin is None or self.is_restoring() or self.is_feasible():
            return False
        (x, values, jacobian), self.origin = self.origin, None
        self.begin_jump()
        self._move(x, values)
        self._pursue(self.stack.form, jacobian, None)
        self._starts_restoration()
        self.restored = 0.0
        return True

    def refine(self, stop: Stop) -> bool:
        noisier = not self.stationary and self.stack.estimate_noise(self.x, self._located())
        if not (self.stack.use_central_differences() or noisier):
            return False
        jacobian = self.stack.jacobian(self.x.array, self.values)
        if not jacobian.is_finite():
            return False
        self.phase.relinearise(jacobian)
        self.progress, self.retries = Progress(self.phase), 0
        self._measure_violation()
        return True

    def _located(self) -> Sizes:
        return locate_sizes(self.sizes, self.x.array, self.phase.scales)

    def candidate(self, stop: Stop) -> Candidate | None:
        phase = self.phase
        if self.stationary and self.is_restoring() and self.stack.is_linear():
            return None  # the violation is convex, so this is its least
        at = Iterate(
            self.stack, phase.program.form, self.region, self.x, self.values, phase.jacobian,
            self._located(), phase.noise, self._extent(),
            None if self.is_restoring() else self.feasibility.violation,
        )  # fmt: skip
        balance = phase.program.balance(phase.at.multipliers)
        if not self.stationary:
            return ConstrainedCandidate(at, balance, None)
        manifold = partial(SparseManifold, at, phase.at, self._binding(), phase.kkt, phase.scales)
        with np.errstate(all="ignore"):
            candidate = ConstrainedCandidate(at, balance, manifold)
        if phase.escape is not None:  # for the screen to follow
            candidate.heading.load(phase.escape)
        candidate.tolerance = ABOVE_NOISE * max(self.progress.allowed, phase.gain)
        return candidate

    def tighten(self) -> bool:
        self.tolerance, self.progress.settled = max(_TIGHTER * self.tolerance, EPS), 0
        return True

    def move_to(self, lower: LowerPoint) -> bool:
        """With a barrier too weak to undo what the move has gained."""
        program, scales = self.phase.program, self.phase.scales
        pieces = program.form.pieces
        target = self._first_feasible(lower.x) if self.is_restoring() else lower.x
        gain = pieces.largest(self.values) - pieces.largest(self.stack.values(target))
        weight = max(self.phase.barrier.weight, _BELOW_WANTED * gain / max(program.sides, 1))
        share = min(INSIDE, weight / scales.objective)
        x = pushed_inside(target, self.lower, self.upper, scales.variables[: self.x.size], share)
        values = self.stack.values(x)
        jacobian = self.stack.jacobian(x, values)
        if not (view(values).is_finite() and jacobian.is_finite()):
            return False
        self.begin_jump()
        self._move(x, values)
        self.dust = np.maximum(self.dust, STIRRED * scales.variables[: self.x.size])
        self._pursue(program.form, jacobian, weight)
        return True

    def _first_feasible(self, x: Array) -> Array:
        """A violation may go on falling below zero without end, which is of no use."""
        pieces, here = self.phase.program.form.pieces, self.x.array
        while pieces.largest(self.stack.values(nearer := here + _NEARER * (x - here))) < 0:
            x = nearer
        return x

    def residual_norm(self) -> float:
        return float(np.abs(self.phase.at.residual).max())

    def _binding(self) -> Mask:
        return self.progress.binding() if self.planned else np.ones(self.phase.program.sides, bool)

    def held(self) -> Mask:
        """The variables that a bound holds, though they have not quite reached it."""
        program, held = self.phase.program, self.phase.program.fixed.copy()
        held[program.at[self._binding()[: program.bounds]]] = True
        return np.asarray(held[: self.x.size])

    def _balance(self) -> Balance | None:
        """With exact zeros for the sides that do not bind."""
        if not self.is_current or self.is_restoring():
            return None
        program, multipliers = self.phase.program, self.phase.at.multipliers.copy()
        multipliers[program.equalities :] *= self._binding()[program.bounds :]
        balance = program.balance(multipliers)
        weights = balance.weights / (balance.weights.sum() or NAN)
        return Balance(balance.pieces, weights, balance.constraints, balance.multipliers)

    def describe(self, result: Result, at_iterate: bool) -> None:
        if self.value != self.value:
            return
        stack = self.stack
        if self.is_current:
            jacobian = self.phase.jacobian
            result["jac"] = (
                jacobian[0] if stack.objective.scalar else jacobian.to_scipy()[: stack.starts[1]]
            )
        result.update(certificate(stack, self.values, self._balance(), 0.0))
