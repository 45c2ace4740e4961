"""The linear systems of a large least-squares problem: ``(J'J + diag(shifts)) step = -gradient``.

Conjugate gradients multiply by ``J`` and its transpose, so the answer does not suffer from the
rounding in ``J'J``, whose factors only precondition. They serve until new ones would cost less.
Where they would fill, or ``J`` is an operator, the diagonal preconditions.
"""

import numpy as np
from numpy.typing import NDArray

from fejer._kernels.detection import Indices
from fejer._kernels.sparse import Pattern, Sparse
from fejer._sparse.effort import krylov_budget
from fejer._sparse.krylov import conjugate_gradients
from fejer._sparse.operators import Array, Operator, Product
from fejer._sparse.reading import chosen_rows
from fejer._sparse.symmetric import HELD, SymmetricFactor

# The factors get at least a share of each diagonal entry added. With the first, they still serve
# after the null space has turned a little. The second is for a matrix with many eigenvalues below
# that, which shows in more than so many iterations. Rounding may force more, by the factor.
_RIDGE, _LEAST_RIDGE, _SLOW, _MORE_RIDGE = 1e-7, 1e-13, 6, 1e3
# A row with this many entries, and this many times the median, would fill ``J'J``.
_LONG, _LONGER = 40, 10
_MOST_PRODUCTS = 2e9  # of entries, in forming ``J'J``
_WITH_FACTORS, _WITHOUT = 30, 2000  # iterations at most
_OF_FACTORING = 0.5  # the share of its cost that an attempt with old factors may take
_FEWEST_SOLVES = 3  # fewer seldom succeed
_SLOWER = 3.5  # an entry in an iteration takes as long as this many operations of a factorization
_STIFFER = 10.0  # old factors with this many times the shifts would hide what is left to solve


class Gram:
    """Factors of ``J'J + diag(shifts)``. Each long row stays apart, as one more equation."""

    def __init__(self, pattern: Pattern) -> None:
        lengths, size = pattern.lengths(), pattern.columns
        is_long = _is_long(lengths)
        long = np.flatnonzero(is_long)
        self.short, self.in_short = pattern, None
        owners, self.in_long = chosen_rows(pattern, long)
        if len(long):
            self.in_short = np.flatnonzero(~is_long[pattern.row_of])
            self.short = Pattern(pattern.keys()[self.in_short], pattern.rows, size)
        self.lower = whole = self.short.gram()
        if len(long):
            order = size + len(long)
            keys = [
                self.lower.row_of * np.int64(order) + self.lower.indices,
                (size + owners) * order + pattern.indices[self.in_long],
                np.arange(size, order) * (order + 1),
            ]
            self.sorting = np.argsort(np.concatenate(keys), kind="stable")
            whole = Pattern(np.concatenate(keys)[self.sorting], order, order)
        self.size, self.extra = size, len(long)
        self.factors = SymmetricFactor(whole)
        self.of: Sparse | None = None  # the matrix whose entries are known

    def factor(self, matrix: Sparse, shifts: Array, is_definite: bool = False) -> bool:
        if matrix is not self.of:
            self.of, self.entries = matrix, self._entries(matrix)
        data = self.entries.copy()
        data[self.factors.diagonal[: self.size]] += shifts
        return self.factors.factor(data, is_definite and not self.extra) == self.extra

    def _entries(self, matrix: Sparse) -> Array:
        if self.in_short is None:
            return matrix.gram(self.lower)
        products = Sparse(self.short, matrix.data[self.in_short]).gram(self.lower)
        entries = [products, matrix.data[self.in_long], np.full(self.extra, -1.0)]
        return np.concatenate(entries)[self.sorting]

    def solve(self, vector: Array) -> Array:
        if not self.extra:
            return self.factors.solve(vector)
        return self.factors.solve(np.append(vector, np.zeros(self.extra)))[: self.size]


def _is_long(lengths: Indices) -> NDArray[np.bool_]:
    if lengths.max() < _LONG:
        return np.zeros(len(lengths), bool)
    return (lengths >= _LONG) & (lengths >= _LONGER * np.median(lengths))


class NormalSolver:
    """An infinite shift holds its variable. ``shifts`` are those of the present factors."""

    def __init__(self) -> None:
        self.pattern: Pattern | None = None
        self.gram: Gram | None = None
        self.shifts: Array | None = None
        self.ridge = _RIDGE

    def _analyse(self, pattern: Pattern) -> None:
        self.pattern, self.gram, self.shifts = pattern, None, None
        lengths = pattern.lengths()
        self.products = float(np.sum(lengths[~_is_long(lengths)].astype(float) ** 2))
        if self.products <= _MOST_PRODUCTS:
            self.gram = Gram(pattern)
            self.budget = krylov_budget(self.gram.factors.pattern, 2 * pattern.count)

    def solve(self, system: "Normal", gradient: Array, share: float) -> Array:
        """The step, to this ``share`` of its length in the system's own norm."""
        matrix = system.matrix
        if isinstance(matrix, Sparse) and matrix.pattern is not self.pattern:
            self._analyse(matrix.pattern)
        if self.gram is None or isinstance(matrix, Operator):
            return system.iterate(gradient, None, share, _WITHOUT)[0]
        if self.budget:
            step, solved = system.iterate(gradient, None, share, self.budget)
            if solved:
                return step
            self.budget = 0
        if most := self._worth_trying(system):
            step, solved = system.iterate(gradient, self.gram.solve, share, most)
            if solved:
                return step
        return self._with_new_factors(self.gram, system, gradient, share)

    def _with_new_factors(
        self, gram: Gram, system: "Normal", gradient: Array, share: float
    ) -> Array:
        precondition = gram.solve if self._factor(gram, system) else None
        step, solved = system.iterate(gradient, precondition, share, self._most_with_own())
        if solved or self.ridge == _LEAST_RIDGE:
            return step
        self.ridge = _LEAST_RIDGE
        return self._with_new_factors(gram, system, gradient, share)

    def _most_with_own(self) -> int:
        """The iterations for a system's own factors: few, while a smaller ridge is left to try."""
        return _WITH_FACTORS if self.ridge == _LEAST_RIDGE else _SLOW

    def _worth_trying(self, system: "Normal") -> int:
        """The iterations that the present factors deserve."""
        assert self.gram is not None
        assert self.pattern is not None
        if self.shifts is None:
            return 0
        shifts = system.ridged(self.ridge)
        if system.matrix is self.gram.of and np.array_equal(shifts, self.shifts):
            return self._most_with_own()
        factors = self.gram.factors
        iteration = _SLOWER * (self.pattern.count + factors.fill)
        most = int(_OF_FACTORING * (self.products + factors.operations) / iteration)
        if most < _FEWEST_SOLVES or np.any(self.shifts > _STIFFER * shifts):
            return 0
        return min(most, _WITH_FACTORS)

    def _factor(self, gram: Gram, system: "Normal") -> bool:
        self.shifts, ridge, matrix = None, self.ridge, system.matrix
        assert isinstance(matrix, Sparse)
        while ridge < 1:
            if gram.factor(matrix, system.ridged(ridge), ridge >= _RIDGE):
                self.shifts = system.ridged(self.ridge)
                return True
            ridge *= _MORE_RIDGE
        return False

    def preconditioner(self, system: "Normal") -> Product | None:
        """A fixed estimate of the system's inverse, if factors can be had."""
        matrix = system.matrix
        if isinstance(matrix, Operator) or matrix.pattern is not self.pattern:
            return None
        if self.gram is None or self.budget:
            return None
        if not (self._worth_trying(system) or self._factor(self.gram, system)):
            return None
        return self.gram.solve


class Normal:
    """``squares`` is the diagonal of ``J'J``. Changes of the cost below ``noise`` mean nothing."""

    def __init__(
        self, matrix: Sparse | Operator, squares: Array, shifts: Array, noise: float
    ) -> None:
        self.matrix, self.squares, self.noise = matrix, squares, noise
        held = (shifts == np.inf) | (squares + shifts == 0)
        self.free = None if not held.any() else 1.0 - held
        self.shifts = np.where(held, 0.0, shifts)
        self.padded = np.where(held, HELD, np.maximum(shifts, _LEAST_RIDGE * squares))

    def ridged(self, ridge: float) -> Array:
        """The shifts for factors: at least this share of each diagonal entry."""
        return np.maximum(self.padded, ridge * self.squares)

    def restrict(self, vector: Array) -> Array:
        return vector if self.free is None else self.free * vector

    def product(self, v: Array) -> Array:
        return self.restrict((self.matrix @ v) @ self.matrix + self.shifts * v)

    def iterate(
        self, gradient: Array, factors: Product | None, share: float, most: int
    ) -> tuple[Array, bool]:
        inverse = 1 / (self.squares + self.padded)

        def precondition(v: Array) -> Array:
            return self.restrict(inverse * v if factors is None else factors(v))

        def is_done(step: Array, residual: Array, first: float) -> bool:
            """No curvature is below the shifts, which bounds what is left without a solve."""
            return bool(
                residual @ (residual / self.padded) <= max(share * share * first, self.noise)
            )

        rhs = self.restrict(-gradient)
        return conjugate_gradients(self.product, precondition, rhs, is_done, share, most)
