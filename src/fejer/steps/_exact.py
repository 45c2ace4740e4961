"""Steps that minimize along the ray: the function itself, or with a proximal term."""

from fejer._descent.line import Line
from fejer._descent.paths import path_of
from fejer._problem.constants import EPS, INF, NAN, NOISE_SPREAD, ULPS
from fejer._problem.spec import spec
from fejer.steps._base import Schedule, Step, check_schedule, scheduled

_TRIALS = 200
_GROWTH = 4.0
# A search that has grown its first trial this much takes what it has: the ray may have no minimum.
_FURTHEST = 1e40


@spec
class Exact(Step):
    """Minimize ``f(x + t d)`` over ``t >= 0`` to rounding; of several dips, the first one found.

    In the gradient method, consecutive gradients are orthogonal, and on a quadratic the error
    shrinks by ``sqrt(1 - λ_min / λ_max)`` or better at each step.
    """

    _straight = True

    def search(self, line: Line) -> float:
        return _minimize(line, 0.0)


@spec
class Proximal(Step):
    """Minimize ``f(x + t d) + (weight / 2) t^2 |d|^2`` over ``t >= 0`` (Iusem and Svaiter).

    In the gradient method ``g_{k+1}·g_k = weight t |g_k|^2``, the value falls by at least
    ``weight / 2`` times the squared move, and for pseudoconvex ``f`` the whole sequence
    converges to a minimizer.

    Parameters
    ----------
    weight : positive float, or function of k that stays within positive bounds
    """

    weight: Schedule

    _straight = True

    def __post_init__(self) -> None:
        self._settle(weight=check_schedule("weight", self.weight))

    def search(self, line: Line) -> float:
        return _minimize(line, scheduled("weight", self.weight, line.iteration) * line.length**2)


def _minimize(line: Line, stiffness: float) -> float:
    """Find where the slope of ``value(t) + stiffness t^2 / 2`` turns positive.

    Values place a minimizer only to half the digits, so the secant method runs on the slope,
    inside a bracket that values and bisection keep honest.
    """
    low, low_value, high = 0.0, line.start_value, INF
    last, last_slope, stride = 0.0, line.start_slope, INF
    t = min(line.first, line.longest(), -last_slope / stiffness if stiffness else INF)
    state = path_of(line).state
    rounding = NOISE_SPREAD * state.objective.noise_at(state.base)
    for _ in range(_TRIALS):
        value = line.value(t) + 0.5 * stiffness * t * t
        slope = line.slope(t) + stiffness * t
        secant = t - slope * (t - last) / (slope - last_slope) if slope != last_slope else NAN
        level = value <= low_value + rounding
        if level and (abs(secant - t) <= ULPS * EPS * t or slope == 0):
            return t
        if level and slope < 0:
            low, low_value = t, value
        else:
            high = t
        if high - low <= ULPS * EPS * low or low >= min(line.longest(), _FURTHEST * line.first):
            break
        if not state.objective.exact and (high - low) * abs(slope) <= rounding / NOISE_SPREAD:
            return t if level else low  # differences know no more than the values
        if not line.moves(t) and high < INF and low == 0:
            break
        last, last_slope = t, slope
        t = _next_trial(line, t, secant, low, high, stride)
        stride = abs(t - last)
    return low


def _next_trial(
    line: Line, t: float, secant: float, low: float, high: float, stride: float
) -> float:
    if high == INF:
        return min(secant if t < secant < _GROWTH * t else _GROWTH * t, line.longest())
    if low < secant < high and abs(secant - t) < stride:
        return secant
    return 0.5 * (low + high) if low else high / _GROWTH
