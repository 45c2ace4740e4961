"""The damped step of a large least-squares problem within bounds.

A few rounds of guessing which bounds hold usually find it. Along a chain or a mesh each round
moves the edge of that set by one node, so an interior-point method then takes over.
"""

import numpy as np

from fejer._sparse.operators import Array
from fejer._sparse.steps import LargeSteps

_ROUNDS = 6
_SHARE = 1e-3  # the error of each solve
_NEARLY_ALL = 1e-2  # a guess will do if at most this share of the gain can be left
_ITERATIONS, _GAP = 50, 1e-4  # the interior-point method ends at this share of its gain
_TO_BOUNDARY, _INSIDE = 0.995, 0.1


class BoundedStep:
    """Minimizes the model of ``steps`` over ``low <= step <= high``."""

    def __init__(self, steps: LargeSteps, low: Array, high: Array) -> None:
        self.steps, self.low, self.high = steps, low, high
        self.model = steps.system(steps.weight)
        self.best, self.gain = np.zeros(len(low)), 0.0

    def find(self) -> Array:
        """Entries that a bound holds equal it exactly."""
        if not self._guess(self.steps.move):
            self._guess(self._interior())
        return self.best

    def _slope(self, step: Array) -> Array:
        return self.model.restrict(self.steps.gradient) + self.model.product(step)

    def _solve(self, extra: Array, slope: Array) -> Array:
        steps = self.steps
        return steps.solver.solve(steps.system(steps.weight, extra), slope, _SHARE)

    def _note(self, step: Array, slope: Array) -> float:
        gain = -0.5 * float(step @ (self.steps.gradient + slope))
        if gain > self.gain:
            self.best, self.gain = step, gain
        return gain

    def _guess(self, target: Array) -> bool:
        """The primal-dual active-set method; return whether its answer will do."""
        curvatures = self.model.squares + self.model.padded
        aim = target
        for _ in range(_ROUNDS):
            below, above = aim < self.low, aim > self.high
            step = np.where(below, self.low, np.where(above, self.high, target))
            target = step + self._solve(np.where(below | above, np.inf, 0.0), self._slope(step))
            slope = self._slope(target)
            aim = np.where(below | above, target - slope / curvatures, target)
            step = np.clip(target, self.low, self.high)
            gain = self._note(step, self._slope(step))
            promised = -0.5 * float(target @ (self.steps.gradient + slope))
            freed = (below & (slope < 0)) | (above & (slope > 0))
            left = promised - gain + float(slope[freed] ** 2 @ (1 / curvatures[freed]))
            if left <= _NEARLY_ALL * gain:
                return True
        return False

    def _interior(self) -> Array:
        """Mehrotra's method. Where a bound holds, its answer lies just beyond that."""
        steps = self.steps
        scale = np.sqrt(self.model.squares + self.model.shifts)
        moves = ~steps.held & (self.low < self.high) & (scale > 0)
        lower, upper = (np.flatnonzero(moves & np.isfinite(side)) for side in (self.low, self.high))
        at, signs = np.append(lower, upper), np.repeat([1.0, -1.0], [len(lower), len(upper)])
        sides, size = np.append(self.low[lower], self.high[upper]), len(scale)
        typical = np.sqrt(2 * steps.predicted / size)
        margin = _INSIDE * np.minimum(
            typical / np.where(moves, scale, np.inf), self.high - self.low
        )
        step = np.clip(self.best, self.low + margin, self.high - margin)
        room = np.maximum(signs * (step[at] - sides), margin[at])
        prices = _INSIDE * typical**2 / room
        for _ in range(_ITERATIONS):
            slope, gap = self._slope(step), float(room @ prices)
            if gap <= _GAP * self._note(np.clip(step, self.low, self.high), slope):
                break
            extra = np.where(moves, np.bincount(at, prices / room, size), np.inf)
            target = np.zeros(len(at))
            for predicts in (True, False):
                move = self._solve(extra, slope - np.bincount(at, signs * target / room, size))
                widening = signs * move[at]
                change = (target - prices * widening) / room - prices
                length = _TO_BOUNDARY / max(
                    -(widening / room).min(), -(change / prices).min(), _TO_BOUNDARY
                )
                if predicts:
                    left = float((room + length * widening) @ (prices + length * change)) / gap
                    target = left**3 * gap / len(at) - widening * change
            step, room, prices = (
                step + length * move,
                room + length * widening,
                prices + length * change,
            )
        binds = prices > room * scale[at] ** 2
        step = step.copy()
        step[at[binds]] = (sides - signs * (room + margin[at]))[binds]
        return step
