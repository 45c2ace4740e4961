"""The exact penalty of the prox-linear method, updated so that each step is a descent."""

import numpy as np

from fejer._constrained.hessian import DampedBFGS
from fejer._constrained.subproblem import Linearised, QPStep
from fejer._kernels.vector import view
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
REPEATED = 1e-6  # rows that repeat each other up to the error of differences leave this much


class ExactPenalty:
    """``parameter`` times the largest violation, each constraint in units of its ``scales``.

    ``elastic`` is the parameter at which the last step could violate constraints, or inf.
    """

    def __init__(self, form: Form) -> None:
        self.pieces, self.rows = form.pieces, form.constraints
        self.scales = np.zeros(self.rows.count)
        self.parameter = 0.0
        self.elastic = INF
        self.cap: Array | None = None

    def at(self, values: Array) -> float:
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
        self.parameter *= GROWTH if beyond else 1.0
        return beyond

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
        if qp is not None:
            needed = MARGIN * float(np.abs(qp.solution.multipliers) @ self.scales)
            if needed <= max(STEEP * slope, self.parameter):
                self.parameter = max(needed, 0.5 * (self.parameter + needed), LEAST * slope)
                self.elastic = INF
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
