"""Where to evaluate for a difference in one variable, without leaving its bounds."""

from fejer._kernels.box import Box
from fejer._kernels.vector import Vector
from fejer._problem.types import EPS, INF

# A variable near zero keeps this share of its starting size, for the length of its steps.
START_SHARE = 0.1


class Stencil:
    """The points ``near`` and ``far`` on the line of one variable, in ``low..high``."""

    def __init__(self, size: int) -> None:
        self.typical = Vector(size)

    def begin(self, x0: Vector, box: Box | None) -> None:
        """Take each variable's typical size from its start; at zero, from its bounds or 1."""
        for i in range(x0.size):
            width = INF if box is None else box.upper.get(i) - box.lower.get(i)
            self.typical.put(i, START_SHARE * abs(x0.get(i)) or min(1.0, width))

    def select(self, x: Vector, i: int, box: Box | None) -> bool:
        """Turn to variable ``i``; False if its bounds fix it."""
        self.center = x.get(i)
        self.size = max(abs(self.center), self.typical.get(i))
        self.low = -INF if box is None else box.lower.get(i)
        self.high = INF if box is None else box.upper.get(i)
        return self.low < self.high

    def one_point(self, step: float) -> None:
        """Place ``near`` for a forward difference, backward if there is no room."""
        step = max(step, 4 * EPS * abs(self.center))
        up = self.high - self.center
        if up >= step or up >= self.center - self.low:
            self.near = min(self.center + step, self.high)
        else:
            self.near = max(self.center - step, self.low)

    def two_points(self, step: float) -> None:
        """Place both points: on either side if they fit, else on the roomier one."""
        step = max(step, 16 * EPS * abs(self.center))
        if self.low <= self.center - step and self.center + step <= self.high:
            self.far = self.center + step
            self.near = max(self.center - (self.far - self.center), self.low)
        else:
            self.one_point(2 * step)
            self.far = self.near
            self.near = self.center + 0.5 * (self.far - self.center)

    def avoid(self, point: float) -> bool:
        """Give up the side of ``point``, where the function failed, if the other has room."""
        if not self.low < self.center < self.high:
            return False
        if point > self.center:
            self.high = self.center
        else:
            self.low = self.center
        return True
