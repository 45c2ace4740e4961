"""Tell an asymptote from a floor of minimizers, when rounding has made both level.

Beside a floor the rise is a power of the distance, so equal ratios of height take ever less room
toward it. On an exponential or slower tail they never do.
"""

import math

from fejer._problem.constants import EPS, INF, TINY
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.types import Array

# Three heights are compared that span this ratio, or at least the smaller one.
WIDEST_SPAN, _LEAST_SPAN = 1e12, 1e3
# Minimizers with contact of a higher order than this cannot be told from an asymptote.
_HIGHEST_ORDER = 12
_ABOVE_LEVEL = 25.0  # the lowest height is this many times the level
_ABOVE_STEP = 30.0  # and this many times the first step up, where cancellation makes steps
_COARSE = 1e-3  # noise of this share of the value and of its reduction hides any shape
_EXACT_ZERO = 1e-3 * EPS  # a level this far below the rise means a value of zero, without noise
# Crossings are located until they decide, or to this share of their spread or of themselves.
_RESOLVED, _PRECISION = 1e-2, 1e-11
_DESCENT = 64.0  # a run may have gone many orders of magnitude beyond the rise
_NO_SHARE = 1e-100  # a crossing this near the high point is at it
_HALVINGS = 70


class Approach:
    """The way from a ``high`` point with this ``rise``, at share 0, to the candidate, at share 1.

    Changes within ``level`` are noise. ``dip`` is a share where the value is below the candidate's.
    """

    def __init__(self, near: Neighborhood, high: Array, rise: float, level: float) -> None:
        self.near = near
        self.high, self.rise = high, rise
        self.level = level
        self.dip: float | None = None
        self.seen = {0.0: INF, 1.0: 0.0}

    def is_asymptote(self, top: float) -> bool:
        """``top`` is a height that is reached on the way."""
        near = self.near
        if (
            not 0 < top < INF
            or near.noise > _COARSE * max(abs(near.value), near.total_reduction) > 0
        ):
            return False
        bottom = max(_ABOVE_LEVEL * self.level, top / WIDEST_SPAN**2, TINY)
        # Cancellation may make values step up from the level, which hides the shape near it.
        if self.level < _EXACT_ZERO * top:
            bottom = max(bottom, _ABOVE_STEP * self._first_step(bottom))
        top = min(top, bottom * WIDEST_SPAN)
        if not top > bottom * _LEAST_SPAN:
            return False
        heights = (bottom, math.sqrt(bottom) * math.sqrt(top), top)
        least = math.pow(bottom / top, 0.5 / _HIGHEST_ORDER)
        for _ in range(_HALVINGS * len(heights)):
            low, middle, high = brackets = [self._bracket(height) for height in heights]
            if self.dip is not None or low[1] - middle[0] < least * (middle[0] - high[1]):
                return False
            is_slow = low[0] - middle[1] > least * (middle[1] - high[0])
            if is_slow and not self._is_wall(middle[0]):
                return True
            above, below = middle if is_slow else max(brackets, key=lambda ends: ends[1] - ends[0])
            if below - above <= max(_RESOLVED * (low[0] - high[1]), _PRECISION * above + _NO_SHARE):
                break
            self._halve(above, below)
        return False

    def _is_wall(self, share: float) -> bool:
        """Where the function is not finite it has no shape, however suddenly it gets there."""
        return (self.seen[share] if share else self.rise) == INF

    def _bracket(self, height: float) -> tuple[float, float]:
        """The shares between which the function is this high for the last time."""
        above = max(share for share, seen in self.seen.items() if seen >= height)
        return above, min(share for share in self.seen if share > above)

    def _halve(self, above: float, below: float) -> None:
        self._height(math.sqrt(above * below) if above else below / _DESCENT)

    def _first_step(self, height: float) -> float:
        """The value just before the function falls below this height."""
        for _ in range(_HALVINGS):
            above, below = self._bracket(height)
            if below - above <= above / WIDEST_SPAN + _NO_SHARE or self.dip is not None:
                break
            self._halve(above, below)
        return self.seen[self._bracket(height)[0]]

    def _height(self, share: float) -> None:
        near = self.near
        point = near.project(self.high + share * (near.x - self.high))
        self.seen[share] = height = near.value_at(point) - near.value
        if height < -self.level:
            self.dip = share
