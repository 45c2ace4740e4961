"""Newton systems too large for a dense matrix: sparse factors, or products alone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fejer._descent.newton import System
from fejer._descent.paths import Path
from fejer._kernels.box import Box
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF
from fejer._problem.stop import Reason

# The share of the gradient that a truncated solve may leave, far from the answer.
_LOOSEST = 0.1
_TIGHTEST = 1e-10
_SMALL = 10  # up to this size a full solve costs no more than a truncated one
_SWEEPS = 20  # products for each variable; one would do without rounding


class SparseSystem(System):
    def update(self, hessian: Any, path: Path) -> bool:
        matrix: Any = sparse.csc_array(hessian, dtype=float)
        self.hessian = (matrix + matrix.T) / 2
        self.set_lengths(Vector.of(self.hessian.diagonal()), path)
        return bool(np.isfinite(self.hessian.data).all())

    def factor(self, box: Box | None, shift: float, lengths: Vector | None, definite: bool) -> bool:
        matrix = self.hessian
        extra = np.full(matrix.shape[0], shift) if lengths is None else shift / lengths.array**2
        if box is not None and box.holds_any():
            free = sparse.diags_array(1.0 - box.held)
            matrix = free @ matrix @ free
            extra[box.held] = 1.0
        matrix = sparse.csc_array(matrix + sparse.diags_array(extra))
        try:
            if not definite:
                self.factors = splu(matrix)
                return True
            self.factors = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:  # exactly singular
            return False
        # With pivots on the diagonal alone, they have the signs of the eigenvalues.
        symmetric = np.array_equal(self.factors.perm_r, self.factors.perm_c)
        return symmetric and bool((self.factors.U.diagonal() > 0).all())

    def solve(self, vector: Vector) -> None:
        vector.load(self.factors.solve(vector.array))


class ProductSystem(System):
    """Truncated conjugate gradients; ``product(v, out)`` multiplies by the Hessian."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.residual, self.direction, self.image = Vector(size), Vector(size), Vector(size)

    def update(self, product: Callable[[Vector, Vector], object], path: Path) -> None:
        self.product = product
        self.path = path
        if path.iteration == 0:
            self.first_norm = 0.0

    def prepare(self, box: Box | None, modify: bool, relative: bool) -> bool:
        self.box = box
        self.modify = modify
        self.forgiving = relative  # only the default may do without the Hessian
        return True

    def precondition(self, vector: Vector) -> None:
        vector.assign_scaled(self.path.state.spectral or 1.0, vector)

    def solve(self, vector: Vector) -> Reason | None:
        residual, direction, image = self.residual, self.direction, self.image
        norm = vector.norm()
        if not 0 < norm < INF:
            return None
        # The accuracy follows the gradient's fall, which keeps the convergence superlinear.
        self.first_norm = max(self.first_norm, norm)
        wanted = max(min(_LOOSEST, (norm / self.first_norm) ** 0.5), _TIGHTEST)
        if not self.modify or vector.size <= _SMALL:
            wanted = _TIGHTEST
        residual.assign_scaled(1 / norm, vector)
        direction.assign(residual)
        vector.fill(0.0)
        squared = 1.0
        for count in range(_SWEEPS * vector.size):
            self.product(direction, image)
            if self.box is not None:
                self.box.zero_held(image)
            curvature = direction.dot(image)
            if not 0 < (curvature if self.modify else abs(curvature)) < INF:
                return self._fall_back(vector, norm, curvature) if count == 0 else None
            vector.add_scaled(norm * squared / curvature, direction)
            residual.add_scaled(-squared / curvature, image)
            old, squared = squared, residual.dot(residual)
            if not wanted * wanted < squared < INF:
                break
            direction.assign_moved(residual, squared / old, direction)
        return None

    def _fall_back(self, vector: Vector, norm: float, curvature: float) -> Reason | None:
        """Without positive curvature, follow the gradient as far as its magnitude suggests."""
        length = norm / -curvature if -INF < curvature < 0 else self.path.state.here.x.norm() or 1.0
        vector.assign_scaled(length, self.direction)
        if not self.forgiving and not abs(curvature) < INF:
            return reasons.NOT_FINITE_HESSIAN
        return None if self.modify else reasons.SINGULAR_HESSIAN
