"""Brent's method: parabolas through the best three points, guarded by golden section.

The search keeps ``low <= x <= high``, where ``x`` is the lowest point met. It differs from
the classical method in what it takes for a negligible step (see `Brent.resolution`) and in
trying a bound, or zero, when the interval closes in on it.
"""

from fejer._kernels.scalars import isfinite, sqrt
from fejer._problem.constants import EPS, FINAL_WIDTH, INF, NAN, TINY
from fejer._problem.curve import height
from fejer._problem.univariate import Univariate

SECTION = (3.0 - sqrt(5.0)) / 2.0
# Values closer than this, relative to their size, are not told apart.
ROUNDING = 4.0 * EPS
# A relative tolerance needs a floor at zero: this fraction of the first interval, or of 1.
NEAR_ZERO = 1e-22
# Zero is tried once an interval around it has shrunk to this fraction.
TRY_ZERO = 1e-4
# A bound is tried if it is still an end of the interval after this many iterations.
TRY_BOUND = 3
# Strides downhill grow by the golden ratio at first, and then ever faster,
FIRST_GROWTH = 1.0 / (1.0 - SECTION)
ACCELERATION = 1.2
# until the function has fallen over this many times the first.
HORIZON = 1e60
# The parabola is tested this many resolutions away, where rounding no longer blurs it.
TEST_DISTANCE = 128.0
# The ends of the interval lie below this share of the rise there. A quarter of the way out, a
# parabola has risen by 1/16 and a line by 1/4; these limits allow for a few percent.
ENDS, QUARTER, LEAST_RISE, PARABOLA_RISE, LINE_RISE = 0.03, 0.25, 0.05, 0.075, 0.27
ASYMMETRY = 0.1  # the two sides may differ by this share


def is_unknown(value: float) -> bool:
    return value != value


class Brent:
    """The state of a search. An end of the interval that was not evaluated has the value NaN."""

    def __init__(self, objective: Univariate, relative: float, absolute: float) -> None:
        self.objective = objective
        self.relative = relative
        self.absolute = absolute
        self.span = 0.0

    def place(self, x: float, value: float) -> None:
        """Start at ``x``, knowing only the bounds."""
        self.x = self.second = self.third = x
        self.value = self.second_value = self.third_value = value
        self.low, self.high = self.objective.low, self.objective.high
        self.low_value = value if x == self.low else NAN
        self.high_value = value if x == self.high else NAN
        self.count = 0
        self.tried_zero = False
        self.step = self.earlier_step = 0.0

    def absorb(self, trial: float, value: float) -> None:
        """Cut the interval with a new point."""
        if value < self.value:
            if trial > self.x:
                self.low, self.low_value = self.x, self.value
            else:
                self.high, self.high_value = self.x, self.value
            self.third, self.third_value = self.second, self.second_value
            self.second, self.second_value = self.x, self.value
            self.x, self.value = trial, value
            if trial == self.low:
                self.low_value = value
            if trial == self.high:
                self.high_value = value
            return
        if trial < self.x:
            self.low, self.low_value = trial, value
        else:
            self.high, self.high_value = trial, value
        if value <= self.second_value or self.second == self.x:
            self.third, self.third_value = self.second, self.second_value
            self.second, self.second_value = trial, value
        elif value <= self.third_value or self.third == self.x or self.third == self.second:
            self.third, self.third_value = trial, value

    def face(self, stride: float) -> None:
        """Prepare to stride downhill from ``x``, in either direction."""
        length = max(abs(stride), 2.0 * EPS * abs(self.x), TINY)
        self.step, self.growth = length if stride > 0.0 else -length, FIRST_GROWTH
        self.horizon = HORIZON * max(length, abs(self.x))

    def is_open(self) -> bool:
        return is_unknown(self.low_value) or is_unknown(self.high_value)

    def stride(self) -> bool:
        """One stride toward an open side; False if it would pass the horizon."""
        if not is_unknown(self.high_value if self.step > 0.0 else self.low_value):
            self.step = -self.step
        trial = self.objective.clip(self.x + self.step)
        if not abs(trial) < self.horizon:
            return False
        self.absorb(trial, height(self.objective, trial))
        self.step *= self.growth
        self.growth *= ACCELERATION
        return True

    def measure(self) -> None:
        """Take the present interval as the scale of the problem, unless an earlier was wider."""
        self.span = max(self.span, min(self.high - self.low, 1.0 / TINY))
        self.earlier_step = self.step = self.span

    def resolution(self) -> float:
        """The shortest step worth taking.

        It is the tolerance, relative to the smaller of ``x`` and the first interval, or the
        distance over which the function changes by more than rounding, if that is longer.
        """
        size = max(min(abs(self.x), self.span), NEAR_ZERO * min(self.span, 1.0))
        least = max(min(self.relative * size, self.absolute), 2.0 * EPS * abs(self.x), TINY)
        slopes = 0.0
        if self.low < self.x:
            slopes += (self.low_value - self.value) / (self.x - self.low)
        if self.x < self.high:
            slopes += (self.high_value - self.value) / (self.high - self.x)
        if not 0.0 < slopes < INF:
            return least
        hidden = ROUNDING * abs(self.value) / slopes
        if self.low < self.x < self.high:
            hidden = sqrt(hidden) * sqrt(self.high - self.low)
        return max(least, min(hidden, QUARTER * (self.high - self.low)))

    def is_narrow(self) -> bool:
        self.least = self.resolution()
        return max(self.x - self.low, self.high - self.x) <= FINAL_WIDTH * self.least

    def narrow(self) -> None:
        """One iteration, after `is_narrow` has said no."""
        trial = self.landmark()
        if not isfinite(trial):
            self.choose_step()
            length = max(abs(self.step), self.least)
            trial = self.objective.clip(self.x + (length if self.step > 0.0 else -length))
        self.count += 1
        self.absorb(trial, height(self.objective, trial))

    def landmark(self) -> float:
        """A bound, or zero, that the search would only approach; NaN if there is none."""
        if self.count >= TRY_BOUND:
            if is_unknown(self.low_value):
                return self.low
            if is_unknown(self.high_value):
                return self.high
        close = self.high - self.low < TRY_ZERO * self.span
        if close and self.low < 0.0 < self.high and self.x != 0.0 and not self.tried_zero:
            self.tried_zero = True
            return 0.0
        return NAN

    def choose_step(self) -> None:
        """Step to the parabola's vertex if it is inside and steps shrink; else by the section."""
        below, above = self.low - self.x, self.high - self.x
        longer = above if above > -below else below
        step = self.vertex() if abs(self.earlier_step) > self.least else NAN
        if below == 0.0 or above == 0.0:
            # The lowest point is a bound: one short step tells whether it is the answer.
            self.earlier_step, self.step = longer, self.least if longer > 0.0 else -self.least
        elif below < step < above and abs(step) < abs(self.earlier_step) / 2.0:
            self.earlier_step = self.step
            if min(step - below, above - step) < 2.0 * self.least:
                step = self.least if longer > 0.0 else -self.least
            self.step = step
        else:
            self.earlier_step = longer
            end = self.high if longer > 0.0 else self.low
            self.step = SECTION * end - SECTION * self.x  # their difference may overflow

    def vertex(self) -> float:
        """The step to the vertex of the parabola through the best three points, or NaN."""
        near, far = self.second - self.x, self.third - self.x
        if near == 0.0 or far == 0.0:
            return NAN
        near_slope = (self.second_value - self.value) / near
        far_slope = (self.third_value - self.value) / far
        if near_slope == far_slope:
            return NAN
        return (near - (far - near) * (near_slope / (far_slope - near_slope))) / 2.0

    def is_clean(self) -> bool:
        """Whether two or three more values show the shape of a smooth minimum at ``x``.

        Inside, that is a parabola with its vertex at ``x``; on a bound, a line or parabola
        that rises from it. Noise, a plateau or a pole does not fit to these few percent.
        """
        objective = self.objective
        distance = TEST_DISTANCE * self.least
        inside = objective.low < self.x < objective.high
        if self.x == objective.high:
            distance = -distance
        behind = self.x - distance if inside else self.x
        if objective.clip(self.x + distance) != self.x + distance or behind < objective.low:
            return False
        rise = height(objective, self.x + distance) - self.value
        ends = self.low_value - self.value + (self.high_value - self.value)
        if not 0.0 <= ends < ENDS * rise < INF:
            return False
        fraction = (height(objective, self.x + QUARTER * distance) - self.value) / rise
        if not inside:
            return LEAST_RISE < fraction < LINE_RISE
        if not LEAST_RISE < fraction < PARABOLA_RISE:
            return False
        return abs((height(objective, behind) - self.value) / rise - 1.0) < ASYMMETRY
