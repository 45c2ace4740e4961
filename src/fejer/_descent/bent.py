"""The default on a set or with a penalty: spectral steps, bent by L-BFGS on the gradient mapping.

The mapping vanishes at the answer, and is smooth once the face that holds the answer is found.
Its secant model then gives a far better first trial than the gradient does. That trial still
passes through the proximal map, so it is feasible and its zeros are exact; if it fails, the
search goes on along the plain arc.
"""

from collections.abc import Callable

from fejer._descent.line import Line
from fejer._descent.projected import AlongArc
from fejer._kernels.history import History
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector

MEMORY = 10
# The relative length of the difference that gives the derivative of the proximal map.
NUDGE = 1e-6


class Bent(AlongArc):
    def __init__(self, line: Line, opening: Callable[[Line], float]) -> None:
        super().__init__(line, opening, True)
        size = line._direction.size
        self.tolerance = 1e-7
        self.history = History(size, MEMORY)
        self.point, self.zero = Vector(size), Vector(size)

    def restart(self) -> None:
        AlongArc.restart(self)
        self.history.clear()
        self.has_pair = False

    def learn(self) -> None:
        # This leaves the step in `work`, and the gradient's change in `mapping`.
        AlongArc.learn(self)
        self.has_pair = True
        if self.line.previous != self.line.first:
            self.history.clear()

    def aim(self) -> None:
        AlongArc.aim(self)
        if self.has_pair and not self._remembers(self.line.first):
            self.history.clear()
        self.has_pair = False
        if self.history.count and self.line._direction.max_abs() > 0:
            self._bend(self.line.first)

    def _pull(self, t: float, share: float, shift: Vector) -> None:
        """Set ``point`` to the proximal map of the gradient step plus ``share * shift``."""
        here = self.line._here
        self.point.assign_moved(here.x, -t, here.gradient)
        self.point.add_scaled(share, shift)
        self.line._region.pull(self.point, t)

    def _remembers(self, t: float) -> bool:
        """Store how the mapping with this ``t`` changes over the last step, on the present face."""
        step, change = self.work, self.mapping
        change.assign_moved(step, -t, change)
        nudge = NUDGE * self.line._here.x.max_abs() / change.max_abs()
        if isfinite(nudge) and nudge > 0:
            self._pull(t, nudge, change)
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
        self._pull(t, 1.0, move)
        if gain > 0 and self.point.is_finite() and not self.point.equals(line._here.x):
            line._trial.x.assign(self.point)
            line._direction.assign_moved(self.point, -1.0, line._here.x)
            self.gain, self.stretch = gain, 1.0
