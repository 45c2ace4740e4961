"""The tangent planes of a bundle method."""

import numpy as np
from numpy.typing import NDArray

from fejer._problem.objective import Point
from fejer._problem.types import EPS, Array


class Cuts:
    """Planes at ``points`` with ``values`` and ``slopes``, seen from the point ``center``."""

    def __init__(self, center: Point, units: Array) -> None:
        self.center = center
        self.units = units
        self.capacity = 3 * len(units) + 30
        self.concavity = 0.0
        self.points = center.x.array[np.newaxis].copy()
        self.slopes = center.gradient.array[np.newaxis].copy()
        self.values = np.array([center.value])

    def steepness(self) -> float:
        """The norm of the subgradient at the center, per unit of each variable."""
        return float(np.linalg.norm(self.center.gradient.array * self.units))

    def gaps(self, noise: float) -> Array:
        """How far each plane lies below the function at the center, as a number of at most 0."""
        steps = self.center.x.array - self.points
        terms = self.slopes * steps
        gaps = self.values + terms.sum(axis=1) - self.center.value
        squares = ((steps / self.units) ** 2).sum(axis=1)
        excess = (
            gaps - 100 * noise - 1e-7 * np.abs(terms).sum(axis=1) - 4 * EPS * np.abs(self.values)
        )
        self.concavity = 2 * float(
            (excess / np.where(squares > 0, squares, np.inf)).max(initial=0.0)
        )
        return np.asarray(-np.maximum(np.abs(gaps), self.concavity * squares))

    def add(self, point: Point, weights: Array | None, noise: float) -> float:
        """Add a plane, dropping the lowest idle one if there is no room; return its gap."""
        if weights is not None and len(self.values) >= self.capacity:
            gaps = self.gaps(noise)
            gaps[(weights > 0) | self._central()] = np.inf
            self.keep(np.arange(len(gaps)) != gaps.argmin())
        self.points = np.vstack([self.points, point.x.array])
        self.slopes = np.vstack([self.slopes, point.gradient.array])
        self.values = np.append(self.values, point.value)
        return float(self.gaps(noise)[-1])

    def _central(self) -> NDArray[np.bool_]:
        return np.asarray(np.all(self.points == self.center.x.array, axis=1))

    def keep(self, kept: NDArray[np.bool_]) -> None:
        self.points, self.slopes, self.values = (
            self.points[kept],
            self.slopes[kept],
            self.values[kept],
        )

    def thin(self) -> None:
        """Keep the newer half, after the planes proved too alike for the quadratic program."""
        self.keep((np.arange(len(self.values)) >= len(self.values) // 2) | self._central())
