"""The multipliers under which the gradients of the pieces and the constraints cancel."""

from typing import Any

import numpy as np

from fejer._kernels.rows import Rows
from fejer._problem.types import Array


class Balance:
    """The pieces' ``weights`` sum to 1, and the ``multipliers`` of inequalities are at least 0."""

    def __init__(self, pieces: Rows, weights: Array, constraints: Rows, multipliers: Array) -> None:
        self.pieces, self.weights = pieces, weights
        self.constraints, self.multipliers = constraints, multipliers

    def coefficients(self, count: int) -> Array:
        """Of all ``count`` values in the Lagrangian."""
        pieces, rows = self.pieces, self.constraints
        of_pieces = np.bincount(pieces.index, pieces.signs * self.weights, count)
        of_rows = np.bincount(rows.index, rows.signs * self.multipliers, count)
        return np.asarray(of_pieces - of_rows, float)

    def combine(self, matrix: Any) -> Array:
        """The Lagrangian's combination of the rows of a dense or sparse matrix."""
        if not isinstance(matrix, np.ndarray):
            return self.coefficients(len(matrix)) @ matrix  # type: ignore[no-any-return]
        total = self.pieces.combine(self.weights, matrix)
        if self.constraints.count:
            total -= self.constraints.combine(self.multipliers, matrix)
        return total

    def error(self, errors: Array) -> float:
        """That of the Lagrangian, from the error of each value."""
        of_pieces = self.pieces.error(self.weights, errors)
        return of_pieces + self.constraints.error(self.multipliers, errors)
