"""A first guess of the variables' units, from the start and the gradient there.

If a variable's unit shrinks by some factor, both ``|x_i|`` and ``1 / |g_i|`` grow by it. Either
can be large by chance, so the guess is their geometric mean.
"""

from fejer._kernels.scalars import sqrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import NEAR_OVERFLOW

# A slope that is nearly zero by chance lengthens its variable at most this much.
LONGEST = 1e4
# Chance makes starts differ this much, or slopes, but hardly both in opposite ways.
UNEVEN = 100.0
# An entry this far below the largest, with far less effect still, is a zero with rounding in it.
DUST = 1e-6


def starting_lengths(x: Vector, gradient: Vector) -> Vector:
    """Changes of each variable that should matter about equally; 1 for a variable at zero."""
    lengths = Vector(x.size)
    effect = x.abs_dot(gradient) / x.size
    level = x.max_abs()
    for i in range(x.size):
        size = abs(x.get(i))
        if size < DUST * level and 0 < size * abs(gradient.get(i)) < DUST * DUST * effect:
            size = 0.0
        own = size * abs(gradient.get(i))
        lengths.put(
            i, size * min(sqrt(effect / own), LONGEST) if 0 < own < NEAR_OVERFLOW else size or 1.0
        )
    return lengths


def units_differ(x: Vector, gradient: Vector) -> bool:
    """Whether the largest variable has a far gentler slope than the steepest, and far more size."""
    largest = x.argmax_abs()
    steepest = gradient.argmax_abs()
    return (
        abs(x.get(largest)) > UNEVEN * abs(x.get(steepest)) > 0
        and abs(gradient.get(steepest)) > UNEVEN * abs(gradient.get(largest)) > 0
    )
