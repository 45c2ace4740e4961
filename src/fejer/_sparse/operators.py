"""A matrix that is known only by its products. It offers what a `Sparse` one does, as estimates."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, hstack
from scipy.sparse.linalg import LinearOperator

Array = NDArray[np.float64]
Product = Callable[[Array], Array]

# So many products with scattered vectors give norms within a factor of about two, which will do
# for a scale.
_PROBES = 4


def scattered(size: int, seed: int) -> Array:
    """Numbers of mean 0 and variance 1 with no pattern, the same in every run.

    None is near zero, or a probe would overlook the same variable each time.
    """
    halves = np.random.default_rng(seed).uniform(-0.5, 0.5, size)
    return np.asarray((halves + np.copysign(0.5, halves)) * (12 / 7) ** 0.5)


class Operator:
    """``backward`` multiplies by the transpose, and is None if that is not known."""

    __array_ufunc__ = None

    def __init__(self, shape: tuple[int, int], forward: Product, backward: Product | None) -> None:
        self.shape, self.forward, self.backward = shape, forward, backward

    def __matmul__(self, v: Array) -> Array:
        return self.forward(v)

    def __rmatmul__(self, w: Array) -> Array:
        if self.backward is None:
            raise ValueError("jac gave a LinearOperator without rmatvec, which a fit needs")
        return self.backward(w)

    def __getitem__(self, i: int) -> Array:
        return self.__rmatmul__(np.eye(1, self.shape[0], i)[0])

    @cached_property
    def _is_finite(self) -> bool:
        return bool(np.isfinite(self @ scattered(self.shape[1], 0)).all())

    def is_finite(self) -> bool:
        return self._is_finite

    def magnitudes(self, v: Array) -> Array:
        return _root_mean_square([self @ (v * scattered(len(v), k)) for k in range(_PROBES)])

    def column_norms(self) -> Array:
        return _root_mean_square([scattered(self.shape[0], k) @ self for k in range(_PROBES)])

    def with_scaled_rows(self, weights: Array) -> "Operator":
        weights = weights.copy()
        backward = None if self.backward is None else lambda w: (weights * w) @ self
        return Operator(self.shape, lambda v: weights * (self @ v), backward)

    def to_scipy(self) -> Any:
        return _Products(self.shape, self.forward, self.backward)

    def entries(self) -> Any:
        """As a sparse array, from a product for each column."""
        size = self.shape[1]
        columns = (self @ np.eye(1, size, j)[0] for j in range(size))
        return hstack([csc_array(column[:, np.newaxis]) for column in columns])

    def toarray(self) -> Array:
        return np.transpose([self @ axis for axis in np.eye(self.shape[1])])


class _Products(LinearOperator):
    """It calls the function of its run, so a result is stored with None in its place."""

    def __init__(self, shape: tuple[int, int], forward: Product, backward: Product | None) -> None:
        LinearOperator.__init__(self, float, shape)  # type: ignore[call-arg]
        self.forward, self.backward = forward, backward

    def _matvec(self, v: Array) -> Array:
        return self.forward(np.ascontiguousarray(v, float).ravel())

    def _rmatvec(self, w: Array) -> Array:
        if self.backward is None:
            raise NotImplementedError("the transpose of this Jacobian is not known")
        return self.backward(np.ascontiguousarray(w, float).ravel())

    def __deepcopy__(self, memo: Any) -> "_Products":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()


def _root_mean_square(samples: list[Array]) -> Array:
    return np.asarray(np.sqrt(np.mean(np.square(samples), axis=0)))
