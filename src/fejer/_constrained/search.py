"""The line search of the prox-linear method: backtracking on the exact penalty."""

from fejer._constrained.merit import ExactPenalty
from fejer._constrained.subproblem import Linearised, QPStep
from fejer._kernels.rows import predicted
from fejer._kernels.vector import Vector, difference, view
from fejer._problem.constants import ABOVE_NOISE, INF, SUFFICIENT_DECREASE
from fejer._problem.region import Region
from fejer._problem.stack import Stack
from fejer._problem.types import Array
from fejer._run.stopping import StoppingTest

REJECTIONS = 25  # each at least halves the step
RISE = 20.0  # a step toward the constraints may raise the merit by this many times its prediction
STRONGEST_CUT = 0.1
LEAST_CORRECTION = 1e-9  # a smaller share of the step is rounding


class MeritSearch:
    """On ``x + length * move + length**2 * correction``, to a ``trial`` with its ``values``."""

    def __init__(self, stack: Stack, region: Region) -> None:
        self.stack = stack
        self.region = region

    def begin(
        self, model: Linearised, qp: QPStep, penalty: ExactPenalty, test: StoppingTest
    ) -> None:
        self.model, self.qp, self.penalty = model, qp, penalty
        self.merit, self.predicted, self.noise = test.value, test.predicted, test.noise
        # A shortened step must show a gain beyond the noise, unless none was predicted.
        self.hidden = self.predicted <= ABOVE_NOISE * self.noise
        self.length, self.change, self.rejections = 1.0, 0.0, 0
        self.correction: Array | None = None
        self.attainable = self.predicted  # the gain on the parabola through the full step's value

    def try_step(self, start_values: Array) -> bool:
        if not self.predicted > -self.noise:
            return False
        x = view(self.model.x)
        self.trial = view(self.qp.solution.target)
        if self.length < 1 or self.correction is not None:
            self.trial = x.copy()
            self.trial.add_scaled(self.length, view(self.qp.move))
            if self.correction is not None:
                self.trial.add_scaled(self.length**2, view(self.correction))
            self.region.project(self.trial)
        self.values = self.stack.values(self.trial.array)
        self.change = self.penalty.merit(self.values) - self.merit
        if self.change < 0 and self.penalty.raise_beyond_cap(self.values):
            self.merit = self.penalty.merit(start_values)
            self.change = self.predicted
        if 0 < self.change < RISE * self.predicted and self.penalty.narrows_funnel(
            start_values, self.values
        ):
            self.change = -self.predicted
        if self.change > 2 * self.noise - SUFFICIENT_DECREASE * self.length * self.predicted:
            return False
        if self.length < 1 and self.change > (0.0 if self.hidden else -self.noise):
            return False
        self.jacobian = self.stack.jacobian(self.trial.array, self.values)
        if not view(self.jacobian).is_finite():
            self.change = INF
        return self.change < INF and not self.trial.equals(x)

    def shorten(self, units: Vector) -> bool:
        """False if no shorter step could show a gain."""
        self.rejections += 1
        promised = self.length * self.predicted
        if self.rejections == 1 and 0 < self.change < INF:
            self.attainable = 0.25 * promised * promised / (promised + self.change)
        lost = promised <= self.noise and (self.length < 1 or self.change <= 0)
        if lost or self.rejections > REJECTIONS:
            return False
        if not (self.rejections == 1 and self.change < INF and self._correct(units)):
            share = 0.5 * promised / (promised + max(self.change, 0.0))
            self.length *= min(max(share, STRONGEST_CUT), 0.5)
        return True

    def _correct(self, units: Vector) -> bool:
        """A step along a curved kink leaves it. The second-order correction leads back."""
        qp = self.qp
        if not qp.solution.binding:
            return False
        values = predicted(self.values, self.model.jacobian, -qp.move)
        second = self.model.solve(values, qp, self.penalty.elastic)
        if second is None:
            return False
        correction, length = difference(second.move, qp.move), view(qp.move).max_ratio(units)
        if LEAST_CORRECTION * length < view(correction).max_ratio(units) < length:
            self.correction = correction
        return self.correction is not None
