"""A Jacobian as the solvers use it. They never look at how it is stored."""

from typing import Any

from fejer._kernels.damped import DampedSystem, StepSystem
from fejer._kernels.factor import Factor
from fejer._kernels.matrix import Matrix
from fejer._kernels.vector import Vector
from fejer._problem.types import Array


class Jacobian:
    """The dense form. Another form overrides these methods, but for `add_outer` and `gram`."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.is_dense = self.has_transpose = True

    def dense(self) -> Array:
        """It may share this one's memory."""
        return self.matrix.array

    def reported(self) -> Any:
        """For results: an array, a sparse array or a LinearOperator."""
        return self.matrix.array

    def row(self, i: int) -> Array:
        return self.matrix.array[i]  # type: ignore[no-any-return]

    def copy(self) -> "Jacobian":
        return Jacobian(self.matrix.copy())

    def is_finite(self) -> bool:
        return self.matrix.is_finite()

    def matvec(self, v: Vector, out: Vector) -> None:
        self.matrix.multiply(v, out)

    def rmatvec(self, w: Vector, out: Vector) -> None:
        self.matrix.multiply_transposed(w, out)

    def add_magnitudes(self, v: Vector, out: Vector) -> None:
        """``out += |J| |v|``."""
        self.matrix.add_magnitudes(v, out)

    def add_outer(self, u: Vector, v: Vector) -> None:
        self.matrix.add_outer(u, v)

    def column_norms(self) -> Vector:
        norms = Vector(self.matrix.columns)
        self.matrix.column_norms(norms)
        return norms

    def with_scaled_rows(self, weights: Vector) -> "Jacobian":
        return Jacobian(self.matrix.with_scaled_rows(weights))

    def factor(self, system: StepSystem | None, residuals: Vector, lengths: Vector) -> StepSystem:
        """``system`` is the one that the last Jacobian gave, which may serve again."""
        own = system if isinstance(system, DampedSystem) else DampedSystem(lengths.size)
        own.factor(self.matrix, residuals, lengths)
        return own

    def gram(self, ridge: Vector) -> Factor:
        """``J'J + diag(ridge**2)``."""
        factor = Factor(self.matrix.columns)
        factor.load_gram(self.matrix, ridge)
        return factor

    def solve(self, vector: Vector) -> bool:
        """Replace ``vector`` by the solution of a square system; False if it is singular."""
        factors = self.matrix.copy()
        if not factors.lu():
            return False
        factors.solve(vector)
        return vector.is_finite()
