"""The two paths within a set: the segment to a projection, and the projection arc."""

from fejer._descent.line import Line
from fejer._kernels.vector import Vector
from fejer._problem.types import EPS, INF

# Below this share of the first trial an arc is not bent, so that it surely leads downhill.
STRAIGHT = 1e-3


class Segment(Line):
    """``x + t (z - x)`` for ``0 <= t <= 1``, which lies in the set if ``x`` and ``z`` do."""

    def longest(self) -> float:
        return 1.0

    def _place(self, t: float) -> None:
        Line._place(self, min(t, 1.0))


class Arc(Line):
    """``prox(x - t g, t)``; the line's direction is the move to the latest trial.

    A ``_shift`` bends the arc: it is added in full at the first trial, and in proportion below.
    """

    def _open(self, slope: float, first: float) -> None:
        Line._open(self, slope, first)
        self._shift: Vector | None = None

    def _bend(self, shift: Vector | None) -> None:
        self._shift = shift
        self._place(self.first)

    @property
    def length(self) -> float:
        return self._base.gradient.norm()

    def slope(self, t: float) -> float:
        raise ValueError("a step rule cannot ask for a slope on the projection arc: it has kinks")

    def predicted(self, t: float) -> float:
        self._reach(t)
        change = self._base.gradient.dot(self._direction)
        if self._region.penalty is not None and self.value(t) < INF:
            change += self._trial.value - self._trial.smooth
            change -= self._base.value - self._base.smooth
        return change

    def moves(self, t: float) -> bool:
        # Projecting the start itself may change its last digits, however short the step.
        lost = t * self._base.gradient.max_abs() < EPS * EPS * self._base.x.max_abs()
        return Line.moves(self, t) and not (lost and self._region.project is not None)

    def longest(self) -> float:
        return INF

    def _place(self, t: float) -> None:
        self._trial.x.assign_moved(self._base.x, -t, self._base.gradient)
        if self._shift is not None and t > STRAIGHT * self.first:
            self._trial.x.add_scaled(t / self.first, self._shift)
        self._region.pull(self._trial.x, t)
        self._direction.assign_moved(self._trial.x, -1.0, self._base.x)

    def _completes(self, t: float) -> bool:
        if self.value(t) == INF:
            return False
        if self._base is not self._here:  # the next step starts from an extrapolated point
            return True
        self._objective.differentiate(self._trial)
        return self._objective.usable(self._trial)

    def _settles(self, t: float) -> bool:
        return False  # an arc has no slope to ask

    def _squared_move(self, t: float) -> float:
        self._reach(t)
        return self._direction.dot(self._direction)
