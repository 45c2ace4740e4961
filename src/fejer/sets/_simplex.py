"""Nonnegative shares of a total."""

from functools import partial

import numpy as np

from fejer._kernels import projections
from fejer._problem.spec import positive, spec
from fejer._problem.types import Array
from fejer.sets._base import BuiltIn, Projector, Rows
from fejer.sets._parameters import spread


@spec
class Simplex(BuiltIn):
    """The points with ``x >= 0`` and ``sum(x) == total``. A projection does not sort.

    Parameters
    ----------
    total : float
        Positive.

    Examples
    --------
    >>> Simplex().project([1.0, 0.5, -2.0])
    array([0.75, 0.25, 0.  ])
    """

    total: float = 1.0

    def __post_init__(self) -> None:
        self._settle(total=positive("total", self.total))

    def _prepare(self, n: int) -> Projector:
        return partial(projections.simplex, self.total)

    def _box(self, n: int) -> tuple[Array, Array]:
        return spread(0.0, n), spread(self.total, n)

    def _linear(self, n: int) -> Rows:
        return np.ones((1, n)), spread(self.total, 1), spread(self.total, 1)
