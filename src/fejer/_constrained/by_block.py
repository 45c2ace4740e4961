"""The caller's constraints at a point, one by one, as SciPy's trust-constr reports them."""

from functools import cached_property
from typing import Any

import numpy as np

from fejer._kernels.sparse import Sparse
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import EPS, LARGE
from fejer._problem.constraints import standard_rows
from fejer._problem.large_function import LargeFunction
from fejer._problem.problem import Problem
from fejer._problem.stack import evaluator
from fejer._problem.types import Array, Mask
from fejer._problem.vector_function import VectorFunction

_CLEARANCE = 100 * EPS  # of an inequality, beside its terms


class ByBlock:
    """The ``values`` of each block at ``x``, and their largest ``violation``."""

    def __init__(self, problem: Problem, x: Array) -> None:
        self.x, blocks = Vector.of(x), problem.blocks or []
        self.box = problem.bounds if blocks else problem.region.box
        kind = LargeFunction if len(x) > LARGE else VectorFunction
        self.parts = [evaluator(block, problem.monitor, self.box, kind) for block in blocks]
        self.values = [
            part.begin(self.x).array if isinstance(part, VectorFunction) else part @ x
            for part in self.parts
        ]
        self.rows = standard_rows(blocks, [len(values) for values in self.values])
        self.violation = self.rows.violation(np.concatenate(self.values)) if blocks else 0.0

    @cached_property
    def _jacobians(self) -> list[Any]:
        """Arrays, or in many variables sparse ones."""
        for part in self.parts:
            if isinstance(part, VectorFunction):
                part.use_central_differences()
        return [
            part.jacobian(self.x, view(values)).reported()
            if isinstance(part, VectorFunction)
            else part.to_scipy()
            if isinstance(part, Sparse)
            else part
            for part, values in zip(self.parts, self.values, strict=True)
        ]

    def inside(self) -> Array | None:
        """If an inequality is violated by a last few digits, a point on its other side."""
        rows, x = self.rows, self.x.array
        if rows.count == rows.equalities:
            return None
        room = rows.pick(np.concatenate(self.values))
        unequal = np.arange(rows.count) >= rows.equalities
        if not np.any(room[unequal] < 0) or not all(
            isinstance(j, np.ndarray) for j in self._jacobians
        ):
            return None
        normals = rows.signs[:, np.newaxis] * np.vstack(self._jacobians)[rows.index]
        if not np.isfinite(normals).all():
            return None
        terms = np.abs(normals) @ np.abs(x)
        wanted = unequal * (_CLEARANCE * terms + np.minimum(np.abs(room), self.violation))
        near = (room < wanted) | ~unequal
        free = 1.0 if self.box is None else (self.box.lower.array < x) & (x < self.box.upper.array)
        moved = Vector.of(x + np.linalg.lstsq(normals[near] * free, (wanted - room)[near])[0])
        if self.box is not None:
            self.box.clip(moved)
        return moved.array

    def balance(
        self, gradient: Array, multipliers: Array | None, held: Mask | None
    ) -> dict[str, Any]:
        """The Jacobians ``jac`` and multipliers ``v``, of the blocks and then of any bounds.

        Their products and the gradient sum to ``lagrangian_grad``. An interior method must say
        which variables are ``held`` by a bound.
        """
        jacobians = self._jacobians
        ends = np.cumsum([0, *map(len, self.values)])
        signed = -self.rows.signs * (np.nan if multipliers is None else multipliers)
        weights = np.split(np.bincount(self.rows.index, signed, ends[-1]).astype(float), ends[1:])
        weights = weights[: len(jacobians)]
        residual = gradient + sum(v @ rows for v, rows in zip(weights, jacobians, strict=True))
        if self.box is not None:
            low, high = self.x.array <= self.box.lower.array, self.x.array >= self.box.upper.array
            if held is None:
                held = (low & (residual > 0)) | (high & (residual < 0)) | (low & high)
            weights.append(np.where(held, -residual, 0.0))
            residual = np.where(held, 0.0, residual)
        return {"jac": jacobians, "v": weights, "lagrangian_grad": residual}
