"""The search for a step that meets the strong Wolfe conditions: bracket, then interpolate."""

from fejer._descent.paths import Path, Search
from fejer._kernels.scalars import isfinite, sqrt
from fejer._problem.constants import ABOVE_NOISE, CLEAR_OF_NOISE, INF, NAN

TRIALS, FORWARD_TRIALS = 40, 6  # if forward differences need more than a few, they are too coarse
# An interpolated trial keeps this share of the bracket away from its ends. Being cut short again
# and again means that the scale is far off, and shrinks the share by the factor, to the least.
MARGIN, MARGIN_DECAY, LEAST_MARGIN = 0.1, 0.3, 1e-6
FIRST_GROWTH, LEAST_GROWTH = 4.0, 1.5  # of a trial that is too short
STEEPER = 1.5  # a slope that has grown this much shows negative curvature, not a wrong scale
FURTHEST = 1e12  # a search lengthens its first trial at most this much: there may be no minimum
CLOSED = 1e-3  # a bracket this narrow, beside its step, holds nothing better
NOISE_ALLOWED = 3.0  # a value may miss the sufficient decrease by this multiple of the noise


class WolfeSearch(Search):
    """``low`` is the best acceptable step so far, and a minimizer lies between it and ``high``."""

    def __init__(self, rule: object, c1: float, c2: float) -> None:
        Search.__init__(self, rule, True)
        self.c1 = c1
        self.c2 = c2
        self.trials = TRIALS
        # Accept any slope that has turned upward: a quasi-Newton update can use it.
        self.weak = False

    def find(self, path: Path) -> float:
        self.low, self.low_value, self.low_slope = 0.0, path.start_value, path.start_slope
        self.high = INF
        self.margin = MARGIN
        self.growth = FIRST_GROWTH
        # Roughness is repeatable, so a higher value is truly worse.
        self.noise = 0.0 if path.state.objective.is_rough() else path.state.noise
        t = path.first if path.first <= 1 else min(path.first, path.longest())
        for trial in range(self.trials):
            if self._tries(path, t):
                return t
            if self.high == INF:
                if t >= FURTHEST * path.first or t >= path.longest():
                    return t
                t = min(self._extend(), path.longest())
            elif self._hopeless(path, t, trial):
                break
            else:
                t = self._narrow(path)
        return self.low if self.low_value < path.start_value - self.noise else 0.0

    def _tries(self, path: Path, t: float) -> bool:
        """Whether ``t`` meets both conditions; if not, it becomes an end of the bracket."""
        value = path.value(t)
        enough = min(path.start_value + self.c1 * t * path.start_slope, self.low_value)
        # Where no fall could show, the slopes decide, and the noise may well be understated.
        hidden = self.weak and -t * path.start_slope < ABOVE_NOISE * self.noise
        if value > enough + (CLEAR_OF_NOISE if hidden else NOISE_ALLOWED) * self.noise:
            slope = path.slope(t) if path.state.trial.has_gradient else NAN  # only if it came free
            self.high, self.high_value, self.high_slope = t, value, slope
            return False
        slope, falls = path.slope(t), value < enough - NOISE_ALLOWED * self.noise
        if abs(slope) <= -self.c2 * path.start_slope or (self.weak and slope > 0 and falls):
            return True
        if slope != slope:
            self.high, self.high_value, self.high_slope = t, INF, NAN
            return False
        if (slope > 0) == (self.high > self.low):
            self.high, self.high_value, self.high_slope = self.low, self.low_value, self.low_slope
        self.last, self.last_slope = self.low, self.low_slope
        self.low, self.low_value, self.low_slope = t, value, slope
        return False

    def _hopeless(self, path: Path, t: float, trial: int) -> bool:
        """Whether the bracket is too short to hold anything that could be told from its ends."""
        if path.state.base.forward and path.iteration > 0 and trial + 1 >= FORWARD_TRIALS:
            return True
        width = abs(self.high - self.low)
        if width <= CLOSED * self.low or not path.moves(t):
            return True
        clear = CLEAR_OF_NOISE * path.state.noise < self.high_value - self.low_value < INF
        guided = path.state.objective.exact and (clear or self.high_slope * self.low_slope < 0)
        return width * abs(self.low_slope) <= path.state.noise and not guided

    def _extend(self) -> float:
        """Go to where the secant of the slope vanishes, within a factor that keeps growing."""
        if self.low_slope < STEEPER * self.last_slope:  # a long leap would miss the valley ahead
            self.growth = FIRST_GROWTH
        t = self.growth * self.low
        self.growth *= 2
        if self.low_slope > self.last_slope:
            share = self.low_slope / (self.last_slope - self.low_slope)
            t = min(
                max(self.low + share * (self.low - self.last), LEAST_GROWTH * self.low),
                FIRST_GROWTH * t,
            )
        return t

    def _narrow(self, path: Path) -> float:
        share = self._interpolate(path.state.noise)
        if share >= self.margin:
            self.margin = MARGIN
        else:
            share = self.margin
            self.margin = max(self.margin * MARGIN_DECAY, LEAST_MARGIN) if self.low == 0 else MARGIN
        return self.low + min(share, 1 - MARGIN) * (self.high - self.low)

    def _interpolate(self, noise: float) -> float:
        """The minimizer of a model, as a share of the way from ``low`` to ``high``."""
        if self.high_value == INF:
            return 0.5 if self.low > 0 else 0.0
        width = self.high - self.low
        fall = -self.low_slope * width
        rise = (self.high_value - self.low_value) / fall
        end = self.high_slope * width / fall
        if end > 0 and abs(rise) * fall <= ABOVE_NOISE * noise:  # only the slopes mean anything
            return 1 / (1 + end)
        parabola = 0.5 / (1 + rise)
        middle = end - 1 - 3 * rise
        root = sqrt(middle * middle + end)
        cubic = (root + middle + 1) / (end + 1 + 2 * root)
        if not 0 < cubic < 1:
            return parabola if isfinite(parabola) and parabola >= 0 else 0.5
        # On a steep wall the cubic is too bold and the parabola too timid (Moré and Thuente).
        return 0.5 * (cubic + parabola) if rise > 0 and parabola < cubic else cubic
