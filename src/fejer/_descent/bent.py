"""The default on a set or with a penalty: spectral steps, bent by L-BFGS on the gradient mapping.

The mapping vanishes at the answer, and is smooth once the face that holds the answer is found.
Its secant model then gives a far better first trial than the gradient does. That trial still
passes through the proximal map, so it is feasible and its zeros are exact; if shortening it does
not help, the search goes on along the plain arc.
"""

from collections.abc import Callable

from fejer._descent.line import Line
from fejer._descent.paths import Arc
from fejer._descent.projected import AlongArc
from fejer._kernels.history import History
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem.types import INF, Array

MEMORY = 10
# The relative length of the difference that gives the derivative of the proximal map.
NUDGE = 1e-6
# A search that ends below this share of its first trial has shown the model to be useless.
FAILED = 1e-3
# A variable whose slope is this faint beside the steepest is done only when the set or penalty
# balances all but the first share of that slope, or it has faded to the second share of its first.
FAINT = 1e-2
BALANCED, FADED = 1e-4, 1e-6


class Bent(AlongArc):
    def __init__(self, line: Arc, opening: Callable[[Line], float]) -> None:
        super().__init__(line, opening, True)
        self.arc = line
        size = line._direction.size
        self.tolerance = 1e-7
        self.history = History(size, MEMORY)
        self.point, self.zero = Vector(size), Vector(size)

    def begin(self) -> None:
        AlongArc.begin(self)
        self.first_slopes = self.line._here.gradient.copy()

    def lags(self) -> bool:
        """One step size serves all variables, so it may leave one in far larger units behind."""
        mapping, gradient = self.residual(), self.line._here.gradient
        self.steepest = max(gradient.max_abs(), self.first_slopes.max_abs())
        for i in range(mapping.size):
            balanced = max(BALANCED * abs(gradient.get(i)), FADED * abs(self.first_slopes.get(i)))
            if abs(mapping.get(i)) > balanced > 0 and self._is_faint(i):
                return True
        return False

    def _is_faint(self, i: int) -> bool:
        slope = max(abs(self.line._here.gradient.get(i)), abs(self.first_slopes.get(i)))
        return slope < FAINT * self.steepest

    def restart(self) -> None:
        AlongArc.restart(self)
        self.history.clear()
        self.has_pair = False

    def adopt(self, hessian: Array | None, step: Array) -> None:
        """The pairs stay: the run stopped early because they were too few, not wrong."""
        self.has_pair = False

    def learn(self) -> None:
        # This leaves the step in `work`, and the gradient's change in `mapping`.
        AlongArc.learn(self)
        self.has_pair = True
        if self.line.previous < FAILED * self.line.first:
            self.history.clear()

    def aim(self) -> None:
        AlongArc.aim(self)
        if self.has_pair and not self._remembers(self.line.first):
            self.history.clear()
        self.has_pair = False
        if self.history.count and self.line._direction.max_abs() > 0:
            self._bend(self.line.first)

    def _remembers(self, t: float) -> bool:
        """Store how the mapping with this ``t`` changes over the last step, on the present face."""
        here, step, change = self.line._here, self.work, self.mapping
        change.assign_moved(step, -t, change)
        nudge = NUDGE * here.x.max_abs() / change.max_abs()
        if isfinite(nudge) and nudge > 0:
            self.point.assign_moved(here.x, -t, here.gradient)
            self.point.add_scaled(nudge, change)
            self.line._region.pull(self.point, t)
            self.point.add_scaled(-1.0, self.line._trial.x)
            change.assign_moved(step, -1 / nudge, self.point)
        else:
            change.assign(step)
        change.assign_scaled(1 / t, change)
        return self.history.push(step, self.zero, change, self.zero)

    def _bend(self, t: float) -> None:
        """Replace the line's trial at ``t``, and the estimates with it."""
        line, move = self.line, self.work
        self.history.solve(line._direction, 1 / t, move)
        gain = 0.5 * move.dot(line._direction) / t
        move.add_scaled(-1.0, line._direction)
        if not 0 < gain < INF:
            return
        self.arc._bend(move)
        if line._direction.max_abs() > 0:
            self.gain, self.stretch = gain, 1.0
        else:
            self.arc._bend(None)
