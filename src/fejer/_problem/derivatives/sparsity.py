"""The caller's statement of which entries of a Jacobian can be nonzero."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from fejer._kernels.returned import as_reals
from fejer._kernels.sparse import Pattern
from fejer._sparse.reading import read_sparse


class Sparsity:
    """An array's entries that are not zero, or those that a sparse matrix stores.

    A stored zero counts, since such a matrix is often the Jacobian at a point where it has some.
    """

    def __init__(self, given: Any, name: str) -> None:
        self.name = name
        matrix: Any = given if issparse(given) else np.atleast_2d(as_reals(given, name))
        if matrix.ndim != 2:
            raise ValueError(f"{name} must be a matrix, not of shape {matrix.shape}")
        self.entries = read_sparse(matrix, name).pattern

    def pattern(self, shape: tuple[int, int]) -> Pattern:
        own = self.entries.rows, self.entries.columns
        if own != shape:
            raise ValueError(
                f"{self.name} must have a row for each value and a column for each variable, "
                f"which is the shape {shape}, not {own}"
            )
        return self.entries


def read_sparsity(given: Any) -> Sparsity | None:
    return None if given is None else Sparsity(given, "jac_sparsity")
