"""The solutions of linear equations."""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import dnrm2

from fejer._problem.constants import EPS
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.sets._base import MEMBERSHIP, REFINEMENTS, BuiltIn, Projector, Rows, largest, unit_rows
from fejer.sets._parameters import matrix, numbers, per_row


@spec
class Affine(BuiltIn):
    """The points with ``A @ x == b``. The matrix is factored once, when the set is built.

    Parameters
    ----------
    A : array_like, shape (m, n)
        Rows may be redundant, as long as the equations agree. A sparse matrix is made dense, or
        refused if that would take over 800 MB.
    b : float or array_like, shape (m,)

    Examples
    --------
    >>> Affine([[1, 1, 0], [0, 0, 1]], [1, 5]).project([2, 2, 2])
    array([0.5, 0.5, 5. ])
    """

    A: ArrayLike
    b: ArrayLike
    _basis: Array = field(init=False)  # orthonormal rows that span those of A
    _levels: Array = field(init=False)  # the set is _basis @ x == _levels

    def __post_init__(self) -> None:
        A, b = matrix("A", self.A), numbers("b", self.b)
        # With rows of one length, the rank does not depend on the units of each equation.
        rows, sides = unit_rows(A, per_row("b", b, A))
        left, values, right = np.linalg.svd(rows, full_matrices=False)
        rank = np.count_nonzero(values > max(A.shape) * EPS * largest(values))
        left, values = left[:, :rank], values[:rank]
        levels = left.T @ sides / values
        misfit = largest(left @ (values * levels) - sides)
        if misfit > MEMBERSHIP * largest(sides) + max(A.shape) * EPS * largest(levels):
            raise ValueError(
                f"the set is empty: the equations contradict each other by a distance of {misfit:g}"
            )
        self._settle(A=A, b=b, _basis=right[:rank].copy(), _levels=levels)

    def _prepare(self, n: int) -> Projector:
        basis, levels = self._basis, self._levels
        if len(basis) == n:
            only = levels @ basis
            return lambda x: only.copy()

        def project(x: Array) -> Array:
            # The error is relative to the move, so a move much longer than its result is repeated.
            for _ in range(REFINEMENTS):
                move = (basis.dot(x) - levels).dot(basis)
                x = x - move
                if dnrm2(move) <= 16 * dnrm2(x):
                    break
            return x

        return project

    def _linear(self, n: int) -> Rows:
        self._spread(n)
        A = np.array(self.A)
        return A, per_row("b", self.b, A), per_row("b", self.b, A)

    def _size(self) -> int:
        return int(self._basis.shape[1])
