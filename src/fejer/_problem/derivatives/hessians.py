"""The Hessian, and its products, from differences of the gradient."""

import numpy as np
from numpy.typing import NDArray

from fejer._problem.constants import EPS, FAR_ABOVE_NOISE, INF
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.types import Array

_STEP, _CENTRAL_STEP = 1e-7, 1e-6  # the first relative steps
_INEXACT_STEP = 1e-5  # for a product, if the gradient itself comes from differences
_LONGEST = 1e-2  # the longest that noise may force
_SECOND_DIFFERENCE = 1e6  # what a step should add to the value, in units of the noise
_TOO_LARGE = 1e-4  # a step that adds this share of the function's range is no longer local
_UNCHANGED = 1e-10  # a slope that changes by this share of itself shows no curvature
_JUMP = 1e3  # the factor by which a step changes when nothing suggests a better one
# A step is taken again if it should be this much shorter or longer.
_SHORTER, _LONGER = 1e-2, 10.0
_ATTEMPTS = 12


def measure_hessian(
    near: Neighborhood, variables: NDArray[np.intp], central: bool = False
) -> Array:
    """The block of the Hessian for these variables, not yet symmetric."""
    with np.errstate(all="ignore"):
        columns = [_column(near, i, central)[variables] for i in variables]
    return np.array(columns).T


def _column(near: Neighborhood, i: int, central: bool) -> Array:
    """The step adapts, since the variable's size is a guess."""
    room = max(near.upper[i] - near.x[i], near.x[i] - near.lower[i])
    sign = 1.0 if near.upper[i] - near.x[i] >= room else -1.0
    step = min(near.sizes[i] * (_CENTRAL_STEP if central else _STEP), room)
    column = np.zeros(len(near.x))
    growing = True
    for _ in range(_ATTEMPTS if room > 0 else 0):
        column = _quotient(near, i, sign * step)
        if not np.isfinite(column).all():
            step, sign, growing = _SHORTER * step, sign if room < INF else -sign, False
            continue
        factor = _lengthening(near, i, step, abs(column[i]))
        if factor < _SHORTER or (factor > _LONGER and growing and step < room):
            step, growing = min(step * factor, room), factor > 1
            continue
        if central and near.lower[i] <= near.x[i] - sign * step <= near.upper[i]:
            other = _quotient(near, i, -sign * step)
            column = (column + other) / 2 if np.isfinite(other).all() else column
        break
    return column


def _quotient(near: Neighborhood, i: int, step: float) -> Array:
    x = near.x.copy()
    x[i] = np.clip(x[i] + step, near.lower[i], near.upper[i])
    quotient: Array = (near.gradient_at(x) - near.gradient) / (x[i] - near.x[i])
    return quotient


def _lengthening(near: Neighborhood, i: int, step: float, curvature: float) -> float:
    second, wanted = curvature * step * step, _SECOND_DIFFERENCE * near.noise
    scale, slope = abs(near.total_reduction) + abs(near.value), abs(near.gradient[i])
    local = min(scale, 1 + abs(near.value))  # a huge reduction only shows a far start
    if second > max(_TOO_LARGE * local, _JUMP**2 * wanted) and step > _JUMP * EPS * abs(near.x[i]):
        return 1 / _JUMP
    if curvature * step < _UNCHANGED * slope and slope * step < scale:
        return _JUMP  # the variable is far larger than it seems
    if near.objective.exact and near.noise <= FAR_ABOVE_NOISE * EPS * scale:
        return 1.0
    factor = np.sqrt(wanted / second) if second else _JUMP
    return float(max(min(factor, _LONGEST * near.sizes[i] / step), 1.0))


def measure_product(near: Neighborhood, direction: Array) -> Array:
    """The Hessian times ``direction``. Entries that would leave the bounds step backward."""
    product = np.zeros(len(direction))
    if not direction.any():
        return product
    step = (_STEP if near.objective.exact else _INEXACT_STEP) / near.span(direction)
    fits = near.fits(step * direction)
    for part, length in ((direction * fits, step), (direction * (1 - fits), -step)):
        if part.any():
            ahead = near.gradient_at(near.project(near.x + length * part))
            product += (ahead - near.gradient) / length
    return product
