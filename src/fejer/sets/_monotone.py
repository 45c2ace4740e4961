"""Sequences that never fall, or never rise."""

from functools import partial

import numpy as np

from fejer._kernels import projections
from fejer._problem.constants import INF
from fejer._problem.spec import flag, real, spec
from fejer._problem.types import Array
from fejer.sets._base import DENSE_ROWS, BuiltIn, Projector, Rows
from fejer.sets._parameters import limits, spread


@spec
class Monotone(BuiltIn):
    """The points with ``lower <= x[0] <= x[1] <= ... <= upper``, or those in falling order.

    The projection is isotonic regression, in linear time.

    Parameters
    ----------
    increasing : bool
        False reverses the order. Equal neighbours are allowed either way.
    lower, upper : float
        Bounds for all entries.

    Examples
    --------
    >>> Monotone().project([1, 3, 2, 4])
    array([1. , 2.5, 2.5, 4. ])
    """

    increasing: bool = True
    lower: float = -INF
    upper: float = INF

    def __post_init__(self) -> None:
        lower, upper = limits(real("lower", self.lower), real("upper", self.upper))
        self._settle(increasing=flag("increasing", self.increasing), lower=lower, upper=upper)

    def _prepare(self, n: int) -> Projector:
        sign = 1.0 if self.increasing else -1.0
        return partial(projections.monotone, sign, self.lower, self.upper)

    def _box(self, n: int) -> tuple[Array, Array]:
        return spread(self.lower, n), spread(self.upper, n)

    def _linear(self, n: int) -> Rows | None:
        if n > DENSE_ROWS:
            return None
        rises = np.diff(np.eye(n), axis=0)
        return rises if self.increasing else -rises, spread(0.0, n - 1), spread(INF, n - 1)
