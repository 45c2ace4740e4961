"""The quadratic model that a measured Hessian gives."""

from dataclasses import dataclass

import numpy as np

from fejer._problem.constants import CLEAR_OF_NOISE, EPS, NEAR_UNDERFLOW
from fejer._problem.derivatives.hessians import measure_hessian
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.types import Array

DENSE = 200  # up to this many variables the whole Hessian is measured
_CENTRAL = 20  # from values, both sides of more variables would cost more than the whole run
_SINGULAR = 1e-7  # a smaller eigenvalue, of the Hessian scaled to a unit diagonal, may be zero
_MOST_FLAT = 3  # each flat direction costs two rays


@dataclass
class Quadratic:
    """The model on the free variables, with curvature replaced by its magnitude."""

    step: Array  # to its minimizer
    sure_step: Array  # the part of that along well-determined curvature
    is_singular: bool  # as far as the measurement can tell
    flat: list[Array]  # directions whose curvature is negative or may be zero
    root: Array  # A'A is its Hessian, for all variables


def measure_quadratic(near: Neighborhood) -> Quadratic | None:
    """None on a set, with too many variables, or if the gradient is not finite nearby."""
    if not near.region.is_box or len(near.x) > DENSE:
        return None
    free = np.flatnonzero(near.free())
    hessian = measure_hessian(near, free, central=near.objective.exact or len(free) <= _CENTRAL)
    if not (free.size and np.isfinite(hessian).all()):
        return None
    guess = np.maximum(np.abs(near.gradient) * near.sizes, near.noise + NEAR_UNDERFLOW)
    guess /= near.sizes**2
    weights = np.sqrt(guess)
    weights[free] = np.sqrt(np.where(np.diag(hessian), np.abs(np.diag(hessian)), guess[free]))
    scaled = hessian / weights[free] / weights[free, np.newaxis]
    if not np.isfinite(scaled).all():
        return None
    values, vectors = np.linalg.eigh((scaled + scaled.T) / 2)
    unsure = values < max(_SINGULAR, np.max(np.abs(scaled - scaled.T)))
    magnitudes = np.maximum(np.abs(values), CLEAR_OF_NOISE * EPS)
    directions = np.zeros((len(near.x), len(free)))
    directions[free] = vectors / weights[free, np.newaxis]
    shares = -(near.gradient @ directions) / magnitudes
    root = np.diag(weights)
    root[np.ix_(free, free)] = (vectors * np.sqrt(magnitudes)).T * weights[free]
    flat = list(directions.T[unsure][:_MOST_FLAT])
    if not flat:  # scaling hides a variable that has hardly any curvature of its own
        softest = free[np.argmin(weights[free] * near.sizes[free])]
        flat = [np.eye(1, len(near.x), softest)[0]]
    sure_step = directions @ (shares * ~unsure)
    return Quadratic(directions @ shares, sure_step, bool(unsure.any()), flat, root)
