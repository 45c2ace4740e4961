"""The Gauss-Newton matrix of a large fit, as the check's model."""

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.derivatives.large import LargeJacobian
from fejer._problem.objective import Point
from fejer._problem.types import Array
from fejer._sparse.normal import Normal
from fejer._sparse.operators import scattered
from fejer._verdict.candidate import LocalModel


class LargeGaussNewton(LocalModel):
    """``J'J + diag(ridge**2)`` by the solver's factors; without any, its diagonal."""

    def __init__(self, point: Point, jacobian: Jacobian, ridge: Array, box: Box | None) -> None:
        assert isinstance(jacobian, LargeJacobian)
        self.point, self.box, self.form = point, box, jacobian.form
        squares, shifts = jacobian.column_norms().array ** 2, ridge * ridge
        self.roots = np.sqrt(squares + shifts)
        if box is not None:
            box.hold(point.x, point.gradient, 0.0, None)
            shifts = np.where(box.held, np.inf, shifts)
        self.system = Normal(self.form, squares, shifts, 0.0)
        self.factors = jacobian.normal.preconditioner(self.system)
        self.dimension, self.has_curvature = point.x.size, True
        self.superlinear = self.factors is not None

    def lengths(self) -> Vector | None:
        return view(1 / self.roots) if self.roots.all() else None

    def is_learned(self) -> bool:
        return False

    def unit_curvature(self) -> float:
        return 1.0

    def residual(self) -> Vector:
        if self.box is not None:
            self.box.hold(self.point.x, self.point.gradient, 0.0, None)
        return self.point.gradient

    def probe_gradient(self, sizes: Sizes, out: Vector) -> None:
        """With the model as its covariance, so that each direction has the same part in it."""
        rows, size = self.form.shape
        if self.factors is None:
            out.load(self.roots * scattered(size, 1))
        else:
            ridge = np.sqrt(self.system.restrict(self.system.padded))
            out.load(scattered(rows, 0) @ self.form + ridge * scattered(size, 1))

    def precondition(self, vector: Vector, out: Vector) -> None:
        free = self.system.restrict(vector.array)
        solved = free / self.roots**2 if self.factors is None else self.factors(free)
        out.load(self.system.restrict(solved))
