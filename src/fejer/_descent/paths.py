"""A `Line` as the package sees it: a ray, the segment to a projection, or the projection arc."""

from fejer._descent.line import Line
from fejer._descent.state import DescentState
from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import EPS, INF, NAN, NOISE_SPREAD
from fejer._problem.objective import Objective
from fejer._problem.stop import Reason, Stop

REMEMBERED = 128  # values, for the rules that let them rise
NEAR_BOTTOM = 0.1  # a slope that has fallen to this share is close to the minimum on the line
STRAIGHT = 1e-3  # below this share of the first trial an arc has no shift, and surely descends


class Path(Line):
    """The ray. A rule may leave a ``remark`` for the message, or the ``obstacle`` to any step."""

    def __init__(self, objective: Objective, size: int) -> None:
        self.state = DescentState(objective, size)
        Line.__init__(self, self.state)
        self.recent: Vector | None = None
        self.begin()

    def begin(self) -> None:
        self.previous = self.first_value = self.state.spectral = 0.0
        self.iteration = 0
        self.remark: Stop | None = None
        self.obstacle: Reason | None = None
        self.state.saw_minus_inf = False

    def open(self, slope: float, first: float) -> None:
        """Start a search along the state's direction."""
        state = self.state
        self.start_value = state.base.value
        if self.iteration == 0:
            self.first_value = self.start_value
        self.start_slope = slope
        self.first = first
        state.noise = state.objective.noise(self.start_value)
        self._placed = self._longest = self._slope = NAN
        self._evaluated = state.hit_domain_edge = False

    def completes(self, t: float) -> bool:
        """Differentiate at ``t``; return whether the next iteration could start there."""
        return isfinite(self.slope(t))

    def accept(self, t: float) -> None:
        """Make the evaluated trial the iterate; the old iterate stays in the trial's place."""
        state = self.state
        state.here, state.trial = state.trial, state.here
        state.base = state.here
        self.previous = t
        self.iteration += 1

    def slope_change(self) -> float:
        """Over the step that was accepted."""
        return self._slope - self.start_slope

    def highest(self, memory: int) -> float:
        """The highest of the last ``memory`` values, for rules that ask at every iteration."""
        if self.recent is None:
            self.recent = Vector(REMEMBERED)
        self.recent.put(self.iteration % REMEMBERED, self.start_value)
        highest = self.start_value
        for back in range(1, min(memory, self.iteration + 1)):
            highest = max(highest, self.recent.get((self.iteration - back) % REMEMBERED))
        return highest

    def is_near_bottom(self, t: float) -> bool:
        """Whether values cannot tell ``t`` from 0, while the slope shows it close to the bottom."""
        margin = 2 * NOISE_SPREAD * self.state.noise
        if not (self.state.objective.exact and -t * self.start_slope <= margin and self.moves(t)):
            return False
        level = self.value(t) <= self.start_value + margin
        return level and abs(self.slope(t)) <= -NEAR_BOTTOM * self.start_slope

    def overshoots(self, t: float) -> bool:
        """Whether gradients show that ``t`` leads uphill, where values differ only by rounding."""
        return False

    def squared_move(self, t: float) -> float:
        """The squared distance from the start to the point at ``t``."""
        return t * t * self.state.direction.dot(self.state.direction)

    def gradient_change(self, t: float) -> float:
        """The distance between the gradients at 0 and at ``t``, over that between the points."""
        if not self.completes(t):
            return NAN
        self.state.objective.differentiate(self.state.trial)
        change = self.state.trial.gradient.copy()
        change.add_scaled(-1.0, self.state.base.gradient)
        return change.norm() / sqrt(self.squared_move(t))


class Segment(Path):
    """``x + t (z - x)`` for ``0 <= t <= 1``, which lies in the set if ``x`` and ``z`` do."""

    def longest(self) -> float:
        return 1.0

    def _place(self, t: float) -> None:
        self._place_straight(min(t, 1.0))


class Arc(Path):
    """``prox(x - t g, t)``; the state's direction is the move to the latest trial."""

    def open(self, slope: float, first: float) -> None:
        Path.open(self, slope, first)
        self.shift: Vector | None = None
        self._reach(first)

    def set_shift(self, shift: Vector | None) -> None:
        """Add ``shift`` before the proximal map: whole at the first trial, in proportion below."""
        self.shift = shift
        self._place(self.first)

    @property
    def length(self) -> float:
        return self.state.base.gradient.norm()

    def slope(self, t: float) -> float:
        raise ValueError("a step rule cannot ask for a slope on the projection arc: it has kinks")

    def predicted(self, t: float) -> float:
        state = self.state
        self._reach(t)
        change = state.base.gradient.dot(state.direction)
        if state.region.penalty is not None and self.value(t) < INF:
            change += state.trial.value - state.trial.smooth
            change -= state.base.value - state.base.smooth
        return change

    def moves(self, t: float) -> bool:
        # Projecting the start itself may change its last digits, however short the step.
        base = self.state.base
        lost = t * base.gradient.max_abs() < EPS * EPS * base.x.max_abs()
        return Line.moves(self, t) and not (lost and self.state.region.projection is not None)

    def longest(self) -> float:
        return INF

    def _place(self, t: float) -> None:
        state = self.state
        state.trial.x.assign_moved(state.base.x, -t, state.base.gradient)
        if self.shift is not None and t > STRAIGHT * self.first:
            state.trial.x.add_scaled(t / self.first, self.shift)
        state.region.prox(state.trial.x, t)
        state.direction.assign_moved(state.trial.x, -1.0, state.base.x)

    def completes(self, t: float) -> bool:
        state = self.state
        if self.value(t) == INF:
            return False
        if state.base is not state.here:  # the next step starts from an extrapolated point
            return True
        state.objective.differentiate(state.trial)
        return state.objective.tame(state.trial)

    def is_near_bottom(self, t: float) -> bool:
        return False  # an arc has no slope to ask

    def overshoots(self, t: float) -> bool:
        objective = self.state.objective
        margin = 2 * NOISE_SPREAD * objective.noise_at(self.state.base)
        hidden = objective.exact and abs(self.value(t) - self.start_value) <= margin
        return hidden and t * self.gradient_change(t) > 2

    def squared_move(self, t: float) -> float:
        self._reach(t)
        return self.state.direction.dot(self.state.direction)


def path_of(line: Line) -> Path:
    """The built-in rules know more of a line than a user's rule may."""
    assert isinstance(line, Path)
    return line


class Search:
    """A step rule as the loop calls it. This form asks the rule's own ``search``.

    Only a rule that ``looks`` at values needs a direction that leads downhill.
    """

    def __init__(self, rule: object, looks: bool) -> None:
        self.rule = rule
        self.looks = looks

    def find(self, path: Path) -> float:
        """The step to take, or 0 if there is none."""
        step = self.rule.search(path)  # type: ignore[attr-defined]
        try:
            if 0 <= step < INF:
                return float(step)
        except (TypeError, ValueError):
            pass
        name = type(self.rule).__name__
        raise ValueError(f"{name}.search must return a finite step of at least 0, not {step!r}")
