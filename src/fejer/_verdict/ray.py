"""Follow a direction by values alone: does the function fall, stay level, or rise?"""

from dataclasses import dataclass

import numpy as np

from fejer._kernels.vector import view
from fejer._problem.constants import INF, NOISE_SPREAD
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.types import Array
from fejer._verdict.asymptote import WIDEST_SPAN, Approach

# While the function falls, each step is this much longer; it is followed at most this far.
_FOLLOW, _END = 4.0, 1e30
_OVERFLOW = 1e2  # from this length on, a value that is not finite may be overflow, and no wall
_NO_MOVE = 1e-12  # a projected point that moves by this share of the step is held by the region


@dataclass
class Ray:
    """The function along ``x + length * direction``, projected on the region.

    Lengths are relative to the variables' sizes. Changes within ``tolerance`` count as level.
    """

    near: Neighborhood
    direction: Array
    tolerance: float
    lowest: float = 0.0  # the least change in value seen
    lowest_at: float = 0.0
    rises_at: float = INF
    rise: float = 0.0
    blocked: bool = False  # the region's boundary, or a wall, ended the ray

    def __post_init__(self) -> None:
        self.direction = self.direction / self.near.span(self.direction)
        self.noise = self.near.noise  # as it was known when the ray was followed
        self.seen: dict[float, float] = {}

    def point(self, length: float) -> Array:
        point = length * self.direction
        point += self.near.x  # in place: fresh memory for a long vector costs more than the sum
        self.near.region.project(view(point))
        return point

    def change(self, length: float, point: Array | None = None) -> float:
        if length not in self.seen:
            point = self.point(length) if point is None else point
            self.seen[length] = change = self.near.value_at(point) - self.near.value
            if -INF < change < self.lowest:
                self.lowest, self.lowest_at = change, length
        return self.seen[length]

    def falls(self) -> bool:
        return self.lowest < -self.level()

    def doubt(self) -> None:
        """Count as level what rounding can do at the lowest point."""
        lowest = self.point(self.lowest_at)
        self.tolerance += self.near.rounding_at(lowest, self.near.value + self.lowest)

    def is_endless(self) -> bool:
        return self.rises_at == INF and not self.blocked

    def is_level(self) -> bool:
        """Whether it goes on for longer than the size of x without rising."""
        return self.rises_at > 1 and not self.blocked

    def level_to(self) -> float:
        """The furthest length at which the value was seen unchanged, if it never fell."""
        lengths = [at for at in self.seen if at < self.rises_at]
        return 0.0 if self.blocked or self.falls() else max(lengths, default=0.0)

    def level(self) -> float:
        return NOISE_SPREAD * self.near.noise + self.tolerance

    def follow(self, length: float, growth: float, furthest: float) -> "Ray":
        """Go outward until the function rises; on level ground by ``growth``, to ``furthest``."""
        previous = self.near.x
        while length <= (_END if self.falls() else furthest):
            point = self.point(length)
            is_back = previous is not self.near.x and np.array_equal(point, self.near.x)
            if is_back or self.near.span(point - previous) <= _NO_MOVE * length:
                self.blocked = length > _NO_MOVE
                if self.blocked:
                    break
            elif self.change(length, point) > self.lowest + self.level():
                self.rises_at, self.rise = length, self.change(length)
                self.blocked = self.rise == INF and length < _OVERFLOW
                break
            previous = point
            length *= _FOLLOW if self.falls() and self.lowest_at == length else growth
        return self

    def leaves_asymptote(self) -> bool:
        """Whether this rising ray climbs out of an asymptote, not a floor of minimizers."""
        length = self.rises_at
        enough = max(self.near.total_reduction, self.level() * WIDEST_SPAN)
        while self.change(length) < enough and length < 1:
            length *= _FOLLOW
        approach = Approach(self.near, self.point(length), self.change(length), self.level())
        answer = not self.falls() and approach.is_asymptote(min(self.change(length), enough or 1.0))
        if approach.dip is not None:
            self.change(length * (1 - approach.dip))
        return answer
