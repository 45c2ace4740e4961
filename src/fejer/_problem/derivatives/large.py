"""The Jacobian that is a sparse matrix or an operator."""

from typing import Any

import numpy as np

from fejer._kernels.damped import StepSystem
from fejer._kernels.sparse import Sparse
from fejer._kernels.vector import Vector, view
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.types import Array
from fejer._sparse.normal import NormalSolver
from fejer._sparse.operators import Operator
from fejer._sparse.square import SquareSolver
from fejer._sparse.steps import LargeSteps

_LEAST_SIZE = 1e-3  # of a variable beside the largest, for balancing the rows


class LargeJacobian(Jacobian):
    """The one at ``x``. All of a run share the two solvers, which keep orderings and factors."""

    def __init__(
        self, form: Sparse | Operator, x: Array, square: SquareSolver, normal: NormalSolver
    ) -> None:
        self.form, self.x, self.square, self.normal = form, x, square, normal
        self.is_dense = False
        self.has_transpose = isinstance(form, Sparse) or form.backward is not None
        self.norms: Array | None = None
        self.solved: tuple[Array, Array | None] | None = None

    def dense(self) -> Array:
        return self.form.toarray()

    def reported(self) -> Any:
        return self.form.to_scipy()

    def row(self, i: int) -> Array:
        return self.form[i]

    def copy(self) -> Jacobian:
        return self  # nothing changes it

    def is_finite(self) -> bool:
        return self.form.is_finite()

    def matvec(self, v: Vector, out: Vector) -> None:
        out.load(self.form @ v.array)

    def rmatvec(self, w: Vector, out: Vector) -> None:
        out.load(w.array @ self.form)

    def add_magnitudes(self, v: Vector, out: Vector) -> None:
        out.add_scaled(1.0, view(self.form.magnitudes(v.array)))

    def column_norms(self) -> Vector:
        if self.norms is None:
            self.norms = self.form.column_norms()
        return Vector.of(self.norms)

    def with_scaled_rows(self, weights: Vector) -> Jacobian:
        scaled = self.form.with_scaled_rows(weights.array)
        return LargeJacobian(scaled, self.x, self.square, self.normal)

    def factor(self, system: StepSystem | None, residuals: Vector, lengths: Vector) -> StepSystem:
        own = system if isinstance(system, LargeSteps) else LargeSteps(self.normal)
        own.begin(self.form, self.column_norms().array, residuals.array, lengths.to_array())
        return own

    def solve(self, vector: Vector) -> bool:
        # After a rejected step the first system is asked for again.
        if self.solved is not None and np.array_equal(self.solved[0], vector.array):
            solution = self.solved[1]
        else:
            sizes = np.abs(self.x)
            sizes = np.maximum(sizes, _LEAST_SIZE * sizes.max() or 1.0)
            solution = self.square.solve(self.form, vector.array, sizes)
            self.solved = self.solved or (vector.to_array(), solution)
        if solution is None:
            return False
        vector.load(solution)
        return vector.is_finite()
