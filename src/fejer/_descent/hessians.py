"""Where Newton's method gets its Hessian: ``hess``, ``hessp``, or differences of the gradient."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from fejer._descent.large_systems import ProductSystem, SparseSystem
from fejer._descent.newton import DenseSystem, System
from fejer._descent.paths import Path
from fejer._kernels.call import Call, read_array
from fejer._kernels.returned import as_reals
from fejer._kernels.vector import Vector
from fejer._problem.derivatives.hessians import measure_hessian, measure_product
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.types import Function

# With a smaller shift, the error of the differences would steer the step along level directions.
_DIFFERENCE_ERROR = 1e-6


class GivenHessian:
    """``hess`` may return an array, a sparse matrix or a LinearOperator."""

    def __init__(self, hess: Call, size: int) -> None:
        self.hess = hess
        self.size = size
        self.dense: DenseSystem | None = None
        self.sparse: SparseSystem | None = None
        self.products: ProductSystem | None = None

    def __call__(self, path: Path) -> System | None:
        path.state.objective.monitor.nhev += 1
        hessian = self.hess.raw(path.state.here.x)
        if self.dense is not None and self.dense.hessian.load(hessian):
            return self.dense if self.dense.update(path) else None
        if isinstance(hessian, LinearOperator):
            self._check(hessian)
            self.products = self.products or ProductSystem(self.size)
            self.products.update(
                lambda v, out: read_array(hessian @ v.to_array(), out, "hess"), path
            )
            return self.products
        if issparse(hessian):
            self._check(hessian)
            self.sparse = self.sparse or SparseSystem()
            return self.sparse if self.sparse.update(hessian, path) else None
        array = np.atleast_2d(as_reals(hessian, "hess"))
        self._check(array)
        self.dense = self.dense or DenseSystem(self.size)
        self.dense.hessian.array[:] = array
        return self.dense if self.dense.update(path) else None

    def _check(self, hessian: Any) -> None:
        expected = (self.size, self.size)
        if hessian.shape != expected:
            raise ValueError(f"hess must have shape {expected}, but it has shape {hessian.shape}")


class GivenProducts:
    def __init__(self, hessp: Function, args: tuple[Any, ...], size: int) -> None:
        self.hessp = hessp
        self.args = args
        self.system = ProductSystem(size)

    def __call__(self, path: Path) -> System:
        monitor = path.state.objective.monitor

        def product(v: Vector, out: Vector) -> None:
            monitor.check_clock()
            monitor.nhev += 1
            read_array(
                self.hessp(path.state.here.x.to_array(), v.to_array(), *self.args), out, "hessp"
            )

        self.system.update(product, path)
        return self.system


class DifferencedHessian:
    def __init__(self, size: int) -> None:
        self.system = DenseSystem(size)
        self.variables = np.arange(size)
        self.system.least_shift = _DIFFERENCE_ERROR

    def __call__(self, path: Path) -> System | None:
        self.system.hessian.array[:] = measure_hessian(_near(path), self.variables)
        return self.system if self.system.update(path) else None


class DifferencedProducts:
    def __init__(self, size: int) -> None:
        self.system = ProductSystem(size)

    def __call__(self, path: Path) -> System:
        near = _near(path)
        self.system.update(
            lambda v, out: read_array(measure_product(near, v.array), out, "jac"), path
        )
        return self.system


def _near(path: Path) -> Neighborhood:
    state = path.state
    state.sizes.locate(state.here.x, None)
    return Neighborhood(state.objective, state.here, state.sizes)
