"""The forms of ``hess_inv`` that programs written for SciPy expect."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fejer._kernels.history import History
from fejer._problem.types import Array

_STORED = ("shape", "dtype", "_pairs", "_gamma", "_lengths")


class DenseInverse(np.ndarray[Any, np.dtype[np.float64]]):
    """An array with ``todense``, since with bounds SciPy's default gives an operator."""

    def todense(self) -> Array:
        return np.array(self)

    def matvec(self, x: Array) -> Array:
        return self.todense() @ x

    __call__ = matmat = matvec


class InverseOperator(LinearOperator):
    """A full inverse, for a caller of L-BFGS-B who expects an operator."""

    def __init__(self, matrix: Array) -> None:
        super().__init__(np.dtype(float), matrix.shape)  # type: ignore[call-arg]
        self._matrix = matrix

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._matrix,)

    def _matmat(self, x: Array) -> Array:
        return self._matrix @ x

    def _adjoint(self) -> "InverseOperator":
        return self

    def todense(self) -> Array:
        return self._matrix.copy()


class LimitedInverse(LinearOperator):
    """The inverse of the L-BFGS matrix, applied by the two-loop recursion."""

    def __init__(self, history: History) -> None:
        self._set_shape(history.size)
        self._pairs = history.pairs()
        self._gamma = history.gamma
        self._lengths = 1.0 if history.lengths is None else history.lengths.array

    def _set_shape(self, size: int) -> None:
        super().__init__(np.dtype(float), (size, size))  # type: ignore[call-arg]

    def __getstate__(self) -> dict[str, Any]:
        # The base's other attributes differ between versions of SciPy, so they are made anew.
        return {name: vars(self)[name] for name in _STORED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set_shape(state["shape"][0])
        vars(self).update(state)

    def _matvec(self, x: Array) -> Array:
        result: Array = np.ravel(x) * self._lengths
        shares = []
        for s, y in reversed(self._pairs):
            shares.append((s @ result) / (s @ y))
            result -= shares[-1] * y
        result *= self._gamma
        for s, y in self._pairs:
            result += (shares.pop() - (y @ result) / (s @ y)) * s
        return result * self._lengths

    def _adjoint(self) -> "LimitedInverse":
        return self

    def todense(self) -> Array:
        return np.array([self._matvec(row) for row in np.eye(self.shape[0])])
