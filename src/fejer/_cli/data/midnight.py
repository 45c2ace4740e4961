"""Find where times of day pass midnight, and tell that from a series that starts again."""

import numpy as np
from numpy.typing import NDArray

from fejer._cli.data.clock import DAY, HOUR

Times = NDArray[np.int64]

_LONGEST_NIGHT = 12 * HOUR  # across a longer gap, going back is the shorter way
_SAME_START = HOUR  # series that begin this close to each other are repeats
_USUAL_STEP = 1.5  # times the median step; allows for a logger's jitter


def days_passed(times: Times) -> Times:
    """Count the midnights before each time. All are 0 unless that puts the times in order."""
    days, steps = _days_forward(times), np.diff(times)
    is_newest_first = np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0)
    return _days_forward(times[::-1])[::-1] if is_newest_first and not days.any() else days


def _days_forward(times: Times) -> Times:
    steps = np.diff(times)
    falls = steps < 0
    gaps = steps[falls] + DAY
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    is_new_hour = times[1:][falls] < times[0] - _SAME_START
    is_midnight = (gaps <= _LONGEST_NIGHT) & (is_new_hour | (gaps <= _USUAL_STEP * usual))
    return np.concatenate([[0], np.cumsum(falls & is_midnight.all())])
