"""Where Newton's method gets its Hessian: ``hess``, ``hessp``, or differences of the gradient."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from fejer._descent.large_systems import ProductSystem, SparseSystem
from fejer._descent.line import Line
from fejer._descent.newton import DenseSystem, System
from fejer._kernels.call import Call, read_array
from fejer._kernels.returned import as_reals
from fejer._kernels.vector import Vector
from fejer._problem.types import Array, Function
from fejer._verdict.curvature import measure_hessian, measure_product
from fejer._verdict.site import Site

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

    def __call__(self, line: Line) -> System | None:
        line._objective.monitor.nhev += 1
        hessian = self.hess.raw(line._here.x)
        if self.dense is not None and self.dense.hessian.load(hessian):
            return self.dense if self.dense.update(line) else None
        if isinstance(hessian, LinearOperator):
            self._check(hessian)
            self.products = self.products or ProductSystem(self.size)
            self.products.update(lambda v, out: _read(hessian @ v.to_array(), out, "hess"), line)
            return self.products
        if issparse(hessian):
            self._check(hessian)
            self.sparse = self.sparse or SparseSystem()
            return self.sparse if self.sparse.update(hessian, line) else None
        array = np.atleast_2d(as_reals(hessian, "hess"))
        self._check(array)
        self.dense = self.dense or DenseSystem(self.size)
        self.dense.hessian.array[:] = array
        return self.dense if self.dense.update(line) else None

    def _check(self, hessian: Any) -> None:
        expected = (self.size, self.size)
        if hessian.shape != expected:
            raise ValueError(f"hess must have shape {expected}, but it has shape {hessian.shape}")


class GivenProducts:
    def __init__(self, hessp: Function, args: tuple[Any, ...], size: int) -> None:
        self.hessp = hessp
        self.args = args
        self.system = ProductSystem(size)

    def __call__(self, line: Line) -> System:
        monitor = line._objective.monitor

        def product(v: Vector, out: Vector) -> None:
            monitor.check_clock()
            monitor.nhev += 1
            _read(self.hessp(line._here.x.to_array(), v.to_array(), *self.args), out, "hessp")

        self.system.update(product, line)
        return self.system


class DifferencedHessian:
    def __init__(self, size: int) -> None:
        self.system = DenseSystem(size)
        self.system.least_shift = _DIFFERENCE_ERROR

    def __call__(self, line: Line) -> System | None:
        self.system.hessian.array[:] = measure_hessian(_site(line), np.arange(line._here.x.size))
        return self.system if self.system.update(line) else None


class DifferencedProducts:
    def __init__(self, size: int) -> None:
        self.system = ProductSystem(size)

    def __call__(self, line: Line) -> System:
        site = _site(line)
        self.system.update(lambda v, out: _read(measure_product(site, v.array), out, "jac"), line)
        return self.system


def _site(line: Line) -> Site:
    line._sizes.locate(line._here.x, None)
    return Site(line._objective, line._here, line._sizes)


def _read(values: Array, out: Vector, name: str) -> None:
    read_array(values, out, name)
