"""All values of a problem, with a sparse Jacobian and the Hessian of any weighted sum."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fejer._kernels.sparse import Pattern, Sparse
from fejer._kernels.vector import Vector, view
from fejer._problem.constraints import Block
from fejer._problem.derivatives.large import LargeJacobian
from fejer._problem.derivatives.sources import resolve_second
from fejer._problem.large_function import SPARSE, LargeFunction
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._problem.stack import Stack
from fejer._problem.types import Array
from fejer._sparse.operators import Operator
from fejer._sparse.reading import Reader, read_sparse, stacked_rows

Curvature = Callable[[Array, Array], Any]

_LARGEST_FULL = 500  # a step with a full Hessian of this order takes as long as 50 without any


def _reaches(block: Block, matrix: Sparse) -> Array:
    """How far one variable moves from zero to meet each limit that zero violates."""
    slopes = matrix.row_maxima(np.ones(matrix.shape[1]))
    low, high = block.sides(len(slopes))
    with np.errstate(all="ignore"):
        reaches = np.concatenate([low / slopes, -high / slopes])
    return np.asarray(reaches[(reaches > 0) & (reaches < np.inf)])


class SparseStack(Stack):
    def __init__(self, problem: Problem, blocks: list[Block]) -> None:
        box, has_pieces = problem.region.box, isinstance(problem, Pieces)
        objective = LargeFunction(problem.monitor, box, problem.derivatives, problem.args)
        objective.scalar = not has_pieces
        super().__init__(objective, blocks, isinstance(problem, Pieces) and problem.absolute)
        for function in self.functions:
            assert isinstance(function, LargeFunction)
            function.is_sparse = not function.scalar
        self.problem, size = problem, problem.size
        self.constants = {
            place: read_sparse(part, "constraints")
            for place, part in enumerate(self.parts)
            if not isinstance(part, LargeFunction)
        }
        self.reaches = np.concatenate(
            [np.zeros(0), *(_reaches(blocks[k - 1], each) for k, each in self.constants.items())]
        )
        self.full_row = Pattern(np.arange(size, dtype=np.int64), 1, size)
        self.patterns: list[Pattern] = []
        self.readers: dict[int, Reader] = {}

    def begin(self, x: Vector) -> Array:
        values = super().begin(x)
        self.curvatures = self._curvatures()
        return values

    def jacobian(self, x: Array, values: Array) -> Sparse:
        point, matrices = view(x), []
        for place, part in enumerate(self.parts):
            if place in self.constants:
                matrices.append(self.constants[place])
                continue
            own = part.jacobian(point, view(values[self.starts[place] : self.starts[place + 1]]))
            is_large = isinstance(own, LargeJacobian)
            matrices.append(own.form if is_large else Sparse(self.full_row, own.row(0)))
        if (patterns := [matrix.pattern for matrix in matrices]) != self.patterns:
            self.patterns, self.pattern = patterns, stacked_rows(patterns)
        return Sparse(self.pattern, np.concatenate([matrix.data for matrix in matrices]))

    def is_linear(self) -> bool:
        """Whether all constraints are."""
        return len(self.constants) == len(self.blocks)

    def _curvatures(self) -> dict[int, Curvature | None]:
        """For each part that is not linear."""
        found = {0: self._of_objective()}
        for place, block in enumerate(self.blocks, 1):
            if block.derivatives is not None:
                found[place] = block.hess or block.derivatives.curvature()
        return found

    def _of_objective(self) -> Curvature | None:
        problem = self.problem
        if problem.hess is None or hasattr(problem.hess, "get_matrix"):
            return problem.derivatives.curvature() or self._from_source(None)
        return self._from_source(problem.hess)

    def _from_source(self, given: Any) -> Curvature | None:
        problem = self.problem
        if not self.objective.scalar:
            return None
        hess, _ = resolve_second(problem.derivatives, given, None, problem.args, problem.monitor)
        return hess and (lambda x, weights: hess(x, *problem.args))

    def hessians(self, x: Array, coefficients: Array) -> list[Sparse] | None:
        """Matrices that sum to the Hessian of these multiples of the values; None if one is not
        known. A single value's multiple is 0 or 1."""
        wanted = [
            place for place in self.curvatures if place or coefficients[: self.starts[1]].any()
        ]
        matrices = []
        for place in wanted if all(self.curvatures[place] for place in wanted) else ():
            curvature = self.curvatures[place]
            assert curvature is not None
            raw = curvature(
                x.copy(), coefficients[self.starts[place] : self.starts[place + 1]].copy()
            )
            if isinstance(raw, Operator) and len(x) <= _LARGEST_FULL:  # recorded, and not sparse
                raw = raw.toarray()
            if isinstance(raw, LinearOperator | Operator) or self._is_full(place, raw):
                self.curvatures[place] = None
                return None
            matrices.append(self._reader(place).read(raw))
        self.objective.monitor.nhev += bool(matrices)
        return matrices if len(matrices) == len(wanted) else None

    def _is_full(self, place: int, hessian: Any) -> bool:
        """Whether it is one that the caller did not ask for, and that would be slow to factor."""
        given = self.blocks[place - 1].hess if place else self.problem.hess
        is_large = isinstance(hessian, np.ndarray) and len(hessian) > _LARGEST_FULL
        return given is None and is_large and np.count_nonzero(hessian) > SPARSE * hessian.size

    def _reader(self, place: int) -> Reader:
        if place not in self.readers:
            name = f"hess of {self.blocks[place - 1].label}" if place else "hess"
            self.readers[place] = Reader((self.problem.size,) * 2, name)
        return self.readers[place]
