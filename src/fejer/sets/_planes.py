"""One linear constraint, alone or within a box."""

import math
from abc import abstractmethod
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels import projections
from fejer._problem.constants import EPS, INF
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.sets._base import BuiltIn, Projector, Rows
from fejer.sets._parameters import common_size, finite, limits, numbers, spread


class OneRow(BuiltIn):
    """The part of `_box` where ``low <= normal @ x <= high``.

    The projection is ``clip(x - t * normal)``, and ``t`` is the root of a monotone broken line.
    """

    normal: ArrayLike

    @abstractmethod
    def _sides(self) -> tuple[float, float]:
        """``(low, high)``."""

    def _settle_normal(self) -> None:
        self._settle(normal=numbers("normal", self.normal))
        if not np.any(self.normal):
            raise ValueError("normal must not be zero")
        size = self._size()
        if size is not None:
            self._prepare(size)  # reports an empty set

    def _prepare(self, n: int) -> Projector:
        normal, (low, high), (lower, upper) = spread(self.normal, n), self._sides(), self._box(n)
        # Centre the exponents of the normal on 0, so that its squares stay in range.
        exponents = np.frexp(normal[normal != 0])[1]
        unit = math.ldexp(1.0, int(exponents.min() + exponents.max()) // 2 - 1)
        normal /= unit
        least, most = -_reach(-normal, lower, upper), _reach(normal, lower, upper)
        if least > high / unit or most < low / unit:
            raise ValueError(
                f"the set is empty: within the bounds, normal @ x lies in [{least * unit:g}, "
                f"{most * unit:g}] for {n} variables, and cannot reach [{low:g}, {high:g}]"
            )
        return partial(projections.slab, lower, upper, normal, low / unit, high / unit)

    def _linear(self, n: int) -> Rows:
        (normal,), (low, high) = self._spread(n, self.normal), self._sides()
        return normal[np.newaxis], spread(low, 1), spread(high, 1)


def _reach(normal: Array, lower: Array, upper: Array) -> float:
    """The largest ``normal @ x`` in the box, rounded up: ten bounds of 0.1 must reach 1."""
    used = normal != 0
    terms = normal[used] * np.where(normal > 0, upper, lower)[used]
    return float(terms.sum() + 8 * EPS * np.abs(terms).sum())


@spec
class HalfSpace(OneRow):
    """The points with ``normal @ x <= offset``.

    Parameters
    ----------
    normal : float or array_like
        Not zero. A number applies to every variable.
    offset : float

    Examples
    --------
    >>> HalfSpace([1, 1], 1).project([2, 1])
    array([1., 0.])
    """

    normal: ArrayLike
    offset: float

    def __post_init__(self) -> None:
        self._settle(offset=finite("offset", self.offset))
        self._settle_normal()

    def _sides(self) -> tuple[float, float]:
        return -INF, self.offset

    def _size(self) -> int | None:
        return common_size(normal=self.normal)


@spec
class CutBox(OneRow):
    """What the sets with bounds and one row share."""

    lower: ArrayLike
    upper: ArrayLike
    normal: ArrayLike

    def __post_init__(self) -> None:
        lower, upper = limits(self.lower, self.upper)
        self._settle(lower=lower, upper=upper)
        self._settle_normal()

    def _box(self, n: int) -> tuple[Array, Array]:
        lower, upper = self._spread(n, self.lower, self.upper)
        return lower, upper

    def _size(self) -> int | None:
        return common_size(lower=self.lower, upper=self.upper, normal=self.normal)


@spec
class BoxHyperplane(CutBox):
    """The points with ``lower <= x <= upper`` and ``normal @ x == offset``.

    Parameters
    ----------
    lower, upper, normal : float or array_like
        A number applies to every variable. Bounds may be infinite. The normal must not be zero.
    offset : float

    Examples
    --------
    Shares that sum to 1, with none above a half:

    >>> BoxHyperplane(0, 0.5, 1, 1).project([2, 0.25, 0.25, -1])
    array([0.5 , 0.25, 0.25, 0.  ])
    """

    offset: float

    def __post_init__(self) -> None:
        self._settle(offset=finite("offset", self.offset))
        super().__post_init__()

    def _sides(self) -> tuple[float, float]:
        return self.offset, self.offset


@spec
class BoxSlab(CutBox):
    """Bounds with ``low <= normal @ x <= high``: what `recognise` makes of one inequality."""

    low: float
    high: float

    def _sides(self) -> tuple[float, float]:
        return self.low, self.high
