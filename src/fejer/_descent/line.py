"""The slice of the function that a step rule sees."""

from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.objective import Objective, Point
from fejer._problem.types import INF, NAN
from fejer._scalar.curve import Curve

REMEMBERED = 128
# Rounding alone can change a value by this multiple of its nominal noise.
QUIET = 8.0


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

    def __init__(self, objective: Objective, size: int) -> None:
        self._objective = objective
        self._region = objective.region
        self._sizes = Sizes()
        self._here = self._base = Point(size)
        self._trial = Point(size)
        self._direction = Vector(size)
        self._recent: Vector | None = None
        self._begin()

    def _begin(self) -> None:
        self.previous = self._spectral = 0.0
        self.iteration = 0
        self._obstacle = self._remark = ""
        self._bottomless = False

    def _open(self, slope: float, first: float) -> None:
        """Start a search along the current direction."""
        self.start_value = self._base.value
        self.start_slope = slope
        self.first = first
        self._noise = self._objective.noise(self.start_value)
        self._placed = self._longest = self._slope = NAN
        self._evaluated = self._walled = False
        self._trials = 0

    @property
    def length(self) -> float:
        return self._direction.norm()

    def value(self, t: float) -> float:
        """The value at ``t``; ``inf`` where the function is not finite."""
        self._reach(t)
        if not self._evaluated:
            self._trials += 1
            self._objective.evaluate(self._trial)
            self._evaluated = True
        value = self._trial.value
        if isfinite(value):
            return value
        self._walled = True
        self._bottomless |= value == -INF
        return INF

    def slope(self, t: float) -> float:
        """The derivative of `value` at ``t``; NaN where it is not finite."""
        if self.value(t) < INF and self._slope != self._slope:
            self._objective.differentiate(self._trial)
            slope = self._trial.gradient.dot(self._direction)
            if not isfinite(slope) and self._objective.usable(self._trial):
                slope = self._trial.gradient.dot(self._direction)
            self._slope = slope if isfinite(slope) else NAN
            self._walled |= not isfinite(slope)
        return self._slope

    def predicted(self, t: float) -> float:
        """The change in value from 0 to ``t`` that the gradient at 0 predicts."""
        return t * self.start_slope

    def moves(self, t: float) -> bool:
        """Whether the point at ``t`` differs from the start in floating point."""
        self._reach(t)
        return not self._trial.x.equals(self._base.x)

    def longest(self) -> float:
        """The largest ``t`` that the bounds or the set allow; it may be ``inf``."""
        if self._longest != self._longest:
            box = self._region.box
            self._longest = INF if box is None else box.room(self._base.x, self._direction)
            self._longest = max(self._longest, 1.0)  # x + d is feasible by construction
        return self._longest

    def _reach(self, t: float) -> None:
        if t != self._placed:
            self._place(t)
            self._placed = t
            self._evaluated = False
            self._slope = NAN

    def _place(self, t: float) -> None:
        if self._region.box is None:
            self._trial.x.assign_moved(self._base.x, t, self._direction)
        else:
            self._region.box.move(self._trial.x, self._base.x, t, self._direction)

    def _completes(self, t: float) -> bool:
        """Whether the next iteration could start from the point at ``t``."""
        return isfinite(self.slope(t))

    def _accept(self, t: float) -> None:
        """Make the evaluated trial the iterate; the old iterate stays in the trial's place."""
        self._here, self._trial = self._trial, self._here
        self._base = self._here
        self.previous = t
        self.iteration += 1

    def _highest(self, memory: int) -> float:
        """The highest of the last ``memory`` values, for rules that ask at every iteration."""
        if self._recent is None:
            self._recent = Vector(REMEMBERED)
        self._recent.put(self.iteration % REMEMBERED, self.start_value)
        highest = self.start_value
        for back in range(1, min(memory, self.iteration + 1)):
            highest = max(highest, self._recent.get((self.iteration - back) % REMEMBERED))
        return highest

    def _settles(self, t: float) -> bool:
        """Whether values cannot tell ``t`` from 0, while the slope shows it close to the bottom."""
        quiet = QUIET * self._noise
        if not (self._objective.exact and -t * self.start_slope <= quiet and self.moves(t)):
            return False
        if self.value(t) > self.start_value + quiet:
            return False
        return abs(self.slope(t)) <= -0.1 * self.start_slope

    def _squared_move(self, t: float) -> float:
        """The squared distance from the start to the point at ``t``."""
        return t * t * self._direction.dot(self._direction)

    def _gradient_change(self, t: float) -> float:
        """The distance between the gradients at 0 and at ``t``, over that between the points."""
        if not self._completes(t):
            return NAN
        self._objective.differentiate(self._trial)
        change = self._trial.gradient.copy()
        change.add_scaled(-1.0, self._base.gradient)
        return change.norm() / sqrt(self._squared_move(t))


class Search:
    """A step rule as the loop calls it. This form asks the rule's own ``search``."""

    def __init__(self, rule: object) -> None:
        self.rule = rule

    def find(self, line: Line) -> float:
        """The step to take, or 0 if there is none."""
        step = self.rule.search(line)  # type: ignore[attr-defined]
        try:
            if 0 <= step < INF:
                return float(step)
        except (TypeError, ValueError):
            pass
        name = type(self.rule).__name__
        raise ValueError(f"{name}.search must return a finite step of at least 0, not {step!r}")
