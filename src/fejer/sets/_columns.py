"""Products with a wide matrix, a block of columns at a time so that it is never copied whole."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fejer._problem.types import Array, Mask

# The entries of a block, which fits the cache.
BLOCK = 2**16
# With fewer columns than this in a block, BLAS and LAPACK run far below their speed.
NARROWEST = 2048
# Picking columns out costs about as much as reading this many times as many in place.
GATHER = 4


def blocks(A: Array, wanted: Mask) -> Iterator[tuple[Array, slice | NDArray[np.intp]]]:
    """The wanted columns in blocks, each with its place in ``A``."""
    width = max(BLOCK // max(len(A), 1), NARROWEST)
    if wanted.all():
        for start in range(0, wanted.size, width):
            yield A[:, start : start + width], slice(start, start + width)
    else:
        columns = np.flatnonzero(wanted)
        for start in range(0, columns.size, width):
            place = columns[start : start + width]
            yield A.take(place, axis=1), place


def values_and_terms(A: Array, x: Array) -> tuple[Array, Array]:
    """``A @ x`` to a few roundings of ``abs(A) @ abs(x)`` at any length, and the latter."""
    wanted = x != 0
    if GATHER * np.count_nonzero(wanted) > x.size:
        wanted[:] = True
    sums, terms = [np.zeros(len(A))], np.zeros(len(A))
    for block, place in blocks(A, wanted):
        # NumPy sums a contiguous axis pairwise. BLAS's error would grow with the length.
        products = block * x[place]
        sums.append(products.sum(axis=1))
        terms += np.abs(products, out=products).sum(axis=1)
    return np.stack(sums, axis=1).sum(axis=1), terms


def gram(A: Array, rows: Mask, columns: Mask) -> Array:
    """``B @ B.T``, for the part ``B`` of ``A`` in these rows and columns."""
    total = np.zeros((np.count_nonzero(rows),) * 2)
    for block, _ in blocks(A, columns):
        part = block if rows.all() else block[rows]
        total += part @ part.T
    return total


def root(A: Array, rows: Mask, columns: Mask) -> Array:
    """A triangular ``R`` for which ``R.T @ R`` is `gram`, without squaring the condition number."""
    factor = np.zeros((1, np.count_nonzero(rows)))
    for block, _ in blocks(A, columns):
        factor = np.asarray(np.linalg.qr(np.hstack([factor.T, block[rows]]).T, mode="r"))
    return factor
