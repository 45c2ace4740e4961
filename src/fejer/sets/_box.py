"""Bounds on each variable."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels import projections
from fejer._problem.constants import INF
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.sets._base import BuiltIn, Projector, Rows, no_rows
from fejer.sets._parameters import common_size, limits, spread


class Bounded(BuiltIn):
    """A set that is all of its `_box`. Its projection does not round, so `in` is exact."""

    def _prepare(self, n: int) -> Projector:
        return partial(projections.box, *self._box(n))

    def _holds(self, x: Array, tolerance: float) -> bool:
        return bool(np.array_equal(self._projector(x.size)(x), x))

    def _linear(self, n: int) -> Rows:
        return no_rows(n)


@spec
class Box(Bounded):
    """The points with ``lower <= x <= upper``.

    Parameters
    ----------
    lower, upper : float or array_like
        A number applies to every variable. Entries may be infinite.

    Examples
    --------
    >>> Box(0, [1, 2, 3]).project([-1, 5, 2])
    array([0., 2., 2.])
    """

    lower: ArrayLike
    upper: ArrayLike

    def __post_init__(self) -> None:
        lower, upper = limits(self.lower, self.upper)
        self._settle(lower=lower, upper=upper)

    def _box(self, n: int) -> tuple[Array, Array]:
        lower, upper = self._spread(n, self.lower, self.upper)
        return lower, upper

    def _size(self) -> int | None:
        return common_size(lower=self.lower, upper=self.upper)


@spec
class NonNegative(Bounded):
    """The points with ``x >= 0``.

    Examples
    --------
    >>> NonNegative().project([-1, 2])
    array([0., 2.])
    """

    def _box(self, n: int) -> tuple[Array, Array]:
        return spread(0.0, n), spread(INF, n)
