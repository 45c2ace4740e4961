"""What a probe must find in order to refute an answer."""

from fejer._kernels.vector import Vector
from fejer._problem.types import EPS

# What may be left, as a multiple of the tolerance asked for, and at least.
SLACK = 100.0
LEAST_SLACK = 1e-5
# No minimizer lies this many times further out than the start, or this low.
FAR = 1e30
BOTTOM = -1e300


class Standard:
    """``first_value`` is the value at the start; ``asked`` the caller's tolerance, or negative."""

    def __init__(self, asked: float) -> None:
        self.slack = max(SLACK * asked, LEAST_SLACK)
        self.first_value = 0.0

    def begin(self, x0: Vector) -> None:
        self.far = FAR * max(x0.max_abs(), 1.0)

    def runs_off(self, x: Vector, value: float) -> bool:
        return value < BOTTOM or x.max_abs() > self.far

    def matters(self, gain: float, distance: float, value: float, noise: float) -> bool:
        """Whether a gain below ``value``, at this relative distance, is too much to leave."""
        if gain <= 4 * noise or distance <= 100 * EPS:
            return False
        return distance > self.slack or gain > self.slack * self.slack * (self.first_value - value)
