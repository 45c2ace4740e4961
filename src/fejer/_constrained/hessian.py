"""The quasi-Newton metric of the prox-linear method: BFGS on the Lagrangian."""

import numpy as np

from fejer._kernels.factor import Factor
from fejer._kernels.secants import Secants
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import FIRST_MOVE, INF, NEAR_UNDERFLOW
from fejer._problem.types import Array
from fejer._problem.units import is_shifted, starting_lengths, starting_sizes

# A Lagrangian need not be convex, so one update lowers a curvature at most to this share (Powell).
_DAMPING = 0.2
_STIFFENINGS, _STIFFER = 8, 1e4  # how often, and by what factor, all curvatures may be raised
_RIDGE, _LEAST_RIDGE = 1e-13, 1e-150  # give a direction that no gradient has some curvature


class DampedBFGS:
    """An ``adaptive`` one also fits the earlier steps that needed no damping."""

    def __init__(self, size: int) -> None:
        self.factor = Factor(size)
        self.widths = Vector(size)
        self.secants = Secants(size)

    def reset(self, x: Vector, gradient: Array, value: float, adaptive: bool) -> None:
        """Guess the variables' units, and a curvature that makes the first step about as large."""
        self.adaptive = adaptive
        self.secants.clear()
        slopes = Vector.of(gradient)
        # Under constraints a small value says little of the way to go, unless it shows an offset.
        value = value if adaptive and is_shifted(x, slopes, value) else 0.0
        self.units = starting_lengths(x, slopes, None, value, adaptive)
        sizes = starting_sizes(x, slopes, None, value) if value else x
        slopes.multiply(self.units)
        curvature = slopes.max_abs() / (FIRST_MOVE * sizes.max_ratio(self.units) or 1.0)
        self.factor.reset(self.units, curvature if NEAR_UNDERFLOW < curvature < INF else 1.0)
        self.updates = self.stiffenings = 0

    def whiten(self, gradients: Array, value: float) -> None:
        """Take the metric in which these gradients are orthonormal, however alike they are."""
        ridge = np.diag(_RIDGE * np.abs(gradients).max(axis=0) + _LEAST_RIDGE)
        self.factor.load(np.asarray(np.linalg.qr(np.vstack([gradients, ridge]), mode="r")))
        self.factor.scale(1 / (len(gradients) * abs(value) or 1.0))

    def stiffen(self) -> bool:
        """Raise all curvatures greatly; False if that has been tried often enough."""
        self.stiffenings += 1
        if self.stiffenings <= _STIFFENINGS:
            self.factor.scale(_STIFFER)
        return self.stiffenings <= _STIFFENINGS

    def raise_scale(self, step: Array, change: Array, most: float) -> None:
        """While directions are unexplored, a step far too long shows all to be too soft."""
        s = view(step)
        ratio = s.dot(view(change)) / self.factor.curvature(s)
        if self.updates <= s.size and ratio > 1:
            self.factor.scale(min(ratio, most))

    def update(
        self, step: Array, change: Array, at_vertex: bool, error: float, least: float
    ) -> None:
        """A step to a vertex was fixed by the linearisation alone: it cannot be too short.

        Differences may put this ``error`` in the curvature along the step. ``least`` is as
        `curvature_error` gives it.
        """
        s, y = view(step), view(change)
        measured, modelled = s.dot(y), self.factor.curvature(s)
        if not (0 < modelled < INF and abs(measured) < INF):
            return
        if abs(measured) <= error:  # it would stiffen the matrix at random
            y.fill(0.0)
            measured = 0.0
        if (at_vertex and measured < _DAMPING * modelled) or max(abs(measured), modelled) <= error:
            return
        if self.updates <= s.size and measured < modelled:  # as in the default's BFGS
            share = max(measured / modelled, _DAMPING)
            self.factor.scale(share)
            modelled *= share
        damped = measured < _DAMPING * modelled
        if damped:
            blend = (1 - _DAMPING) * modelled / (modelled - measured)
            y.assign_scaled(blend, y)
            self.factor.apply(s, self.widths)
            y.add_scaled(1 - blend, self.widths)
            measured = _DAMPING * modelled
        if self.adaptive and not damped:
            self.secants.update(self.factor, s, y, measured, least)
        else:
            self.factor.update(s, y, measured)
        self.updates += 1

    def lengths(self) -> Vector:
        return self.widths if self.factor.lengths(self.widths) else self.units
