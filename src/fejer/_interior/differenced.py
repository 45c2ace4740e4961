"""The Hessian of the Lagrangian from differences of its gradient, where that Hessian is sparse."""

import numpy as np

from fejer._interior.stack import SparseStack
from fejer._kernels.sparse import Pattern, Sparse
from fejer._problem.derivatives.coloured import Coloured, Differences
from fejer._problem.types import Array, Indices
from fejer._sparse.operators import scattered
from fejer._sparse.reading import distinct

_MOST_COLOURS = 60  # each costs a Jacobian in every iteration
_MOST_LONG = 10  # rows


class DifferencedHessian:
    """A long row, like that of a free final time, is taken from its column."""

    def __init__(self, stack: SparseStack, x: Array, values: Array) -> None:
        self.stack, self.values = stack, values
        self.coefficients = 1 + 0.3 * scattered(len(values), 0)  # under which nothing cancels
        self.differences = Differences(self._gradient, x, stack.objective.region.box)
        detection = self.differences.detection(x, len(x), sets_aside=True)
        short = detection.find(_MOST_COLOURS)
        self.coloured: Coloured | None = None
        if short is not None and len(detection.set_aside) <= _MOST_LONG:
            self._arrange(short, detection.set_aside)

    def _arrange(self, short: Pattern, long: Indices) -> None:
        size = np.int64(short.rows)
        is_long = np.isin(np.arange(size), long)
        mirrored = (short.indices * size + short.row_of)[~is_long[short.indices]]
        columns = (size * np.arange(size)[:, np.newaxis] + long).ravel()
        pattern = Pattern(
            distinct(np.concatenate([short.keys(), mirrored, columns])), *(short.rows,) * 2
        )
        self.shares = 1.0 + (is_long[pattern.indices] & ~is_long[pattern.row_of])
        self.coloured = Coloured(self.differences, pattern)

    def _gradient(self, x: Array) -> Array:
        # Given derivatives need values only for their magnitudes, which are the same nearby.
        return self.coefficients @ self.stack.jacobian(x, self.values)

    def at(self, x: Array, values: Array, jacobian: Sparse, coefficients: Array) -> Sparse:
        """A matrix whose symmetric part is the Hessian of these multiples of the values."""
        assert self.coloured is not None
        self.values, self.coefficients = values, coefficients
        typical = self.differences.typical  # the run may have come in from far away since
        np.minimum(typical, max(np.abs(x).max(), 1.0), out=typical)
        matrix = self.coloured.jacobian(x, coefficients @ jacobian, False)
        return Sparse(matrix.pattern, self.shares * matrix.data)
