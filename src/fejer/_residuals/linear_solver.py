"""The damped linear least-squares problem of one step, from the singular values."""

import math

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.program import Program
from fejer._kernels.rows import Rows
from fejer._problem.constants import EPS, ULPS
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.types import Array

_NO_SINGULAR_VALUE = 1e-100  # stands in for one that is rounding, so that 0 / 0 does not arise
_RADIUS_SLACK = 1.1  # a step this much longer than the radius will do (Moré)
_NEWTON_STEPS = 30  # on the weight; a few are usual
_LEAST_WEIGHT = 1e-14  # relative to the largest curvature: the quadratic program needs some


class DampedSystem:
    """``|J d + r|^2 + weight |d / lengths|^2`` for any weight, without the normal equations.

    A variable of length 0 is held. ``predicted`` is the reduction of the undamped step.
    """

    def __init__(self, jacobian: Jacobian, residuals: Array, lengths: Array) -> None:
        left, self.singular, right = np.linalg.svd(jacobian.dense() * lengths, full_matrices=False)
        self.basis = right.T * lengths[:, np.newaxis]
        self.left, self.parts = left, residuals @ left
        self.parts[self.singular <= ULPS * EPS * self.singular[0]] = 0.0
        self.singular = np.maximum(self.singular, _NO_SINGULAR_VALUE * (self.parts == 0))
        self.predicted = 0.5 * float(self.parts @ self.parts)

    def step(self, weight: float) -> Array:
        return self.step_along(self.parts, weight)

    def step_for(self, residuals: Array, weight: float) -> Array:
        """The damped step for other residuals."""
        return self.step_along(residuals @ self.left, weight)

    def step_along(self, parts: Array, weight: float) -> Array:
        """The damped step for residuals with these parts along the left singular vectors."""
        step: Array = self.basis @ (self.singular * parts / (-weight - self.singular**2))
        return step

    def weight_for(self, radius: float) -> float:
        """The weight whose step has about this length; 0 if the undamped step is shorter."""
        squares, pulls = self.singular**2, self.singular * self.parts
        weight = 0.0
        for _ in range(_NEWTON_STEPS):
            step = pulls / (squares + weight)
            length = math.sqrt(step @ step)
            if length <= _RADIUS_SLACK * radius:
                break
            step /= length
            weight += (length / radius - 1) / (step @ (step / (squares + weight)))
        return weight

    def minimizer(self, x: Array, gradient: Array, weight: float, box: Box | None) -> Array:
        """``x`` plus the step; where that leaves the bounds, the minimizer within them."""
        target: Array = x + self.step(weight)
        inside: Array = target if box is None else np.clip(target, box.lower.array, box.upper.array)
        if box is None or np.array_equal(inside, target):
            return target
        roots = np.sqrt(self.singular**2 + max(weight, _LEAST_WEIGHT * self.singular[0] ** 2))
        program = Program(x, self.basis / roots, box)
        program.set_pieces(Rows([0], [1.0], [0.0]), gradient[np.newaxis], np.zeros(1))
        solution = program.solve()
        return inside if solution is None else solution.target

    def flattest(self) -> Array:
        return np.asarray(self.basis[:, -1])
