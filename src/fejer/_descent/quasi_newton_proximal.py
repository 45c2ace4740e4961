"""The default on a set or with a penalty: spectral steps plus L-BFGS on the gradient mapping.

The mapping vanishes at the answer, and is smooth once the face that holds the answer is found.
Its secant model then gives a far better first trial than the gradient does. That trial still
passes through the proximal map, so it is feasible and its zeros are exact; if shortening it does
not help, the search goes on along the plain arc.
"""

from collections.abc import Callable

from fejer._descent.paths import Arc, Path
from fejer._descent.projected import AlongArc
from fejer._kernels.history import History
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem.constants import INF
from fejer._problem.types import Array

MEMORY = 10
TOLERANCE = 1e-7  # as for any method with a matrix
# The relative length of the difference that gives the derivative of the proximal map.
NUDGE = 1e-6
# A search that ends below this share of its first trial has shown the model to be useless.
FAILED = 1e-3
# A variable whose slope is this faint beside the steepest is done only when the set or penalty
# balances all but the first share of that slope, or it has faded to the second share of its first.
FAINT = 1e-2
BALANCED, FADED = 1e-4, 1e-6


class QuasiNewtonProximal(AlongArc):
    def __init__(self, path: Arc, opening: Callable[[Path], float]) -> None:
        super().__init__(path, opening, True)
        self.arc = path
        size = self.dimension
        self.tolerance = TOLERANCE
        self.history = History(size, MEMORY)
        self.point, self.zero = Vector(size), Vector(size)

    def begin(self) -> None:
        AlongArc.begin(self)
        self.first_slopes = self.state.here.gradient.copy()

    def is_badly_scaled(self) -> bool:
        """One step size serves all variables, so it may leave one in far larger units behind."""
        mapping, gradient = self.residual(), self.state.here.gradient
        self.steepest = max(gradient.max_abs(), self.first_slopes.max_abs())
        for i in range(mapping.size):
            balanced = max(BALANCED * abs(gradient.get(i)), FADED * abs(self.first_slopes.get(i)))
            if abs(mapping.get(i)) > balanced > 0 and self._is_faint(i):
                return True
        return False

    def _is_faint(self, i: int) -> bool:
        slope = max(abs(self.state.here.gradient.get(i)), abs(self.first_slopes.get(i)))
        return slope < FAINT * self.steepest

    def restart(self) -> None:
        AlongArc.restart(self)
        self.history.clear()
        self.has_pair = False

    def adopt(self, hessian_root: Array | None, step: Array) -> None:
        """The pairs stay: the run stopped early because they were too few, not wrong."""
        self.has_pair = False

    def update(self) -> None:
        # This leaves the step in `work`, and the gradient's change in `mapping`.
        AlongArc.update(self)
        self.has_pair = True
        if self.path.previous < FAILED * self.path.first:
            self.history.clear()

    def compute_step(self) -> None:
        AlongArc.compute_step(self)
        if self.has_pair and not self._remembers(self.path.first):
            self.history.clear()
        self.has_pair = False
        if self.history.count and self.state.direction.max_abs() > 0:
            self._shift(self.path.first)

    def _remembers(self, t: float) -> bool:
        """Store how the mapping with this ``t`` changes over the last step, on the present face."""
        here, step, change = self.state.here, self.work, self.mapping
        change.assign_moved(step, -t, change)
        nudge = NUDGE * here.x.max_abs() / change.max_abs()
        if isfinite(nudge) and nudge > 0:
            self.point.assign_moved(here.x, -t, here.gradient)
            self.point.add_scaled(nudge, change)
            self.state.region.prox(self.point, t)
            self.point.add_scaled(-1.0, self.state.trial.x)
            change.assign_moved(step, -1 / nudge, self.point)
        else:
            change.assign(step)
        change.assign_scaled(1 / t, change)
        return self.history.push(step, self.zero, change, self.zero)

    def _shift(self, t: float) -> None:
        """Replace the path's trial at ``t``, and the estimates with it."""
        state, move = self.state, self.work
        self.history.solve(state.direction, 1 / t, move)
        predicted = 0.5 * move.dot(state.direction) / t
        move.add_scaled(-1.0, state.direction)
        if not 0 < predicted < INF:
            return
        self.arc.set_shift(move)
        if state.direction.max_abs() > 0:
            self.predicted_reduction, self.stretch = predicted, 1.0
        else:
            self.arc.set_shift(None)
