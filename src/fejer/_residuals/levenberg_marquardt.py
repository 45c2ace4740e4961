"""Levenberg-Marquardt: the prox-linear step on residuals.

The weight is chosen so that the step stays within a radius, measured in the norms of the
Jacobian's columns (Moré). That makes the run independent of the variables' units.
"""

from fejer._kernels.damped import StepSystem
from fejer._kernels.scalars import sqrt
from fejer._kernels.vector import Vector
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
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.objective import Point, value_scale
from fejer._problem.region import Region
from fejer._problem.stop import Stop
from fejer._problem.vector_function import VectorFunction
from fejer._residuals.bounded_step import bounded_minimizer
from fejer._residuals.candidate import Cost, CostCandidate, half_square
from fejer._residuals.secant import Secant
from fejer._residuals.sufficiency import FitSufficiency
from fejer._run.model_loop import ModelSolver
from fejer._run.stopping import TIGHTER, StoppingTest
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import LowerPoint

TOLERANCE, MAXITER = 1e-9, 5000
CONTRACTION = 0.8  # with large residuals, Gauss-Newton converges only linearly
GOOD, POOR = 0.75, 0.25  # shares of the predicted reduction that widen and narrow the radius
STRONGEST_CUT, BLIND_CUT = 0.1, 0.25  # of the radius; the second if no parabola suggests one
# More poor steps in a row than this, each with this share of what the undamped one predicts, may
# mean a kink or noise. A curved valley is as slow, so the count grows by the factor each time.
CREEPING, SLIGHT, MORE_PATIENCE = 4, 1e-2, 8
ROUGH = 1e-2  # roughness of this share of the residuals explains that; kinks make far less
# The first caution is at most this many times the scales, and fades by the factor with each step.
MOST_CAUTION, FADING = 1e4, 0.5
LEAP, FADED = 2.0, 1e-2  # a move of so many times x, after which this share of its effect is left
LATE = 0.2  # a step that gains less than this share of the cost shows large residuals
PAUSE = 7  # after second-order corrections that gain little, up to so many steps go without
LONGEST_BEND = 0.3  # beside its step, a longer second-order correction is no correction
JUMP = 3.0  # a kink may change the residuals by this many times what their slopes allow
REJECTIONS, FORWARD_REJECTIONS = 100, 8  # if forward differences need more, they are too coarse


class LevenbergMarquardt(ModelSolver):
    """Minimizes the ``cost`` of the ``residuals``, which is half the squared norm of ``roots``.

    ``weighted`` is the Jacobian of those, with the column ``norms``. Steps are measured in
    ``metric``: the largest norms so far, which are the ``scales``, or the ``caution``.
    """

    def __init__(self, function: VectorFunction, region: Region) -> None:
        ModelSolver.__init__(self, function.monitor, region, MAXITER)
        self.function = function
        self.cost = Cost(function, region)
        self.test = StoppingTest(CONTRACTION, 0.0, None)
        self.spares_last = False  # whether the answer may keep the Jacobian of the iterate before
        size = self.monitor.best.size
        self.system, self.secant = StepSystem(), Secant(size)
        self.scales, self.caution, self.metric = Vector(size), Vector(size), Vector(size)
        self.lengths, self.widths = Vector(size), Vector(size)
        self.move, self.work = Vector(size), Vector(size)

    def evaluate_start(self) -> Stop | None:
        accuracy = self.run.accuracy
        self.sufficiency = None if accuracy is None else FitSufficiency(accuracy)
        self.test.tolerance = self.monitor.options.tol_or(TOLERANCE) if accuracy is None else 0.0
        self.is_stale = self.finished = False
        # A fit that creeps toward a singular Jacobian soon meets a caller's tolerance.
        self.patience = CREEPING if accuracy is None else CREEPING * MORE_PATIENCE
        self.pause = self.unbent = 0
        self.cost.begin(self.x)
        self._move(self.x, self.function.begin(self.x))
        if not self.value < INF and (inside := self.region.move_inward(self.x)) is not None:
            self._move(inside, self.function.begin(inside))
        if not self.value < INF:
            return Stop(reasons.NOT_FINITE_START, what="sum of squared residuals")
        self.cost.set_floor(self.value)
        self.test.floor = EPS * self.cost.floor
        if not self._differentiate(self.x, self.residuals, self.roots):
            return Stop(reasons.NOT_FINITE_START, what="Jacobian")
        self.run.measure_ranges(self.sizes, self.norms, sqrt(2 * self.value))
        self.image = Vector(self.residuals.size)
        self._forget_scales()
        return None

    def _forget_scales(self) -> None:
        self.scales.fill(0.0)
        self.radius = 0.0

    def _move(self, x: Vector, residuals: Vector) -> None:
        self.x, self.residuals, self.roots = x, residuals, self.cost.weighted(residuals)
        self.value = half_square(self.roots)
        self.secant.is_known = False

    def _differentiate(self, x: Vector, residuals: Vector, roots: Vector) -> bool:
        jacobian = self.function.jacobian(x, residuals)
        if not jacobian.is_finite():
            return False
        self._linearise(jacobian, residuals, roots)
        self.is_stale = False
        return True

    def _linearise(self, jacobian: Jacobian, residuals: Vector, roots: Vector) -> None:
        self.jacobian, self.weighted = jacobian, self.cost.weighted_rows(jacobian, residuals)
        self.norms, self.gradient = self.weighted.column_norms(), Vector(self.x.size)
        self.weighted.rmatvec(roots, self.gradient)

    def iterate(self) -> Stop:
        self.test.reset()
        self.creeping = 0
        stop = ModelSolver.iterate(self)
        self.stalled = stop.reason is reasons.NO_PROGRESS
        self._locate()
        return stop

    def compute_step(self) -> Stop | None:
        test = self.test
        self.scales.assign_larger(self.scales, self.norms)
        if not self.radius:
            self._open_radius()
        self._factor()
        self.rejections = 0
        errors = self.roots.abs_dot(self.cost.scaled(self.function.magnitudes, self.residuals))
        test.noise = max(self.function.precision * errors, test.floor)
        test.total_reduction = self.run.first_value - self.value
        stop = self._conclude()
        return self._conclude() if stop is not None and self._sharpens(stop) else stop

    def _sharpens(self, stop: Stop) -> bool:
        return stop.reason.success and self.system.sharpen()

    def _conclude(self) -> Stop | None:
        test = self.test
        test.predicted = self.system.predicted
        # Forward differences limit the digits, unless the residuals are on their way to zero.
        test.forward = self.function.forward and test.predicted < 0.5 * self.value
        if self.sufficiency is not None:
            test.forward = False  # they give way to central ones only if they lead to a stall
            if (stop := self._suffices(self.sufficiency)) is not None:
                return stop
            if self.is_stale and self._differentiate(self.x, self.residuals, self.roots):
                return self.compute_step()
        if self.function.is_overdue(self.monitor.nit):
            return Stop(reasons.NO_PROGRESS)
        if self.creeping > self.patience:
            self.patience *= MORE_PATIENCE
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
        pull = self._times(self.gradient, self.lengths).max_abs()
        level = self.finished and not finished and 0.5 * pull * pull <= sufficiency.negligible
        return Stop(reasons.LEVELLED, gain=sufficiency.negligible) if level else None

    def _times(self, first: Vector, second: Vector) -> Vector:
        self.work.assign(first)
        self.work.multiply(second)
        return self.work

    def _factor(self) -> None:
        self.metric.assign_larger(self.scales, self.caution)
        for i in range(self.x.size):
            self.lengths.put(i, 1 / self.metric.get(i) if 0 < self.scales.get(i) < INF else 0.0)
        box = self.region.box
        if box is not None:
            box.hold(self.x, self.gradient, 0.0, None)
            box.zero_held(self.lengths)
        self.system = self.weighted.factor(self.system, self.roots, self.lengths)
        self.system.aim(self.radius)

    def _open_radius(self) -> None:
        """With bounds, also the caution at which the first step goes only part of the way to any.

        A variable that has little effect at the start would else be thrown into another basin.
        """
        box, ranges = self.region.box, self.sizes.ranges
        reach = self.x if ranges is None or self.monitor.nit else ranges
        self.radius = self._times(self.scales, reach).norm() or sqrt(2 * self.value)
        self.caution.fill(0.0)
        if box is None or self.monitor.nit:
            return
        for i in range(self.x.size):
            at = self.x.get(i)
            ahead = at - box.lower.get(i) if self.gradient.get(i) > 0 else box.upper.get(i) - at
            if ahead > 0:
                caution = self.radius / (FIRST_MOVE * ahead)
                self.caution.put(i, min(caution, MOST_CAUTION * self.scales.get(i)))

    def relative_step(self, tolerance: float, zero: float) -> float:
        self._locate()
        return self.sizes.error(self.system.undamped, zero)

    def _locate(self) -> None:
        for i in range(self.x.size):
            if not 0 < self.norms.get(i) < INF:
                self.sizes.locate(self.x, None)
                return
            self.widths.put(i, 1 / self.norms.get(i))
        self.sizes.locate(self.x, self.widths)
        self.sizes.confine(sqrt(value_scale(self.value, self.test.total_reduction)), False)

    def try_step(self) -> bool:
        noise = self.test.noise
        self.weight = self.system.weight_for(self.radius)
        curvature = self._place_trial()
        self.move.assign_moved(self.trial, -1.0, self.x)
        self.weighted.matvec(self.move, self.image)
        self.slope = self.gradient.dot(self.move)
        self.predicted = -self.slope - 0.5 * (self.image.dot(self.image) + curvature)
        self.length = self._times(self.metric, self.move).norm()
        self.change, self.leapt = INF, False
        if not (self.predicted > 0 and self.length > 0):
            return False
        self.trial_residuals = self.function.values(self.trial)
        self.trial_roots = self.cost.weighted(self.trial_residuals)
        self.change = half_square(self.trial_roots) - self.value
        self.unbent -= 1
        if self.weight and self.unbent < 0 and -GOOD * self.predicted < self.change < INF:
            self._bend()
        allowed = 2 * noise if self.function.rough_from == INF else 0.0
        hidden = self.system.predicted <= ABOVE_NOISE * noise and self.change <= allowed
        sufficient = self.change < -SUFFICIENT_DECREASE * self.predicted
        if not (sufficient or (hidden and not self.weight)):
            return False
        return self._completes()

    def _completes(self) -> bool:
        """Differentiate at a trial that is low enough; return whether it can be the iterate."""
        gain, sufficiency = max(self.predicted, -self.change), self.sufficiency
        self.finished = sufficiency is not None and sufficiency.is_last(gain)
        short = sufficiency is not None and sufficiency.error < SMALL_MOVE and not self.weight
        if self.finished and self.spares_last and short:
            self._linearise(self.jacobian, self.trial_residuals, self.trial_roots)
            self.is_stale = True
            return True
        jacobian, norms, self.before = self.jacobian, self.norms, self.weighted
        if not self._differentiate(self.trial, self.trial_residuals, self.trial_roots):
            self.change = INF
        elif self._leaps_off(norms):
            self._linearise(jacobian, self.residuals, self.roots)
            self.leapt = True
        return self.change < INF and not self.leapt

    def _place_trial(self) -> float:
        """At the model's minimizer; return the curvature on the way that Gauss-Newton omits."""
        self.trial = Vector(self.x.size)
        if self.secant.is_known and not (self.weight or self.rejections):
            curvature = self.secant.correct(self.system, self.move)
            if self._is_inside():
                return curvature
        self.system.step(self.weight, self.move)
        box = self.region.box
        if not self._is_inside() and box is not None:
            target = bounded_minimizer(self.system, self.x, self.gradient, self.weight, box)
            if target is not None:
                self.trial.load(target)
        return 0.0

    def _is_inside(self) -> bool:
        """Put the trial as far along the move as the bounds allow; return whether that is all."""
        self.work.assign_moved(self.x, 1.0, self.move)
        self.trial.assign(self.work)
        self.region.project(self.trial)
        return self.trial.equals(self.work)

    def _leaps_off(self, norms_before: Vector) -> bool:
        """Whether a variable has leapt to where it has no effect. If so, hold it back."""
        if self.value + self.change < FADED * self.value:
            return False
        lost = False
        for i in range(self.x.size):
            size, move = abs(self.x.get(i)), abs(self.move.get(i))
            if move > LEAP * size > 0 and self.norms.get(i) < FADED * norms_before.get(i):
                self.caution.put(i, self.length / max(FIRST_MOVE * size, move / MOST_CAUTION))
                lost = True
        return lost

    def _bend(self) -> None:
        """A straight step leaves a curved valley. One more, on what it missed, leads back."""
        missed, trial = self.image, Vector(self.x.size)
        missed.add_scaled(1.0, self.roots)
        missed.assign_moved(self.trial_roots, -1.0, missed)
        self.weighted.rmatvec(missed, self.work)
        self.system.step_for(self.work, self.weight, trial)
        if not 0 < self._times(self.metric, trial).norm() < LONGEST_BEND * self.length:
            return
        trial.add_scaled(1.0, self.trial)
        self.region.project(trial)
        residuals = self.function.values(trial)
        roots = self.cost.weighted(residuals)
        change = half_square(roots) - self.value
        if not change < self.change - POOR * self.predicted:
            # Large residuals make the correction useless.
            self.pause = self.unbent = min(2 * self.pause + 1, PAUSE)
        else:
            self.pause = 0
        if change < self.change:
            self.trial, self.trial_residuals, self.trial_roots = trial, residuals, roots
            self.change = change

    def reject_step(self) -> bool:
        self.rejections += 1
        if self.leapt:
            self.radius = self.length
            self._factor()
            return self.rejections < REJECTIONS
        if not self.function.is_rough() and self._is_jump():
            self.function.rough_from = 0.0
            return False  # to measure how rough the function is
        risen = 0 < self.change < INF
        share = 0.5 * self.slope / (self.slope - self.change) if risen else BLIND_CUT
        self.radius = min(max(share, STRONGEST_CUT), 0.5) * min(self.radius, self.length or INF)
        if self.function.forward and self.rejections > FORWARD_REJECTIONS and self.monitor.nit:
            return False
        reach = self.radius * self._times(self.gradient, self.lengths).norm()
        return reach > self.test.noise and self.rejections < REJECTIONS

    def _is_jump(self) -> bool:
        """Whether a short trial changed the residuals by far more than all their slopes allow."""
        if not 0 < self.change < INF:
            return False
        self.move.assign_moved(self.trial, -1.0, self.x)
        self.image.assign_moved(self.trial_roots, -1.0, self.roots)
        rounding = FAR_ABOVE_NOISE * self.function.precision * self.function.magnitudes.norm()
        if self.image.norm() <= JUMP * self.move.abs_dot(self.norms) + rounding:
            return False
        self._locate()
        return self.sizes.span(self.move) < SMALL_MOVE

    def accept_step(self) -> None:
        achieved = -self.change / self.predicted
        if achieved > (GOOD if self.weight else POOR) or self.predicted <= self.test.noise:
            self.radius = max(2 * self.length, self.radius if self.weight else 0.0)
        elif achieved < POOR:
            self.radius = 0.5 * self.length
        slight = -self.change < SLIGHT * self.system.predicted
        self.creeping = self.creeping + (achieved <= GOOD) if slight else 0
        self.caution.assign_scaled(FADING, self.caution)
        self.step = 1 / self.weight if self.weight else INF
        self.secant.is_known = False
        if self._shows_curvature():
            self.move.assign_moved(self.trial, -1.0, self.x)
            self.secant.learn(self.move, self.before, self.trial_roots, self.gradient)
        self.x, self.residuals, self.roots = self.trial, self.trial_residuals, self.trial_roots
        self.value = half_square(self.roots)

    def _shows_curvature(self) -> bool:
        resolved = self.function.exact or -self.change > FAR_ABOVE_NOISE * self.test.noise
        return resolved and -self.change < LATE * self.value and not (self.weight or self.is_stale)

    def refine(self, stop: Stop) -> bool:
        central = self.function.use_central_differences()
        short = self.stalled and self.system.predicted > ABOVE_NOISE * self.test.noise
        self.function.stalled = short
        if short:
            level = ROUGH * self.residuals.norm() / self.function.magnitudes.norm()
            self.function.rough_from = min(self.function.rough_from, level)
        noisier = (central or short) and self.function.estimate_noise(self.x, self.sizes)
        if not (central or noisier):
            return False
        self.radius = 0.0 if self.stalled else self.radius
        return self._differentiate(self.x, self.residuals, self.roots)

    def candidate(self, stop: Stop) -> Candidate | None:
        point = Point(self.x.size)
        point.hold(self.x, self.value, self.gradient)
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
        if not residuals.is_finite():
            return False
        if not self._differentiate(x, residuals, self.cost.weighted(residuals)):
            return False
        self.begin_jump()
        self._move(x, residuals)
        self._forget_scales()
        return True

    def follow(self, x: Vector, residuals: Vector) -> None:
        """Keep up with a successor, so as to describe its iterate however the run ends."""
        self.is_current = False
        self._move(x, residuals)

    def catch_up(self) -> None:
        if self._differentiate(self.x, self.residuals, self.roots):
            self.compute_step()
            self.is_current = True

    def residual_norm(self) -> float:
        return self.region.residual(self.x, self.gradient)
