"""Where a kink stalls the prox-linear method, the bundle method takes the exact penalty whole."""

from typing import TYPE_CHECKING

import numpy as np

from fejer._kernels.call import Call
from fejer._kernels.vector import Vector
from fejer._problem.differences import Differences
from fejer._problem.monitor import Monitor
from fejer._problem.objective import Objective
from fejer._problem.options import DEFAULTS
from fejer._problem.result import Result
from fejer._problem.types import INF, Array
from fejer._proximal.bundle import Bundle

if TYPE_CHECKING:
    from fejer._proximal.prox_linear import ProxLinear

# The price of a violation starts at this many times the objective's slope, and grows by it.
_GROWTH = 10.0
_ATTEMPTS = 4


class _Merit:
    """The run's own evaluators count the calls and keep the limits."""

    def __init__(self, run: "ProxLinear") -> None:
        self.stack, self.form = run.stack, run.stack.form
        sizes = run.sizes.to_array()
        self.scales = self.form.constraints.norms(run.jacobian, sizes)
        self.scales[self.scales == 0] = 1.0
        self.price = float(self.form.pieces.norms(run.jacobian, sizes).max()) or 1.0

    def value(self, x: Array) -> float:
        return self._of(self.stack.values(x))

    def _of(self, values: Array) -> float:
        if not np.isfinite(values).all():
            return INF
        violation = self.form.constraints.violation(values, self.scales)
        return self.form.pieces.largest(values) + self.price * violation

    def both(self, x: Array) -> tuple[float, Array]:
        pieces, rows = self.form.pieces, self.form.constraints
        values = self.stack.values(x)
        jacobian = self.stack.jacobian(x, values)
        top = pieces.pick(values).argmax()
        slope = pieces.signs[top] * jacobian[pieces.index[top]]
        if rows.violation(values):
            sides = rows.pick(values) / self.scales
            worst = np.argmax(np.where(np.arange(rows.count) < rows.equalities, abs(sides), -sides))
            weight = self.price * np.sign(sides[worst]) / self.scales[worst]
            slope += weight * rows.signs[worst] * jacobian[rows.index[worst]]
        return self._of(values), slope


def solve_kinked(run: "ProxLinear") -> Result | None:
    """A feasible minimizer near the run's iterate, or None if the bundle method finds none."""
    merit, x = _Merit(run), run.x.copy()
    for _ in range(_ATTEMPTS):
        merit.price *= _GROWTH
        monitor = Monitor(x.size, DEFAULTS, None, False)
        if all(function.exact for function in run.stack.functions):
            objective = Objective(monitor, run.region, Call(merit.both, (), "fun"), None, True)
        else:
            objective = Differences(monitor, run.region, Call(merit.value, (), "fun"), x.size, True)
        bundle = Bundle(objective, True, None, 0.0)
        bundle.earlier_value = run.first_top
        result = bundle.solve(x)
        if not result.success:
            return None
        if run.meets_constraints(run.stack.values(result.x), 100.0):
            return result
        x = Vector.of(result.x)
    return None
