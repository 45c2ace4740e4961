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
_EXACT_ZERO = 1e-3 * EPS  # a level this far below the rise means a value of zero, without noise
# Crossings are located to the first precision, then ever finer by the factor, down to the last,
# until they lie this many precisions apart.
_FIRST_PRECISION, _FINER, _LAST_PRECISION, _RESOLVED = 1e-3, 100.0, 1e-10, 50.0
_DESCENT = 64.0  # a run may have gone many orders of magnitude beyond the rise
_NO_SHARE = 1e-100  # a crossing this near the high point is at it
_HALVINGS = 70


class Approach:
    """The way from a ``high`` point, at share 0, to the candidate, at share 1.

    Changes within ``level`` are noise. ``dip`` is a share where the value is below the candidate's.
    """

    def __init__(self, near: Neighborhood, high: Array, level: float) -> None:
        self.near = near
        self.high = high
        self.level = level
        self.dip: float | None = None
        self.seen = {0.0: INF, 1.0: 0.0}

    def is_asymptote(self, top: float) -> bool:
        """``top`` is a height that is reached on the way."""
        if not 0 < top < INF:
            return False
        bottom = max(_ABOVE_LEVEL * self.level, top / WIDEST_SPAN**2, TINY)
        # Cancellation may make values step up from the level, which hides the shape near it.
        if self.level < _EXACT_ZERO * top:
            bottom = max(bottom, _ABOVE_STEP * self.seen[self._crossing(bottom, 1 / WIDEST_SPAN)])
        top = min(top, bottom * WIDEST_SPAN)
        if not top > bottom * _LEAST_SPAN:
            return False
        heights = (bottom, math.sqrt(bottom) * math.sqrt(top), top)
        precision = _FIRST_PRECISION
        while True:
            low, middle, high = (self._crossing(height, precision) for height in heights)
            if self.dip is not None or precision < _LAST_PRECISION:
                return False
            if low - high > _RESOLVED * precision * low:
                least = math.pow(bottom / top, 0.5 / _HIGHEST_ORDER)
                return low - middle > least * (middle - high)
            precision /= _FINER

    def _crossing(self, height: float, precision: float) -> float:
        """The last share at which the function is this high, to a relative precision."""
        above = max(share for share, seen in self.seen.items() if seen >= height)
        below = min(share for share in self.seen if share > above)
        for _ in range(_HALVINGS):
            if below - above <= precision * above + _NO_SHARE or self.dip is not None:
                break
            share = math.sqrt(above * below) if above else below / _DESCENT
            if self._height(share) >= height:
                above = share
            else:
                below = share
        return above

    def _height(self, share: float) -> float:
        near = self.near
        point = near.project(self.high + share * (near.x - self.high))
        self.seen[share] = height = near.value_at(point) - near.value
        if height < -self.level:
            self.dip = share
        return height
