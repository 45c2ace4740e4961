"""Find the cheapest set that given constraints amount to."""

import numpy as np

from fejer._problem.constants import INF
from fejer._problem.types import Array
from fejer.sets._affine import Affine
from fejer.sets._base import Set
from fejer.sets._box import Box
from fejer.sets._monotone import Monotone
from fejer.sets._parameters import spread
from fejer.sets._planes import BoxHyperplane, BoxSlab, HalfSpace
from fejer.sets._simplex import Simplex


def recognise(
    lower: Array | None, upper: Array | None, A: Array, low: Array, high: Array
) -> Set | None:
    """The special set with ``lower <= x <= upper`` and ``low <= A @ x <= high``.

    None means that it is a general polyhedron, or empty.
    """
    n = A.shape[1]
    lower = spread(-INF if lower is None else lower, n)
    upper = spread(INF if upper is None else upper, n)
    try:
        return special(lower, upper, A, low, high)
    except ValueError:  # every set refuses to be built empty
        return None


def special(lower: Array, upper: Array, A: Array, low: Array, high: Array) -> Set | None:
    """`recognise`, with ValueError for a set that is found to be empty."""
    entries = np.count_nonzero(A, axis=1)
    if np.any(low > high) or np.any((entries == 0) & ((low > 0) | (high < 0))):
        raise ValueError("the set is empty: a linear constraint can never hold")
    lower, upper = _tightened(lower, upper, A[entries == 1], low[entries == 1], high[entries == 1])
    box = Box(lower, upper)
    keep = (entries > 1) & ((low > -INF) | (high < INF))
    if not keep.all():
        A, low, high = A[keep], low[keep], high[keep]
    if len(A) == 0:
        return box
    if sides := _common_row(A, low, high):
        return _one_row(lower, upper, A[0], *sides)
    if np.array_equal(low, high) and np.all(lower == -INF) and np.all(upper == INF):
        return Affine(A, low)
    return _ordering(lower, upper, A, low, high)


def _divided(low: Array, high: Array, factors: Array) -> tuple[Array, Array]:
    """The limits of rows that are divided by ``factors``."""
    return np.where(factors > 0, low, high) / factors, np.where(factors > 0, high, low) / factors


def _tightened(
    lower: Array, upper: Array, A: Array, low: Array, high: Array
) -> tuple[Array, Array]:
    """The bounds, together with rows that have one entry each."""
    rows, columns = np.nonzero(A)
    floors, ceilings = _divided(low, high, A[rows, columns])
    lower, upper = lower.copy(), upper.copy()
    np.maximum.at(lower, columns, floors + 0.0)
    np.minimum.at(upper, columns, ceilings + 0.0)
    return lower, upper


def _common_row(A: Array, low: Array, high: Array) -> tuple[float, float] | None:
    """The limits of the first row, if all others are exact multiples of it."""
    pivot = np.abs(A[0]).argmax()
    factors = A[:, pivot] / A[0, pivot]
    if not all(np.array_equal(row, k * A[0]) for row, k in zip(A, factors, strict=True)):
        return None
    floors, ceilings = _divided(low, high, factors)
    # Limits that cross may do so by rounding alone: that is for a solver with a tolerance to say.
    return (float(floors.max()), float(ceilings.min())) if floors.max() <= ceilings.min() else None


def _one_row(lower: Array, upper: Array, normal: Array, low: float, high: float) -> Set:
    if low == high:
        total = low / float(normal[0]) if normal[0] and np.all(normal == normal[0]) else 0.0
        if total > 0 and np.all(lower == 0) and np.all(upper >= total):
            return Simplex(total)
        return BoxHyperplane(lower, upper, normal, low)
    if np.all(lower == -INF) and np.all(upper == INF):
        if low == -INF:
            return HalfSpace(normal, high)
        if high == INF:
            return HalfSpace(-normal, -low)
    return BoxSlab(lower, upper, normal, low, high)


def _ordering(lower: Array, upper: Array, A: Array, low: Array, high: Array) -> Set | None:
    """`Monotone`, if the rows give the same sign to every difference of neighbours."""
    n = A.shape[1]
    if len(A) != n - 1 or np.count_nonzero(A) != 2 * (n - 1):
        return None
    rows, first = np.arange(n - 1), (A != 0).argmax(axis=1)
    if not np.array_equal(np.sort(first), rows) or np.any(A[rows, first] != -A[rows, first + 1]):
        return None
    floors, ceilings = _divided(low, high, A[rows, first + 1])
    if np.all(floors == 0) and np.all(ceilings == INF):
        return bounded_order(True, lower, upper)
    if np.all(floors == -INF) and np.all(ceilings == 0):
        return bounded_order(False, lower, upper)
    return None


def bounded_order(increasing: bool, lower: Array, upper: Array) -> Set | None:
    """`Monotone`, if the bounds on its two ends imply all the others."""
    floor, ceiling = (lower[0], upper[-1]) if increasing else (lower[-1], upper[0])
    if floor == lower.max() and ceiling == upper.min():
        return Monotone(increasing, floor, ceiling)
    return None
