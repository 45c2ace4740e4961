"""BFGS from the last few steps."""

import numpy as np

from fejer._descent.line import Line
from fejer._descent.metric import Metric
from fejer._descent.units import starting_lengths, units_differ
from fejer._kernels.box import Box
from fejer._kernels.history import History
from fejer._kernels.scalars import scatter
from fejer._kernels.vector import Vector
from fejer._problem.inverses import LimitedInverse
from fejer._problem.result import Result
from fejer._problem.types import Array

# From this size on, the probes borrow the oldest pair's memory.
LARGE = 10_000
FIRST_REVIEW = 30
# Ratios of steps to gradient changes scatter by chance; only a wider spread shows units.
UNEVEN = 30.0
# The moves that measure the Hessian's rows: their number, and their share of the last step.
PROBES = 4
PROBE = 1e-2


class LimitedBFGS(Metric):
    """With ``adaptive``, the first matrix is a diagonal that follows the variables' units."""

    def __init__(self, line: Line, adaptive: bool, memory: int) -> None:
        super().__init__(line, False)
        self.tolerance = 3e-8
        self.adaptive = adaptive
        self.history = History(line._direction.size, memory)

    def begin(self) -> None:
        self.history.forget_lengths()
        self.restart()
        self.review = FIRST_REVIEW if self.adaptive else -1
        here = self.line._here
        # A few pairs cannot undo a wrong guess as a full matrix can, so guess only on evidence.
        if self.adaptive and units_differ(here.x, here.gradient):
            self.history.rescale(starting_lengths(here.x, here.gradient).array)

    def restart(self) -> None:
        Metric.restart(self)
        self.history.clear()

    def guess(self) -> None:
        self.reach = self.history.gamma = 1 / self.blind_curvature(self.history.lengths)

    def restrict(self, box: Box) -> None:
        self.history.restrict(box)

    def solve(self, rhs: Vector, factor: float, out: Vector) -> None:
        self.history.solve(rhs, factor, out)

    def learn(self) -> None:
        line = self.line
        new = line._here
        old = line._trial
        if line._slope > line.start_slope:
            self.informed |= self.history.push(new.x, old.x, new.gradient, old.gradient)
        elif self.adaptive:  # the function bends down: try longer steps
            self.history.gamma *= 4
        if line.iteration == self.review:
            self.review += max(FIRST_REVIEW, self.review // 2)
            self._review_units()
        self.reach = self.history.gamma

    def _review_units(self) -> None:
        """Uneven ratios of steps to gradient changes hint at units, but a front that moves through
        the variables gives them too. So the units come from measuring the Hessian's rows."""
        line = self.line
        # The old point is no longer needed, and then neither is the direction.
        old = self.history.lengths
        if old is None and not self.history.spread(line._trial.x) > UNEVEN**4:
            return
        self._measure_rows(PROBE * line.previous * self._span(line._direction), line._direction)
        ratios = line._direction.array
        known = np.isfinite(ratios) & (ratios > 0)
        if not known.any():
            return
        ratios[~known] = typical = np.median(ratios[known])
        ratios[:] = np.sqrt(np.sqrt(typical / ratios))
        if old is not None and not _is_uneven(ratios * old.array, UNEVEN):
            self.history.rescale(1 / old.array)  # what looked like units was passing curvature
            self.history.lengths = None
        elif _is_uneven(ratios, UNEVEN if old is None else UNEVEN**0.5):
            self.history.rescale(ratios)

    def _span(self, step: Vector) -> float:
        lengths = self.history.lengths
        return step.max_abs() if lengths is None else step.max_ratio(lengths)

    def _measure_rows(self, length: float, squares: Vector) -> None:
        """Sum the squared changes of the gradient over a few scattered moves, in present units."""
        here, trial, lengths = self.line._here, self.line._trial, self.history.lengths
        squares.fill(0.0)
        for seed in range(PROBES):
            for i in range(squares.size):
                unit = 1.0 if lengths is None else lengths.get(i)
                trial.x.put(i, length * unit * scatter(seed * squares.size + i))
            if self.line._region.box is not None:
                self.line._region.box.turn_inward(here.x, trial.x)
            trial.x.add_scaled(1.0, here.x)
            self.line._region.settle(trial.x)
            self.line._objective.gradient_only(trial)
            trial.gradient.add_scaled(-1.0, here.gradient)
            if lengths is not None:
                trial.gradient.multiply(lengths)
            trial.gradient.multiply(trial.gradient)
            squares.add_scaled(1.0, trial.gradient)

    def lengths(self) -> Vector | None:
        return self.history.lengths

    def adopt(self, hessian: Array | None, step: Array) -> None:
        """Lengthen the units of the variables that a probe had to move far."""
        self.restart()
        lengths = 1.0 if self.history.lengths is None else self.history.lengths.array
        level = np.max(np.abs(self.line._here.x.array - step) / lengths)
        if level > 0 and np.max(np.abs(step) / lengths) > UNEVEN * level:
            self.history.rescale(np.maximum(np.abs(step) / lengths / level, 1.0))

    def spare(self) -> Vector:
        return self.history.lend() if self.history.size >= LARGE else Metric.spare(self)

    def describe(self, result: Result) -> None:
        result["hess_inv"] = LimitedInverse(self.history)


def _is_uneven(lengths: Array, factor: float) -> bool:
    return bool(lengths.max() > factor * lengths.min())
