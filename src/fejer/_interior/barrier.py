"""The weight of the barrier.

While the optimality conditions keep improving, Mehrotra's probe picks it anew for each step.
Otherwise it stays until its own problem is nearly solved, and then falls (Fiacco and McCormick).
The switch between the two is that of Nocedal, Wächter and Waltz.
"""

import numpy as np

from fejer._interior.kkt import KKT
from fejer._interior.newton import Linearisation, Step
from fejer._interior.scales import Scales
from fejer._problem.types import Array

_REMEMBERED, _PROGRESS = 4, 0.9999  # the error must fall below this share of the last few's largest
_KEPT = 0.8  # the share of the mean product at which a weight stays
_SOLVED = 10.0  # a barrier problem is solved once its error is this many times the weight
_OF_GAP = 0.1  # or once a whole step would change the value by this share of the gap
_FALL, _POWER = 0.2, 1.5  # the weight then falls by this factor, or to this power
_LEAST_SHARE = 1e-4  # of the mean product, for a weight from the probe
# Iterates that near the bounds too early jam there. So the barrier keeps this share of what meeting
# the equalities will cost, and of what a jam withholds, though it rises by at most the factor in
# one step.
_OF_DEBT, _FASTEST_RISE = 0.3, 10.0


class Barrier:
    """``unit`` is a large weight. ``is_new`` says that the last `choose` has changed ``weight``."""

    def __init__(self, weight: float, unit: float) -> None:
        self.weight, self.unit = weight, unit
        self.is_free = self.is_new = True
        self.blocked = 0.0  # the gain that the last step promised, if a side stopped it early
        self.errors: list[float] = []
        self.plain: Step | None = None  # the step for this weight, if `choose` has needed it

    def choose(self, at: Linearisation, kkt: KKT, scales: Scales, least: float) -> Array | None:
        """Set the weight; return the products' second-order part, if the probe gives one."""
        count, before = len(at.prices), self.weight
        self.is_new, self.plain = False, None
        if not count:
            return None
        self._switch(at, kkt, scales, least)
        second = self._probe(at, kkt, least) if self.is_free else None
        debt = float(np.abs(at.multipliers * at.infeasibility)[: at.program.equalities].sum())
        debt += self.blocked
        if _OF_DEBT * debt / count > self.weight * (1 if self.is_free else _FASTEST_RISE):
            self.weight = max(self.weight, min(_OF_DEBT * debt, _FASTEST_RISE * at.gap) / count)
        self.is_new = self.weight != before
        self.plain = None if self.is_new else self.plain
        return second

    def _switch(self, at: Linearisation, kkt: KKT, scales: Scales, least: float) -> None:
        (dual, primal), mean = at.errors(scales), at.gap / len(at.prices)
        error = dual + primal + mean / self.unit
        improves = len(self.errors) < _REMEMBERED or error <= _PROGRESS * max(self.errors)
        if self.is_free and not improves:
            self.is_free, self.weight = False, max(min(_KEPT * mean, self.unit), least)
        elif not self.is_free and (
            self._is_solved(at, max(dual, primal) * scales.objective) or self._is_near(at, kkt)
        ):
            share = min(_FALL, (self.weight / self.unit) ** (_POWER - 1))
            self.is_free, self.weight = improves, max(share * self.weight, least)
        if self.is_free:
            self.errors = [*self.errors[1 - _REMEMBERED :], error]

    def _is_solved(self, at: Linearisation, residual: float) -> bool:
        spread = float(np.abs(at.point.room * at.prices - self.weight).max())
        return max(residual, spread) <= _SOLVED * self.weight

    def _is_near(self, at: Linearisation, kkt: KKT) -> bool:
        """By Newton's step, which is free of the units and the rounding that residuals have."""
        if kkt.memory is not None:
            return False
        self.plain = step = at.plain_step(kkt, self.weight)
        left = abs(at.residual @ step.variables) + np.abs(at.multipliers) @ np.abs(at.infeasibility)
        return bool(left <= _OF_GAP * at.gap and min(at.lengths(step)) == 1)

    def _probe(self, at: Linearisation, kkt: KKT, least: float) -> Array:
        step = at.step(kkt, np.zeros(len(at.prices)))
        left = float(at.products(step, *at.lengths(step)).sum()) / at.gap
        self.weight = max(min(max(left**3, _LEAST_SHARE), 1.0) * at.gap / len(at.prices), least)
        return step.room * step.prices
