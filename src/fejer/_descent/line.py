"""The slice of the function that a step rule sees."""

from fejer._descent.state import DescentState
from fejer._kernels.scalars import isfinite
from fejer._problem.constants import INF, NAN
from fejer._problem.curve import Curve


class Line(Curve):
    """The function along the path ``x + t * d`` of one iteration.

    A step rule may call `value`, `slope`, `predicted`, `moves` and `longest`, and read:

    Attributes
    ----------
    start_value, start_slope
        The value and the slope at ``t = 0``.
    length
        The norm of ``d``.
    first
        A good first trial: 1 for Newton-like directions.
    previous
        The step that the last iteration took; 0 at the start.
    iteration
        The number of this iteration, from 0.
    """

    def __init__(self, state: DescentState) -> None:
        self._state = state
        self.start_value = self.start_slope = self.first = self.previous = 0.0
        self.iteration = 0
        self._placed = self._longest = self._slope = NAN
        self._evaluated = False

    @property
    def length(self) -> float:
        return self._state.direction.norm()

    def value(self, t: float) -> float:
        """The value at ``t``; ``inf`` where the function is not finite."""
        state = self._state
        self._reach(t)
        if not self._evaluated:
            state.objective.evaluate(state.trial)
            self._evaluated = True
        value = state.trial.value
        if isfinite(value):
            return value
        state.hit_domain_edge = True
        state.saw_minus_inf |= value == -INF
        return INF

    def slope(self, t: float) -> float:
        """The derivative of `value` at ``t``; NaN where it is not finite."""
        state = self._state
        if self.value(t) < INF and self._slope != self._slope:
            state.objective.differentiate(state.trial)
            slope = state.trial.gradient.dot(state.direction)
            if not isfinite(slope) and state.objective.tame(state.trial):
                slope = state.trial.gradient.dot(state.direction)
            self._slope = slope if isfinite(slope) else NAN
            state.hit_domain_edge |= not isfinite(slope)
        return self._slope

    def predicted(self, t: float) -> float:
        """The change in value from 0 to ``t`` that the gradient at 0 predicts."""
        return t * self.start_slope

    def moves(self, t: float) -> bool:
        """Whether the point at ``t`` differs from the start in floating point."""
        self._reach(t)
        return not self._state.trial.x.equals(self._state.base.x)

    def longest(self) -> float:
        """The largest ``t`` that the bounds or the set allow; it may be ``inf``."""
        state = self._state
        if self._longest != self._longest:
            box = state.region.box
            room = INF if box is None else box.room(state.base.x, state.direction)
            self._longest = max(room, 1.0)  # x + d is feasible by construction
        return self._longest

    def _reach(self, t: float) -> None:
        if t != self._placed:
            self._place(t)
            self._placed = t
            self._evaluated = False
            self._slope = NAN

    def _place(self, t: float) -> None:
        self._place_straight(t)

    def _place_straight(self, t: float) -> None:
        state = self._state
        if state.region.box is None:
            state.trial.x.assign_moved(state.base.x, t, state.direction)
        else:
            state.region.box.move(state.trial.x, state.base.x, t, state.direction)
