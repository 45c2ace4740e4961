"""BFGS from the last few steps."""

import numpy as np

from fejer._descent.metric import Metric
from fejer._descent.paths import Path
from fejer._kernels.box import Box
from fejer._kernels.history import History
from fejer._kernels.scalars import scatter
from fejer._kernels.vector import Vector
from fejer._problem.constants import CONCAVE_GROWTH
from fejer._problem.inverses import LimitedInverse
from fejer._problem.result import Result
from fejer._problem.types import Array
from fejer._problem.units import is_shifted, starting_lengths, units_differ

TOLERANCE = 3e-8  # a few pairs estimate the error less well than a full matrix
LARGE = 10_000  # from this size on, the check borrows the oldest pair's memory
FIRST_REVIEW = 30  # the iteration at which units are first measured; later ones come ever rarer
UNEVEN = 30.0  # ratios of steps to gradient changes scatter by chance; a wider spread shows units
PROBES, PROBE = 4, 1e-2  # the moves that measure the Hessian's rows, and their share of a step


class LimitedBFGS(Metric):
    """With ``adaptive``, the first matrix is a diagonal that follows the variables' units."""

    def __init__(self, path: Path, adaptive: bool, memory: int) -> None:
        super().__init__(path, False, adaptive)
        self.tolerance = TOLERANCE
        self.history = History(self.dimension, memory)

    def begin(self) -> None:
        self.history.forget_lengths()
        self.restart()
        self.review = FIRST_REVIEW if self.adaptive else -1
        here = self.state.here
        # A few pairs cannot undo a wrong guess as a full matrix can, so guess only on evidence.
        shifted = is_shifted(here.x, here.gradient, here.value)
        if self.adaptive and (shifted or units_differ(here.x, here.gradient)):
            box = self.state.region.box
            lengths = starting_lengths(here.x, here.gradient, box, here.value, True)
            self.history.rescale(lengths.array)

    def restart(self) -> None:
        Metric.restart(self)
        self.history.clear()

    def guess(self) -> None:
        self.inverse_curvature = self.history.gamma = 1 / self.blind_curvature(self.history.lengths)

    def restrict(self, box: Box) -> None:
        self.history.restrict(box)

    def solve(self, rhs: Vector, factor: float, out: Vector) -> None:
        self.history.solve(rhs, factor, out)

    def descend(self) -> float:
        return self.history.descend(self.state.here.gradient, self.state.direction)

    def update(self) -> None:
        state = self.state
        new = state.here
        old = state.trial
        if self.path.slope_change() > 0:
            weight = self.correction(self.path.previous * self.path.slope_change())
            self.has_curvature |= self.history.push(
                new.x, old.x, new.gradient, old.gradient, weight
            )
        elif self.adaptive:  # negative curvature: try longer steps
            self.history.gamma *= CONCAVE_GROWTH
        if self.path.iteration == self.review:
            self.review += max(FIRST_REVIEW, self.review // 2)
            self._review_units()
        self.inverse_curvature = self.history.gamma

    def _review_units(self) -> None:
        """Uneven ratios of steps to gradient changes hint at units, but a front that moves through
        the variables gives them too. So the units come from measuring the Hessian's rows."""
        state = self.state
        # The old point is no longer needed, and then neither is the direction.
        old = self.history.lengths
        if old is None and not self.history.spread(state.trial.x) > (UNEVEN * UNEVEN) ** 2:
            return
        self._measure_rows(
            PROBE * self.path.previous * self._span(state.direction), state.direction
        )
        ratios = state.direction.array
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
        here, trial, lengths = self.state.here, self.state.trial, self.history.lengths
        squares.fill(0.0)
        for seed in range(PROBES):
            for i in range(squares.size):
                unit = 1.0 if lengths is None else lengths.get(i)
                trial.x.put(i, length * unit * scatter(seed * squares.size + i))
            if self.state.region.box is not None:
                self.state.region.box.turn_inward(here.x, trial.x)
            trial.x.add_scaled(1.0, here.x)
            self.state.region.project(trial.x)
            self.state.objective.gradient_only(trial)
            trial.gradient.add_scaled(-1.0, here.gradient)
            if lengths is not None:
                trial.gradient.multiply(lengths)
            trial.gradient.multiply(trial.gradient)
            squares.add_scaled(1.0, trial.gradient)

    def lengths(self) -> Vector | None:
        return self.history.lengths

    def unit_curvature(self) -> float:
        """Without measured units, that of the stiffest variable says nothing of the others."""
        return 1 / self.history.gamma if self.has_curvature and self.lengths() is not None else 0.0

    def adopt(self, hessian_root: Array | None, step: Array) -> None:
        """Lengthen the units of the variables that a probe had to move far."""
        self.restart()
        lengths = 1.0 if self.history.lengths is None else self.history.lengths.array
        level = np.max(np.abs(self.state.here.x.array - step) / lengths)
        if level > 0 and np.max(np.abs(step) / lengths) > UNEVEN * level:
            self.history.rescale(np.maximum(np.abs(step) / lengths / level, 1.0))

    def workspace(self, size: int) -> Vector:
        return self.history.lend() if size >= LARGE else Vector(size)

    def describe(self, result: Result) -> None:
        result["hess_inv"] = LimitedInverse(self.history)


def _is_uneven(lengths: Array, factor: float) -> bool:
    return bool(lengths.max() > factor * lengths.min())
