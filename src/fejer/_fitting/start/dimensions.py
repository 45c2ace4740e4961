"""The units of each parameter, measured from the model alone.

If the unit of x changes, the parameters can make up for it: a width grows with x, a rate shrinks,
an exponent stays. To first order that is a linear system, whose solution holds each parameter's
power of x. The same goes for the unit of y, and for the origin of x, which only a position follows.
It is solved at points where everything is near 1, so that no term has died out.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fejer._fitting.predictors import columns_of, with_columns
from fejer._fitting.start.trials import Trials
from fejer._problem.constants import NAN
from fejer._problem.types import Array

_POINTS, _VOTES = 5, 3  # a power is known if so many of the points agree on it
_PREDICTORS, _VALUES = (0.3, 3.5), (0.6, 2.2)  # the ranges of those points
_STEP = 1e-5
_RANK, _MISFIT = 1e-9, 1e-5  # relative singular value and residual of the linear system
_NEAR_HALF = 0.05  # powers are multiples of a half, within this


@dataclass(frozen=True, eq=False)
class Dimensions:
    """NaN stands for unknown. ``of_x`` and ``follows`` have a row for each predictor.

    ``probes`` are the predictors and parameters at which the model had values.
    """

    of_x: Array
    of_y: Array
    follows: Array  # 1 for a position
    probes: list[tuple[Any, Array]]


def measure_dimensions(trials: Trials, count: int) -> Dimensions:
    data, random = trials.data, np.random.default_rng(0)
    given = columns_of(data.x, data.shape)
    votes, probes = [], []
    for _ in range(_POINTS):
        columns = [_moved_near_one(column) for column in given]
        values = random.uniform(*_VALUES, count)
        if (powers := _powers(trials, columns, values)) is not None:
            votes.append(powers)
            probes.append((with_columns(data.x, data.shape, columns), values))
    agreed = _agreed(np.reshape(votes, (len(votes), 2 * len(given) + 1, count)))
    return Dimensions(agreed[1::2], agreed[0], agreed[2::2], probes)


def _moved_near_one(column: Array) -> Array:
    """In the same order, which a model that integrates may need."""
    levels, ranks = np.unique(column, return_inverse=True)
    return np.linspace(*_PREDICTORS, len(levels) + 2)[1:-1][ranks]


def _powers(trials: Trials, columns: list[Array], values: Array) -> Array | None:
    """A row for the unit of y, and for each predictor one for its unit and one for its origin."""
    data = trials.data
    x = with_columns(data.x, data.shape, columns)
    if (center := trials.at(values, x)) is None:
        return None

    def slope(ends: list[Array | None]) -> Array:
        return NAN * center if ends[0] is None or ends[1] is None else ends[0] - ends[1]

    def moved(k: int, column: Array) -> Array | None:
        others = [*columns[:k], column, *columns[k + 1 :]]
        return trials.at(values, with_columns(data.x, data.shape, others))

    steps = _STEP * np.diag(values)
    slopes = np.array([slope([trials.at(values + s, x), trials.at(values - s, x)]) for s in steps])
    changes = [2 * _STEP * center]
    for k, column in enumerate(columns):
        for step in (_STEP * column, _STEP):
            changes.append(slope([moved(k, column - step), moved(k, column + step)]))
    powers = _solved(slopes, np.array(changes))
    powers[2::2] *= values  # an origin moves by a length, and not by a share
    return powers


def _solved(slopes: Array, changes: Array) -> Array:
    """The multiples of the slopes that make each change; NaN where there are none."""
    norms = np.linalg.norm(slopes, axis=1)
    matters, is_known = (norms > 0) & np.isfinite(norms), np.isfinite(changes).all(axis=1)
    powers = np.full((len(changes), len(slopes)), NAN)
    if not (matters.any() and is_known.any()):
        return powers
    matrix, sides = (slopes[matters].T / norms[matters]), changes[is_known].T
    solution = np.linalg.lstsq(matrix, sides, rcond=_RANK)[0]
    misfits = np.linalg.norm(matrix @ solution - sides, axis=0)
    solution[:, ~(misfits <= _MISFIT * np.linalg.norm(sides, axis=0))] = NAN
    powers[np.ix_(is_known, matters)] = solution.T / norms[matters]
    return powers


def _agreed(votes: Array) -> Array:
    halves = np.round(2 * votes) / 2
    halves[~(np.abs(halves - votes) < _NEAR_HALF)] = NAN
    agreed = np.full(votes.shape[1:], NAN)
    for vote in halves:
        wins = (halves == vote).sum(axis=0) >= _VOTES
        agreed[wins] = vote[wins]
    return agreed
