"""The exact penalty of the prox-linear method, steered so that each step is a descent."""

import numpy as np

from fejer._kernels.rows import Rows
from fejer._kernels.vector import view
from fejer._problem.types import EPS, INF, Array
from fejer._proximal.linearised import Linearised, Plan
from fejer._proximal.secant import Secant

# Multipliers this many times the objective's slope mean that the constraints nearly contradict.
_STEEP = 1e4
_HOPELESS = 1e10
# Far from the constraints the objective may fall faster than any price grows. So the violation
# may be at most this many times what it was at first, or what a move by one unit makes it.
_STRAY = 10.0


class ExactPenalty:
    """``price`` times the largest violation, each constraint in units of its entry of ``scales``.

    ``elastic`` is the price at which the last plan could violate constraints, or inf.
    """

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.scales = np.zeros(rows.count)
        self.price = 0.0
        self.elastic = INF
        self.fence: Array | None = None

    def charge(self, values: Array) -> float:
        return self.price * self.rows.violation(values, self.scales) if self.price else 0.0

    def strays(self, values: Array) -> bool:
        return self.fence is not None and self.rows.violation(values, self.fence) > 1

    def noise(self, plan: Plan, errors: Array) -> float:
        scaled = errors[self.rows.index] / self.scales
        return self.price * float(scaled[plan.step.multipliers != 0].max(initial=0.0))

    def steer(
        self, model: Linearised, values: Array, last: Plan | None, secant: Secant
    ) -> Plan | None:
        """A step, and a price under which it is a descent; None if the violation cannot fall."""
        units = secant.units.array
        np.maximum(self.rows.norms(model.jacobian, units), 0.5 * self.scales, out=self.scales)
        self.scales[self.scales == 0] = 1.0
        violation = self.rows.violation(values, self.scales)
        reach = max(view(model.x).max_ratio(secant.units), 1.0)
        if self.fence is None or violation < 0.1:
            self.fence = _STRAY * max(violation, reach) * self.scales
        slope = float(model.form.pieces.norms(model.jacobian, units).max())
        slope = slope + secant.factor.curvature(secant.units) * min(violation, 1.0) or 1.0
        plan = model.plan(values, last)
        if plan is not None:
            needed = 1.5 * float(np.abs(plan.step.multipliers) @ self.scales)
            if needed <= max(_STEEP * slope, self.price):
                self.price = max(needed, 0.5 * (self.price + needed), 1e-6 * slope)
                self.elastic = INF
                return plan
        self.price = max(self.price, 10 * slope)
        while self.price < _HOPELESS * slope and (plan := model.plan(values, last, self.price)):
            # Rows that repeat each other up to the error of differences leave this much.
            slack = 1e-6 * float(np.max(np.abs(plan.move) / units))
            if plan.violation <= 0.9 * violation + slack + 10 * EPS:
                self.elastic = self.price
                return plan
            self.price *= 100
        self.price = 0.0
        return None
