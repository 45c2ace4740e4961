"""Turn the caller's matrices into ones whose pattern stays the same from call to call."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from fejer._kernels.detection import Indices
from fejer._kernels.returned import as_reals
from fejer._kernels.sparse import Pattern, Sparse

# Entries come and go as they pass through zero, so the pattern keeps all that it has seen, until
# that is this many times the present ones.
_MOST_KEPT = 4


class Reader:
    """Reads matrices of one ``shape``, which messages call ``name``."""

    def __init__(self, shape: tuple[int, int], name: str) -> None:
        self.shape, self.name = shape, name
        self.pattern = Pattern(np.zeros(0, np.int64), *shape)
        self.layout: tuple[Any, ...] = ()  # of the last matrix: its format and its two index arrays
        self.places: Indices | None = None  # of its entries in the pattern; None if they are it

    def read(self, matrix: Any) -> Sparse:
        """From a matrix of ``scipy.sparse``, a `Sparse` one, or an array."""
        if not (issparse(matrix) or isinstance(matrix, Sparse)):
            matrix = as_reals(matrix, self.name)
        if (
            len(matrix.shape) < 2
            and min(self.shape) == 1
            and np.prod(matrix.shape) == max(self.shape)
        ):
            matrix = matrix.reshape(self.shape)
        if matrix.shape != self.shape:
            raise ValueError(
                f"{self.name} must have shape {self.shape}, but it has shape {matrix.shape}"
            )
        if isinstance(matrix, Sparse):
            return matrix
        layout, data = _parts(matrix)
        data = np.array(as_reals(data, self.name))
        if not _is_same(layout, self.layout):
            self._learn(layout)
        if len(data) != len(layout[2]):
            raise ValueError(f"{self.name} gave a sparse matrix whose indices do not fit its data")
        if self.places is not None:
            data = np.bincount(self.places, data, self.pattern.count).astype(float, copy=False)
        return Sparse(self.pattern, data)

    def _learn(self, layout: tuple[Any, ...]) -> None:
        keys, known = self._keys(*layout), self.pattern.keys()
        is_plain = bool(np.all(keys[1:] > keys[:-1]))
        own = keys if is_plain else distinct(keys)
        if not 0 < len(known) <= _MOST_KEPT * len(own) + max(self.shape):
            self.pattern = Pattern(own, *self.shape)
        else:
            own = distinct(np.concatenate([known, own]))
            self.pattern = Pattern(own, *self.shape) if len(own) > len(known) else self.pattern
        self.places = None if is_plain and len(own) == len(keys) else np.searchsorted(own, keys)
        self.layout = layout[0], layout[1].copy(), layout[2].copy()

    def _keys(self, form: str, first: Indices, second: Indices) -> Indices:
        if form != "coo":
            first = np.repeat(np.arange(len(first) - 1), np.diff(first))
        rows, columns = (second, first) if form == "csc" else (first, second)
        for places, limit in zip((rows, columns), self.shape, strict=True):
            if len(rows) != len(columns) or np.any((places < 0) | (places >= limit)):
                raise ValueError(f"{self.name} gave a sparse matrix with indices beyond its shape")
        return rows * np.int64(self.shape[1]) + columns


def _parts(matrix: Any) -> tuple[tuple[Any, ...], Any]:
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        return ("coo", rows, columns), matrix[rows, columns]
    if matrix.format == "coo":
        return ("coo", matrix.row, matrix.col), matrix.data
    matrix = matrix if matrix.format == "csc" else matrix.tocsr()
    count = matrix.indptr[-1]
    return (matrix.format, matrix.indptr, matrix.indices[:count]), matrix.data[:count]


def _is_same(layout: tuple[Any, ...], other: tuple[Any, ...]) -> bool:
    return layout[:1] == other[:1] and all(map(np.array_equal, layout[1:], other[1:]))


def distinct(keys: Indices) -> Indices:
    """Sorted. A merge sort is quick on the few sorted runs that these usually are."""
    keys = np.sort(keys, kind="stable")
    return np.asarray(keys[np.diff(keys, prepend=-1) != 0])


def read_sparse(matrix: Any, name: str) -> Sparse:
    return Reader(matrix.shape, name).read(matrix)


def stacked_rows(patterns: list[Pattern]) -> Pattern:
    """One below the other; the entries keep their order."""
    columns = patterns[0].columns
    firsts = np.cumsum([0, *(pattern.rows for pattern in patterns)])
    keys = [each.keys() + first * columns for each, first in zip(patterns, firsts, strict=False)]
    return Pattern(np.concatenate(keys), int(firsts[-1]), columns)


def chosen_rows(pattern: Pattern, rows: Indices) -> tuple[Indices, Indices]:
    """For each entry of these rows in turn: the place of its row among them, and its number."""
    lengths = pattern.lengths()[rows]
    owners = np.repeat(np.arange(len(rows)), lengths)
    shifts = pattern.indptr[rows] - (np.cumsum(lengths) - lengths)
    return owners, np.arange(len(owners)) + shifts[owners]
