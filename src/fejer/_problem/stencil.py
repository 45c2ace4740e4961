"""Where to evaluate for a difference in one variable, without leaving its bounds.

A central difference also shows the function's bend, ``f(x + h) - 2 f(x) + f(x - h)``. Each
variable's step is kept where its bend is a fixed multiple of the noise. That rule has no units,
and needs no guess of the variable's size or of the precision of the function.
"""

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.returned import as_reals
from fejer._kernels.scalars import cbrt, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.options import Options
from fejer._problem.types import EPS, INF

# A variable near zero keeps this share of its starting size, for the length of its steps.
START_SHARE = 0.1
# The bend to aim for, and the least to accept, in units of the noise. The first gives the
# textbook step eps^(1/3) on a well-scaled function.
BEND = 1e6
LEAST_BEND = 1e3
# Where the value and its noise tend to zero, the rounding of x sets the least useful bend.
ROUNDING_BEND = 1e-22
# A change this far above the noise gives a good slope even if no bend shows.
CLEAR_CHANGE = 1e9
# A bend below this share of the function's range does no harm, even if it is more than needed.
HARMLESS_BEND = 1e-12
LONGEST_STEP = 0.1
ATTEMPTS = 10


class Stencil:
    """The points ``near`` and ``far`` on the line of one variable, about ``step`` from it.

    The changes in value at the two points, weighted by ``near_slope`` and ``far_slope``, give
    the derivative; weighted by ``near_bend`` and ``far_bend``, the bend.
    """

    def __init__(self, size: int, options: Options) -> None:
        self.typical = Vector(size)
        self.absolute: Vector | None = None
        self.relative: Vector | None = None
        if options.own:
            self.absolute = _read_steps(options, "eps", size)
            self.relative = _read_steps(options, "finite_diff_rel_step", size)

    def first_step(self, i: int, share: float) -> float:
        """For the selected variable: the caller's step, or else this share of its size."""
        if self.absolute is not None:
            return self.absolute.get(i)
        return self.size * (share if self.relative is None else self.relative.get(i))

    def begin(self, x0: Vector, box: Box | None) -> None:
        """Take each variable's typical size from its start; at zero, from its bounds or 1."""
        self.energy = self.step = 0.0
        for i in range(x0.size):
            width = INF if box is None else box.upper.get(i) - box.lower.get(i)
            self.typical.put(i, START_SHARE * abs(x0.get(i)) or min(1.0, width))

    def sweep(self, x: Vector) -> None:
        """Begin a derivative at ``x``."""
        self.level = x.max_abs()
        self.least_bend = ROUNDING_BEND * self.energy
        self.energy = 0.0

    def select(self, x: Vector, i: int, box: Box | None) -> bool:
        """Turn to variable ``i``; False if its bounds leave no room for a difference."""
        self.center = x.get(i)
        self.size = max(abs(self.center), self.typical.get(i))
        self.low = -INF if box is None else box.lower.get(i)
        self.high = INF if box is None else box.upper.get(i)
        self.attempts = 0
        self.shrunk = False
        return self.high - self.low > 8 * EPS * abs(self.center)

    def places_one(self) -> bool:
        """Place ``near`` forward, or backward if there is no room; False after too many tries."""
        self.near = self._one_side(max(self.step, 4 * EPS * abs(self.center)))
        self.attempts += 1
        return self.attempts <= ATTEMPTS

    def places_two(self) -> bool:
        """Place both points: on either side if they fit, else on the roomier one."""
        step = self.step = max(self.step, 16 * EPS * abs(self.center))
        if self.low <= self.center - step and self.center + step <= self.high:
            self.far = self.center + step
            self.near = max(self.center - (self.far - self.center), self.low)
        else:
            self.far = self._one_side(2 * step)
            self.near = self.center + 0.5 * (self.far - self.center)
        near = self.near - self.center
        far = self.far - self.center
        share = near / (far - near)
        self.near_slope = (1 + share) / near
        self.far_slope = -share / far
        self.near_bend = -2 * share
        self.far_bend = 2 * share * (near / far)
        self.attempts += 1
        return self.attempts <= ATTEMPTS

    def _one_side(self, step: float) -> float:
        up = self.high - self.center
        if up >= step or up >= self.center - self.low:
            return min(self.center + step, self.high)
        return max(self.center - step, self.low)

    def avoid(self, point: float) -> None:
        """The function failed at ``point``: give up that side, or if it is the last, close in."""
        if not self.low < self.center < self.high:
            self.step *= 1e-2
            self.shrunk = True
        elif point > self.center:
            self.high = self.center
        else:
            self.low = self.center

    def suits(self, slope: float, bend: float, noise: float, extent: float) -> bool:
        """Whether the two points will do. Either way, ``step`` becomes the ideal one.

        ``extent`` is the largest magnitude that the function has had.
        """
        step = abs(self.near - self.center)
        cramped = step < 0.5 * self.step
        self.step = self._ideal(step, slope * step, bend, noise)
        if self.step > 30 * step and not self.shrunk and not cramped:
            return False
        if self.step < 0.01 * step and bend > HARMLESS_BEND * extent:
            self.shrunk = True
            return False
        self.energy = max(self.energy, bend * (self.center / step) ** 2)
        return True

    def _ideal(self, step: float, change: float, bend: float, noise: float) -> float:
        longest = LONGEST_STEP * max(self.size, self.level)
        if bend <= 10 * noise:
            return step if change > CLEAR_CHANGE * noise else min(100 * step, longest)
        # The second term balances noise against a third derivative of bend / size.
        ratio = min(sqrt(BEND * noise / bend), cbrt(noise / bend * self.size / step))
        ratio = max(ratio, sqrt(max(LEAST_BEND * noise, self.least_bend) / bend))
        return min(step * max(ratio, 1e-4), longest)


def _read_steps(options: Options, name: str, size: int) -> Vector | None:
    if name not in options.own:
        return None
    steps = np.abs(as_reals(options.own[name], f"option {name!r}"))
    if steps.shape not in ((), (1,), (size,)) or not np.all((steps > 0) & (steps < INF)):
        raise ValueError(f"option {name!r} must be one positive step, or one for each variable")
    return Vector.of(np.broadcast_to(steps, size))
