"""LU factors of a square pattern: LAPACK's for a narrow band, else SuperLU's in a kept order."""

from typing import Any

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs, dgttrf, dgttrs
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from fejer._kernels.detection import Indices
from fejer._kernels.sparse import Pattern
from fejer._sparse.effort import narrow_order
from fejer._sparse.operators import Array

_WIDEST_BAND = 100  # diagonals: up to here LAPACK is quicker, for all the zeros that it computes
_FULL = 4  # a band with no more than this many places for each entry needs no other order
_PIVOT = 1e-2  # a diagonal entry of this share of its column will do, which keeps the fill low
# SuperLU's own blocks are too wide for the factors of meshes: these save a quarter of its time.
_BLOCKS = {"panel_size": 4, "relax": 2}
# A solve is this many times cheaper than a factorization: at least, and for each entry in a column.
_LEAST_SOLVES, _SOLVES_PER_ENTRY = 20.0, 0.2


class BandLU:
    """``solves`` take as long as one factorization."""

    def __init__(self, pattern: Pattern, order: Indices | None, places: Indices) -> None:
        rows, columns = places[pattern.row_of], places[pattern.indices]
        self.order, self.places = order, places
        self.below = int((rows - columns).max(initial=0))
        self.above = int((columns - rows).max(initial=0))
        self.height = 2 * self.below + self.above + 1
        self.cells = columns * self.height + (self.below + self.above + rows - columns)
        self.solves = self.below / 4
        # LAPACK has routines for three diagonals that are several times quicker.
        self.is_tridiagonal = self.below == self.above == 1 and len(places) > 2

    def factor(self, data: Array) -> bool:
        band = np.zeros((len(self.places), self.height))
        band.ravel()[self.cells] = data
        self.factors: Any
        if self.is_tridiagonal:
            *self.factors, singular = dgttrf(band[:-1, 3], band[:, 2], band[1:, 1])
        else:
            *self.factors, singular = dgbtrf(band.T, self.below, self.above, overwrite_ab=True)
        return not singular

    def solve(self, vector: Array) -> Array:
        ordered = vector if self.order is None else vector[self.order]
        solution: Array = (
            dgttrs(*self.factors, ordered)
            if self.is_tridiagonal
            else dgbtrs(self.factors[0], self.below, self.above, ordered, self.factors[1])
        )[0]
        return solution if self.order is None else solution[self.places]


class SparseLU:
    """The first factorization finds the order of the columns, and the later ones are given it."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.order: Indices | None = None
        self.factors: Any = None
        self.solves = _LEAST_SOLVES

    def factor(self, data: Array) -> bool:
        try:
            if self.factors is None:
                self.factors = self._first(data)
            else:
                self.factors = self._again(data)
        except RuntimeError:  # exactly singular
            return False
        self.solves = max(_LEAST_SOLVES, _SOLVES_PER_ENTRY * self.factors.nnz / self.pattern.rows)
        return True

    def _first(self, data: Array) -> Any:
        pattern = self.pattern
        begins, entries = pattern.by_columns()
        matrix = csc_array((data[entries], pattern.row_of[entries], begins), (pattern.rows,) * 2)
        largest = np.zeros(pattern.rows)
        np.maximum.at(largest, pattern.indices, np.abs(data))
        self.on_diagonal = bool(np.all(np.abs(matrix.diagonal()) >= _PIVOT * largest))
        return self._factor(matrix, "MMD_AT_PLUS_A" if self.on_diagonal else "COLAMD")

    def _again(self, data: Array) -> Any:
        pattern = self.pattern
        if self.order is None:
            self.places = np.array(self.factors.perm_c)
            rows, columns = self.places[pattern.row_of], self.places[pattern.indices]
            numbers = np.arange(pattern.count)
            self.ordered: Any = csc_array((numbers, (rows, columns)), (pattern.rows,) * 2)
            self.entries, self.order = self.ordered.data, np.argsort(self.places)
        self.ordered.data = data[self.entries]
        return self._factor(self.ordered, "NATURAL")

    def _factor(self, matrix: Any, ordering: Any) -> Any:
        threshold = _PIVOT if self.on_diagonal else 1.0
        options = {"SymmetricMode": self.on_diagonal}
        return splu(matrix, ordering, threshold, options=options, **_BLOCKS)

    def solve(self, vector: Array) -> Array:
        if self.order is None:
            return self.factors.solve(vector)  # type: ignore[no-any-return]
        return self.factors.solve(vector[self.order])[self.places]  # type: ignore[no-any-return]


def lu_for(pattern: Pattern) -> BandLU | SparseLU:
    band = BandLU(pattern, None, np.arange(pattern.rows))
    if (band.below + band.above) * pattern.rows > _FULL * pattern.count:
        other = BandLU(pattern, *narrow_order(pattern.row_of, pattern.indices, pattern.rows))
        band = other if other.height < band.height else band
    return band if band.below + band.above <= _WIDEST_BAND else SparseLU(pattern)
