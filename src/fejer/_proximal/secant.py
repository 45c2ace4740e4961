"""The quasi-Newton metric of the prox-linear method: BFGS on the Lagrangian."""

import numpy as np

from fejer._descent.direction import FIRST_MOVE
from fejer._descent.units import starting_lengths
from fejer._kernels.factor import Factor
from fejer._kernels.vector import Vector, view
from fejer._problem.types import INF, Array

# A Lagrangian need not be convex, so one update lowers a curvature at most to this share (Powell).
_DAMPING = 0.2
_STIFFENINGS = 8


class Secant:
    def __init__(self, size: int) -> None:
        self.factor = Factor(size)
        self.widths = Vector(size)

    def reset(self, x: Vector, gradient: Array) -> None:
        """Guess the variables' units, and a curvature that makes the first step about as large."""
        slopes = Vector.of(gradient)
        self.units = starting_lengths(x, slopes)
        slopes.multiply(self.units)
        curvature = slopes.max_abs() / (FIRST_MOVE * x.max_ratio(self.units) or 1.0)
        self.factor.reset(self.units, curvature if 1e-300 < curvature < INF else 1.0)
        self.updates = self.stiffenings = 0

    def whiten(self, gradients: Array, value: float) -> None:
        """Take the metric in which these gradients are orthonormal, however alike they are."""
        ridge = np.diag(1e-13 * np.abs(gradients).max(axis=0) + 1e-150)
        self.factor.load(np.asarray(np.linalg.qr(np.vstack([gradients, ridge]), mode="r")))
        self.factor.scale(1 / (len(gradients) * abs(value) or 1.0))

    def stiffen(self) -> bool:
        """Raise all curvatures greatly; False if that has been tried often enough."""
        self.stiffenings += 1
        if self.stiffenings <= _STIFFENINGS:
            self.factor.scale(1e4)
        return self.stiffenings <= _STIFFENINGS

    def learn(self, step: Array, change: Array, pinned: bool) -> None:
        """A ``pinned`` step was fixed by the linearisation alone: it cannot be too short."""
        s, y = view(step), view(change)
        measured, modelled = s.dot(y), self.factor.curvature(s)
        if not (0 < modelled < INF and abs(measured) < INF):
            return
        if pinned and measured < _DAMPING * modelled:
            return
        if self.updates <= s.size and measured < modelled:  # as in the default's BFGS
            share = max(measured / modelled, _DAMPING)
            self.factor.scale(share)
            modelled *= share
        if measured < _DAMPING * modelled:
            blend = (1 - _DAMPING) * modelled / (modelled - measured)
            y.assign_scaled(blend, y)
            self.factor.apply(s, self.widths)
            y.add_scaled(1 - blend, self.widths)
            measured = _DAMPING * modelled
        self.factor.update(s, y, measured)
        self.updates += 1

    def lengths(self) -> Vector:
        self.factor.lengths(self.widths)
        return self.widths if 0 < self.widths.max_abs() < INF else self.units
