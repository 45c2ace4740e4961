"""The second-order cone and the cone of positive semidefinite matrices."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels import projections
from fejer._kernels.returned import as_reals
from fejer._problem.constants import INF
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.sets._base import BuiltIn, Projector
from fejer.sets._parameters import point, spread


@spec
class SecondOrderCone(BuiltIn):
    """The points with ``norm(x[1:]) <= x[0]``.

    Examples
    --------
    >>> SecondOrderCone().project([0, 3, 4])
    array([2.5, 1.5, 2. ])
    """

    def _prepare(self, n: int) -> Projector:
        return projections.second_order_cone

    def _box(self, n: int) -> tuple[Array, Array]:
        lower = spread(-INF, n)
        lower[0] = 0.0
        return lower, spread(INF, n)


@spec
class PositiveSemidefinite(BuiltIn):
    """The symmetric matrices with no negative eigenvalue, flattened to ``k * k`` variables.

    Examples
    --------
    >>> PositiveSemidefinite().project([[1, 2], [2, 1]])
    array([[1.5, 1.5],
           [1.5, 1.5]])
    """

    def project(self, x: ArrayLike) -> Array:
        """The nearest matrix in the Frobenius norm, flat or square as ``x`` is."""
        return super().project(x).reshape(np.shape(x) or 1)

    def _read(self, x: ArrayLike) -> Array:
        array = as_reals(x, "x")
        if array.ndim > 1 and array.shape != (len(array), len(array)):
            raise ValueError(f"x must be a square matrix, but it has shape {array.shape}")
        return point(array.reshape(-1))

    def _prepare(self, n: int) -> Projector:
        order = _order(n)
        return lambda x: _nearest_semidefinite(x.reshape(order, order)).reshape(n)

    def _box(self, n: int) -> tuple[Array, Array]:
        lower = spread(-INF, n)
        lower[:: _order(n) + 1] = 0.0
        return lower, spread(INF, n)


def _order(n: int) -> int:
    order = math.isqrt(n)
    if order * order != n:
        raise ValueError(
            "the sizes do not match: PositiveSemidefinite needs the k * k entries of a square "
            f"matrix, but x has {n}"
        )
    return order


def _nearest_semidefinite(square: Array) -> Array:
    symmetric = 0.5 * square + 0.5 * square.T
    values, vectors = np.linalg.eigh(symmetric)
    if values[0] >= 0 and symmetric.diagonal().min() >= 0:
        return symmetric
    # As a product of a matrix and its transpose, the result is semidefinite to its own rounding,
    # however large the part that was removed.
    root = vectors[:, values > 0] * np.sqrt(values[values > 0])
    product: Array = root @ root.T
    return 0.5 * product + 0.5 * product.T
