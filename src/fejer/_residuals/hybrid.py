"""Powell's hybrid method: dogleg steps within a radius, and Broyden's updates between Jacobians.

Each equation is weighted by the size of its terms, and each variable by its weighted column. So no
unit matters. A failed trial updates the matrix too, which often spares a new one.
"""

from fejer._kernels.scalars import sqrt
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import EPS, INF, NEAR_UNDERFLOW, SUFFICIENT_DECREASE, ULPS
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.stop import Stop
from fejer._problem.units import SHIFTED
from fejer._residuals.newton_root import NewtonRoot

GOOD, POOR = 0.5, 0.1  # shares of the predicted reduction that widen and narrow the radius
FAILURES = 2  # after so many poor trials in a row, the updates give way to a Jacobian
WILD, WILD_CUT = 1e3, 0.25  # a trial with so many times the residual says nothing of the slopes
# The radius grows to where the model should err by this share of the step, within this factor.
TRUSTED, MOST_GROWTH = 0.1, 100.0
# Levenberg-Marquardt takes over after so many trials that each leave this share of the residual.
# The weights change, so a cycle is possible: it also does after so many with no record low.
SLOW_TRIALS, SLOW_RATIO, IDLE_TRIALS = 12, 0.95, 40
# A trial costs far less than a large system, so there the first radius is this many times wider.
BOLD = 100.0
NATURAL = 0.75  # the next step, as a share of the last, that shows a contraction
# Toward a multiple root the slopes change with every step, so differences must be far shorter.
OF_STRIDE = 1e-3


class HybridRoot(NewtonRoot):
    """``direction`` is Newton's step by the present matrix, and ``move`` the one that is tried."""

    def evaluate_start(self) -> Stop | None:
        stop = NewtonRoot.evaluate_start(self)
        size = self.x.size
        self.weights, self.first_weights, self.metric = Vector(size), Vector(size), Vector(size)
        self.move, self.image, self.work = Vector(size), Vector(size), Vector(size)
        self.radius = 0.0
        self.least = self.stride = INF  # the second is the last step's relative length
        self.failures = self.slow = self.idle = 0
        self.at_iterate: Jacobian | None = None  # the Jacobian there, before any update
        return stop

    def refuse_shape(self) -> Stop:
        return Stop(reasons.NOT_SQUARE)

    def differentiate(self) -> None:
        if self.at_iterate is None:
            if self.stride < INF and not self.function.exact:
                for i in range(self.x.size if self.jacobian.is_dense else 0):
                    self.function.stencil.narrow(i, OF_STRIDE * self.stride * self.sizes.size(i))
            self.at_iterate = self.function.jacobian(self.x, self.residuals)
            self._weigh(self.at_iterate)
        self.jacobian, self.failures = self.at_iterate.copy(), 0

    def _weigh(self, jacobian: Jacobian) -> None:
        is_first, sizes, weights = not self.radius, self.work, self.weights
        is_shifted = self.function.magnitudes.norm() > SHIFTED * self.value
        if is_first and is_shifted and jacobian.is_dense:  # on a fine grid, any terms cancel so
            self.run.measure_ranges(self.sizes, jacobian.column_norms(), self.value)
        self.sizes.locate(self.x, None)
        for i in range(sizes.size):
            sizes.put(i, self.sizes.size(i))
        weights.fill(0.0)
        jacobian.add_magnitudes(sizes, weights)
        for i in range(weights.size):
            terms = max(weights.get(i), abs(self.residuals.get(i)))
            weights.put(i, 1 / terms if terms > NEAR_UNDERFLOW else 1.0)
        if jacobian.has_transpose:
            norms = jacobian.with_scaled_rows(weights).column_norms()
            self.metric.assign_larger(self.metric, norms)
        else:
            self.metric.fill(1.0)
            self.metric.divide(sizes)
        if is_first:
            self.first_weights.assign(weights)
            self.radius = self._norm(self.metric, sizes) * (1 if jacobian.is_dense else BOLD)

    def _weighted(self, weights: Vector, values: Vector) -> Vector:
        self.work.assign(values)
        self.work.multiply(weights)
        return self.work

    def _norm(self, weights: Vector, values: Vector) -> float:
        return self._weighted(weights, values).norm()

    def _dogleg(self) -> None:
        """Along the steepest descent to the model's least, then toward Newton's point."""
        move, rest, radius = self.move, self.image, self.radius
        move.assign(self.direction)
        self.length = self._norm(self.metric, move)
        self.step_share = min(radius / self.length, 1.0)
        if self.length <= radius:
            return
        self.length = radius
        if not self.jacobian.has_transpose:
            move.assign_scaled(self.step_share, move)
            return
        rest.assign(self.residuals)
        rest.multiply(self.weights)
        rest.multiply(self.weights)
        self.jacobian.rmatvec(rest, move)
        move.divide(self.metric)
        slope = move.norm()
        move.divide(self.metric)
        move.assign_scaled(-1 / slope, move)
        self.jacobian.matvec(move, rest)
        cauchy = slope / self._norm(self.weights, rest) ** 2
        move.assign_scaled(min(cauchy, radius), move)
        if cauchy < radius:
            rest.assign_moved(self.direction, -1.0, move)
            rest.assign_scaled(1 / self._norm(self.metric, rest), rest)
            along = self._weighted(self.metric, self._weighted(self.metric, rest)).dot(move)
            move.add_scaled(sqrt(along * along + radius * radius - cauchy * cauchy) - along, rest)

    def try_step(self) -> bool:
        self.was_tried = False
        if not self.solved or self._is_slow():
            return False
        self._dogleg()
        self.trial.assign_moved(self.x, 1.0, self.move)
        self.region.project(self.trial)
        if self.trial.equals(self.x):
            return False
        self.function.fill(self.trial, self.trial_residuals)
        self.was_tried = True
        return self._judge() > SUFFICIENT_DECREASE

    def _is_slow(self) -> bool:
        return self.slow >= SLOW_TRIALS or self.idle >= IDLE_TRIALS

    def _judge(self) -> float:
        """Learn from the trial; return the share of the predicted reduction that it achieves."""
        missed, merit = self.image, self._norm(self.weights, self.residuals)
        self.move.assign_moved(self.trial, -1.0, self.x)
        self.jacobian.matvec(self.move, missed)
        change = self._norm(self.weights, missed)
        missed.add_scaled(1.0, self.residuals)
        foreseen = self._norm(self.weights, missed) / merit
        missed.assign_moved(self.trial_residuals, -1.0, missed)
        ratio = self._norm(self.weights, self.trial_residuals) / merit
        achieved = (1 - ratio * ratio) / (1 - foreseen * foreseen) if ratio < 1 else 0.0
        if self.step_share == 1 and not achieved >= POOR and ratio * merit <= self._rounding():
            achieved = POOR  # the residuals cannot judge this step, so Newton's word stands
        if self.step_share == 1 and not achieved >= POOR and ratio < WILD and self._contracts():
            achieved, ratio = POOR, min(ratio, SLOW_RATIO)
        self._adjust(achieved, ratio, foreseen, self._norm(self.weights, missed) / change)
        if ratio < WILD and self._updates():
            self._update(missed)
        return achieved

    def _contracts(self) -> bool:
        """Whether the same matrix gives a shorter step from the trial (Deuflhard).

        On a fine grid the residuals' norm stresses the roughest errors, and rejects good steps.
        """
        if self.jacobian.is_dense:
            return False
        following = self.trial_residuals.copy()
        solved = self.jacobian.solve(following)
        return solved and self._norm(self.metric, following) < NATURAL * self.length

    def _adjust(self, achieved: float, ratio: float, foreseen: float, error: float) -> None:
        """The merit fell to ``ratio`` and was to fall to ``foreseen``. The model's ``error`` is
        relative to the change that it predicted: a short step that gains little may be exact."""
        is_poor = not achieved >= POOR and not (error < TRUSTED and foreseen > SLOW_RATIO)
        self.failures = self.failures + 1 if is_poor else 0
        self.slow = 0 if ratio <= SLOW_RATIO or (error < TRUSTED and ratio < 1) else self.slow + 1
        self.idle += 1
        if is_poor or achieved == 0:
            reach = min(self.radius, self.length) if self.is_fresh else self.radius
            self.radius = (0.5 if ratio < WILD else WILD_CUT) * reach
        elif achieved >= GOOD:
            growth = min(max(2.0, TRUSTED / error), MOST_GROWTH)
            self.radius = max(self.radius, growth * self.length)

    def _rounding(self) -> float:
        """The merit that the last digits of x can make."""
        terms = Vector(self.x.size)
        self.jacobian.add_magnitudes(self.x, terms)
        return ULPS * EPS * self._norm(self.weights, terms)

    def _updates(self) -> bool:
        """An update would fill a sparse matrix, whose differences cost few calls anyway."""
        return self.jacobian.is_dense and not self.function.exact

    def _update(self, missed: Vector) -> None:
        """Broyden's update: the least change, in the metric, that explains the move."""
        length = self._norm(self.metric, self.move)
        row = self._weighted(self.metric, self._weighted(self.metric, self.move))
        row.assign_scaled(1 / length, row)
        missed.assign_scaled(1 / length, missed)
        self.jacobian.add_outer(missed, row)
        self.is_fresh = False

    def reject_step(self) -> bool:
        if self._is_slow() or (self.is_fresh and not self.was_tried):
            return False
        self.renew = not self.is_fresh and (self.failures >= FAILURES or not self.was_tried)
        return not self._has_vanished() and self.compute_step() is None

    def _has_vanished(self) -> bool:
        """Whether x has gone to zero by the tolerance. Rounding then ends the way to a multiple
        root there."""
        return self.solved and self.sizes.error(self.direction, self.tolerance) <= self.tolerance

    def accept_step(self) -> None:
        NewtonRoot.accept_step(self)
        self.step, self.at_iterate, self.is_fresh = self.step_share, None, False
        self.stride = self.sizes.span(self.move)
        self.renew = not self._updates() or self.failures >= FAILURES
        merit = self._norm(self.first_weights, self.residuals)
        if merit < self.least:
            self.least, self.idle = merit, 0

    def explain_failure(self) -> Stop:
        if self._has_vanished() and self.trial_residuals.is_finite():
            self.step = 0.0  # the trial is no earlier iterate
            return Stop(reasons.ROOT, residual=self.residual_norm())
        return NewtonRoot.explain_failure(self)
