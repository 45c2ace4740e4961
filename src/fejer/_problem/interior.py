"""Differences that stay inside a convex set, of which only the projection is known.

If the set holds the points ``center ± radius_i e_i``, then by convexity it holds those at
``share * radius_i`` around ``x + share * (center - x)``. The gradient is measured there, for two
shares, and extrapolated back to ``x``.
"""

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.vector import Vector
from fejer._problem.differences import Differences
from fejer._problem.objective import Point
from fejer._problem.types import EPS, Array

_LARGEST_SHARE = 0.05
# A set thinner than this, relative to the size of x, is treated as having no interior.
_THINNEST = 1e-9


class InteriorDifferences(Differences):
    """Falls back to differences within the bounds where the set has no interior."""

    def begin(self, x0: Vector) -> None:
        super().begin(x0)
        self._find_center(x0.array)

    def fill_gradient(self, point: Point) -> None:
        x = point.x.array
        if self.radii is not None and np.any(np.abs(x - self.center) > 4 * self.reach):
            self._find_center(x)
        if self.radii is None:
            super().fill_gradient(point)
            return
        steps = EPS**0.5 * self._sizes(x) if self.coarse else self.steps.array
        share = min(2 * float(np.max(steps / self.radii)), _LARGEST_SHARE)
        self._measure_inside(x, share, self.radii, point.gradient)
        if not self.coarse:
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
        assert self.region.project is not None
        moved = x.copy()
        moved[i] += offset
        return moved, self.region.project(moved)

    def _find_center(self, x: Array) -> None:
        """Average the projections of points around ``x``: that is inside, if anything is."""
        self.reach = np.full(len(x), np.max(self._sizes(x)))
        ends = (self._project(x, i, s * self.reach[i])[1] for i in range(len(x)) for s in (-1, 1))
        self.center: Array = sum(ends, np.zeros(len(x))) / (2 * len(x))
        self.radii: Array | None = None
        radii = self.reach.copy()
        for i in range(len(x)):
            radii[i] = min(radii[i], 16 * radii[i - 1])
            while not self._fits(i, radii[i]):
                radii[i] /= 4
                if radii[i] < _THINNEST * self.reach[i]:
                    return
        self.radii = radii / 2  # a margin for rounding

    def _fits(self, i: int, radius: float) -> bool:
        pairs = (self._project(self.center, i, sign * radius) for sign in (-1, 1))
        return all(np.max(np.abs(a - b)) <= 64 * EPS * self.reach[i] for a, b in pairs)
