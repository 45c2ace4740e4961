"""The damped step within bounds, as a quadratic program."""

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.damped import DampedSystem, StepSystem
from fejer._kernels.program import Program
from fejer._kernels.rows import Rows
from fejer._kernels.vector import Vector
from fejer._problem.types import Array
from fejer._sparse.bounded import BoundedStep
from fejer._sparse.steps import LargeSteps

_LEAST_WEIGHT = 1e-14  # relative to the largest curvature: the quadratic program needs some


def bounded_minimizer(
    system: StepSystem, x: Vector, gradient: Vector, weight: float, box: Box
) -> Array | None:
    """None if the program fails."""
    if isinstance(system, LargeSteps):
        return _large_minimizer(system, x.array, box.lower.array, box.upper.array)
    assert isinstance(system, DampedSystem)
    basis = system.directions()
    curvatures = system.singular.to_array()[: system.free] ** 2
    roots = np.sqrt(curvatures + max(weight, _LEAST_WEIGHT * curvatures[0]))
    program = Program(x.array, basis / roots, box)
    program.set_pieces(Rows([0], [1.0], [0.0]), gradient.array[np.newaxis], np.zeros(1))
    solution = program.solve()
    return None if solution is None else solution.target


def _large_minimizer(steps: LargeSteps, x: Array, lower: Array, upper: Array) -> Array:
    low, high = lower - x, upper - x
    step = BoundedStep(steps, low, high).find()
    return np.where(
        step == low, lower, np.where(step == high, upper, np.clip(x + step, lower, upper))
    )
