"""What every set offers to users, and to the solvers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from fejer._problem.constants import EPS, INF, TINY
from fejer._problem.spec import Spec
from fejer._problem.types import Array
from fejer.sets._parameters import check_size, point, returned_point, spread

Projector = Callable[[Array], Array]
Rows = tuple[Array, Array, Array]

# The relative distance that `in` forgives: room for the rounding of a long computation.
MEMBERSHIP = 1e-10
# Below this size, rounding errors are no longer relative.
UNDERFLOW = TINY / EPS
# Projecting a projection again gains about 14 digits on a far point, and doubles span 632.
REFINEMENTS = 50
# With more rows than this, a dense description costs more than it saves.
DENSE_ROWS = 1000


class ProjectionError(ValueError):
    """An iterative projection failed at one point; a point nearer to the set may succeed."""


class Guarded:
    """A projection for one run. Once it has ``worked``, a trial where it fails is not finite."""

    def __init__(self, project: Projector) -> None:
        self.project = project
        self.worked = False

    def __call__(self, x: Array) -> Array:
        try:
            x = self.project(x)
        except ProjectionError:
            if not self.worked:
                raise
            return np.full(len(x), np.nan)
        self.worked = True
        return x


class Set(Spec, ABC):
    """A closed convex set. To define your own, subclass it and write `project`.

    Examples
    --------
    >>> import numpy as np
    >>> from fejer import sets
    >>> class Constant(sets.Set):
    ...     def project(self, x):
    ...         return np.full(len(x), np.mean(x))
    >>> [2, 2] in Constant(), [1, 3] in Constant()
    (True, False)
    """

    @abstractmethod
    def project(self, x: ArrayLike) -> Array:
        """The point of the set that is nearest to ``x`` in the Euclidean norm."""

    def __contains__(self, x: ArrayLike) -> bool:
        """Whether projecting ``x`` moves no entry by more than 1e-10 of the largest."""
        return self._holds(self._read(x), MEMBERSHIP)

    def _read(self, x: ArrayLike) -> Array:
        return point(x)

    def _holds(self, x: Array, tolerance: float) -> bool:
        distance = largest(self._projector(x.size)(x) - x)
        return distance <= tolerance * largest(x) + self._rounding() + UNDERFLOW

    def _rounding(self) -> float:
        """The error of a projection that comes from the parameters, however small the point."""
        return 0.0

    def _projector(self, n: int) -> Projector:
        """The projection for one run in ``n`` variables; ValueError if there is no such set.

        It takes a finite, contiguous vector, leaves it unchanged and returns a new one.
        """
        source = f"{type(self).__name__}.project"
        return lambda x: returned_point(self.project(x.copy()), n, source)

    def _box(self, n: int) -> tuple[Array, Array]:
        """Bounds that every projected point meets exactly."""
        return spread(-INF, n), spread(INF, n)

    def _linear(self, n: int) -> Rows | None:
        """``(A, low, high)`` if the set is `_box` with ``low <= A @ x <= high``."""
        return None

    def _size(self) -> int | None:
        """The number of variables, if the parameters fix it."""
        return None


class BuiltIn(Set):
    """A set whose public method is the solvers' fast projection behind a check of the point."""

    def __init_subclass__(cls) -> None:
        if "project" in vars(cls) and not cls.__module__.startswith("fejer."):
            raise TypeError(
                f"solvers would bypass {cls.__name__}.project; subclass sets.Set to define a set"
            )

    def project(self, x: ArrayLike) -> Array:
        """The point of the set that is nearest to ``x`` in the Euclidean norm, as a new array."""
        vector = self._read(x)
        return self._projector(vector.size)(vector)

    def _projector(self, n: int) -> Projector:
        check_size(self, self._size(), n)
        return self._prepare(n)

    def _spread(self, n: int, *parameters: ArrayLike) -> list[Array]:
        check_size(self, self._size(), n)
        return [spread(parameter, n) for parameter in parameters]

    @abstractmethod
    def _prepare(self, n: int) -> Projector:
        """`_projector`, for a size that fits the parameters."""


def several(sets: object) -> tuple[Set, ...]:
    """The parts of a product or an intersection, checked."""
    if not isinstance(sets, Iterable):
        raise TypeError(f"sets must be a list of sets, not {sets!r}")
    parts = tuple(sets)
    if not parts:
        raise ValueError("sets must hold at least one set")
    for part in parts:
        if not isinstance(part, Set):
            raise TypeError(f"sets must hold only sets.Set objects, not {part!r}")
    return parts


def largest(x: ArrayLike) -> float:
    return float(np.abs(x).max(initial=0.0))


def no_rows(n: int) -> Rows:
    return np.empty((0, n)), np.empty(0), np.empty(0)


def unit_rows(A: Array, *sides: Array) -> list[Array]:
    """The rows scaled to length 1, then each side scaled alike. A zero row stays as it is."""
    lengths = np.hypot.reduce(A, axis=1, initial=0.0)
    lengths[lengths == 0] = 1.0
    return [A / lengths[:, np.newaxis], *(side / lengths for side in sides)]
