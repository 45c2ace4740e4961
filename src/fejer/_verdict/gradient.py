"""Compare a given gradient with the function's values, and name the components that are wrong.

The comparison is made a little away from the candidate, where a right gradient is not nearly zero
and no kink is in the way. An accusation must hold at two such points.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fejer._problem.status import Status
from fejer._problem.types import EPS
from fejer._verdict.finding import Finding
from fejer._verdict.site import Site
from fejer._verdict.slope import measure_slope

# Relative lengths: from the candidate to the point of comparison, and of the room for differences.
_AWAY = 1e-3
_ROOM = 1e-2
# A gradient within this share is right enough: it may itself come from differences.
_TOLERANCE = 1e-2
# Up to this many suspects are tried one by one; more are halved first.
_FEW = 12

Indices = NDArray[np.intp]


class _Comparison(NamedTuple):
    given: float
    measured: float
    excess: float  # the mismatch over what is allowed


class _Witness:
    """One point of comparison."""

    def __init__(self, site: Site, seed: int) -> None:
        self.site = site
        self.x = site.settle(site.x + _AWAY * site.scatter(seed))
        self.gradient = site.gradient_at(self.x)
        step = _ROOM * site.scatter(seed + 1)
        outside = (self.x + step > site.upper) | (self.x + step < site.lower)
        self.step = np.where(outside, -step, step)

    def compare(self, variables: Indices) -> _Comparison:
        """Slopes along a feasible move of these variables, per unit of the first."""
        site = self.site
        target = self.x.copy()
        target[variables] += self.step[variables]
        move = site.settle(target) - self.x
        terms = self.gradient * move
        if site.span(move) < 1e-6 or not np.isfinite(terms).all():
            return _Comparison(0.0, 0.0, 0.0)

        def along(t: float) -> float:
            return site.smooth_at(np.clip(self.x + t * move, site.lower, site.upper))

        slope, error = measure_slope(along, 1e-2, 0.0, 1.0, site.noise)
        allowed = 2 * error + _TOLERANCE * np.max(np.abs(terms)) + 1e-300
        if slope == 0:  # values that do not change at all may have lost their digits
            allowed += 1e3 * EPS * np.nan_to_num(abs(site.fall))
        unit = move[variables[0]] or 1.0
        excess = np.nan_to_num(abs(terms.sum() - slope) / allowed)
        return _Comparison(terms.sum() / unit, slope / unit, float(excess))


def check_gradient(site: Site) -> Finding | None:
    """BAD_GRADIENT, or None if nothing can be held against the gradient."""
    first = _Witness(site, 3)
    free = site.free()
    # Held variables have large slopes, beside which an error in the others would be lost.
    for group in (np.flatnonzero(free), np.flatnonzero(free == 0)):
        if group.size and first.compare(group).excess > 1:
            second = _Witness(site, 5)
            found = {i: first.compare(np.array([i])) for i in _narrow(first, group)}
            wrong = [i for i, comparison in found.items() if comparison.excess > 1]
            wrong = [i for i in wrong if second.compare(np.array([i])).excess > 1]
            if wrong:
                return _accusation(site, wrong, found)
    return None


def _narrow(witness: _Witness, suspects: Indices) -> Indices:
    while len(suspects) > _FEW:
        suspects = max(np.array_split(suspects, 2), key=lambda half: witness.compare(half).excess)
    return suspects


def _accusation(site: Site, wrong: list[int], found: dict[int, _Comparison]) -> Finding:
    worst = max(wrong, key=lambda i: abs(found[i].given - found[i].measured) * site.sizes[i])
    others = ", ".join(str(i) for i in wrong if i != worst)
    # On a set a move of one variable moves the others, and the blame spreads with it.
    also = f" Also wrong: {others}." if others and site.region.project is None else ""
    return Finding(
        Status.BAD_GRADIENT,
        f"The gradient disagrees with the function in component {worst}: near x, jac[{worst}] "
        f"is {found[worst].given:.6g}, but the values give {found[worst].measured:.6g}.{also} "
        "Correct jac, or leave it out.",
    )
