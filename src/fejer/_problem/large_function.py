"""The evaluator of a vector function of many variables, whose Jacobian need not be dense."""

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fejer._kernels.box import Box
from fejer._kernels.returned import as_array
from fejer._kernels.sparse import Pattern, Sparse
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import INF, LARGE, MOST_VARIABLES
from fejer._problem.derivatives.coloured import Coloured, Differences
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.derivatives.large import LargeJacobian
from fejer._problem.derivatives.sources import Derivatives
from fejer._problem.monitor import Monitor
from fejer._problem.types import Array, Function
from fejer._problem.vector_function import VectorFunction
from fejer._sparse.normal import NormalSolver
from fejer._sparse.operators import Operator
from fejer._sparse.reading import Reader, distinct
from fejer._sparse.square import SquareSolver

Made = TypeVar("Made")

SPARSE = 0.1  # a matrix with more than this share of entries is quicker as a dense one
# The search for a pattern gives up at this share of the variables in colours, where it has cost
# about half a dense Jacobian; and if products will do instead, at the second number.
_OF_COLUMNS, _BESIDE_PRODUCTS = 1 / 16, 200
_SEARCHED_FROM = 500  # variables: the search takes 20 to 40 calls for each colour
_MOST_SEARCHES = 5  # a pattern that keeps changing is dense


class LargeFunction(VectorFunction):
    """Without a Jacobian, its differences follow ``sparsity``, or else a pattern that it finds.

    Where that is dense, they give only products, from ``products_from`` variables on.
    ``is_sparse`` is None until the first Jacobian decides, unless a solver that needs sparse ones
    has set it.
    """

    def __init__(
        self, monitor: Monitor, box: Box | None, derivatives: Derivatives, args: tuple[Any, ...]
    ) -> None:
        super().__init__(monitor, box, derivatives, args)
        derivatives.keep_sparse()
        self.sparsity = derivatives.sparsity
        self.is_sparse: bool | None = None
        self.only_products = self.lacks_transpose = False
        self.products_from: float = INF
        self.inexact = True

    def begin(self, x: Vector) -> Vector:
        values = super().begin(x)
        self.shape = values.size, x.size
        self.reader = Reader(self.shape, f"{self.label}jac")
        self.solvers = SquareSolver(self.inexact), NormalSolver()
        self.differences = Differences(
            lambda at: self.values(view(at)).array, x.array, self.region.box
        )
        self.coloured: Coloured | None = None
        self.searches = 0 if x.size >= _SEARCHED_FROM else _MOST_SEARCHES
        self.by_colours: Function | None = None
        self.is_trusted = False  # whether the caller's pattern has been checked
        if self.sparsity is not None and not self.exact:
            self.coloured = Coloured(self.differences, self.sparsity.pattern(self.shape))
            self.searches = 0
        elif self.sparsity is not None:
            self.by_colours = self.derivatives.by_colours(self.sparsity.pattern(self.shape))
        return values

    def _raw_jacobian(self, x: Vector, values: Vector) -> Any:
        if self.by_colours is not None:
            return self.by_colours(x.to_array(), *self.args)
        return self.returned(x) if self.exact else self._from_values(x, values)

    def linearise(self, x: Vector, values: Vector) -> Jacobian:
        if self.scalar:
            return super().linearise(x, values)
        raw = self._raw_jacobian(x, values)
        if isinstance(raw, Jacobian):
            return raw
        size = x.size
        if isinstance(raw, LinearOperator):
            raw = self._operator(raw)
        if isinstance(raw, Operator):
            if size <= LARGE or self.is_sparse:
                raw = raw.entries()
        elif self.is_sparse is None:
            self.is_sparse = self._suits_sparse(raw)
        if self.is_sparse:
            raw = self.reader.read(raw)
        elif not isinstance(raw, Operator):
            matrix = self.blank()
            self.read(raw, matrix)
            if size <= MOST_VARIABLES:
                return Jacobian(matrix)
            raw = Operator(self.shape, matrix.array.dot, matrix.array.T.dot)
        jacobian = LargeJacobian(raw, x.to_array(), *self.solvers)
        self.lacks_transpose = not jacobian.has_transpose
        return jacobian

    def _suits_sparse(self, raw: Any) -> bool:
        rows, size = self.shape
        count = raw.pattern.count if isinstance(raw, Sparse) else getattr(raw, "nnz", None)
        if size <= LARGE or count is None:
            return False
        return bool(size > MOST_VARIABLES or count <= SPARSE * rows * size)

    def _operator(self, given: Any) -> Operator:
        rows, size = self.shape
        name = f"{self.label}jac"
        if given.shape != self.shape:
            raise ValueError(f"{name} must have shape {self.shape}, but it has shape {given.shape}")

        def product(multiply: Callable[[Array], Any], count: int, v: Array) -> Array:
            self.monitor.check_clock()
            return np.array(as_array(multiply(v.copy()), count, f"a product of {name}"))

        backward: Any = partial(product, given.rmatvec, size)
        try:
            backward(np.zeros(rows))
        except NotImplementedError:
            backward = None
        return Operator(self.shape, partial(product, given.matvec, rows), backward)

    def _from_values(self, x: Vector, values: Vector) -> Any:
        self.differences.precision = self.precision
        matrix = None if self.only_products else self._timed(self._sparse, x.array, values.array)
        if matrix is not None:
            return matrix
        is_vast = x.size >= self.products_from
        if self.size == x.size and (self.only_products or is_vast):
            product = partial(
                self._timed, self.differences.product, x.to_array(), values.to_array()
            )
            return Operator(self.shape, product, None)
        dense = super().linearise(x, values)
        return dense.dense() if self.is_sparse or x.size > MOST_VARIABLES else dense

    def _timed(self, action: Callable[..., Made], *arguments: Any) -> Made:
        monitor, began = self.monitor, perf_counter()
        monitor.is_differencing = True
        made = action(*arguments)
        monitor.is_differencing = False
        monitor.difference_seconds += perf_counter() - began
        return made

    def _sparse(self, x: Array, values: Array) -> Sparse | None:
        """A pattern that was found by trial may lack what another branch of the function uses.

        The caller's may lack entries too. It is checked once, and stands if no better is found.
        """
        coloured = self.coloured or self._search(x)
        if coloured is None:
            return None
        matrix = coloured.jacobian(x, values, not self.forward)
        if not (self.is_trusted or self.differences.explains(x, values, matrix)):
            known, fallback = coloured, None if self.sparsity is None else coloured
            self.coloured = coloured = self._search(x) or fallback
            if coloured is None:
                return None
            if coloured is not known:
                matrix = coloured.jacobian(x, values, not self.forward)
        self.is_trusted = self.sparsity is not None
        self.magnification.load(1 / coloured.steps)
        return matrix

    def _search(self, x: Array) -> Coloured | None:
        known, self.coloured = self.coloured, None
        most = max(_OF_COLUMNS * len(x), 2 * (known.colours.max() + 1) if known else 0)
        if len(x) >= self.products_from:
            most = min(most, _BESIDE_PRODUCTS)
        may_search = self.searches < _MOST_SEARCHES
        found = self.differences.detection(x, self.size).find(most) if may_search else None
        if found is None:
            self.searches = _MOST_SEARCHES
            return None
        self.searches += 1
        if known is not None:
            found = Pattern(distinct(np.append(known.pattern.keys(), found.keys())), *self.shape)
        is_same = known is not None and found.count == known.pattern.count
        self.coloured = known if is_same else Coloured(self.differences, found)
        return self.coloured


def vector_function(
    monitor: Monitor, box: Box | None, derivatives: Derivatives, args: tuple[Any, ...]
) -> VectorFunction:
    """The evaluator for a solver that takes any form of Jacobian."""
    is_large = monitor.best.size > LARGE or derivatives.sparsity is not None
    return (LargeFunction if is_large else VectorFunction)(monitor, box, derivatives, args)
