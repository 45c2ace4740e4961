"""Find the floor of a valley that is too narrow for differences along the axes.

A measured Hessian is exact only to a share of its largest eigenvalue, so it hides the smallest.
But its eigenvectors make a better frame than the axes: along each, a move can be as long as its own
curvature allows. Each measurement in the last one's frame resolves several more powers of ten.
"""

from contextlib import suppress
from itertools import combinations

import numpy as np

from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, CLEAR_OF_NOISE, EPS, INF
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.objective import value_scale
from fejer._problem.types import Array
from fejer._verdict.examination import Examination
from fejer._verdict.quadratic import DENSE
from fejer._verdict.ray import Ray
from fejer._verdict.verdict import LowerPoint, Verdict

_FIRST_MOVE = 1e-4  # along each axis, relative to its size
_FRAMES = 5  # each resolves up to seven more powers of ten; a level floor takes them all
_MOST_FROM_VALUES = 20  # variables, since a frame then costs their square in calls
_SHARE, _GROWTH = 1e-3, 10.0  # a curved valley allows only a part of Newton's step
_RESOLVED = 1e-4  # curvatures within this ratio of each other are all measured well


def narrow_valley(exam: Examination) -> Verdict | None:
    """Take Newton's step, once a frame resolves all the curvature."""
    near = exam.near
    if exam.requested or not (exam.screen.narrow or (exam.model and exam.model.is_singular)):
        return None
    inside = np.flatnonzero((near.lower < near.x) & (near.x < near.upper))
    most = DENSE if near.objective.exact else _MOST_FROM_VALUES
    if not (near.region.is_box and 1 < len(inside) <= most):
        return None
    near.estimate_noise()
    moves = np.zeros((len(inside), len(near.x)))
    moves[range(len(inside)), inside] = _FIRST_MOVE * near.sizes[inside]
    step, frame = _newton_step(near, moves)
    exam.screen.flat.append(frame[0])  # the softest, for a later stage to follow further
    if not 0 < (length := near.span(step)) < INF:
        return None
    ray = Ray(near, step, exam.negligible)
    ray.follow(length if ray.change(length) < 0 else _SHARE * length, _GROWTH, length)
    if ray.falls():
        ray.doubt()
    if not (ray.falls() and exam.matters(-ray.lowest, length, ABOVE_NOISE * near.noise)):
        return None
    lower = LowerPoint(ray.point(ray.lowest_at))
    with suppress(np.linalg.LinAlgError):  # as when some variables are at their bounds
        lower.hessian_root = np.linalg.inv(frame).T.astype(float)
    return Verdict(reasons.NARROW_VALLEY, lower, cause=exam.cause)


def _newton_step(near: Neighborhood, moves: Array) -> tuple[Array, Array]:
    """Also the last frame, whose rows are conjugate moves of unit curvature, softest first."""
    # At this second difference the noise and the higher derivatives err alike.
    second = np.sqrt(near.noise) * np.sqrt(value_scale(near.value, near.total_reduction))
    step, frame = np.zeros(len(near.x)), moves
    for _ in range(_FRAMES):
        moves = _fitted(near, moves)
        slopes, hessian = (_from_gradients if near.objective.exact else _from_values)(near, moves)
        if not (np.isfinite(hessian).all() and hessian.any()):
            break
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        error = np.abs(hessian - hessian.T).max() if near.objective.exact else near.noise
        floor = ABOVE_NOISE * max(error, EPS * np.abs(values).max())
        turn = (vectors / np.sqrt(np.maximum(np.abs(values), floor))).T
        frame = turn @ moves
        step = -(turn @ slopes) @ frame
        if values[0] > max(CLEAR_OF_NOISE * floor, _RESOLVED * values[-1]):
            break
        moves = np.sqrt(second) * frame
    return step, frame


def _fitted(near: Neighborhood, moves: Array) -> Array:
    """Shortened, so that the sum of any two stays within the bounds both ways."""
    room = np.minimum(near.upper - near.x, near.x - near.lower)
    excess = 2 * np.abs(moves) / np.where(room > 0, room, INF)
    return np.asarray(moves / np.maximum(excess.max(axis=1, keepdims=True), 1.0))


def _from_gradients(near: Neighborhood, moves: Array) -> tuple[Array, Array]:
    ahead, behind = [
        np.array([near.gradient_at(near.project(near.x + move)) for move in side])
        for side in (moves, -moves)
    ]
    return moves @ near.gradient, moves @ (ahead - behind).T / 2


def _from_values(near: Neighborhood, moves: Array) -> tuple[Array, Array]:
    def differences(move: Array) -> tuple[float, float]:
        ahead, behind = [near.value_at(near.project(near.x + way)) for way in (move, -move)]
        return (ahead - behind) / 2, ahead + behind - 2 * near.value

    slopes, seconds = np.array([differences(move) for move in moves]).T
    hessian = np.diag(seconds)
    for i, j in combinations(range(len(moves)), 2):
        both = differences(moves[i] + moves[j])[1]
        hessian[i, j] = hessian[j, i] = (both - seconds[i] - seconds[j]) / 2
    return slopes, hessian
