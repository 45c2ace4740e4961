"""The Hessian from differences of the gradient, and the quadratic model that it gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fejer._problem.types import EPS, INF, Array
from fejer._verdict.site import Site

# Relative steps: the first for an exact gradient, and the longest that noise may force.
_STEP = 1e-7
_LONGEST = 1e-2
# A step should bend the function by this multiple of the noise.
_BEND = 1e6
_ATTEMPTS = 12
# Eigenvalues of the Hessian scaled to a unit diagonal that are smaller than this may be zero.
_DOUBTFUL = 1e-7
_MOST_LEADS = 3


def measure_hessian(site: Site, variables: NDArray[np.intp], central: bool = False) -> Array:
    """The block of the Hessian for these variables, not yet symmetric."""
    with np.errstate(all="ignore"):
        columns = [_column(site, i, central)[variables] for i in variables]
    return np.array(columns).T


def _column(site: Site, i: int, central: bool) -> Array:
    """The step adapts, since the variable's size is a guess."""
    room = max(site.upper[i] - site.x[i], site.x[i] - site.lower[i])
    sign = 1.0 if site.upper[i] - site.x[i] >= room else -1.0
    step = min(site.sizes[i] * _STEP * (10 if central else 1), room)
    column = np.zeros(len(site.x))
    growing = True
    for _ in range(_ATTEMPTS if room > 0 else 0):
        column = _quotient(site, i, sign * step)
        if not np.isfinite(column).all():
            step, sign, growing = 1e-2 * step, sign if room < INF else -sign, False
            continue
        factor = _lengthening(site, i, step, abs(column[i]))
        if factor < 1e-2 or (factor > 10 and growing and step < room):
            step, growing = min(step * factor, room), factor > 1
            continue
        if central and site.lower[i] <= site.x[i] - sign * step <= site.upper[i]:
            other = _quotient(site, i, -sign * step)
            column = (column + other) / 2 if np.isfinite(other).all() else column
        break
    return column


def _quotient(site: Site, i: int, step: float) -> Array:
    x = site.x.copy()
    x[i] = np.clip(x[i] + step, site.lower[i], site.upper[i])
    quotient: Array = (site.gradient_at(x) - site.gradient) / (x[i] - site.x[i])
    return quotient


def _lengthening(site: Site, i: int, step: float, curvature: float) -> float:
    bend = curvature * step * step
    scale = abs(site.fall) + abs(site.value)
    if bend > max(1e-4 * scale, 1e6 * _BEND * site.noise) and step > 1e3 * EPS * abs(site.x[i]):
        return 1e-3
    if curvature * step < 1e-10 * abs(site.gradient[i]) and abs(site.gradient[i]) * step < scale:
        return 1e3  # the slope has not changed at all: the variable is far larger than it seems
    if site.objective.exact and site.noise <= 1e3 * EPS * scale:
        return 1.0
    wanted = np.sqrt(_BEND * site.noise / bend) if bend else 1e3
    return float(max(min(wanted, _LONGEST * site.sizes[i] / step), 1.0))


def measure_product(site: Site, direction: Array) -> Array:
    """The Hessian times ``direction``. Entries that would leave the bounds step backward."""
    product = np.zeros(len(direction))
    if not direction.any():
        return product
    step = (_STEP if site.objective.exact else 100 * _STEP) / site.span(direction)
    ahead = site.x + step * direction
    fits = (site.lower <= ahead) & (ahead <= site.upper)
    for part, length in ((direction * fits, step), (direction * ~fits, -step)):
        if part.any():
            product += (
                site.gradient_at(site.settle(site.x + length * part)) - site.gradient
            ) / length
    return product


@dataclass
class Model:
    """The quadratic model on the free variables, with curvature replaced by its magnitude."""

    step: Array  # to its minimizer
    sure_step: Array  # the part of that along well-determined curvature
    sure_inverse: Array  # the inverse Hessian on that part
    leads: list[Array]  # directions of negative or doubtful curvature
    root: Array  # A'A is its Hessian, for all variables


def fit_model(site: Site) -> Model | None:
    """None if the gradient is not finite nearby."""
    free = np.flatnonzero(site.free())
    hessian = measure_hessian(site, free, central=True)
    if not (free.size and np.isfinite(hessian).all()):
        return None
    guess = np.maximum(np.abs(site.gradient) * site.sizes, site.noise + 1e-300) / site.sizes**2
    weights = np.sqrt(guess)
    weights[free] = np.sqrt(np.where(np.diag(hessian), np.abs(np.diag(hessian)), guess[free]))
    scaled = hessian / weights[free] / weights[free, np.newaxis]
    if not np.isfinite(scaled).all():
        return None
    values, vectors = np.linalg.eigh((scaled + scaled.T) / 2)
    doubtful = values < max(_DOUBTFUL, np.max(np.abs(scaled - scaled.T)))
    magnitudes = np.maximum(np.abs(values), 100 * EPS)
    directions = np.zeros((len(site.x), len(free)))
    directions[free] = vectors / weights[free, np.newaxis]
    shares = -(site.gradient @ directions) / magnitudes
    root = np.diag(weights)
    root[np.ix_(free, free)] = (vectors * np.sqrt(magnitudes)).T * weights[free]
    leads = list(directions.T[doubtful][:_MOST_LEADS])
    if not leads:  # scaling hides a variable that has hardly any curvature of its own
        softest = free[np.argmin(weights[free] * site.sizes[free])]
        leads = [np.eye(1, len(site.x), softest)[0]]
    inverse = (directions * (~doubtful / magnitudes)) @ directions.T
    return Model(directions @ shares, -inverse @ site.gradient, inverse, leads, root)
