"""Follow a direction by values alone: does the function fall, stay level, or rise?"""

from dataclasses import dataclass

import numpy as np

from fejer._problem.status import Status
from fejer._problem.types import INF, Array
from fejer._verdict.finding import LEVELS_OFF, Finding
from fejer._verdict.site import Site
from fejer._verdict.tail import Tail

# While the function falls, each step is this much longer; it is followed at most this far.
_FOLLOW = 4.0
_END = 1e30


@dataclass
class Ray:
    """The function along ``x + length * direction``, projected on the region.

    Lengths are relative to the variables' sizes. Changes within ``blur`` count as level.
    """

    site: Site
    direction: Array
    blur: float
    lowest: float = 0.0  # the least change in value seen
    lowest_at: float = 0.0
    rises_at: float = INF
    rise: float = 0.0
    blocked: bool = False  # the region's boundary ended the ray

    def __post_init__(self) -> None:
        self.direction = self.direction / self.site.span(self.direction)
        self.seen: dict[float, float] = {}

    def point(self, length: float) -> Array:
        return self.site.settle(self.site.x + length * self.direction)

    def change(self, length: float) -> float:
        if length not in self.seen:
            self.seen[length] = change = self.site.value_at(self.point(length)) - self.site.value
            if -INF < change < self.lowest:
                self.lowest, self.lowest_at = change, length
        return self.seen[length]

    def falls(self) -> bool:
        return self.lowest < -self.level()

    def level(self) -> float:
        return 4 * self.site.noise + self.blur

    def follow(self, length: float, growth: float, furthest: float) -> "Ray":
        """Go outward until the function rises; on level ground by ``growth``, to ``furthest``."""
        previous = self.site.x
        while length <= (_END if self.falls() else furthest):
            point = self.point(length)
            if self.site.span(point - previous) <= 1e-12 * length:
                self.blocked = length > 1e-12
                if self.blocked:
                    break
            elif self.change(length) > self.lowest + self.level():
                self.rises_at, self.rise = length, self.change(length)
                break
            previous = point
            length *= _FOLLOW if self.falls() and self.lowest_at == length else growth
        return self

    def is_tail(self) -> bool:
        """Whether this rising ray climbs out of an asymptote, not a floor of minimizers."""
        length = self.rises_at
        enough = max(self.site.fall, self.level() * 1e12)
        while self.change(length) < enough and length < 1:
            length *= _FOLLOW
        tail = Tail(self.site, self.point(length), self.level())
        answer = not self.falls() and tail.is_asymptote(min(self.change(length), enough or 1.0))
        if tail.dip is not None:
            self.change(length * (1 - tail.dip))
        return answer


def look_around(site: Site, blur: float) -> Finding | None:
    """For a stationary point at a kink, which may be a ridge or a fading slope too."""
    travel = site.x - site.measure.start.array
    for direction in filter(np.any, (travel, site.scatter(1), site.scatter(2))):
        rays = [Ray(site, sign * direction, blur).follow(1e-3, 100.0, 1e2) for sign in (1, -1)]
        near, far = sorted(rays, key=lambda ray: ray.rises_at)
        if near.rises_at < far.rises_at > 1 and not far.blocked and near.is_tail():
            return Finding(Status.DIVERGED, LEVELS_OFF.format(site.value))
        for ray in rays:
            if ray.falls():
                message = (
                    f"This point is stationary but no minimum: the value falls by "
                    f"{-ray.lowest:.3g} at a relative distance of {ray.lowest_at:.1e}."
                )
                return Finding(Status.SADDLE, message, ray.point(ray.lowest_at))
    return None
