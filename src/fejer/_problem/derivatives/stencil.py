"""Where to evaluate for a difference in one variable, without leaving its bounds.

A central difference also gives the second difference ``f(x + h) - 2 f(x) + f(x - h)``. Each
variable's step is kept where that is a fixed multiple of the noise. This rule has no units, and
needs no guess of the variable's size or of the precision of the function.
"""

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.returned import as_reals
from fejer._kernels.scalars import cbrt, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import ABOVE_NOISE, EPS, INF, START_SHARE, ULPS
from fejer._problem.options import Options

# The second difference to aim for, and the least to accept, in units of the noise. The first gives
# the textbook step eps^(1/3) on a well-scaled function.
AIMED_SECOND, LEAST_SECOND = 1e6, 1e3
FORWARD_SECOND = 40.0  # the same for a forward step: 4 is best, but most functions are noisier
ROUNDING_SECOND = 1e-22  # where the noise tends to zero, the rounding of x sets the least
CLEAR_CHANGE = 1e9  # this far above the noise, a change gives a good slope without curvature
LOCAL_SECOND = 1e-3  # heavy noise gets less, if that is beyond this share of the function's range
HARMLESS_SECOND = 1e-12  # below this share of the function's range, too long a step does no harm
SHORTEST, LONGEST_STEP = 1e-13, 0.1  # relative to the size of x
# A difference is taken again if its step should be this many times longer, or this much shorter.
TOO_SHORT, TOO_LONG = 30.0, 0.01
BLIND_CHANGE = 100.0  # the factor by which a step changes when no value suggests a better one
STRONGEST_CUT = 1e-4  # one huge value must not shorten a step by more than this
ATTEMPTS = 10


class Stencil:
    """The points ``near`` and ``far`` on the line of one variable, about ``step`` from it.

    The changes in value at the two points, weighted by ``near_slope`` and ``far_slope``, give
    the derivative; weighted by ``near_second`` and ``far_second``, the second difference.
    ``modelled`` holds the moves whose second difference is the noise, by the solver's curvature.
    """

    def __init__(self, size: int, options: Options) -> None:
        self.typical, self.widths, self.modelled = Vector(size), Vector(size), Vector(size)
        self.absolute: Vector | None = None
        self.relative: Vector | None = None
        if options.own:
            self.absolute = _read_steps(options, "eps", size)
            self.relative = _read_steps(options, "finite_diff_rel_step", size)

    def is_given(self) -> bool:
        """Whether the caller has chosen the forward steps."""
        return self.absolute is not None or self.relative is not None

    def first_step(self, i: int, usual: float) -> float:
        """For the selected variable: the caller's step, or else the ``usual`` one."""
        if self.absolute is not None:
            return self.absolute.get(i)
        return usual if self.relative is None else self.size * self.relative.get(i)

    def forward_step(self, i: int) -> float:
        """The step at which rounding, of the value or of x, errs as much as curvature."""
        step = sqrt(EPS * self.size) * sqrt(self.width)
        modelled = sqrt(FORWARD_SECOND) * self.modelled.get(i)
        return self.first_step(i, min(max(step, modelled), BLIND_CHANGE * step))

    def central_step(self, i: int, usual: float) -> float:
        """The first to try, which `adapt` then corrects."""
        move = self.modelled.get(i)
        modelled = min(sqrt(AIMED_SECOND) * move, cbrt(move * move * self.width)) or usual
        return min(
            max(modelled, usual / BLIND_CHANGE), usual * BLIND_CHANGE, LONGEST_STEP * self.size
        )

    def note_width(self, i: int) -> None:
        """The ideal step shows over what distance the function changes by its own size."""
        self.widths.put(i, self.step / sqrt(AIMED_SECOND * EPS))
        if self.center == 0:
            self.typical.put(i, min(self.typical.get(i), self.widths.get(i)))

    def narrow(self, i: int, step: float) -> None:
        """Keep the forward steps of a variable near zero within this length."""
        self.typical.put(i, min(self.typical.get(i), step / sqrt(EPS)))

    def begin(self, x0: Vector, box: Box | None) -> None:
        """Take each variable's typical size from its start; at zero, from its bounds or 1."""
        self.energy = self.step = self.level = 0.0
        self.bounds = box
        self.widths.fill(INF)
        self.modelled.fill(0.0)
        for i in range(x0.size):
            width = INF if box is None else box.upper.get(i) - box.lower.get(i)
            self.typical.put(i, START_SHARE * abs(x0.get(i)) or min(1.0, width))

    def sweep(self, x: Vector) -> None:
        """Begin a derivative at ``x``."""
        before, self.level = self.level, x.max_abs()
        far = before > BLIND_CHANGE * self.level  # what a far probe met says nothing of here
        self.least_second = 0.0 if far else ROUNDING_SECOND * self.energy
        self.energy = 0.0

    def select(self, x: Vector, i: int, box: Box | None) -> bool:
        """Turn to variable ``i``; False if its bounds leave no room for a difference."""
        self.center = x.get(i)
        self.size = max(abs(self.center), self.typical.get(i))
        self.width = min(self.size, self.widths.get(i))
        self.low = -INF if box is None else box.lower.get(i)
        self.high = INF if box is None else box.upper.get(i)
        self.clearance = INF  # from the caller's own bounds, of which ``box`` may be a part
        if self.bounds is not None:
            below, above = (
                self.center - self.bounds.lower.get(i),
                self.bounds.upper.get(i) - self.center,
            )
            self.clearance = min(below or INF, above or INF)
        self.attempts = 0
        self.shrunk = self.failed = False
        return self.high - self.low > 2 * ULPS * EPS * abs(self.center)

    def place_one(self) -> bool:
        """Place ``near`` forward, or backward if there is no room; False after too many tries."""
        self.near = self._one_side(max(self.step, ULPS * EPS * abs(self.center)))
        self.attempts += 1
        return self.attempts <= ATTEMPTS

    def place_two(self) -> bool:
        """Place both points: on either side if they fit, else on the roomier one."""
        step = self.step = max(self.step, ULPS * ULPS * EPS * abs(self.center))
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
        self.near_second = -2 * share
        self.far_second = 2 * share * (near / far)
        self.attempts += 1
        return self.attempts <= ATTEMPTS

    def _one_side(self, step: float) -> float:
        up = self.high - self.center
        if up >= step or up >= self.center - self.low:
            return min(self.center + step, self.high)
        return max(self.center - step, self.low)

    def avoid(self, point: float) -> None:
        """The function failed at ``point``: give up that side, or if it is the last, close in."""
        self.failed = True
        if not self.low < self.center < self.high:
            self.step *= 1 / BLIND_CHANGE
            self.shrunk = True
        elif point > self.center:
            self.high = self.center
        else:
            self.low = self.center

    def adapt(self, slope: float, second: float, noise: float, extent: float) -> bool:
        """Make ``step`` the ideal one, and return whether the two points will do as they are.

        ``extent`` is the largest magnitude that the function has had.
        """
        step = abs(self.near - self.center)
        cramped = step < 0.5 * self.step
        self.step = self._ideal(step, slope * step, second, noise, extent)
        if self.step > TOO_SHORT * step and not self.shrunk and not cramped:
            return False
        if self.step < TOO_LONG * step and second > HARMLESS_SECOND * extent:
            self.shrunk = True
            return False
        self.energy = max(self.energy, second * (min(abs(self.center), self.width) / step) ** 2)
        return True

    def _ideal(
        self, step: float, change: float, second: float, noise: float, extent: float
    ) -> float:
        longest = LONGEST_STEP * max(self.size, self.level)
        if second <= ABOVE_NOISE * noise:
            return step if change > CLEAR_CHANGE * noise else min(BLIND_CHANGE * step, longest)
        # The cube root balances noise against a third derivative of second / width. A function
        # that is singular at a bound, like x log x, has no more width than the distance to that.
        width = min(self.width, self.clearance)
        ratio = min(sqrt(AIMED_SECOND * noise / second), cbrt(noise / second * width / step))
        least = min(LEAST_SECOND * noise, max(ABOVE_NOISE * noise, LOCAL_SECOND * extent))
        ratio = max(ratio, sqrt(max(least, self.least_second) / second))
        return min(max(step * max(ratio, STRONGEST_CUT), SHORTEST * abs(self.center)), longest)


def _read_steps(options: Options, name: str, size: int) -> Vector | None:
    if name not in options.own:
        return None
    steps = np.abs(as_reals(options.own[name], f"option {name!r}"))
    if steps.shape not in ((), (1,), (size,)) or not np.all((steps > 0) & (steps < INF)):
        raise ValueError(f"option {name!r} must be one positive step, or one for each variable")
    return Vector.of(np.broadcast_to(steps, size))
