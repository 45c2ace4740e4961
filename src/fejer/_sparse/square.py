"""The linear systems of Newton's method for many equations, one after another.

The factors of one Jacobian precondition GMRES on the next, until that would cost more than new
ones. Where the factors would fill, a Krylov method without them is tried first.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab, gcrotmk

from fejer._kernels.sparse import Pattern, Sparse
from fejer._sparse.effort import krylov_budget
from fejer._sparse.krylov import gmres
from fejer._sparse.lu import BandLU, SparseLU, lu_for
from fejer._sparse.operators import Array, Operator

# The share of the residual that a step may leave: for an inexact one, and for the pure method.
_FORCING, _EXACT = 1e-3, 1e-12
_OF_FACTORING = 0.6  # the share of its cost that an attempt with old factors may take
_FEWEST_SOLVES = 3  # fewer seldom succeed
# The Jacobian changes most in the first steps. Factors that need many solves now will need as many
# in each of about this many more steps, where new ones would need the second number.
_STEPS_AHEAD, _WHEN_NEW = 4, 2
_REFINEMENTS = 5
# Of the Krylov method for an operator: the length of a cycle, the vectors it keeps, and its cycles.
_CYCLE, _RECYCLED, _CYCLES = 20, 10, 100
_USEFUL = 0.99  # a step that leaves more of the residual than this is none


class SquareSolver:
    """An ``inexact`` one leaves a small part of each residual."""

    def __init__(self, inexact: bool) -> None:
        self.share = _FORCING if inexact else _EXACT
        self.pattern: Pattern | None = None

    def solve(self, matrix: Sparse | Operator, rhs: Array, sizes: Array) -> Array | None:
        """None if the matrix is singular. ``sizes`` are the variables', which balance the rows."""
        if isinstance(matrix, Operator):
            return self._by_products(matrix, rhs)
        if matrix.pattern is not self.pattern:
            self._analyse(matrix.pattern)
        terms = matrix.magnitudes(sizes)
        if not terms.all():
            return None
        weights = 1 / terms
        matrix, rhs = matrix.with_scaled_rows(weights), weights * rhs
        solution = self._without_factors(matrix, rhs) if self.budget else None
        if solution is None and self.weights is not None:
            solution = self._with_old_factors(matrix, rhs, self.weights * terms)
        return self._with_new_factors(matrix, rhs, weights) if solution is None else solution

    def _analyse(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.budget = krylov_budget(pattern, 2 * pattern.count)
        self.lu: BandLU | SparseLU | None = None
        self.weights: Array | None = None  # of the rows of factors that are still of use

    def _without_factors(self, matrix: Sparse, rhs: Array) -> Array | None:
        pattern, diagonal = matrix.pattern, np.zeros(len(rhs))
        own = pattern.row_of == pattern.indices
        diagonal[pattern.indices[own]] = matrix.data[own]
        if diagonal.all():
            scaled = LinearOperator(matrix.shape, lambda v: matrix @ (v / diagonal), dtype=float)
            norm = float(np.linalg.norm(rhs))  # SciPy's tests for a breakdown are absolute
            with np.errstate(all="ignore"):
                solution, failed = bicgstab(
                    scaled, rhs / norm, rtol=self.share, maxiter=self.budget
                )
            if not failed:
                return np.asarray(norm * solution / diagonal)
        self.budget = 0
        return None

    def _with_old_factors(self, matrix: Sparse, rhs: Array, ratios: Array) -> Array | None:
        lu = self.lu
        assert lu is not None
        most = int(_OF_FACTORING * lu.solves)
        if most < _FEWEST_SOLVES:
            return None
        count = 0

        def precondition(vector: Array) -> Array:
            nonlocal count
            count += 1
            return lu.solve(ratios * vector)

        solution, left = gmres(matrix.__matmul__, precondition, rhs, self.share, most)
        if _STEPS_AHEAD * (count - _WHEN_NEW) > lu.solves:
            self.weights = None
        return solution if left <= self.share else None

    def _with_new_factors(self, matrix: Sparse, rhs: Array, weights: Array) -> Array | None:
        lu = self.lu = self.lu or lu_for(matrix.pattern)
        self.weights = weights if lu.factor(matrix.data) else None
        if self.weights is None:
            return None
        if isinstance(lu, BandLU):  # with full pivoting of the rows, there is nothing to refine
            return lu.solve(rhs)
        solution, left = gmres(matrix.__matmul__, lu.solve, rhs, self.share, _REFINEMENTS)
        return solution if left < _USEFUL else None

    def _by_products(self, matrix: Operator, rhs: Array) -> Array | None:
        norm = float(np.linalg.norm(rhs))
        with np.errstate(all="ignore"):
            solution, failed = gcrotmk(
                matrix.to_scipy(),
                rhs / norm,
                rtol=self.share,
                maxiter=_CYCLES,
                m=_CYCLE,
                k=_RECYCLED,
            )
        solution = np.asarray(norm * solution, float)
        useless = failed and not np.linalg.norm(rhs - matrix @ solution) < _USEFUL * norm
        return None if useless else solution
