"""The stages that tell a kink or a pole from a smooth minimum, by how values scale."""

import numpy as np

from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, CLEAR_OF_NOISE, NAN, NEAR_UNDERFLOW
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.run import ROUNDING_OF_X
from fejer._problem.types import Array
from fejer._verdict.examination import Examination
from fejer._verdict.verdict import Verdict

_POLE_SEED, _KINK_SEED = 8, 7  # of the probe vectors
_POLE_LONGEST, _POLE_SHORTEST = 1e-3, 1e-9  # three lengths, in equal ratios, span these
_UNDIMINISHED = 0.7  # toward a pole, each of those gains at least this share of the one before
_LAST = 10.0  # the move to x itself gains this many times what it would on a plain slope
_KINK_LENGTHS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
# A step 10 times shorter leaves the second difference of noise as it is, divides that of a kink by
# 10, and that of a smooth function by 100. These ratios part them; above the last, it collapsed.
_NOISY, _KINKED, _SMOOTH, _COLLAPSED = 2.5, 25.0, 80.0, 250.0
_MANY_KINKS = 3  # this many such ratios will do, whatever follows: kinks may lie side by side
_MEASURABLE = 30.0  # a second difference is worth comparing from this multiple of the noise
_TILT_ERROR = 1e-2  # the gradient may be off by this share


def pole(exam: Examination) -> Verdict | None:
    """Toward a minimum, equal factors in the distance gain ever less. Toward a pole they do not."""
    near = exam.near
    moved = near.x != exam.run.start.array  # the size of any other variable is a guess
    direction = near.probe_vector(_POLE_SEED) * near.free() * (moved if moved.any() else 1.0)
    shortest = max(_POLE_SHORTEST, ROUNDING_OF_X * near.span(near.x))
    factor = np.sqrt(shortest / _POLE_LONGEST)
    for way in (direction, -direction):
        way = _POLE_LONGEST * way * near.fits(_POLE_LONGEST * way)
        far, middle = [near.value_at(near.project(near.x + share * way)) for share in (1, factor)]
        if not middle - near.value > _UNDIMINISHED * (far - middle) > 0:
            continue
        close = near.value_at(near.project(near.x + factor * factor * way))
        gains = -np.diff([far, middle, close, near.value])
        steepens = gains[1] > _UNDIMINISHED * gains[0] and gains[2] > _LAST * factor * gains[1]
        if steepens and _is_clear(near, gains.min()):
            return Verdict(reasons.POLE)
    return None


def _is_clear(near: Neighborhood, gain: float) -> bool:
    """Values that are rounded coarsely, as in single precision, also fall in equal steps."""
    if gain > CLEAR_OF_NOISE * near.objective.noise(near.value):
        near.estimate_noise()
    return gain > CLEAR_OF_NOISE * near.objective.noise(near.value)


def kink(exam: Examination) -> Verdict | None:
    """A kink at x shows down to the shortest step. One beside x shows until the step no longer
    reaches it, and then collapses. A rounded corner turns smooth without a collapse."""
    near = exam.near
    direction = near.probe_vector(_KINK_SEED)
    middle = near.smooth_at(near.x)
    longer, kinked = NAN, 0
    for length in _KINK_LENGTHS:
        second = _second_difference(near, length * direction, middle)
        ratio, longer = longer / max(second, ABOVE_NOISE * near.noise, NEAR_UNDERFLOW), second
        if kinked and ratio > _COLLAPSED:
            return Verdict(reasons.KINK)
        if second <= _MEASURABLE * near.noise:
            break
        if _NOISY < ratio < _KINKED:
            kinked += 1
            if kinked == _MANY_KINKS:
                break
        elif not _KINKED <= ratio < _SMOOTH:
            kinked = 0
    return Verdict(reasons.KINK) if kinked >= 2 else None


def _second_difference(near: Neighborhood, step: Array, middle: float) -> float:
    """Its size, for the variables that have room."""
    step = step * near.fits(step) * near.fits(-step)
    ends = [near.project(near.x + sign * step) for sign in (-1, 1)]
    # Where the region turns the steps aside, the gradient's share of that is no curvature of f.
    tilt = float(near.gradient @ (ends[0] + ends[1] - 2 * near.x))
    second = abs(near.smooth_at(ends[0]) + near.smooth_at(ends[1]) - 2 * middle - tilt)
    return second if second > _TILT_ERROR * abs(tilt) else 0.0
