"""The search for a step that meets the strong Wolfe conditions: bracket, then interpolate."""

from fejer._descent.line import Line, Search
from fejer._kernels.scalars import isfinite, sqrt
from fejer._problem.types import INF, NAN

TRIALS = 40
# If forward differences cannot find a step in a few trials, they are probably too coarse.
COARSE_TRIALS = 6
# An interpolated trial keeps this share of the bracket away from its ends.
MARGIN = 0.1
FIRST_GROWTH = 4.0
# A slope that has grown by this factor shows a function that bends down, not a wrong scale.
STEEPER = 1.5
# One search lengthens its first trial at most this much, since the ray may have no minimum.
FURTHEST = 1e12


class WolfeSearch(Search):
    """``low`` is the best acceptable step so far, and a minimizer lies between it and ``high``."""

    def __init__(self, rule: object, c1: float, c2: float) -> None:
        self.rule = rule
        self.c1 = c1
        self.c2 = c2
        self.trials = TRIALS

    def find(self, line: Line) -> float:
        self.low, self.low_value, self.low_slope = 0.0, line.start_value, line.start_slope
        self.high = INF
        self.margin = MARGIN
        self.growth = FIRST_GROWTH
        t = line.first if line.first <= 1 else min(line.first, line.longest())
        for trial in range(self.trials):
            if self._tries(line, t):
                return t
            if self.high == INF:
                if t >= FURTHEST * line.first or t >= line.longest():
                    return t
                t = min(self._extend(line), line.longest())
            elif self._hopeless(line, trial):
                break
            else:
                t = self._narrow(line)
        return self.low if self.low_value < line.start_value - line._noise else 0.0

    def _tries(self, line: Line, t: float) -> bool:
        """Whether ``t`` meets both conditions; if not, it becomes an end of the bracket."""
        value = line.value(t)
        enough = min(line.start_value + self.c1 * t * line.start_slope, self.low_value)
        if value > enough + 3 * line._noise:
            slope = line.slope(t) if line._trial.has_gradient else NAN  # only if it came free
            self.high, self.high_value, self.high_slope = t, value, slope
            return False
        slope = line.slope(t)
        if abs(slope) <= -self.c2 * line.start_slope:
            return True
        if slope != slope:
            self.high, self.high_value, self.high_slope = t, INF, NAN
            return False
        if (slope > 0) == (self.high > self.low):
            self.high, self.high_value, self.high_slope = self.low, self.low_value, self.low_slope
        self.last, self.last_slope = self.low, self.low_slope
        self.low, self.low_value, self.low_slope = t, value, slope
        return False

    def _hopeless(self, line: Line, trial: int) -> bool:
        """Whether the bracket is too short to hold anything that could be told from its ends."""
        if line._objective.coarse and line.iteration > 0 and trial + 1 >= COARSE_TRIALS:
            return True
        width = abs(self.high - self.low)
        if width <= 1e-3 * self.low or not line.moves(line._placed):
            return True
        guided = line._objective.exact and self.high_slope * self.low_slope < 0
        return width * abs(self.low_slope) <= line._noise and not guided

    def _extend(self, line: Line) -> float:
        """Go to where the secant of the slope vanishes, within a factor that keeps growing."""
        if self.low_slope < STEEPER * self.last_slope:  # a long leap would miss the valley ahead
            self.growth = FIRST_GROWTH
        t = self.growth * self.low
        self.growth *= 2
        if self.low_slope > self.last_slope:
            share = self.low_slope / (self.last_slope - self.low_slope)
            t = min(max(self.low + share * (self.low - self.last), 1.5 * self.low), 4 * t)
        return t

    def _narrow(self, line: Line) -> float:
        share = self._interpolate(line._noise)
        if share >= self.margin:
            self.margin = MARGIN
        else:
            # Being cut short again and again means that the scale is far off: close in faster.
            share = self.margin
            self.margin = max(self.margin * 0.3, 1e-6) if self.low == 0 else MARGIN
        return self.low + min(share, 1 - MARGIN) * (self.high - self.low)

    def _interpolate(self, noise: float) -> float:
        """The minimizer of a model, as a share of the way from ``low`` to ``high``."""
        if self.high_value == INF:
            return 0.5 if self.low > 0 else 0.0
        width = self.high - self.low
        fall = -self.low_slope * width
        rise = (self.high_value - self.low_value) / fall
        end = self.high_slope * width / fall
        if end > 0 and abs(rise) * fall <= 10 * noise:  # only the slopes mean anything
            return 1 / (1 + end)
        parabola = 0.5 / (1 + rise)
        bend = end - 1 - 3 * rise
        root = sqrt(bend * bend + end)
        cubic = (root + bend + 1) / (end + 1 + 2 * root)
        if not 0 < cubic < 1:
            return parabola if isfinite(parabola) and parabola >= 0 else 0.5
        # On a steep wall the cubic is too bold and the parabola too timid (Moré and Thuente).
        return 0.5 * (cubic + parabola) if rise > 0 and parabola < cubic else cubic
