"""The domain of a function that is ``+inf`` outside it, found from values alone.

The domain is taken to be convex. A wall that is perpendicular to an axis becomes a bound. In a
proximal subproblem, any other is handled by pulling points back along the line to an inner point,
which leaves a kink.
"""

from collections.abc import Callable, Iterator

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.scalars import scatter
from fejer._kernels.vector import Vector
from fejer._problem.constants import EPS, INF, SMALL_MOVE, ULPS
from fejer._problem.region import Region
from fejer._problem.types import Array

Values = Callable[[Array], float]

_SCATTERED = 8
# Relative distances at which to look for the inside of the domain from its edge.
_DEPTHS = (0.3, 1e-2, 1e-4, 1e-7)
_BORROWED = 0.1  # a variable near zero takes this share of the largest as its size
_REACHES = 1.5 ** np.arange(-12.0, 25.0)  # relative distances at which to look for the domain
_SMALL_GUESS = 1e-2  # guesses of one sign, or nearer the origin, are this share of the reach
_BISECTIONS = 56  # a few more than a double has bits
_BESIDE = 1e-8  # the relative distance of a second line into a wall


def guess_sizes(x: Array) -> Array:
    return np.maximum(np.abs(x), _BORROWED * np.max(np.abs(x)) or 1.0)


def _around(x: Array, reach: Array | float, region: Region) -> Iterator[Array]:
    """Points along the axes, the diagonal and scattered directions, both ways."""
    size = len(x)
    axes = (np.eye(1, size, i)[0] for i in range(size))
    scattered = (np.array([scatter(k * size + i) for i in range(size)]) for k in range(_SCATTERED))
    for direction in (*axes, np.ones(size), *scattered):
        for sign in (1, -1):
            point = Vector.of(x + sign * reach * direction)
            region.project(point)
            yield point.array


def find_domain(value: Values, x: Array, region: Region) -> Array | None:
    """Some point with a finite value: near ``x``, or else near the origin."""
    scale = float(np.max(np.abs(x))) or 1.0
    for reach in scale * _REACHES:
        small = _SMALL_GUESS * reach
        guesses = [np.maximum(x, small), np.minimum(x, -small), x * (small / scale / 2)]
        guesses += [*_around(x, reach, region), *_around(0 * x, reach, region)]
        for guess in guesses:
            point = Vector.of(guess)
            region.project(point)
            if value(point.array) < INF:
                return point.array
    return None


def find_inside(value: Values, edge: Array, region: Region, sizes: Array) -> Array | None:
    """A point of the domain that is off its edge: the mean of those found around ``edge``."""
    for depth in _DEPTHS:
        finite = [y for y in _around(edge, depth * sizes, region) if value(y) < INF]
        if len(finite) > 1 and value(mean := np.mean(finite, axis=0)) < INF:
            return mean  # type: ignore[no-any-return]
    return None


def _bisect(value: Values, inside: Array, outside: Array) -> tuple[Array, Array]:
    """The last point of the domain on the segment, and the first beyond, to rounding."""
    for _ in range(_BISECTIONS):
        middle = 0.5 * (inside + outside)
        inside, outside = (middle, outside) if value(middle) < INF else (inside, middle)
    return inside, outside


def with_straight_walls(
    value: Values, inside: Array, edge: Array, region: Region, sizes: Array
) -> Region | None:
    """``region`` with a bound for each wall near ``edge`` that is one; None if there is none."""
    size = len(inside)
    sides = {-1: np.full(size, -INF), 1: np.full(size, INF)}
    if region.box is not None:
        sides = {-1: region.box.lower.to_array(), 1: region.box.upper.to_array()}
    # A second line into the wall, which a tilted or curved wall would meet elsewhere.
    nearby = (y for y in list(_around(inside, _BESIDE * sizes, region))[::-1] if value(y) < INF)
    other = next(nearby, inside)
    found = False
    for i in range(size):
        for sign, side in sides.items():
            beyond = inside.copy()
            beyond[i] = edge[i] + sign * SMALL_MOVE * sizes[i]
            if sign * beyond[i] >= sign * side[i] or value(beyond) < INF:
                continue
            last, first = (y[i] for y in _bisect(value, inside, beyond))
            if abs(last) <= ULPS * EPS * abs(inside[i]) and value(_with(inside, i, 0.0)) < INF:
                last = 0.0
            if value(_with(other, i, last)) < INF and not value(_with(other, i, first)) < INF:
                side[i], found = last, True
    return Region(Box(Vector.of(sides[-1]), Vector.of(sides[1]))) if found else None


def _with(x: Array, i: int, entry: float) -> Array:
    changed = x.copy()
    changed[i] = entry
    return changed


class Retraction:
    """A finite function with the same minimizers: outside, the value at the edge plus a climb."""

    def __init__(self, value: Values, inside: Array, edge: Array) -> None:
        self.value = value
        self.inside = inside
        distance = float(np.linalg.norm(inside - edge))
        self.climb = abs(value(inside) - value(edge)) / distance if distance else 1.0

    def retract(self, x: Array) -> tuple[Array, float]:
        if (value := self.value(x)) < INF:
            return x, value
        edge = _bisect(self.value, self.inside, x)[0]
        return edge, self.value(edge)

    def extended(self, x: Array) -> float:
        edge, value = self.retract(x)
        return value + (self.climb or 1.0) * float(np.linalg.norm(x - edge))
