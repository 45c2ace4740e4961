"""The tangent planes of a bundle method, as they look from its iterate."""

import numpy as np
from numpy.typing import NDArray

from fejer._kernels.rows import Rows
from fejer._nonsmooth.subgradients import Plane
from fejer._problem.constants import CLEAR_OF_NOISE, EPS, INF, ULPS
from fejer._problem.types import Array

# Without convexity a distant plane may meet the function by chance. So each is lowered at least
# by this share of the steepness times its squared distance, and only near ones prove anything.
_DISTRUST = 1e-4
_SLOPE_ERROR = 1e-7  # the relative error of a plane's slope, which may come from differences
_CAPACITY, _CAPACITY_PER_VARIABLE = 30, 3  # a vertex needs one plane for each variable, and one


class Cuts:
    """After `look`, ``slopes`` and ``gaps`` give the planes at the center, relative to its value.

    The function is known to have the curvature ``convexity`` at least, and so have the cuts.
    """

    def __init__(self, center: Plane, units: Array, convexity: float) -> None:
        self.center = center
        self.units = units
        self.convexity = convexity
        self.capacity = _CAPACITY + _CAPACITY_PER_VARIABLE * len(units)
        self.points = center.x[np.newaxis]
        self.gradients = center.slope[np.newaxis]
        self.heights = np.array([center.height])

    def steepness(self) -> float:
        """The norm of the subgradient at the center, per unit of each variable."""
        return float(np.linalg.norm(self.center.slope * self.units))

    def look(self, noise: float) -> Rows:
        """Planes that pass above the function show how concave it is; all are lowered by that."""
        steps = self.center.x - self.points
        turns = self.convexity * steps
        self.slopes = self.gradients + turns
        terms = (self.gradients + turns / 2) * steps
        gaps = self.heights + terms.sum(axis=1) - self.center.value
        squares = ((steps / self.units) ** 2).sum(axis=1)
        errors = CLEAR_OF_NOISE * noise + _SLOPE_ERROR * np.abs(terms).sum(axis=1)
        errors += ULPS * EPS * np.abs(self.heights)
        concavity = 2 * ((gaps - errors) / np.where(squares > 0, squares, INF)).max()
        self.gaps = -np.maximum(
            np.abs(gaps), max(concavity, _DISTRUST * self.steepness()) * squares
        )
        count = len(gaps)
        return Rows(np.arange(count), np.ones(count), np.zeros(count))

    def add(self, plane: Plane, weights: Array) -> None:
        """If there is no room, the lowest plane without a weight goes."""
        if len(self.heights) >= self.capacity:
            lowest = np.where((weights > 0) | self._central(), INF, self.gaps).argmin()
            self._keep(np.arange(len(weights)) != lowest)
        self.points = np.vstack([self.points, plane.x])
        self.gradients = np.vstack([self.gradients, plane.slope])
        self.heights = np.append(self.heights, plane.height)

    def _central(self) -> NDArray[np.bool_]:
        """Marks the newest plane that was taken at the center."""
        (places,) = np.all(self.points == self.center.x, axis=1).nonzero()
        return np.isin(np.arange(len(self.points)), places[-1:])

    def _keep(self, kept: NDArray[np.bool_]) -> None:
        self.points = self.points[kept]
        self.gradients = self.gradients[kept]
        self.heights = self.heights[kept]

    def thin(self) -> None:
        """Keep the newer half, after the planes proved too alike for the quadratic program."""
        count = len(self.heights)
        self._keep((np.arange(count) >= count // 2) | self._central())
