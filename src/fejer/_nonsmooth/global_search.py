"""Starts for the global solution of a proximal subproblem, when the function is quasiconvex.

Along a ray from the center such a function never comes back once it has risen above its value
there, so a search can end at that point. In one variable the two rays are everything.
"""

from collections.abc import Callable

import numpy as np

from fejer._kernels.vector import Vector
from fejer._problem.constants import INF
from fejer._problem.region import Region
from fejer._problem.types import Array

# Relative to the size of x: the shortest and the longest distance, and the factor between them.
_NEAREST, _FURTHEST, _GROWTH = 1e-6, 1e12, 1.5
# Evenly spaced points within the distance at which the proximal term alone loses.
_POINTS_IN_ONE, _POINTS_IN_MANY = 200, 25
_STARTS = 3
_LEVEL = 1e-14  # a value within this share of the center's has not risen


def global_starts(
    value: Callable[[Array], float],
    region: Region,
    center: Array,
    weight: float,
    hints: list[Array],
) -> list[Array]:
    """The lowest dips of the subproblem along the axes and the ``hints``, both ways."""
    height = value(center)
    directions = list(np.eye(len(center)))
    if len(center) > 1:
        directions += [hint / np.linalg.norm(hint) for hint in hints if hint.any()]
    count = _POINTS_IN_ONE if len(center) == 1 else _POINTS_IN_MANY
    dips = []
    for direction in directions:
        for sign in (1.0, -1.0):
            ray = _Ray(value, region, center, sign * direction, weight)
            dips += ray.dips(height, count)
    dips.sort(key=lambda dip: dip[0])
    return [point for _, point in dips[:_STARTS]]


class _Ray:
    def __init__(
        self,
        value: Callable[[Array], float],
        region: Region,
        center: Array,
        direction: Array,
        weight: float,
    ) -> None:
        self.value, self.region, self.weight = value, region, weight
        self.center, self.direction = center, direction
        self.seen: dict[float, tuple[float, Array]] = {}

    def _visit(self, distance: float) -> float:
        point = Vector.of(self.center + distance * self.direction)
        self.region.project(point)
        value = self.value(point.array)
        step = point.array - self.center
        self.seen[distance] = value + 0.5 * self.weight * float(step @ step), point.array
        return value

    def dips(self, height: float, count: int) -> list[tuple[float, Array]]:
        size = float(np.linalg.norm(self.center)) or 1.0
        distance, lowest = _NEAREST * size, height
        while distance < _FURTHEST * size:
            value = self._visit(distance)
            if not -INF < value <= height + _LEVEL * abs(height):
                break
            lowest = min(lowest, value)
            distance *= _GROWTH
        if lowest == height:
            return []
        radius = min(distance, np.sqrt(2 * (height - lowest) / self.weight) * _GROWTH)
        for distance in np.linspace(0, radius, count + 1)[1:]:
            self._visit(distance)
        row = [self.seen[distance] for distance in sorted(self.seen)]
        totals = [height, *(total for total, _ in row), INF]
        return [dip for k, dip in enumerate(row) if totals[k] > dip[0] <= totals[k + 2]]
