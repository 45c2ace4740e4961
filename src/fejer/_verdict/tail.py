"""Tell an asymptote from a floor of minimizers, when rounding has made both level.

Beside a floor the rise is a power of the distance, so equal ratios of height take ever less room
toward it. On an exponential or slower tail they never do.
"""

import math

from fejer._problem.types import EPS, INF, TINY, Array
from fejer._verdict.site import Site

# Three heights are compared that span this ratio, or at least the smaller one.
_WIDEST_SPAN = 1e12
_LEAST_SPAN = 1e3
# Minimizers with contact of a higher order than this cannot be told from an asymptote.
_HIGHEST_ORDER = 12
_HALVINGS = 70


class Tail:
    """The way from a ``high`` point, at share 0, to the site, at share 1.

    Changes within ``level`` are noise. ``dip`` is a share where the value is below the site's.
    """

    def __init__(self, site: Site, high: Array, level: float) -> None:
        self.site = site
        self.high = high
        self.level = level
        self.dip: float | None = None
        self.seen = {0.0: INF, 1.0: 0.0}

    def is_asymptote(self, top: float) -> bool:
        """``top`` is a height that is reached on the way."""
        if not 0 < top < INF:
            return False
        bottom = max(25 * self.level, top / _WIDEST_SPAN**2, TINY)
        # Cancellation may make values step up from the level, which hides the shape near it.
        if self.level < 1e-3 * EPS * top:
            bottom = max(bottom, 30 * self.seen[self._crossing(bottom, 1e-12)])
        top = min(top, bottom * _WIDEST_SPAN)
        if not top > bottom * _LEAST_SPAN:
            return False
        heights = (bottom, math.sqrt(bottom) * math.sqrt(top), top)
        precision = 1e-3
        while True:
            low, middle, high = (self._crossing(height, precision) for height in heights)
            if self.dip is not None or precision < 1e-10:
                return False
            if low - high > 50 * precision * low:
                least = math.pow(bottom / top, 0.5 / _HIGHEST_ORDER)
                return low - middle > least * (middle - high)
            precision /= 100

    def _crossing(self, height: float, precision: float) -> float:
        """The last share at which the function is this high, to a relative precision."""
        above = max(share for share, seen in self.seen.items() if seen >= height)
        below = min(share for share in self.seen if share > above)
        for _ in range(_HALVINGS):
            if below - above <= precision * above + 1e-100 or self.dip is not None:
                break
            # A run may have gone many orders of magnitude beyond the rise.
            share = math.sqrt(above * below) if above else below / 64
            if self._height(share) >= height:
                above = share
            else:
                below = share
        return above

    def _height(self, share: float) -> float:
        site = self.site
        point = site.settle(self.high + share * (site.x - self.high))
        self.seen[share] = height = site.value_at(point) - site.value
        if height < -self.level:
            self.dip = share
        return height
