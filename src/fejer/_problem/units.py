"""A first guess of the variables' units, from the start and the value and gradient there.

If a variable's unit shrinks by some factor, both its size and ``1 / |g_i|`` grow by it. Either
can be large by chance, so the guess is their geometric mean.
"""

from fejer._kernels.box import Box
from fejer._kernels.scalars import sqrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import FIRST_FALL, FIRST_MOVE, NARROWEST, NEAR_OVERFLOW

# A slope that is nearly zero by chance lengthens its variable at most this much. A named method
# cannot choose its units again, and so allows far more.
LONGEST, NAMED_LONGEST = 4.0, 1e4
# Chance makes starts differ this much, or slopes, but hardly both in opposite ways.
UNEVEN = 100.0
# Between two bounds, a variable has this share of their distance, if that is at most so many times
# its own size: bounds that are further apart only stand for none.
OF_BOX, ROOMY = 0.25, 30.0
# Slopes times x that make this many times the value show an offset: neither a power of x nor a
# value that is small by chance is likely to give as much.
SHIFTED = 300.0
# An entry this far below the largest, with far less effect still, is a zero with rounding in it.
DUST = 1e-6


def starting_sizes(x: Vector, gradient: Vector, box: Box | None, value: float) -> Vector:
    """``|x|``, or 1 at zero, but no more than a move whose effect is a few times the ``value``.

    So a variable far from its origin is measured by the function. A ``value`` of 0 says nothing.
    """
    change = FIRST_FALL / FIRST_MOVE * abs(value)
    sizes = Vector(x.size)
    effect = x.abs_dot(gradient) / x.size
    level = x.max_abs()
    for i in range(x.size):
        size, slope = abs(x.get(i)), abs(gradient.get(i))
        if size == 0 or (size < DUST * level and 0 < size * slope < DUST * DUST * effect):
            size = 1.0
        if (
            box is not None
            and 0 < OF_BOX * (room := box.upper.get(i) - box.lower.get(i)) < ROOMY * size
        ):
            size = max(size, OF_BOX * room)
        if size * slope > change > 0:
            size = max(change / slope, NARROWEST * size)
        sizes.put(i, size)
    return sizes


def is_shifted(x: Vector, gradient: Vector, value: float) -> bool:
    """Whether the magnitudes of the variables have far more effect than the function has value."""
    return x.abs_dot(gradient) > SHIFTED * abs(value) > 0


def starting_lengths(
    x: Vector, gradient: Vector, box: Box | None, value: float, adaptive: bool
) -> Vector:
    """Changes of each variable that should matter about equally."""
    lengths = starting_sizes(x, gradient, box, value)
    effect = lengths.abs_dot(gradient) / x.size
    for i in range(x.size):
        length = lengths.get(i)
        own = length * abs(gradient.get(i))
        if 0 < own < NEAR_OVERFLOW and x.get(i) != 0:
            length *= min(sqrt(effect / own), LONGEST if adaptive else NAMED_LONGEST)
        lengths.put(i, length)
    return lengths


def units_differ(x: Vector, gradient: Vector) -> bool:
    """Whether the largest variable has a far gentler slope than the steepest, and far more size."""
    largest = x.argmax_abs()
    steepest = gradient.argmax_abs()
    return (
        abs(x.get(largest)) > UNEVEN * abs(x.get(steepest)) > 0
        and abs(gradient.get(steepest)) > UNEVEN * abs(gradient.get(largest)) > 0
    )
