"""Measure the noise in a function's values, after Moré and Wild.

On a short, evenly spaced row of points a smooth function is a polynomial of low degree, which
high differences remove. What is left is rounding, single precision, or simulation noise.
"""

from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.region import Region
from fejer._problem.types import EPS, NAN

POINTS = 7
# The row's relative length: the third derivative contributes its cube, which is below rounding.
FIRST_LENGTH = 7e-6
LONGEST = 0.1
ATTEMPTS = 5
# Noise this far above rounding might be a feature of the function, and must be confirmed.
LOUD = 1e3
# What `_listen` returns when the row's spacing is wrong.
TOO_FINE = -1.0
TOO_COARSE = -2.0


class Sampler:
    """A function that can be evaluated on a region."""

    region: Region

    def value(self, x: Vector) -> float:
        raise NotImplementedError


def measure_noise(sampler: Sampler, x: Vector, value: float, sizes: Sizes) -> float:
    """The standard deviation of the noise near ``x``: 0 if none shows, NaN if none can be had."""
    values = Vector(POINTS)
    length = FIRST_LENGTH
    level = previous = magnitude = 0.0
    factor = 100.0
    for _ in range(ATTEMPTS):
        _sample(sampler, x, sizes, length, values)
        magnitude = values.max_abs()
        level = _listen(values)
        if level >= 0:
            break
        if level + previous == TOO_FINE + TOO_COARSE:  # the right spacing lies between
            factor = sqrt(factor)
        previous = level
        length *= factor if level == TOO_FINE else 1 / factor
        if length > LONGEST:
            break
    if level > LOUD * EPS * magnitude:
        level = _confirm(sampler, x, sizes, length, level)
    elif level <= 100 * EPS * magnitude > 100 * EPS * abs(value):
        level *= abs(value) / magnitude  # the rounding of larger values says nothing of this one
    return max(level, 0.0) if isfinite(magnitude) else NAN


def _confirm(sampler: Sampler, x: Vector, sizes: Sizes, length: float, level: float) -> float:
    """Noise is as loud on a shorter row. Kinks and narrow features fade."""
    values = Vector(POINTS)
    for _ in range(ATTEMPTS):
        length *= -0.03
        _sample(sampler, x, sizes, length, values)
        other = _listen(values)
        if other == TOO_FINE:  # the values move in steps
            break
        if other > 0.2 * level:
            return 0.5 * (level + other)
        level = other if other >= 0 else 0.03 * level
        if level <= LOUD * EPS * values.max_abs():
            break
    return level


def _sample(sampler: Sampler, x: Vector, sizes: Sizes, length: float, values: Vector) -> None:
    """Evaluate on a row that leads away from ``x``, which is left out in case it is a kink."""
    region = sampler.region
    step = Vector(x.size)
    point = Vector(x.size)
    sizes.scatter(step, 1, False)
    step.assign_scaled(length, step)
    if region.box is not None:
        region.box.turn_inward(x, step)
    point.assign_moved(x, 1.0, step)
    region.settle(point)
    step.assign_moved(point, -1.0, x)
    for k in range(POINTS):
        point.assign_moved(x, (k + 1.0) / POINTS, step)
        if region.box is not None:
            region.box.clip(point)
        values.put(k, sampler.value(point))


def _listen(values: Vector) -> float:
    """The noise in the third differences of ``values``, which are overwritten."""
    scale = values.max_abs()
    if not isfinite(scale):
        return TOO_COARSE
    repeats = 0
    for order in range(1, 4):
        for k in range(POINTS - order):
            values.put(k, values.get(k + 1) - values.get(k))
            repeats += order == 1 and values.get(k) == 0
        values.put(POINTS - order, 0.0)
    if 2 * repeats >= POINTS - 1:
        return TOO_FINE
    alternations = 0
    for k in range(POINTS - 4):
        alternations += (values.get(k) > 0) != (values.get(k + 1) > 0)
    # A third difference of independent errors has 1 + 9 + 9 + 1 times their variance.
    level = values.norm() / sqrt(20.0 * (POINTS - 3))
    return level if alternations or level <= 10 * EPS * scale else TOO_COARSE
