"""The base class of step rules, and what several of them share."""

from collections.abc import Callable
from typing import ClassVar

from fejer._descent.line import Line
from fejer._descent.paths import Path, Search
from fejer._problem.spec import Spec, positive

Schedule = float | Callable[[int], float]

_LOST = 0.01  # steps that predict less than this share of the noise only sample rounding


class Step(Spec):
    """A rule that picks the step ``t`` on a `Line`. Subclasses define `search`.

    A rule keeps no state, so that one object serves many runs at once; the line tells it the
    iteration and the previous step.

    Examples
    --------
    >>> import fejer
    >>> class Halving(fejer.steps.Step):
    ...     def search(self, line):
    ...         t = 1.0
    ...         while line.value(t) >= line.start_value and line.moves(t):
    ...             t /= 2
    ...         return t
    >>> method = fejer.methods.GradientDescent(step=Halving())
    >>> fejer.minimize(lambda x: 3 * (x[0] - 1) ** 2, [0.0], method=method).x.round(6)
    array([1.])
    """

    # Whether the rule looks at values, and so needs a direction that leads downhill.
    _searches: ClassVar[bool] = True
    # Whether it needs a straight path, which the projection arc is not.
    _straight: ClassVar[bool] = False
    # Why it suits only the gradient's direction, if so.
    _gradient_only: ClassVar[str] = ""

    def search(self, line: Line) -> float:
        """The step to take along ``line``, or 0 if there is none that helps."""
        raise NotImplementedError(f"{type(self).__name__} must define search(self, line)")

    def _searcher(self) -> Search:
        return Search(self, self._searches)

    def _opening(self, path: Path) -> float:
        """The first step that `search` will try, or 0 if unknown; it saves an arc a projection."""
        return 0.0


def check_schedule(name: str, schedule: Schedule) -> Schedule:
    """A positive number, or a function of the iteration as it is."""
    return schedule if callable(schedule) else positive(name, schedule)


def scheduled(name: str, schedule: Schedule, k: int) -> float:
    return positive(f"{name}({k})", schedule(k)) if callable(schedule) else schedule


def backtrack(path: Path, t: float, shrink: float, enough: Callable[[float], float]) -> float:
    """The first of ``t * shrink**j`` at which the value is at most ``enough`` of it."""
    while t > 0 and path.moves(t):
        if path.value(t) <= enough(t):
            return t
        if abs(path.predicted(t)) < _LOST * path.state.noise:
            break
        t *= shrink
    return 0.0
