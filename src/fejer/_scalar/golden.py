"""Golden section: enclose a minimizer by doubling, then shrink the interval by a fixed ratio.

On a unimodal function, which may have a flat bottom, each iteration costs one value,
multiplies the width by ``THETA`` and keeps a minimizer inside.
"""

from fejer._kernels.scalars import isfinite, sqrt
from fejer._problem.constants import INF
from fejer._problem.curve import Curve, height

THETA = (sqrt(5.0) - 1.0) / 2.0


class Golden:
    """The interval ``low < u < v < high`` of a search, with the values at ``u`` and ``v``."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve

    def enclose(self, origin: float, first: float, end: float) -> bool:
        """Phase 1: double the distance from ``origin`` toward ``end`` while the function falls.

        Sets ``low``, ``high`` and ``anchor``, the lowest point met. Returns False if the
        function still falls where the floats end.
        """
        room = abs(end - origin)
        sign = 1.0 if end >= origin else -1.0
        distance = min(first, room / 2.0)
        behind = self.anchor = origin
        ahead = origin + sign * distance
        value = height(self.curve, ahead)
        self.anchor_value = INF
        while value < self.anchor_value:
            behind, self.anchor, self.anchor_value = self.anchor, ahead, value
            if ahead == end:
                break
            distance *= 2.0
            ahead = origin + sign * distance if distance < room else end
            if not isfinite(ahead):
                return False
            value = height(self.curve, ahead)
        self.low, self.high = min(behind, ahead), max(behind, ahead)
        return True

    def split(self) -> None:
        """Start phase 2 by placing the two inner points."""
        self.u = self.low + (1.0 - THETA) * (self.high - self.low)
        self.v = self.low + THETA * (self.high - self.low)
        self.u_value = height(self.curve, self.u)
        self.v_value = height(self.curve, self.v)

    def divisible(self) -> bool:
        """Whether rounding has left the four points distinct and in order."""
        return self.low < self.u < self.v < self.high

    def narrow(self) -> None:
        """One iteration of phase 2."""
        # Two values that are not finite say nothing: back off toward a point that was.
        blind = self.u_value == INF and self.v_value == INF
        if self.u_value < self.v_value or (blind and self.anchor < self.v):
            self.high, self.v, self.v_value = self.v, self.u, self.u_value
            self.u = self.low + (1.0 - THETA) * (self.high - self.low)
            self.u_value = height(self.curve, self.u)
        else:
            self.low, self.u, self.u_value = self.u, self.v, self.v_value
            self.v = self.low + THETA * (self.high - self.low)
            self.v_value = height(self.curve, self.v)

    def answer(self) -> float:
        """The midpoint of the inner points; at the edge of the domain, a point within it."""
        if self.u_value < INF and self.v_value < INF:
            return self.u / 2.0 + self.v / 2.0
        if self.u_value < INF:
            return self.u
        return self.v if self.v_value < INF else self.anchor


def golden_ray(curve: Curve, first: float, tolerance: float, longest: float) -> float:
    """The minimizer of ``curve`` on ``[0, longest]``, to a relative ``tolerance``.

    ``first`` is the first trial. The result is ``longest`` itself if the function falls all
    the way there, the furthest finite point if it falls forever, and 0 if no value is finite.
    """
    if not (first > 0.0 and longest > 0.0):
        return 0.0
    search = Golden(curve)
    if not search.enclose(0.0, first, longest):
        return search.anchor
    search.split()
    while search.high - search.low > tolerance * search.high and search.divisible():
        search.narrow()
    if search.anchor == longest and search.anchor_value <= min(search.u_value, search.v_value):
        return longest
    return search.answer()
