"""Measure the noise in a function's values, after Moré and Wild.

On a short, evenly spaced row of points a smooth function is a polynomial of low degree, which
high differences remove. What is left is rounding, single precision, or simulation noise.
"""

from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import ABOVE_NOISE, CLEAR_OF_NOISE, EPS, FAR_ABOVE_NOISE, NAN
from fejer._problem.derivatives.differences import Evaluator

POINTS, ORDER = 7, 3  # of the row, and of the differences
VARIANCE = 20.0  # of a third difference of independent errors: 1 + 9 + 9 + 1 times their own
# The row's relative length: the third derivative contributes its cube, which is below rounding.
FIRST_LENGTH, LONGEST = 7e-6, 0.1
RESPACING = 100.0  # the factor by which a row that shows no noise changes its length
SHORTENING = 0.03  # of the row that confirms noise
PERSISTING = 0.2  # noise keeps at least this share of its level there; kinks and features fade
ATTEMPTS = 5
TOO_FINE, TOO_COARSE = -1.0, -2.0  # what `_level` returns when the row's spacing is wrong


def measure_noise(function: Evaluator, x: Vector, value: float, sizes: Sizes) -> float:
    """The standard deviation of the noise near ``x``: 0 if none shows, NaN if none can be had."""
    values = Vector(POINTS)
    length = FIRST_LENGTH
    level = previous = magnitude = 0.0
    factor = RESPACING
    for _ in range(ATTEMPTS):
        _sample(function, x, sizes, length, values)
        magnitude = values.max_abs()
        level = _level(values)
        if level >= 0:
            break
        if level + previous == TOO_FINE + TOO_COARSE:  # the right spacing lies between
            factor = sqrt(factor)
        previous = level
        length *= factor if level == TOO_FINE else 1 / factor
        if length > LONGEST:
            break
    if level > FAR_ABOVE_NOISE * EPS * magnitude:  # it might be a feature of the function
        level = _confirm(function, x, sizes, length, level)
    elif level <= CLEAR_OF_NOISE * EPS * magnitude > CLEAR_OF_NOISE * EPS * abs(value):
        level *= abs(value) / magnitude  # the rounding of larger values says nothing of this one
    return max(level, 0.0) if isfinite(magnitude) else NAN


def _confirm(function: Evaluator, x: Vector, sizes: Sizes, length: float, level: float) -> float:
    values = Vector(POINTS)
    for _ in range(ATTEMPTS):
        length *= -SHORTENING
        _sample(function, x, sizes, length, values)
        other = _level(values)
        if other == TOO_FINE:  # the values move in steps
            break
        if other > CLEAR_OF_NOISE * level:  # noise is on every row, so this one met a kink
            break
        if other > PERSISTING * level:
            return 0.5 * (level + other)
        level = other if other >= 0 else SHORTENING * level
        if level <= FAR_ABOVE_NOISE * EPS * values.max_abs():
            break
    return level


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
        if (values.get(k) > 0) != (values.get(k + 1) > 0):  # a smooth remainder keeps its sign
            return level
    return level if level <= ABOVE_NOISE * EPS * scale else TOO_COARSE
