"""The direction in which the multipliers of a polyhedron's rows move."""

import numpy as np
from scipy.linalg import lapack

from fejer._problem.constants import INF
from fejer._problem.types import Array, Mask
from fejer.sets._base import largest
from fejer.sets._columns import gram, root

# Above this reciprocal condition number, the normal equations leave a step six digits or more.
WELL_CONDITIONED = 1e-9
# A singular value below this share of the largest is taken for rounding.
SINGULAR = 1e-13
# Entries of a ray below this share of the largest are the error of its solve. Left in, they would
# end it at a huge multiplier.
RAY_ERROR = 1e-12
# A ray below this share of the residual has no reliable slope until Newton's step removes the rest.
DISTINCT = 1000 * RAY_ERROR
# The squares of shorter rows lose digits to underflow.
SHORTEST = 1e-140


class Curvature:
    """``H = B @ B.T``, where ``B`` has the working rows and the free columns of ``A``.

    Each row is divided by its weight, so that all have the same tolerance.
    """

    def __init__(self, A: Array, working: Mask, free: Mask, weights: Array) -> None:
        self.root: Array | None = None
        if np.count_nonzero(free) >= weights.size:
            self.matrix = gram(A, working, free) / weights / weights[:, np.newaxis]
            if _is_well_conditioned(self.matrix):
                return
        self.root = root(A, working, free) / weights

    def times(self, step: Array) -> Array:
        return self.matrix @ step if self.root is None else (self.root @ step) @ self.root

    def solve(self, rows: Mask, residual: Array) -> tuple[Array, bool]:
        """Newton's step in these rows; or, with True, a ray that rises and has no curvature."""
        step, is_ray = np.zeros(rows.size), False
        if self.root is None:
            step[rows] = lapack.dposv(self.matrix[np.ix_(rows, rows)], residual[rows])[1]
        else:
            step[rows], is_ray = _step_or_ray(self.root[:, rows], residual[rows])
        return step, is_ray


def _is_well_conditioned(matrix: Array) -> bool:
    lengths = np.sqrt(matrix.diagonal())
    if lengths.min() < SHORTEST:
        return False
    cosines = matrix / lengths / lengths[:, np.newaxis]
    factor, info = lapack.dpotrf(cosines)
    norm = np.abs(cosines).sum(axis=0).max()
    return bool(info == 0 and lapack.dpocon(factor, norm)[0] > WELL_CONDITIONED)


def _step_or_ray(factor: Array, residual: Array) -> tuple[Array, bool]:
    _, values, basis = np.linalg.svd(factor, full_matrices=False)
    kept = values > max(SINGULAR * values[0], SHORTEST)
    values, basis = values[kept], basis[kept]
    parts = basis @ residual
    ray = residual - parts @ basis
    for _ in range(2):  # what is left of a long residual is mostly the rounding of its projection
        ray -= (basis @ ray) @ basis
    if largest(ray) > max(1, DISTINCT * largest(residual)):
        return ray * (np.abs(ray) > RAY_ERROR * largest(ray)), True
    # A small singular value would turn rounding into a long step. So the last parts stay in the
    # residual, as many as fit the tolerance.
    tails = ray + np.cumsum((parts[:, np.newaxis] * basis)[::-1], axis=0)
    parts[np.logical_and.accumulate(np.abs(tails).max(axis=1) <= 1)[::-1]] = 0
    return (parts / values / values) @ basis, False


def direction(
    curvature: Curvature, residual: Array, multipliers: Array, signs: Array
) -> tuple[Array, bool]:
    """A step that raises the quadratic model, and whether it is a ray.

    ``residual`` is in units of the tolerance. A multiplier with a sign of 1 or -1 keeps it: one
    that reaches 0 stays there, and the step goes on in the other rows.
    """
    total, rows = np.zeros(residual.size), np.ones(residual.size, dtype=bool)
    while rows.any():
        step, is_ray = curvature.solve(rows, residual - curvature.times(total))
        reach = reaches(multipliers + total, step, signs)
        length = reach.min()
        if is_ray and length > 0:
            return (total, False) if total.any() else (step, True)
        if length >= 1:
            return total + step, False
        total += length * step
        rows &= reach > length
        total[~rows] = -multipliers[~rows]
    return total, False


def reaches(multipliers: Array, step: Array, signs: Array) -> Array:
    """The multiple of the step at which each multiplier would lose its sign."""
    reach = np.full(step.size, INF)
    np.divide(np.abs(multipliers), np.abs(step), out=reach, where=signs * step < 0)
    return reach
