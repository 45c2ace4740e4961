"""Measure the noise in a function's values, after Moré and Wild.

On a short, evenly spaced row of points a smooth function is a polynomial of low degree, which
high differences remove. What is left is rounding, single precision, or simulation noise.

An adaptive integrator or an inner iteration is smooth on so short a row, but jumps every so often.
When a solver stalls and such a jump is near, far longer rows show how rough the function is.
"""

from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import (
    ABOVE_NOISE,
    CLEAR_OF_NOISE,
    EPS,
    FAR_ABOVE_NOISE,
    INF,
    NAN,
    NOISE_SPREAD,
)
from fejer._problem.derivatives.differences import Evaluator
from fejer._problem.derivatives.jumps import find_jump

POINTS, ORDER = 7, 3  # of the row, and of the differences
VARIANCE = 20.0  # of a third difference of independent errors: 1 + 9 + 9 + 1 times their own
# The row's relative length: the third derivative contributes its cube, which is below rounding.
FIRST_LENGTH, LONGEST = 7e-6, 0.1
RESPACING = 100.0  # the factor by which a row that shows no noise changes its length
SHORTENING = 0.03  # of the row that confirms noise
PERSISTING = 0.2  # noise keeps at least this share of its level there; kinks and features fade
ATTEMPTS = 5
NARROWED = 10.0  # an x this many times its measured size hints at large terms that cancel
ROUGH_LENGTH = 2e-2  # of the rows that show roughness
SLIGHT_JUMP = 1e-2  # a lone jump within this share of the value is an error of that value
SPLITTER, SINGLE_ROUNDING = 2.0**29 + 1, 2.0**-25  # the first cuts a double to 24 bits (Veltkamp)
TOO_FINE, TOO_COARSE = -1.0, -2.0  # what `_level` returns when the row's spacing is wrong


def measure_noise(function: Evaluator, x: Vector, value: float, sizes: Sizes) -> float:
    """The standard deviation of the noise near ``x``: 0 if none shows, NaN if none can be had."""
    level = _fine_noise(function, x, value, sizes)
    if level <= CLEAR_OF_NOISE * EPS * abs(value) and sizes.span(x) > NARROWED:
        level = max(level, _cancellation(function, x, sizes))
    least = function.rough_from
    searches = function.stalled and not function.is_rough()
    if searches and (jump := find_jump(function, x, sizes, level + EPS * abs(value))):
        least = 0.0
        level = max(level, jump / NOISE_SPREAD) if jump < SLIGHT_JUMP * abs(value) else level
    if least < INF and (rough := _roughness(function, x, sizes, max(level, least))):
        function.rough_from, level = 0.0, rough
    return level


def _roughness(function: Evaluator, x: Vector, sizes: Sizes, least: float) -> float:
    """The level on long rows, if two of them show more than ``least``: one may meet a wall."""
    ahead, behind = _row(function, x, sizes, ROUGH_LENGTH), _row(function, x, sizes, -ROUGH_LENGTH)
    if min(ahead, behind) <= least:
        return 0.0
    return min(sqrt(ahead * behind), ABOVE_NOISE * min(ahead, behind))


def _cancellation(function: Evaluator, x: Vector, sizes: Sizes) -> float:
    """The rounding of large terms that cancel, which stand still on the first row.

    A small value makes the sizes small. The terms are as large as the curvature over all of ``x``.
    """
    values, span = Vector(POINTS), sizes.span(x)
    length = min(FIRST_LENGTH * span, LONGEST)
    _sample(function, x, sizes, length, values)
    bend = values.get(0) - 2 * values.get(POINTS // 2) + values.get(POINTS - 1)
    level = _level(values)
    if not 0 < level < ABOVE_NOISE * EPS * abs(bend) * (2 * span / length) ** 2:
        return 0.0
    other = _row(function, x, sizes, -PERSISTING * length)
    return min(level, other) if other > PERSISTING * PERSISTING * level else 0.0


def _row(function: Evaluator, x: Vector, sizes: Sizes, length: float) -> float:
    """The noise on a long row, beyond the rounding of its values, which may be far larger."""
    values = Vector(POINTS)
    _sample(function, x, sizes, length, values)
    rounding = CLEAR_OF_NOISE * EPS * values.max_abs()
    level = _level(values)
    return level if level > rounding else 0.0


def _fine_noise(function: Evaluator, x: Vector, value: float, sizes: Sizes) -> float:
    values = Vector(POINTS)
    length = FIRST_LENGTH
    level = previous = magnitude = rounding = 0.0
    factor = RESPACING
    for _ in range(ATTEMPTS):
        _sample(function, x, sizes, length, values)
        magnitude, rounding = values.max_abs(), rounding or _single_rounding(values, value)
        level = _level(values)
        if level >= 0:
            break
        if level + previous == TOO_FINE + TOO_COARSE:  # the right spacing lies between
            factor = sqrt(factor)
        previous = level
        length *= factor if level == TOO_FINE else 1 / factor
        if not FAR_ABOVE_NOISE * EPS * sizes.span(x) < length <= LONGEST:  # x itself is rounded
            break
    if level > FAR_ABOVE_NOISE * EPS * magnitude:  # it might be a feature of the function
        level = _confirm(function, x, sizes, length, level)
    elif level <= CLEAR_OF_NOISE * EPS * magnitude > CLEAR_OF_NOISE * EPS * abs(value):
        level *= abs(value) / magnitude  # the rounding of larger values says nothing of this one
    return max(level, rounding) if isfinite(magnitude) else NAN


def _single_rounding(values: Vector, value: float) -> float:
    """The rounding of ``value`` if the row's values differ, and all fit in single precision."""
    for k in range(POINTS):
        entry = values.get(k)
        split = SPLITTER * entry
        if split - (split - entry) != entry:
            return 0.0
    return SINGLE_ROUNDING * abs(value) if values.get(0) != values.get(POINTS - 1) else 0.0


def _confirm(function: Evaluator, x: Vector, sizes: Sizes, length: float, level: float) -> float:
    values = Vector(POINTS)
    for _ in range(ATTEMPTS):
        length *= -SHORTENING
        _sample(function, x, sizes, length, values)
        other = _level(values)
        # The values may move in steps. Noise is on every row, so a far higher level is a kink.
        if other == TOO_FINE or other > CLEAR_OF_NOISE * level:
            return level
        if other > PERSISTING * level:
            return 0.5 * (level + other)
        level = other if other >= 0 else SHORTENING * level
        if level <= FAR_ABOVE_NOISE * EPS * values.max_abs():
            return level
    return 0.0  # it has faded on every row


def _sample(function: Evaluator, x: Vector, sizes: Sizes, length: float, values: Vector) -> None:
    """Evaluate on a row that leads away from ``x``, which is left out in case it is a kink."""
    region = function.region
    point = Vector(x.size)
    step = region.probe_vector(sizes, 1)
    step.assign_scaled(length, step)
    point.assign_moved(x, 1.0, step)
    region.project(point)
    step.assign_moved(point, -1.0, x)
    for k in range(POINTS):
        point.assign_moved(x, (k + 1.0) / POINTS, step)
        if region.box is not None:
            region.box.clip(point)
        values.put(k, function.value(point))


def _level(values: Vector) -> float:
    """The noise in the third differences of ``values``, which are overwritten."""
    scale = values.max_abs()
    if not isfinite(scale):
        return TOO_COARSE
    repeats = 0.0  # as floats, these counts stay in C
    for order in range(1, ORDER + 1):
        for k in range(POINTS - order):
            values.put(k, values.get(k + 1) - values.get(k))
            if order == 1 and values.get(k) == 0:
                repeats += 1
        values.put(POINTS - order, 0.0)
    if 2 * repeats >= POINTS - 1:
        return TOO_FINE
    level = values.norm() / sqrt(VARIANCE * (POINTS - ORDER))
    for k in range(POINTS - ORDER - 1):
        this, following = values.get(k), values.get(k + 1)
        if not ((this > 0 and following > 0) or (this < 0 and following < 0)):  # as if smooth
            return level
    return level if level <= ABOVE_NOISE * EPS * scale else TOO_COARSE
