"""Check a least-squares answer as `minimize` checks its own.

The Gauss-Newton model is blind to saddles, plateaus and a wrong Jacobian. So the default method
starts at the answer with that model as its matrix. If all is well, it only runs its probes.
"""

from typing import TYPE_CHECKING

import numpy as np

from fejer._descent.bfgs import DenseBFGS
from fejer._descent.line import Line
from fejer._descent.loop import Descent, Fallback
from fejer._descent.wolfe import WolfeSearch
from fejer._kernels.call import Call
from fejer._kernels.vector import Vector, view
from fejer._problem.monitor import Monitor
from fejer._problem.objective import Objective
from fejer._problem.options import read_options
from fejer._problem.status import Status
from fejer._problem.types import Array
from fejer._verdict.finding import Finding

if TYPE_CHECKING:
    from fejer._proximal.levenberg import Levenberg

# If the check has to iterate for longer than this, Levenberg-Marquardt takes over again.
_ITERATIONS = 100
# Added to the scaled Jacobian, so that a direction which it lacks has some curvature.
_RIDGE = 1e-7


class _Cost(Objective):
    """Half the sum of squares. The run's own evaluator counts the calls and keeps the limits."""

    def __init__(self, run: "Levenberg", monitor: Monitor) -> None:
        super().__init__(
            monitor, run.region, Call(self._value, (), ""), Call(self._slope, (), ""), False
        )
        self.run = run
        self.exact = run.function.exact
        self.last = run.x.array, run.raw

    def _raw(self, x: Array) -> Vector:
        if not np.array_equal(x, self.last[0]):
            self.last = x, self.run.function.values(view(x))
        return self.last[1]

    def _value(self, x: Array) -> float:
        residuals = view(self.run._weighted(self._raw(x).array))
        return 0.5 * residuals.dot(residuals)

    def _slope(self, x: Array) -> Array:
        run = self.run
        if np.array_equal(x, run.x.array):
            return run.gradient
        raw = self._raw(x)
        jacobian = run.function.jacobian(view(x), raw).array
        with np.errstate(all="ignore"):
            return run._weighted(raw.array) @ run._weighted(jacobian)

    def noise(self, value: float) -> float:
        share = min(value / self.run.value, 1.0) ** 0.5 if self.run.value > 0 <= value else 1.0
        return max(Objective.noise(self, value), share * self.run.noise)


def check_cost(run: "Levenberg") -> Finding:
    """The check's verdict, with ``lower`` set if it ended at a better point."""
    if run.value <= 4 * run.noise and run.norms.all():  # nothing can be lower
        return Finding(Status.CONVERGED, "")
    tol = run.monitor.options.tol
    options = read_options({"maxiter": _ITERATIONS}, tol if tol >= 0 else None)
    line = Line(_Cost(run, Monitor(run.x.size, options, None, False)), run.x.size)
    guess = np.sqrt(2 * run.value + run.noise + 1e-200) / run.sizes.to_array()
    ridge = np.diag(np.where(run.norms > 0, _RIDGE * run.norms, guess))
    factor = np.asarray(np.linalg.qr(np.vstack([run.jacobian, ridge]), mode="r"))
    checker = Descent(DenseBFGS(line, True, factor), WolfeSearch(None, 1e-4, 0.9), True, Fallback())
    checker.earlier_value = run.standard.first_value
    checker.origin = run.sizes.start
    result = checker.solve(run.x.copy())
    distance = run.sizes.span(view(result.x - run.x.array))
    moved = run.standard.matters(run.value - result.fun, distance, run.value, run.noise)
    return Finding(result.status, result.message, result.x if moved else None)
