"""The weight of the barrier.

While the optimality conditions keep improving, Mehrotra's probe picks it anew for each step.
Otherwise it stays until its own problem is nearly solved, and then falls (Fiacco and McCormick).
The switch between the two is that of Nocedal, Wächter and Waltz.
"""

import numpy as np

from fejer._interior.kkt import KKT
from fejer._interior.newton import Linearisation, longest
from fejer._interior.scales import Scales
from fejer._problem.types import Array
import os
P = lambda n, d: float(os.environ.get(n, d))

_REMEMBERED, _PROGRESS = 4, 0.9999  # the error must fall below this share of the last few's largest
_KEPT = P("KEPT", 0.8)  # share of the mean product at which a weight is kept
_SOLVED = P("SOLVED", 10)  # a barrier problem is solved once its error is this many times the weight
_FALL, _POWER = 0.2, 1.5  # the weight then falls by this factor, or to this power
_LEAST_SHARE = P("LEASTSH", 1e-4)  # of the mean product, for a weight from the probe
_INF = P("INFK", 0.0)
_FREE = P("FREE", 1)
_CORR = P("CORR", 1)


class Barrier:
    """``is_new`` says that the last `choose` has changed the ``weight``."""

    def __init__(self, weight: float) -> None:
        self.weight = weight
        self.is_free = bool(_FREE)
        self.is_new = True
        self.errors: list[float] = []

    def choose(self, at: Linearisation, kkt: KKT, scales: Scales, least: float) -> Array | None:
        """Set the weight, and return the second-order part of the products if the probe gives one."""
        count, before = len(at.prices), self.weight
        self.is_new = False
        if not count:
            return None
        dual, primal = at.errors(scales)
        mean = at.gap / count
        error = dual + primal + mean / scales.objective
        improves = len(self.errors) < _REMEMBERED or error <= _PROGRESS * max(self.errors)
        if self.is_free and not improves:
            self.keep(at, least)
        elif not self.is_free and self._is_solved(at, scales, max(dual, primal)):
            self.is_free = improves and bool(_FREE)
            share = min(_FALL, (self.weight / scales.objective) ** (_POWER - 1))
            self.weight = max(share * self.weight, least)
        second = None
        if self.is_free:
            self.errors = [*self.errors[1 - _REMEMBERED :], error]
            second = self._probe(at, kkt, max(least, min(mean, _INF * primal * scales.objective)))
        self.is_new = self.weight != before
        return second if _CORR else None

    def keep(self, at: Linearisation, least: float) -> None:
        """Stay with about the present products."""
        if self.is_free:
            self.is_free, self.weight = False, max(_KEPT * at.gap / max(len(at.prices), 1), least)

    def _is_solved(self, at: Linearisation, scales: Scales, residual: float) -> bool:
        spread = float(np.abs(at.point.room * at.prices - self.weight).max())
        return max(residual * scales.objective, spread) <= _SOLVED * self.weight

    def _probe(self, at: Linearisation, kkt: KKT, least: float) -> Array:
        room, prices = at.point.room, at.prices
        step = at.step(kkt, np.zeros(len(room)))
        primal, dual = longest(room, step.room, 1.0), longest(prices, step.prices, 1.0)
        left = float((room + primal * step.room) @ (prices + dual * step.prices)) / at.gap
        self.weight = max(min(max(left**3, _LEAST_SHARE), 1.0) * at.gap / len(room), least)
        k = 1.0 if _CORR == 1 else primal * dual if _CORR == 2 else min(primal, dual)
        return k * step.room * step.prices
