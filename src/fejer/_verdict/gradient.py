"""The stages that compare a given gradient with the values, and name the wrong components.

The comparison is made a little away from the candidate, where a right gradient is not nearly zero
and no kink is in the way. An accusation must hold at two such points.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fejer._problem import reasons
from fejer._problem.constants import EPS, FAR_ABOVE_NOISE, NEAR_UNDERFLOW, SMALL_MOVE
from fejer._problem.derivatives.slope import measure_slope
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.stop import Stop
from fejer._problem.wording import Named
from fejer._verdict.examination import Examination
from fejer._verdict.verdict import Verdict

_SEEDS = (3, 5)  # of the probe vectors that lead to the two points
# The room for differences there, relative to x; the least that will do; and the first step in it.
_ROOM, _LEAST_ROOM, _STEP = 1e-2, 1e-6, 1e-2
_TOLERANCE = 1e-2  # a gradient within this share is right enough: it may come from differences
_FEW = 12  # up to this many suspects are tried one by one; more are halved first

Indices = NDArray[np.intp]


class _Comparison(NamedTuple):
    given: float
    measured: float
    excess: float  # the mismatch over what is allowed


class _Witness:
    """One point of comparison."""

    def __init__(self, near: Neighborhood, seed: int) -> None:
        self.near = near
        # On a bound the function may be singular, as x log x is at 0, so the move turns away.
        move = SMALL_MOVE * near.probe_vector(seed)
        self.x = near.project(near.x + np.where(near.fits(2 * move), move, -move))
        self.gradient = near.gradient_at(self.x)
        step = _ROOM * near.probe_vector(seed + 1)
        self.step = np.where(
            (self.x + step > near.upper) | (self.x + step < near.lower), -step, step
        )

    def compare(self, variables: Indices) -> _Comparison:
        """Slopes along a feasible move of these variables, per unit of the first."""
        near = self.near
        target = self.x.copy()
        target[variables] += self.step[variables]
        move = near.project(target) - self.x
        terms = self.gradient * move
        if near.span(move) < _LEAST_ROOM or not np.isfinite(terms).all():
            return _Comparison(0.0, 0.0, 0.0)

        def along(t: float) -> float:
            return near.smooth_at(np.clip(self.x + t * move, near.lower, near.upper))

        slope, error = measure_slope(along, _STEP, 0.0, 1.0, near.noise)
        allowed = 2 * error + _TOLERANCE * np.max(np.abs(terms)) + NEAR_UNDERFLOW
        if slope == 0:  # values that do not change at all may have lost their digits
            allowed += FAR_ABOVE_NOISE * EPS * np.nan_to_num(abs(near.total_reduction))
        unit = move[variables[0]] or 1.0
        excess = np.nan_to_num(abs(terms.sum() - slope) / allowed)
        return _Comparison(terms.sum() / unit, slope / unit, float(excess))


def wrong_gradient(exam: Examination) -> Verdict | None:
    exam.near.estimate_noise()  # this stage and those after it measure against the noise
    return _compare(exam.near, "") if exam.near.objective.exact else None


def wrong_row(exam: Examination) -> Verdict | None:
    for name, near in exam.screen.suspect_rows:
        if verdict := _compare(near, name and f"In {name}: "):
            return verdict
    return None


def _compare(near: Neighborhood, where: str) -> Verdict | None:
    first = _Witness(near, _SEEDS[0])
    free = near.free()
    # Held variables have large slopes, beside which an error in the others would be lost.
    for group in (np.flatnonzero(free), np.flatnonzero(free == 0)):
        if group.size and first.compare(group).excess > 1:
            second = _Witness(near, _SEEDS[1])
            found = {i: first.compare(np.array([i])) for i in _narrow(first, group)}
            wrong = [i for i, comparison in found.items() if comparison.excess > 1]
            wrong = [i for i in wrong if second.compare(np.array([i])).excess > 1]
            if wrong:
                return _blame(near, where, {i: found[i] for i in wrong})
    return None


def _narrow(witness: _Witness, suspects: Indices) -> Indices:
    while len(suspects) > _FEW:
        suspects = max(np.array_split(suspects, 2), key=lambda half: witness.compare(half).excess)
    return suspects


def _blame(near: Neighborhood, where: str, wrong: dict[int, _Comparison]) -> Verdict:
    worst = max(wrong, key=lambda i: abs(wrong[i].given - wrong[i].measured) * near.sizes[i])
    given, measured, _ = wrong.pop(worst)
    verdict = Verdict(
        reasons.WRONG_GRADIENT, where=where, worst=Named(worst), given=given, measured=measured
    )
    # On a set a move of one variable moves the others, and the blame spreads with it.
    if wrong and near.region.projection is None:
        verdict.notes = (Stop(reasons.ALSO_WRONG, others=Named(*wrong)),)
    return verdict
