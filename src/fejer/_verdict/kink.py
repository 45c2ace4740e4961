"""Tell a kink from a smooth minimum by how the function's bend shrinks with the step."""

import numpy as np

from fejer._problem.types import NAN, Array
from fejer._verdict.site import Site

_LENGTHS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
# A step 10 times shorter leaves the bend of noise as it is, divides that of a kink by 10, and
# that of a smooth function by 100.
_NOISE, _KINKED, _SMOOTH = 2.5, 25.0, 250.0

ADVICE = "Write a maximum with fejer.minimax, or an absolute value with penalty=."
POLE = (
    "The function falls ever more steeply into a pole at x, as a logarithm does at 0, so it has no "
    "minimum there. Add a bound or a penalty that keeps x away from it."
)


def has_pole(site: Site) -> bool:
    """Toward a minimum, equal factors in the distance gain ever less. Toward a pole they do not."""
    direction = site.scatter(8) * site.free()
    for way in (direction, -direction):
        way = way * ((site.lower <= site.x + 1e-3 * way) & (site.x + 1e-3 * way <= site.upper))
        far, middle, near = (
            site.value_at(site.settle(site.x + length * way)) for length in (1e-3, 1e-6, 1e-9)
        )
        gains = far - middle, middle - near, near - site.value
        if min(gains) > 100 * site.objective.noise(site.value) and gains[1] > 0.7 * gains[0]:
            return True
    return False


def has_kink(site: Site) -> bool:
    """A kink at x shows down to the shortest step. One beside x shows until the step no longer
    reaches it, and then the bend collapses. A rounded corner turns smooth without a collapse."""
    direction = site.scatter(7)
    middle = site.smooth_at(site.x)
    longer, kinked = NAN, 0
    for length in _LENGTHS:
        bend = _bend(site, length * direction, middle)
        ratio, longer = longer / max(bend, 10 * site.noise, 1e-300), bend
        if kinked and ratio > _SMOOTH:
            return True
        if bend <= 30 * site.noise:
            break
        if _NOISE < ratio < _KINKED:
            kinked += 1
        elif not _KINKED <= ratio < 80:
            kinked = 0
    return kinked >= 2


def _bend(site: Site, step: Array, middle: float) -> float:
    """The size of the second difference, for the variables that have room."""
    step = step * ((site.x - np.abs(step) >= site.lower) & (site.x + np.abs(step) <= site.upper))
    ends = [site.settle(site.x + sign * step) for sign in (-1, 1)]
    # Where the region bends the steps, the gradient's share of that is no bend of f.
    tilt = float(site.gradient @ (ends[0] + ends[1] - 2 * site.x))
    bend = abs(site.smooth_at(ends[0]) + site.smooth_at(ends[1]) - 2 * middle - tilt)
    return bend if bend > 1e-2 * abs(tilt) else 0.0  # or it may be the gradient's error
