"""The exact line search on the dual function of a projection on rows and bounds."""

import numpy as np

from fejer._problem.constants import INF
from fejer._problem.types import Array

# The median of about this many breakpoints splits the rest evenly enough.
SAMPLE = 64


def step_length(
    z: Array, move: Array, lower: Array, upper: Array, slope: float, limit: float, guess: float
) -> float:
    """The ``t`` up to ``limit`` at which ``move @ clip(z - t * move)`` has fallen by ``slope``.

    If it never falls so far and there is no limit, the ``t`` from which it falls no more.
    """
    enter, span, weight = _passages(z, move, lower, upper)
    # Between the two ends, the variables that were set aside make the slope fall at this rate.
    left, right, rate = 0.0, limit, 0.0
    trial = min(guess, limit)
    while True:
        if trial < INF:
            fall = rate * (trial - left)
            if fall + weight @ np.minimum(np.maximum(trial - enter, 0), span) < slope:
                left, slope = trial, slope - fall
            else:
                right = trial
        leave = enter + span
        passed, throughout = leave <= left, (enter <= left) & (leave >= right)
        settled = np.flatnonzero(passed | throughout)
        slope -= float(weight[settled] @ np.where(passed, span, left - enter)[settled])
        rate += float(weight @ (throughout & ~passed))
        rest = np.flatnonzero(~(passed | throughout) & (enter < right))
        if rest.size == 0:
            break
        enter, span, weight = enter[rest], span[rest], weight[rest]
        trial = _middle_breakpoint(enter, span, left, right)
    if rate > 0:
        return min(left + max(slope, 0.0) / rate, right)
    return right if right < INF else left


def _passages(z: Array, move: Array, lower: Array, upper: Array) -> tuple[Array, Array, Array]:
    """When each variable comes between its bounds, how long it stays, and its curvature there."""
    ahead = ((move > 0) & (z > lower)) | ((move < 0) & (z < upper))
    if not ahead.all():
        place = np.flatnonzero(ahead)
        z, move, lower, upper = z[place], move[place], lower[place], upper[place]
    y = np.minimum(np.maximum(z, lower), upper)
    # The stay is no difference of two times: for a narrow box far away, they would cancel.
    return (z - y) / move, np.maximum((y - lower) / move, (y - upper) / move), move * move


def _middle_breakpoint(enter: Array, span: Array, left: float, right: float) -> float:
    stride = enter.size // SAMPLE + 1
    times = np.concatenate([enter[::stride], enter[::stride] + span[::stride]])
    times = np.sort(times[(left < times) & (times < right)])
    return float(times[times.size // 2])
