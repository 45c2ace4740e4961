"""The forms of ``hess_inv`` that programs written for SciPy expect."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fejer._kernels.history import History
from fejer._problem.types import Array


class DenseInverse(np.ndarray[Any, np.dtype[np.float64]]):
    """An array with ``todense``, since with bounds SciPy's default gives an operator."""

    def todense(self) -> Array:
        return np.array(self)

    def matvec(self, x: Array) -> Array:
        return self.todense() @ x

    __call__ = matmat = matvec


class LimitedInverse(LinearOperator):
    """The inverse of the L-BFGS matrix, applied by the two-loop recursion."""

    def __init__(self, history: History) -> None:
        # The base's __init__ only checks these two, and would cost as much as several iterations.
        vars(self).update(shape=(history.size, history.size), dtype=np.dtype(float))
        self._pairs = history.pairs()
        self._gamma = history.gamma
        self._lengths = 1.0 if history.lengths is None else history.lengths.array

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
