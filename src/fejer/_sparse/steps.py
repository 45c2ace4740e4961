"""The damped steps of a large least-squares problem, where each weight costs a solve."""

import numpy as np

from fejer._kernels.damped import StepSystem
from fejer._kernels.sparse import Sparse
from fejer._kernels.vector import Vector, view
from fejer._sparse.normal import Normal, NormalSolver
from fejer._sparse.operators import Array, Operator

# The relative error that is allowed in a correction, in a step, and in one that decides a stop.
_ROUGH, _INEXACT, _SHARP = 0.1, 1e-2, 1e-4
_CORRECTING = 1e-7  # the share of the diagonal that damps a correction
_SHORTEST, _LONGEST = 0.5, 1.25  # a damped step within these shares of the radius will do
_TRIALS = 12  # of the weight; one or two are usual
_LEAST_WEIGHT = 1e-12  # a smaller one is lost in the rounding of the factors
_RELAXING = 0.25  # the weight that is tried first, as a share of the last
_ROUNDING = 1e-18  # a share of the cost that no step can show


class LargeSteps(StepSystem):
    """``move`` is the step for ``weight``, and has this ``length``."""

    def __init__(self, solver: NormalSolver) -> None:
        self.solver = solver
        self.weight = 0.0

    def begin(
        self, matrix: Sparse | Operator, norms: Array, residuals: Array, lengths: Array
    ) -> None:
        self.matrix, self.squares, self.held = matrix, norms * norms, lengths == 0
        self.metric = np.divide(1.0, lengths, np.zeros(len(lengths)), where=~self.held)
        self.gradient = residuals @ matrix
        self.noise = _ROUNDING * float(residuals @ residuals)

    def system(self, weight: float, extra: Array | float = 0.0) -> Normal:
        """With ``extra`` added to the shifts."""
        shifts = np.where(self.held, np.inf, weight * self.metric**2 + extra)
        return Normal(self.matrix, self.squares, shifts, self.noise)

    def _solve(self, weight: float, share: float = _INEXACT) -> None:
        self.weight, self.latest = weight, self.system(weight)
        self.move = self.solver.solve(self.latest, self.gradient, share)
        self.length = float(np.linalg.norm(self.metric * self.move))

    def _conclude(self) -> None:
        slope = -float(self.gradient @ self.move)
        self.predicted = 0.5 * (slope + self.weight * self.length**2)
        self.undamped = view(self.move)

    def aim(self, radius: float) -> int:
        self._solve(_RELAXING * self.weight * (self.weight > _LEAST_WEIGHT))
        self.weight_for(radius)
        self._conclude()
        self.is_sharp = not self.weight and self.solver.shifts is not None
        return 0

    def sharpen(self) -> bool:
        if self.is_sharp:
            return False
        self.is_sharp = True
        self._solve(0.0, _SHARP)
        self._conclude()
        return True

    def weight_for(self, radius: float) -> float:
        """As if the step were an eigenvector, within a bracket."""
        low, high = -1.0, np.inf
        for _ in range(_TRIALS):
            is_long = self.length > _LONGEST * radius
            if not (is_long or (self.weight and 0 < self.length < _SHORTEST * radius)):
                return self.weight
            low, high = (self.weight, high) if is_long else (low, self.weight)
            curvature = -float(self.gradient @ self.move) / self.length**2
            weight = self.weight + curvature * (self.length / radius - 1)
            if low < 0 and weight < _LEAST_WEIGHT:
                weight = 0.0
            elif not low < weight < high:
                weight = np.sqrt(max(low, _LEAST_WEIGHT * high) * high)
            if not weight < np.inf:
                break
            self._solve(float(weight))
        if self.length > radius:
            self.move, self.length = self.move * (radius / self.length), radius
        return self.weight

    def step(self, weight: float, out: Vector) -> int:
        if weight != self.weight:
            self._solve(weight)
        return out.load(self.move)

    def step_for(self, gradient: Vector, weight: float, out: Vector) -> int:
        """A correction. It is damped, since ``gradient`` may have a part in the null space."""
        system = self.latest if self.weight else self.system(0.0, _CORRECTING * self.squares)
        return out.load(self.solver.solve(system, gradient.array, _ROUGH))
