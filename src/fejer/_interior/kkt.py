"""The linear system of a step: ``[[W + P, A'], [A, -D]]``, with diagonal ``P`` and ``D``.

Proximal terms on the variables and on the multipliers make it quasi-definite, whatever the rank of
``A``. It can then be factored in any order without pivoting, so the order is found once. Those
factors have far larger terms than the system, to be stable, and precondition GMRES on it.
"""

import numpy as np

from fejer._interior.memory import LimitedMemory
from fejer._interior.scales import Scales
from fejer._kernels.sparse import Pattern, Sparse
from fejer._problem.types import Array
from fejer._sparse.krylov import gmres
from fejer._sparse.reading import distinct
from fejer._sparse.symmetric import SymmetricFactor

# The proximal terms, in the problem's units: of the system itself, and of the factors. Too small a
# one leaves those unstable, and too large a one far from the system, so there are others to try.
_PROXIMAL, _STABLE = 1e-14, (1e-9, 1e-12, 1e-6)
# The share of the residual that a solve aims for, in at most so many iterations. If it leaves more
# than the last, the factors are too far off.
_SHARE, _ITERATIONS, _FAILED = 1e-6, 12, 1e-3
# The primal term that makes a problem convex along its constraints: the first to try, its growth,
# the share of the last that is tried next, and the limits. One that barely does gives wild steps.
_FIRST_SHIFT, _GROWTH, _RELAXING = 1.0, 8.0, 1 / 3
_LEAST_SHIFT, _MOST_SHIFT = 1e-9, 1e30


class KKT:
    """``shift`` is the multiple of the units' curvature that the last `factor` added to ``W``."""

    def __init__(self) -> None:
        self.patterns: list[Pattern] = []
        self.shift = self.last_shift = 0.0
        self.stable = self.preferred = _STABLE[0]  # of the factors, and the first to try

    def load(self, hessians: list[Sparse], matrix: Sparse, memory: LimitedMemory | None) -> None:
        """``W`` is the sum of the ``hessians``, or else the ``memory``."""
        parts = [*hessians, matrix]
        if (patterns := [part.pattern for part in parts]) != self.patterns:
            self._arrange(patterns)
        data = np.concatenate([part.data for part in parts]) * self.shares
        self.entries = np.bincount(self.places, data, self.lower.count).astype(float, copy=False)
        self.memory = memory
        self.is_convex = not any(each.data.any() for each in hessians)

    def _arrange(self, patterns: list[Pattern]) -> None:
        *hessians, matrix = self.patterns = patterns
        self.size, order = matrix.columns, np.int64(matrix.columns + matrix.rows)
        keys = [
            np.maximum(each.row_of, each.indices) * order + np.minimum(each.row_of, each.indices)
            for each in hessians
        ]
        keys.append((matrix.row_of + self.size) * order + matrix.indices)
        halves = [np.where(each.row_of == each.indices, 1.0, 0.5) for each in hessians]
        self.shares = np.concatenate([*halves, np.ones(matrix.count)])
        whole = distinct(np.concatenate([*keys, np.arange(order) * (order + 1)]))
        self.places = np.searchsorted(whole, np.concatenate(keys))
        self.lower = Pattern(whole, int(order), int(order))
        self.factors = SymmetricFactor(self.lower)

    def factor(self, primal: Array, dual: Array, scales: Scales, least_shift: float = 0.0) -> bool:
        """With these diagonals, where `HELD` leaves a variable or a row out; False on failure."""
        self.units = np.concatenate([scales.curvatures, -scales.compliances])
        if self.memory is not None:
            primal = primal + self.memory.diagonal
        own = np.concatenate([primal, -dual]) + self.entries[self.factors.diagonal]
        shift = least_shift
        while not self._has_inertia(own, shift):
            first = (
                max(_RELAXING * self.last_shift, _LEAST_SHIFT) if self.last_shift else _FIRST_SHIFT
            )
            if (shift := _GROWTH * shift if shift else first) > _MOST_SHIFT:
                return False
        self.shift, self.last_shift = shift, shift or self.last_shift
        self.weights = 1 / np.sqrt(np.abs(self.diagonal) + np.abs(self.units))
        self.matrix = self._with_diagonal(self.diagonal + _PROXIMAL * self.units)
        self.has_searched = False
        return True

    def seek_least_shift(self) -> None:
        """In the next `factor`, since nearly singular factors draw out negative curvature."""
        self.last_shift = _LEAST_SHIFT

    def _with_diagonal(self, diagonal: Array) -> Sparse:
        data = self.entries.copy()
        data[self.factors.diagonal] = diagonal
        return Sparse(self.lower, data)

    def _has_inertia(self, own: Array, shift: float) -> bool:
        """One negative eigenvalue for each row means that ``W + P`` is positive along the rows."""
        self.diagonal = own.copy()
        self.diagonal[: self.size] += shift * self.units[: self.size]
        for stable in sorted(each for each in _STABLE if each >= self.preferred):
            self.stable = stable
            if self._factor_stably():
                return True
            # Negative curvature can only add negative eigenvalues. Any other count is rounding's.
            if self.excess > 0 and not self.is_convex:
                break
        return False

    def _factor_stably(self) -> bool:
        data = self._with_diagonal(self.diagonal + self.stable * self.units).data
        self.excess = self.factors.factor(data) - (len(self.units) - self.size)
        if self.excess:
            return False
        self._include_memory()
        return True

    def _include_memory(self) -> None:
        """By the formula of Sherman, Morrison and Woodbury."""
        self.images: Array | None = None
        if self.memory is not None and len(vectors := self.memory.vectors):
            padding = np.zeros(len(self.units) - self.size)
            self.images = np.array(
                [self.factors.solve(np.append(each, padding)) for each in vectors]
            )
            core = np.diag(self.memory.signs) + vectors @ self.images[:, : self.size].T
            self.core = np.linalg.pinv(core, rtol=0.0) if np.isfinite(core).all() else 0 * core

    def times(self, v: Array) -> Array:
        product = self.matrix.mirrored_times(v)
        if self.images is not None and self.memory is not None:
            vectors = self.memory.vectors
            product[: self.size] += (self.memory.signs * (vectors @ v[: self.size])) @ vectors
        return product

    def estimate(self, rhs: Array) -> Array:
        """The solution by the factors alone."""
        solution = self.factors.solve(rhs)
        if self.images is not None and self.memory is not None:
            solution -= (self.core @ (self.memory.vectors @ solution[: self.size])) @ self.images
        return solution

    def solve(self, rhs: Array, rough: bool = False) -> Array:
        """A ``rough`` solution suits an iteration that corrects itself."""
        share = _FAILED if rough else _SHARE
        solution, left = self._refined(rhs, share)
        if left <= _FAILED or self.has_searched:
            return solution
        self.has_searched, best = True, self.stable
        for stable in [each for each in _STABLE if each != best]:
            self.stable = stable
            if self._factor_stably():
                other, other_left = self._refined(rhs, share)
                if other_left < left:
                    solution, left, best = other, other_left, stable
                if left <= _FAILED:
                    self.preferred = stable
                    return solution
        self.stable = self.preferred = best
        self._factor_stably()
        return solution

    def _refined(self, rhs: Array, share: float) -> tuple[Array, float]:
        weights = self.weights
        return gmres(
            lambda v: weights * self.times(v),
            lambda v: self.estimate(v / weights),
            weights * rhs,
            share,
            _ITERATIONS,
        )

    def yielding(self, solution: Array) -> Array:
        """What each row gives way by, through its proximal term."""
        return _PROXIMAL * self.units[self.size :] * solution[self.size :]
