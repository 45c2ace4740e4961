"""Tell a kink from a smooth minimum by how the function's bend shrinks with the step."""

import numpy as np

from fejer._verdict.site import Site

_LENGTHS = (1e-4, 1e-6, 1e-8)
# A step 100 times shorter leaves the bend of noise as it is, divides that of a kink by 100, and
# that of a smooth function by 10,000.
_LEAST_RATIO, _MOST_RATIO = 5.0, 300.0

ADVICE = "Write a maximum with fejer.minimax, or an absolute value with penalty=."


def has_kink(site: Site) -> bool:
    direction = site.scatter(7)
    reach = _LENGTHS[0] * site.sizes
    direction[(site.x - reach < site.lower) | (site.x + reach > site.upper)] = 0.0
    middle = site.smooth_at(site.x)
    longer = np.nan
    for length in _LENGTHS:
        ends = [site.settle(site.x + sign * length * direction) for sign in (-1, 1)]
        # Where the region bends the steps, the gradient's share of that is no bend of f.
        tilt = float(site.gradient @ (ends[0] + ends[1] - 2 * site.x))
        bend = site.smooth_at(ends[0]) + site.smooth_at(ends[1]) - 2 * middle - tilt
        if abs(bend) <= 30 * site.noise:
            return False
        if _LEAST_RATIO < longer / bend < _MOST_RATIO:
            return True
        longer = bend
    return False
