"""Differences that stay inside a convex set, of which only the projection is known.

If the set holds the points ``center ± radius_i e_i``, then by convexity it holds those at
``share * radius_i`` around ``x + share * (center - x)``. The gradient is measured there, for two
shares, and extrapolated back to ``x``.
"""

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.vector import Vector
from fejer._problem.constants import EPS
from fejer._problem.objective import DifferencedObjective, Point
from fejer._problem.types import Array

_LARGEST_SHARE = 0.05  # of the way to the center, beyond which extrapolation means little
_THINNEST = 1e-9  # a set thinner than this, relative to the size of x, has no interior
_OUTGROWN = 4.0  # the center is found anew when x is this many times its reach away
_RADIUS_STEP = 4.0  # the factor between the radii that are tried
_PROJECTION_ERROR = 64 * EPS  # a projection may move a point of the set by this share


class InteriorDifferences(DifferencedObjective):
    """Falls back to differences within the bounds where the set has no interior."""

    def begin(self, x0: Vector) -> None:
        super().begin(x0)
        self._find_center(x0.array)

    def fill_gradient(self, point: Point) -> None:
        x = point.x.array
        if self.radii is not None and np.any(np.abs(x - self.center) > _OUTGROWN * self.reach):
            self._find_center(x)
        if self.radii is None:
            super().fill_gradient(point)
            return
        self.monitor.njev += 1
        steps = EPS**0.5 * self._sizes(x) if self.forward else self.steps.array
        share = 2 * float(np.max(steps / self.radii))
        if not self.forward:  # the way back is this many steps long, and its square is the error
            share /= max(float(np.linalg.norm((self.center - x) / self.radii)), 1.0) ** (2 / 3)
        share = min(share, _LARGEST_SHARE)
        self._measure_inside(x, share, self.radii, point.gradient)
        if not self.forward:
            further = Vector(len(x))
            self._measure_inside(x, 2 * share, self.radii, further)
            point.gradient.assign_scaled(2.0, point.gradient)
            point.gradient.add_scaled(-1.0, further)

    def _measure_inside(self, x: Array, share: float, radii: Array, gradient: Vector) -> None:
        base = Vector.of(x + share * (self.center - x))
        box = Box(Vector.of(base.array - share * radii), Vector.of(base.array + share * radii))
        self.measure(base, self.value(base), box, gradient)

    def _sizes(self, x: Array) -> Array:
        return np.maximum(np.abs(x), self.stencil.typical.array)

    def _project(self, x: Array, i: int, offset: float) -> tuple[Array, Array]:
        assert self.region.projection is not None
        moved = x.copy()
        moved[i] += offset
        return moved, self.region.projection(moved)

    def _find_center(self, x: Array) -> None:
        """Average the projections of points around ``x``: that is inside, if anything is."""
        self.reach = np.full(len(x), np.max(self._sizes(x)))
        ends = (self._project(x, i, s * self.reach[i])[1] for i in range(len(x)) for s in (-1, 1))
        self.center: Array = sum(ends, np.zeros(len(x))) / (2 * len(x))
        self.radii: Array | None = None
        radii = self.reach.copy()
        for i in range(len(x)):
            radii[i] = min(radii[i], _RADIUS_STEP**2 * radii[i - 1])
            while not self._fits(i, radii[i]):
                radii[i] /= _RADIUS_STEP
                if not radii[i] >= _THINNEST * self.reach[i]:  # or if x is not finite
                    return
        self.radii = radii / 2  # a margin for rounding

    def _fits(self, i: int, radius: float) -> bool:
        pairs = (self._project(self.center, i, sign * radius) for sign in (-1, 1))
        return all(np.max(np.abs(a - b)) <= _PROJECTION_ERROR * self.reach[i] for a, b in pairs)
