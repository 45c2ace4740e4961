"""Look along the floor of a valley that is too narrow or curved for a straight ray."""

from fejer._problem.types import INF, Array
from fejer._verdict.curvature import Model
from fejer._verdict.scan import Ray

_CORRECTIONS = 3
_GROWTH = 30.0
_FURTHEST = 1e16


def lower_on_floor(ray: Ray, length: float, model: Model) -> Array | None:
    """Step ever further along the ray, each time down the walls by the model's Newton steps."""
    site = ray.site
    level = 100 * ray.level() + 1e-9 * abs(site.value)
    lowest, best = site.value - level, None
    while length < _FURTHEST:
        point = ray.point(length)
        for _ in range(_CORRECTIONS):
            point = site.settle(point - model.sure_inverse @ site.gradient_at(point))
        value = site.value_at(point)
        if not -INF < value < lowest + 2 * level:
            break
        if value < lowest:
            lowest, best = value, point
        length *= _GROWTH
    return best
