"""The Hessian of the Lagrangian from its last few changes of gradient: limited-memory BFGS."""

import numpy as np

from fejer._problem.types import Array

_PAIRS = 10
_DAMPING = 0.2  # a Lagrangian need not be convex: a negative curvature leaves this share (Powell)
_RANGE = 1e12  # of the diagonal, beside the objective's unit
_FASTEST_CHANGE = 100.0  # of the diagonal, in one update


class LimitedMemory:
    """``diag(diagonal) + vectors.T @ diag(signs) @ vectors``."""

    def __init__(self, curvatures: Array) -> None:
        self.metric, self.multiple = curvatures, 1.0
        self.pairs: list[tuple[Array, Array]] = []
        self._unroll()

    def times(self, v: Array) -> Array:
        return np.asarray(self.diagonal * v + (self.signs * (self.vectors @ v)) @ self.vectors)

    def update(self, step: Array, change: Array) -> None:
        image = self.times(step)
        measured, modelled = float(step @ change), float(step @ image)
        if not (0 < modelled < np.inf and abs(measured) < np.inf):
            return
        multiple = abs(measured) / float(step @ (self.metric * step))
        if self.pairs:
            multiple = np.clip(
                multiple, self.multiple / _FASTEST_CHANGE, self.multiple * _FASTEST_CHANGE
            )
        self.multiple = float(np.clip(multiple or _DAMPING * self.multiple, 1 / _RANGE, _RANGE))
        if measured <= 0:
            blend = (1 - _DAMPING) * modelled / (modelled - measured)
            change = blend * change + (1 - blend) * image
        self.pairs = [*self.pairs[1 - _PAIRS :], (step, change)]
        self._unroll()

    def _unroll(self) -> None:
        self.diagonal = self.multiple * self.metric
        vectors = np.empty((2 * len(self.pairs), len(self.metric)))
        signs, count = np.tile([1.0, -1.0], len(self.pairs)), 0
        self.vectors, self.signs = vectors[:0], signs[:0]
        for step, change in self.pairs:
            image = self.times(step)
            if (modelled := step @ image) > 0 and (measured := step @ change) > 0:
                vectors[count], vectors[count + 1] = (
                    change / np.sqrt(measured),
                    image / np.sqrt(modelled),
                )
                count += 2
                self.vectors, self.signs = vectors[:count], signs[:count]
