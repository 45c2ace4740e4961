"""Levenberg-Marquardt: the prox-linear step on residuals.

The weight is chosen so that the step stays within a radius, measured in the norms of the
Jacobian's columns (Moré). That makes the run independent of the variables' units.
"""

import math

import numpy as np

from fejer._kernels.vector import Vector, view
from fejer._problem import reasons
from fejer._problem.constants import (
    ABOVE_NOISE,
    EPS,
    FAR_ABOVE_NOISE,
    FIRST_MOVE,
    INF,
    SMALL_MOVE,
    SUFFICIENT_DECREASE,
)
from fejer._problem.objective import Point, value_scale
from fejer._problem.region import Region
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._problem.vector_function import VectorFunction
from fejer._residuals.candidate import Cost, CostCandidate
from fejer._residuals.linear_solver import DampedSystem
from fejer._residuals.secant import Secant
from fejer._residuals.sufficiency import FitSufficiency
from fejer._run.model_loop import ModelSolver
from fejer._run.stopping import TIGHTER, StoppingTest
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import LowerPoint

_TOLERANCE, _MAXITER = 1e-9, 5000
_CONTRACTION = 0.8  # with large residuals, Gauss-Newton converges only linearly
_GOOD, _POOR = 0.75, 0.25  # shares of the predicted reduction that widen and narrow the radius
_STRONGEST_CUT, _BLIND_CUT = 0.1, 0.25  # of the radius; the second if no parabola suggests one
# More poor steps in a row than this, each with this share of what the undamped one predicts, may
# mean a kink or noise. A curved valley is as slow, so the count grows by the factor each time.
_CREEPING, _SLIGHT, _MORE_PATIENCE = 4, 1e-2, 8
_ROUGH = 1e-2  # roughness of this share of the residuals explains that; kinks make far less
# The first caution is at most this many times the scales, and fades by the factor with each step.
_MOST_CAUTION, _FADING = 1e4, 0.5
_LEAP, _FADED = 2.0, 1e-2  # a move of so many times x, after which this share of its effect is left
_LATE = 0.2  # a step that gains less than this share of the cost shows large residuals
_PAUSE = 7  # after second-order corrections that gain little, up to so many steps go without
_LONGEST_BEND = 0.3  # beside its step, a longer second-order correction is no correction
_JUMP = 3.0  # a kink may change the residuals by this many times what their slopes allow
_REJECTIONS, _FORWARD_REJECTIONS = 100, 8  # if forward differences need more, they are too coarse


class LevenbergMarquardt(ModelSolver):
    """Minimizes the ``cost`` of the ``residuals``. ``weighted`` is the cost's Jacobian."""

    def __init__(self, function: VectorFunction, region: Region) -> None:
        super().__init__(function.monitor, region, _MAXITER)
        self.function = function
        self.cost = Cost(function, region)
        self.test = StoppingTest(_CONTRACTION, 0.0, None)
        self.spares_last = False  # whether the answer may keep the Jacobian of the iterate before

    def evaluate_start(self) -> Stop | None:
        accuracy = self.run.accuracy
        self.sufficiency = None if accuracy is None else FitSufficiency(accuracy)
        self.test.tolerance = self.monitor.options.tol_or(_TOLERANCE) if accuracy is None else 0.0
        self.is_stale = self.finished = False
        # A fit that creeps toward a singular Jacobian soon meets a caller's tolerance.
        self.patience = _CREEPING if accuracy is None else _CREEPING * _MORE_PATIENCE
        self.pause = self.unbent = 0
        self.cost.begin(self.x)
        self._move(self.x, self.function.begin(self.x))
        if not self.value < INF and (inside := self.region.move_inward(self.x)) is not None:
            self._move(inside, self.function.begin(inside))
        if not self.value < INF:
            return Stop(reasons.NOT_FINITE_START, what="sum of squared residuals")
        self.cost.set_floor(self.value)
        self.test.floor = EPS * self.cost.floor
        if not self._differentiate(self.x, self.residuals):
            return Stop(reasons.NOT_FINITE_START, what="Jacobian")
        self.run.measure_ranges(
            self.sizes, view(self.weighted.column_norms()), math.sqrt(2 * self.value)
        )
        self.scales, self.radius = np.zeros(self.x.size), 0.0
        return None

    def _move(self, x: Vector, residuals: Vector) -> None:
        self.x, self.residuals, self.value = x, residuals, self.cost.of(residuals)
        self.secant: Secant | None = None

    def _differentiate(self, x: Vector, residuals: Vector) -> bool:
        jacobian = self.function.jacobian(x, residuals)
        if not jacobian.is_finite():
            return False
        self.jacobian, self.weighted = jacobian, self.cost.weighted_rows(jacobian)
        self.is_stale = False
        return True

    def iterate(self) -> Stop:
        self.test.reset()
        self.creeping = 0
        stop = super().iterate()
        self.stalled = stop.reason is reasons.NO_PROGRESS
        self._locate()
        return stop

    def compute_step(self) -> Stop | None:
        test, residuals = self.test, self.cost.weighted(self.residuals)
        self.gradient = Vector(self.x.size)
        self.weighted.rmatvec(residuals, self.gradient)
        self.norms = self.weighted.column_norms()
        self.scales = np.maximum(self.scales, self.norms)
        if not self.radius:
            self.radius = math.hypot(*(self.scales * self._reach())) or math.sqrt(2 * self.value)
            self.caution = self._first_caution()
        self._factor()
        self.rejections = 0
        errors = residuals.abs_dot(self.cost.weighted(self.function.magnitudes))
        test.noise = max(self.function.precision * errors, test.floor)
        test.predicted = self.system.predicted
        test.total_reduction = self.run.first_value - self.value
        # Forward differences limit the digits, unless the residuals are on their way to zero.
        test.forward = self.function.forward and test.predicted < 0.5 * self.value
        if self.sufficiency is not None:
            test.forward = False  # they give way to central ones only if they lead to a stall
            if (stop := self._suffices(self.sufficiency)) is not None:
                return stop
            if self.is_stale and self._differentiate(self.x, self.residuals):
                return self.compute_step()
        if self.function.is_overdue(self.monitor.nit):
            return Stop(reasons.NO_PROGRESS)
        if self.creeping > self.patience:
            self.patience *= _MORE_PATIENCE
            return Stop(reasons.NO_PROGRESS)
        return test.conclude(self)

    def _suffices(self, sufficiency: FitSufficiency) -> Stop | None:
        test, finished = self.test, self.finished and self.step == INF
        if self.is_stale:  # the old Jacobian sees no further, so the last step bounds what is left
            return sufficiency.conclude(self.predicted, INF, True)
        sufficiency.note(self.value, test.total_reduction, self.relative_step(0.0, EPS * EPS))
        if stop := sufficiency.conclude(test.predicted, self.residual_norm(), finished):
            return stop
        # Near a singular Jacobian the undamped step promises a gain that is not there. What counts
        # then is the most that any one variable can gain.
        pull = view(self.gradient.array * self.lengths).max_abs()
        level = self.finished and not finished and 0.5 * pull * pull <= sufficiency.negligible
        return Stop(reasons.LEVELLED, gain=sufficiency.negligible) if level else None

    def _factor(self) -> None:
        box, residuals = self.region.box, self.cost.weighted(self.residuals)
        self.metric = np.maximum(self.scales, self.caution)
        self.lengths = 1 / np.where((self.scales > 0) & (self.scales < INF), self.metric, INF)
        if box is not None:
            box.hold(self.x, self.gradient, 0.0, None)
            self.lengths[box.held] = 0.0
        self.system = DampedSystem(self.weighted, residuals.array, self.lengths)

    def _reach(self) -> Array:
        ranges = self.sizes.ranges
        return self.x.array if ranges is None or self.monitor.nit else ranges.array

    def _first_caution(self) -> Array:
        """Scales at which the first step goes only part of the way to any bound.

        A variable that has little effect at the start would else be thrown into another basin.
        """
        box, x = self.region.box, self.x.array
        if box is None or self.monitor.nit:
            return np.zeros(len(x))
        ahead = np.where(self.gradient.array > 0, x - box.lower.array, box.upper.array - x)
        caution = self.radius / np.where(ahead > 0, FIRST_MOVE * ahead, INF)
        return np.minimum(caution, _MOST_CAUTION * self.scales)

    def relative_step(self, tolerance: float, zero: float) -> float:
        self._locate()
        return self.sizes.error(view(self.system.step(0.0)), zero)

    def _locate(self) -> None:
        visible = self.norms.min() > 0 and self.norms.max() < INF
        self.sizes.locate(self.x, view(1 / self.norms) if visible else None)
        if visible:
            self.sizes.confine(math.sqrt(value_scale(self.value, self.test.total_reduction)), False)

    def try_step(self) -> bool:
        x, noise = self.x.array, self.test.noise
        self.weight = self.system.weight_for(self.radius)
        trial, curvature = self._minimizer()
        self.trial, step, image = view(trial), view(trial - x), Vector(self.residuals.size)
        self.weighted.matvec(step, image)
        self.slope = self.gradient.dot(step)
        self.predicted = -self.slope - 0.5 * (image.dot(image) + curvature)
        self.length = math.hypot(*(self.metric * step.array))
        self.change, self.leapt = INF, False
        if not (self.predicted > 0 and self.length > 0):
            return False
        self.trial_residuals = self.function.values(self.trial)
        self.change = self.cost.of(self.trial_residuals) - self.value
        self.unbent -= 1
        if self.weight and self.unbent < 0 and -_GOOD * self.predicted < self.change < INF:
            self._bend(image)
        allowed = 2 * noise if self.function.rough_from == INF else 0.0
        hidden = self.system.predicted <= ABOVE_NOISE * noise and self.change <= allowed
        sufficient = self.change < -SUFFICIENT_DECREASE * self.predicted
        if not (sufficient or (hidden and not self.weight)):
            return False
        return self._completes(step)

    def _completes(self, step: Vector) -> bool:
        """Differentiate at a trial that is low enough; return whether it can be the iterate."""
        gain, sufficiency = max(self.predicted, -self.change), self.sufficiency
        self.finished = sufficiency is not None and sufficiency.is_last(gain)
        short = sufficiency is not None and sufficiency.error < SMALL_MOVE and not self.weight
        if self.finished and self.spares_last and short:
            self.is_stale = True
            return True
        before = self.jacobian, self.weighted
        if not self._differentiate(self.trial, self.trial_residuals):
            self.change = INF
        elif self._leaps_off(step.array):
            self.jacobian, self.weighted = before
            self.leapt = True
            return False
        self.before = before[1]
        return self.change < INF

    def _minimizer(self) -> tuple[Array, float]:
        """The model's, and the curvature on the way there that Gauss-Newton leaves out."""
        x = self.x.array
        if self.secant is not None and not (self.weight or self.rejections):
            step, curvature = self.secant.corrected_step(self.system)
            trial = view(x + step)
            self.region.project(trial)
            if trial.equals(view(x + step)):
                return trial.array, curvature
        return self.system.minimizer(x, self.gradient.array, self.weight, self.region.box), 0.0

    def _leaps_off(self, step: Array) -> bool:
        """Whether a variable has leapt to where it has no effect. If so, hold it back."""
        x = np.abs(self.x.array)
        far = np.abs(step) > _LEAP * x
        if not far.any() or self.value + self.change < _FADED * self.value:
            return False
        lost = far & (x > 0) & (self.weighted.column_norms() < _FADED * self.norms)
        reach = np.maximum(FIRST_MOVE * x, np.abs(step) / _MOST_CAUTION)
        self.caution[lost] = self.length / reach[lost]
        return bool(lost.any())

    def _bend(self, image: Vector) -> None:
        """A straight step leaves a curved valley. One more, on what it missed, leads back."""
        missed = self.cost.weighted(view(self.trial_residuals.array - self.residuals.array))
        correction = self.system.step_for(missed.array - image.array, self.weight)
        if not 0 < math.hypot(*(self.metric * correction)) < _LONGEST_BEND * self.length:
            return
        trial = view(self.trial.array + correction)
        self.region.project(trial)
        residuals = self.function.values(trial)
        change = self.cost.of(residuals) - self.value
        if not change < self.change - _POOR * self.predicted:
            # Large residuals make the correction useless.
            self.pause = self.unbent = min(2 * self.pause + 1, _PAUSE)
        else:
            self.pause = 0
        if change < self.change:
            self.trial, self.trial_residuals, self.change = trial, residuals, change

    def reject_step(self) -> bool:
        self.rejections += 1
        if self.leapt:
            self.radius = self.length
            self._factor()
            return self.rejections < _REJECTIONS
        if not self.function.is_rough() and self._is_jump():
            self.function.rough_from = 0.0
            return False  # to measure how rough the function is
        risen = 0 < self.change < INF
        share = 0.5 * self.slope / (self.slope - self.change) if risen else _BLIND_CUT
        self.radius = min(max(share, _STRONGEST_CUT), 0.5) * min(self.radius, self.length or INF)
        if self.function.forward and self.rejections > _FORWARD_REJECTIONS and self.monitor.nit:
            return False
        reach = self.radius * math.hypot(*(self.gradient.array * self.lengths))
        return reach > self.test.noise and self.rejections < _REJECTIONS

    def _is_jump(self) -> bool:
        """Whether a short trial changed the residuals by far more than all their slopes allow."""
        if not 0 < self.change < INF:
            return False
        step = view(self.trial.array - self.x.array)
        change = self.cost.weighted(view(self.trial_residuals.array - self.residuals.array)).norm()
        rounding = FAR_ABOVE_NOISE * self.function.precision * self.function.magnitudes.norm()
        if change <= _JUMP * step.abs_dot(view(self.norms)) + rounding:
            return False
        self._locate()
        return self.sizes.span(step) < SMALL_MOVE

    def accept_step(self) -> None:
        achieved = -self.change / self.predicted
        if achieved > (_GOOD if self.weight else _POOR) or self.predicted <= self.test.noise:
            self.radius = max(2 * self.length, self.radius if self.weight else 0.0)
        elif achieved < _POOR:
            self.radius = 0.5 * self.length
        slight = -self.change < _SLIGHT * self.system.predicted
        self.creeping = self.creeping + (achieved <= _GOOD) if slight else 0
        self.caution *= _FADING
        self.step = 1 / self.weight if self.weight else INF
        secant = self._secant()
        self._move(self.trial, self.trial_residuals)
        self.secant = secant

    def _secant(self) -> Secant | None:
        resolved = self.function.exact or -self.change > FAR_ABOVE_NOISE * self.test.noise
        if not (resolved and -self.change < _LATE * self.value) or self.weight or self.is_stale:
            return None
        step = view(self.trial.array - self.x.array)
        return Secant(step, self.before, self.weighted, self.cost.weighted(self.trial_residuals))

    def refine(self, stop: Stop) -> bool:
        central = self.function.use_central_differences()
        short = self.stalled and self.system.predicted > ABOVE_NOISE * self.test.noise
        self.function.stalled = short
        if short:
            level = _ROUGH * self.residuals.norm() / self.function.magnitudes.norm()
            self.function.rough_from = min(self.function.rough_from, level)
        noisier = (central or short) and self.function.estimate_noise(self.x, self.sizes)
        if not (central or noisier):
            return False
        self.radius = 0.0 if self.stalled else self.radius
        return self._differentiate(self.x, self.residuals)

    def candidate(self, stop: Stop) -> Candidate | None:
        point = Point.known(self.x, self.value, self.gradient.array)
        self.cost.locate(point, self.residuals, self.test.noise)
        return CostCandidate(self.cost, point, self.sizes, self.weighted, self.run)

    def tighten(self) -> bool:
        if self.sufficiency is not None:
            self.sufficiency.strictness *= TIGHTER
        return self.test.tighten()

    def move_to(self, lower: LowerPoint) -> bool:
        x = Vector.of(lower.x)
        self.monitor.check_limit()
        residuals = self.function.values(x)
        if not (residuals.is_finite() and self._differentiate(x, residuals)):
            return False
        self.begin_jump()
        self._move(x, residuals)
        self.scales, self.radius = np.zeros(self.x.size), 0.0
        return True

    def follow(self, x: Vector, residuals: Vector) -> None:
        """Keep up with a successor, so as to describe its iterate however the run ends."""
        self.is_current = False
        self._move(x, residuals)

    def linearise(self) -> None:
        if self._differentiate(self.x, self.residuals):
            self.compute_step()
            self.is_current = True

    def residual_norm(self) -> float:
        return self.region.residual(self.x, self.gradient)
