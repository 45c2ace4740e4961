"""The exact penalty of the prox-linear method, updated so that each step is a descent."""

import numpy as np

from fejer._constrained.hessian import DampedBFGS
from fejer._constrained.subproblem import Linearised, QPStep
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import ABOVE_NOISE, EPS, INF
from fejer._problem.stack import Form
from fejer._problem.types import Array

# The parameter, in units of the objective's slope: the least; that at which multipliers show
# constraints that nearly contradict; and that at which they surely do.
LEAST, STEEP, HOPELESS = 1e-6, 1e4, 1e10
MARGIN = 1.5  # the parameter is this many times the multipliers, which makes the penalty exact
GROWTH = 10.0
# Far from the constraints the objective may fall faster than any parameter grows. So the violation
# is capped at this many times what it was at first, or what a move by one unit makes it.
CAP = 10.0
NEARLY_FEASIBLE = 0.1  # below this scaled violation the cap follows x
REDUCED = 0.9  # a step that gives way must still cut the violation to this share
SHARED = 0.1  # each weight is at least this share of their mean, so that no constraint is ignored
# Where constraints touch and do not cross, the multipliers grow without end: by this factor in each
# step, even at so small a violation. From this size on, such a scaled violation counts as rounding.
GROWING, NEAR, TOUCHING, TOUCHING_ERROR = 1.2, 1e-6, 1e3, 1e-10
# A step that cuts a scaled violation to this share is taken, while that is above the second.
FUNNEL, FAR = 0.2, 1e-3
REPEATED = 1e-6  # rows that repeat each other up to the error of differences leave this much


class ExactPenalty:
    """``parameter`` times the largest violation, each constraint in units of its ``scales``.

    ``elastic`` is the parameter at which the last step could violate constraints, or inf. After a
    step that meets them all, an ``adaptive`` penalty is ``summed``: each violation has a weight
    near its own multiplier (Powell). That is as exact, and rejects fewer steps.
    """

    def __init__(self, form: Form, adaptive: bool) -> None:
        self.pieces, self.rows = form.pieces, form.constraints
        self.scales = np.zeros(self.rows.count)
        self.parameter = self.needed = 0.0
        self.growths = 0
        self.elastic = self.funnel = INF
        self.cap: Array | None = None
        self.adaptive, self.summed, self.touching = adaptive, False, False
        self.weights = np.zeros(self.rows.count)

    def at(self, values: Array) -> float:
        if self.summed:
            return self.rows.total_violation(values, self.weights)
        return self.parameter * self.rows.violation(values, self.scales) if self.parameter else 0.0

    def merit(self, values: Array) -> float:
        return self.pieces.largest(values) + self.at(values) if view(values).is_finite() else INF

    def subgradient(self, values: Array, jacobian: Array) -> Array:
        """Of the merit."""
        pieces, rows = self.pieces, self.rows
        top = pieces.pick(values).argmax()
        slope: Array = pieces.signs[top] * jacobian[pieces.index[top]]
        if rows.violation(values):
            sides = rows.pick(values) / self.scales
            worst = np.argmax(np.where(np.arange(rows.count) < rows.equalities, abs(sides), -sides))
            weight = self.parameter * np.sign(sides[worst]) / self.scales[worst]
            slope += weight * rows.signs[worst] * jacobian[rows.index[worst]]
        return slope

    def raise_beyond_cap(self, values: Array) -> bool:
        """Raise the parameter, and return True, if these values violate the cap."""
        beyond = self.cap is not None and self.rows.violation(values, self.cap) > 1
        if beyond:
            self.parameter *= GROWTH
            self.adaptive = self.summed = False  # the multipliers have proved too low a price
        return beyond

    def narrows_funnel(self, before: Array, after: Array) -> bool:
        """Take a step that cuts a large violation, whatever its merit; the next must go lower.

        Far from the constraints the multipliers are local, and understate what they will cost.
        """
        level = FUNNEL * min(self.rows.violation(before, self.scales), self.funnel)
        if not (self.adaptive and level > FAR and self.rows.violation(after, self.scales) < level):
            return False
        self.funnel = level
        return True

    def widen(self, errors: Array) -> Array:
        """The errors of all values, with those of touching constraints raised."""
        if self.touching:
            np.maximum.at(errors, self.rows.index, TOUCHING_ERROR * self.scales)
        return errors

    def noise(self, qp: QPStep, errors: Array) -> float:
        if not self.parameter:
            return 0.0
        scaled = errors[self.rows.index] / self.scales
        return self.parameter * float(scaled[qp.solution.multipliers != 0].max(initial=0.0))

    def rescale(self, jacobian: Array, units: Array) -> float:
        """Let the scales follow the constraints' slopes; return the objective's."""
        np.maximum(self.rows.norms(jacobian, units), 0.5 * self.scales, out=self.scales)
        self.scales[self.scales == 0] = 1.0
        return float(self.pieces.norms(jacobian, units).max())

    def update(
        self, model: Linearised, values: Array, last: QPStep | None, hessian: DampedBFGS
    ) -> QPStep | None:
        """A step, and a parameter that makes it a descent; None if the violation cannot fall."""
        units = hessian.units
        slope = self.rescale(model.jacobian, units.array)
        violation = self.rows.violation(values, self.scales)
        if self.cap is None or violation < NEARLY_FEASIBLE:
            self.cap = CAP * max(violation, view(model.x).max_ratio(units), 1.0) * self.scales
        slope = slope + hessian.factor.curvature(units) * min(violation, 1.0) or 1.0
        qp = model.solve(values, last, INF)
        self.summed = False
        if qp is not None:
            needed = MARGIN * float(np.abs(qp.solution.multipliers) @ self.scales)
            self._watch_multipliers(needed, slope, violation)
            if needed <= max(STEEP * slope, self.parameter):
                self.parameter = max(needed, 0.5 * (self.parameter + needed), LEAST * slope)
                self.elastic = INF
                if self.adaptive:
                    self._weigh(
                        view(qp.solution.multipliers),
                        max(SHARED * needed / self.rows.count, LEAST * slope),
                    )
                return qp
        self.parameter = max(self.parameter, GROWTH * slope)
        while self.parameter < HOPELESS * slope and (
            qp := model.solve(values, last, self.parameter)
        ):
            slack = REPEATED * view(qp.move).max_ratio(units) + ABOVE_NOISE * EPS
            if qp.violation <= REDUCED * violation + slack:
                self.elastic = self.parameter
                return qp
            self.parameter *= GROWTH * GROWTH
        self.parameter = 0.0
        return None

    def _watch_multipliers(self, needed: float, slope: float, violation: float) -> None:
        self.growths = (
            self.growths + 1 if needed > GROWING * self.needed and violation < NEAR else 0
        )
        self.needed = needed
        steep = max(needed, self.parameter) > TOUCHING * slope
        self.touching = steep and (self.touching or self.growths >= 2)

    def _weigh(self, multipliers: Vector, least: float) -> None:
        scales, weights = view(self.scales), view(self.weights)
        for i in range(multipliers.size):
            own = MARGIN * abs(multipliers.get(i))
            weights.put(i, max(own, 0.5 * (own + weights.get(i)), least / scales.get(i)))
        self.summed = True
