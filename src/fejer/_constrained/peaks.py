"""The local maxima of a vectorised function on a box of up to three dimensions."""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fejer._problem.constants import EPS, ULPS
from fejer._problem.types import Array

# Points along each axis of the search grid, by dimension.
RESOLUTION = {1: 513, 2: 65, 3: 25}
# Points along each axis of the pattern that closes in on a peak.
_PATTERN = {1: 17, 2: 5, 3: 5}
_MOST_PEAKS = 400
_ROUNDS = 200
_EDGE = 0.99  # a move of this share of the pattern ended on its edge
_WIDENING = 1.5  # of the pattern after such a move
_SAME = 1e-6  # peaks within this share of the range are one


class Peaks:
    """``heights(t)`` takes an array of shape (k, d)."""

    def __init__(self, low: Array, high: Array) -> None:
        self.low, self.high = low, high
        self.widths = np.where(high > low, high - low, 1.0)
        count = _PATTERN[len(low)]
        offsets = np.array(list(itertools.product(np.linspace(-1, 1, count), repeat=len(low))))
        self.pattern = offsets[np.argsort(np.abs(offsets).max(axis=1), kind="stable")]
        self.shrink = 2 / (count - 1)

    def grid(self, count: int) -> Array:
        axes = np.linspace(self.low, self.high, count).T
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(self.low))

    def find(
        self, heights: Callable[[Array], Array], count: int, hints: Array
    ) -> tuple[Array, Array]:
        """The peaks that a grid and the ``hints`` lead to, and their heights, the highest first.

        If any height is not finite, that point alone is returned.
        """
        grid = self.grid(count)
        values = heights(grid)
        if not np.isfinite(values).all():
            worst = np.flatnonzero(~np.isfinite(values))[:1]
            return grid[worst], values[worst]
        summits = _summits(values.reshape((count,) * len(self.low)))
        summits = summits[np.argsort(-values[summits], kind="stable")[:_MOST_PEAKS]]
        points, values = self._climb(heights, np.vstack([grid[summits], hints]), 1 / (count - 1))
        order = np.argsort(-values, kind="stable")
        return self._distinct(points[order], values[order])

    def _climb(
        self, heights: Callable[[Array], Array], points: Array, reach: float
    ) -> tuple[Array, Array]:
        """Move each point to the best of a pattern around it; shrink that unless on its edge."""
        reaches = np.full(len(points), reach)
        values = np.zeros(len(points))
        moving = np.arange(len(points))
        for _ in range(_ROUNDS):
            offsets = reaches[moving, None, None] * self.pattern * (self.high - self.low)
            trials = np.clip(points[moving, None] + offsets, self.low, self.high)
            found = heights(trials.reshape(-1, len(self.low))).reshape(len(moving), -1)
            found = np.where(np.isnan(found), np.inf, found)
            best = found.argmax(axis=1)
            rows = np.arange(len(moving))
            step = np.abs(trials[rows, best] - points[moving]) / self.widths
            points[moving], values[moving] = trials[rows, best], found[rows, best]
            edge = step.max(axis=1) > _EDGE * reaches[moving]
            reaches[moving] = np.where(
                edge, np.minimum(_WIDENING * reaches[moving], reach), self.shrink * reaches[moving]
            )
            with np.errstate(invalid="ignore"):
                level = ~(np.ptp(found, axis=1) > ULPS * EPS * np.abs(values[moving]))
            moving = moving[~level & (reaches[moving] > ULPS * EPS)]
            if not moving.size:
                break
        return points, values

    def _distinct(self, points: Array, values: Array) -> tuple[Array, Array]:
        scaled = points / self.widths
        close = np.abs(scaled[:, None] - scaled).max(axis=2) < _SAME
        first = ~np.tril(close, -1).any(axis=1)
        return points[first], values[first]


def _summits(values: Array) -> NDArray[np.intp]:
    """The flat places of the entries that no neighbour along an axis exceeds."""
    summit = np.ones(values.shape, bool)
    for axis in range(values.ndim):
        rises = np.diff(np.moveaxis(values, axis, 0), axis=0)
        view = np.moveaxis(summit, axis, 0)
        view[1:] &= rises > 0  # of equal neighbours only the first counts
        view[:-1] &= rises <= 0
    return np.flatnonzero(summit)
