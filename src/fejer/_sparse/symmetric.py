"""``L D L'`` of a symmetric matrix, by QDLDL. The ordering and the symbolic factor are found once.

It does not pivot, so the matrix should be quasi-definite: a positive and a negative definite block.
"""

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

from fejer._kernels.sparse import Pattern, Sparse
from fejer._sparse.operators import Array
from fejer._sparse.reading import read_sparse

# On the diagonal, this holds a variable at zero, and its square is still a double.
HELD = 1e150


class SymmetricFactor:
    """``lower`` is the pattern of the lower triangle, with the whole diagonal."""

    def __init__(self, lower: Pattern) -> None:
        self.pattern = lower
        self.diagonal = lower.indptr[1:] - 1  # the numbers of its entries
        # Rows of the lower triangle are the columns of the upper one, which QDLDL takes.
        self.upper = csc_matrix((lower.rows, lower.rows))
        self.upper.indices = lower.indices.astype(np.int64)
        self.upper.indptr = lower.indptr.astype(np.int64)
        self.solver: qdldl.Solver | None = None
        self.operations = self.fill = 0.0  # to factor, and the entries of the factor

    def factor(self, data: Array, is_definite: bool = False) -> int:
        """Return the number of negative eigenvalues, or -1 if a pivot is zero or not finite.

        To read the pivots copies the factor, which a matrix that ``is_definite`` is spared.
        """
        self.upper.data = data
        if self.solver is not None:
            self.solver.update(self.upper, upper=True)
            if is_definite:
                return 0
        else:
            try:
                self.solver = qdldl.Solver(self.upper, upper=True)
            except RuntimeError:  # a zero pivot
                return -1
        factor, pivots, _ = self.solver.factors()
        if not self.operations:
            lengths = np.diff(factor.indptr) + 1.0
            self.operations, self.fill = float(lengths @ lengths), float(lengths.sum())
        negative = int(np.count_nonzero(pivots < 0))
        is_regular = negative + np.count_nonzero(pivots > 0) == len(pivots)
        return negative if is_regular and np.isfinite(pivots).all() else -1

    def solve(self, vector: Array) -> Array:
        assert self.solver is not None
        return self.solver.solve(vector)  # type: ignore[no-any-return]

    def inverse_diagonal(self) -> Array:
        assert self.solver is not None
        factor, pivots, order = self.solver.factors()
        transposed: Sparse = read_sparse(factor.T, "the factor")
        diagonal = np.empty(len(pivots))
        diagonal[order] = transposed.inverse_diagonal(pivots)
        return diagonal
