"""Levenberg-Marquardt: the prox-linear step on residuals.

The weight is chosen so that the step stays within a radius, measured in the norms of the
Jacobian's columns (Moré). That makes the run independent of the variables' units.
"""

import math

import numpy as np

from fejer._kernels.vector import Vector, view
from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, EPS, INF, SUFFICIENT_DECREASE
from fejer._problem.objective import Point
from fejer._problem.region import Region
from fejer._problem.stop import Stop
from fejer._problem.vector_function import VectorFunction
from fejer._residuals.candidate import Cost, CostCandidate
from fejer._residuals.linear_solver import DampedSystem
from fejer._run.model_loop import ModelSolver
from fejer._run.stopping import StoppingTest
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import LowerPoint

_TOLERANCE, _MAXITER = 1e-9, 5000
_CONTRACTION = 0.8  # with large residuals, Gauss-Newton converges only linearly
_GOOD, _POOR = 0.75, 0.25  # shares of the predicted reduction that widen and narrow the radius
_STRONGEST_CUT, _BLIND_CUT = 0.1, 0.25  # of the radius; the second if no parabola suggests one
_REJECTIONS, _FORWARD_REJECTIONS = 100, 8  # if forward differences need more, they are too coarse


class LevenbergMarquardt(ModelSolver):
    """Minimizes the ``cost`` of the ``residuals``. ``weighted`` is the cost's Jacobian."""

    def __init__(self, function: VectorFunction, region: Region) -> None:
        super().__init__(function.monitor, region, _MAXITER)
        self.function = function
        self.cost = Cost(function, region)
        self.test = StoppingTest(_CONTRACTION, 0.0)

    def evaluate_start(self) -> Stop | None:
        self.test.tolerance = self.monitor.options.tol_or(_TOLERANCE)
        self.cost.begin(self.x)
        self._move(self.x, self.function.begin(self.x))
        if not self.value < INF:
            return Stop(reasons.NOT_FINITE_START, what="sum of squared residuals")
        self.cost.set_floor(self.value)
        self.test.floor = EPS * self.cost.floor
        if not self._differentiate(self.x, self.residuals):
            return Stop(reasons.NOT_FINITE_START, what="Jacobian")
        self.scales, self.radius = np.zeros(self.x.size), 0.0
        return None

    def _move(self, x: Vector, residuals: Vector) -> None:
        self.x, self.residuals, self.value = x, residuals, self.cost.of(residuals)

    def _differentiate(self, x: Vector, residuals: Vector) -> bool:
        jacobian = self.function.jacobian(x, residuals)
        if not jacobian.is_finite():
            return False
        self.jacobian, self.weighted = jacobian, self.cost.weighted_rows(jacobian)
        return True

    def iterate(self) -> Stop:
        self.test.reset()
        stop = super().iterate()
        self.stalled = stop.reason is reasons.NO_PROGRESS
        self._locate()
        return stop

    def compute_step(self) -> Stop | None:
        test, box, residuals = self.test, self.region.box, self.cost.weighted(self.residuals)
        self.gradient = Vector(self.x.size)
        self.weighted.rmatvec(residuals, self.gradient)
        self.norms = self.weighted.column_norms()
        self.scales = np.maximum(self.scales, self.norms)
        self.lengths = 1 / np.where((self.scales > 0) & (self.scales < INF), self.scales, INF)
        if box is not None:
            box.hold(self.x, self.gradient, 0.0, None)
            self.lengths[box.held] = 0.0
        self.system = DampedSystem(self.weighted, residuals.array, self.lengths)
        if not self.radius:
            self.radius = math.hypot(*(self.scales * self.x.array)) or math.sqrt(2 * self.value)
        self.rejections = 0
        errors = residuals.abs_dot(self.cost.weighted(self.function.magnitudes))
        test.noise = max(self.function.precision * errors, test.floor)
        test.predicted = self.system.predicted
        test.total_reduction = self.run.first_value - self.value
        # Forward differences limit the digits, unless the residuals are on their way to zero.
        test.forward = self.function.forward and test.predicted < 0.5 * self.value
        return test.conclude(self)

    def relative_step(self, tolerance: float, zero: float) -> float:
        self._locate()
        return self.sizes.error(view(self.system.step(0.0)), zero)

    def _locate(self) -> None:
        visible = self.norms.min() > 0 and self.norms.max() < INF
        self.sizes.locate(self.x, view(1 / self.norms) if visible else None)

    def try_step(self) -> bool:
        x, noise = self.x.array, self.test.noise
        self.weight = self.system.weight_for(self.radius)
        trial = self.system.minimizer(x, self.gradient.array, self.weight, self.region.box)
        self.trial, step, image = view(trial), view(trial - x), Vector(self.residuals.size)
        self.weighted.matvec(step, image)
        self.slope = self.gradient.dot(step)
        self.predicted = -self.slope - 0.5 * image.dot(image)
        self.length = math.hypot(*(self.scales * step.array))
        self.change = INF
        if not (self.predicted > 0 and self.length > 0):
            return False
        self.trial_residuals = self.function.values(self.trial)
        self.change = self.cost.of(self.trial_residuals) - self.value
        hidden = self.system.predicted <= ABOVE_NOISE * noise and self.change <= 2 * noise
        sufficient = self.change < -SUFFICIENT_DECREASE * self.predicted
        if not (sufficient or (hidden and not self.weight)):
            return False
        if not self._differentiate(self.trial, self.trial_residuals):
            self.change = INF
        return self.change < INF

    def reject_step(self) -> bool:
        self.rejections += 1
        risen = 0 < self.change < INF
        share = 0.5 * self.slope / (self.slope - self.change) if risen else _BLIND_CUT
        self.radius = min(max(share, _STRONGEST_CUT), 0.5) * min(self.radius, self.length or INF)
        if self.function.forward and self.rejections > _FORWARD_REJECTIONS and self.monitor.nit:
            return False
        reach = self.radius * math.hypot(*(self.gradient.array * self.lengths))
        return reach > self.test.noise and self.rejections < _REJECTIONS

    def accept_step(self) -> None:
        achieved = -self.change / self.predicted
        if achieved > (_GOOD if self.weight else _POOR) or self.predicted <= self.test.noise:
            self.radius = max(2 * self.length, self.radius if self.weight else 0.0)
        elif achieved < _POOR:
            self.radius = 0.5 * self.length
        self.step = 1 / self.weight if self.weight else INF
        self._move(self.trial, self.trial_residuals)

    def refine(self, stop: Stop) -> bool:
        central = self.function.use_central_differences()
        short = self.stalled and self.system.predicted > ABOVE_NOISE * self.test.noise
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

    def residual_norm(self) -> float:
        return self.region.residual(self.x, self.gradient)
