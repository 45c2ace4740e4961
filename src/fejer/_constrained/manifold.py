"""The smooth manifold through an answer on which its binding pieces and constraints stay binding.

On it the problem is an unconstrained one, and near the answer its function is the Lagrangian.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fejer._constrained.balance import Balance
from fejer._constrained.hessian import DampedBFGS
from fejer._constrained.subproblem import QPStep, active_rows, lagrangian
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, difference, view
from fejer._problem.constants import INF, NEAR_UNDERFLOW
from fejer._problem.region import Region
from fejer._problem.stack import Form, Stack
from fejer._problem.types import Array
from fejer._problem.vector_function import LastValues
from fejer._verdict.candidate import LocalModel

_REPEATED = 1e-7  # a binding row with less than this share of its own repeats the others
# A point is pulled back by at most so many corrections, each this share of the last, to this
# relative distance. What that leaves is within the tolerance of constraints.
_CORRECTIONS, _CONTRACTION, _ON_MANIFOLD = 8, 0.3, 1e-13


class Iterate(NamedTuple):
    """Where the solver stopped. ``violation`` is at most 1 for feasible values, if that matters."""

    stack: Stack
    form: Form
    region: Region
    x: Vector
    values: Array
    jacobian: Any  # dense or sparse
    sizes: Sizes
    noise: float
    total_reduction: float
    violation: Callable[[Array], float] | None


class Normals:
    """An orthonormal basis of the rows of a matrix, by Gram-Schmidt."""

    def __init__(self, matrix: Array) -> None:
        self.basis: list[Vector] = []
        self.rows: list[tuple[int, Vector, float]] = []  # behind each: place, row, own part
        for place in range(len(matrix)):
            row = view(matrix[place])
            normal = row.copy()
            self.remove(normal)
            length = normal.norm()
            if length > _REPEATED * row.norm() + NEAR_UNDERFLOW:
                normal.assign_scaled(1 / length, normal)
                self.basis.append(normal)
                self.rows.append((place, row, length))

    def remove(self, vector: Vector) -> None:
        """Twice, since one pass leaves rounding of the size of what it removed."""
        for normal in self.basis * 2:
            vector.add_scaled(-vector.dot(normal), normal)

    def solve(self, changes: Vector, step: Vector) -> None:
        """Set ``step`` to the shortest one that changes the rows by these amounts."""
        step.fill(0.0)
        for k in range(len(self.basis)):
            place, row, length = self.rows[k]
            step.add_scaled((changes.get(place) - step.dot(row)) / length, self.basis[k])


class Manifold(LocalModel):
    """``gradient`` is what is left of the Lagrangian's in the directions that are free."""

    at: Iterate
    last: LastValues
    gradient: Vector

    def residual(self) -> Vector:
        return self.gradient

    def of_binding(self, balance: Balance) -> Balance:
        """Without the multipliers of rows that a move along the manifold may change."""
        return balance

    def correction(self, changes: Array) -> Array:
        """The shortest move that changes the binding rows as these changes of all values do."""
        raise NotImplementedError

    def retract(self, x: Array) -> Array:
        """Newton steps back onto the manifold, with the Jacobian of the answer."""
        at, point, previous = self.at, Vector.of(x), INF
        for _ in range(_CORRECTIONS):
            if at.region.box is not None:
                at.region.box.clip(point)
            step = view(self.correction(difference(self.last.at(point).array, at.values)))
            length = at.sizes.span(step)
            if not _ON_MANIFOLD < length < _CONTRACTION * previous:
                break
            point.add_scaled(-1.0, step)
            previous = length
        return self.last.x.to_array()


class ActiveManifold(Manifold):
    """Its model is the solver's matrix, which is the identity for steps ``root @ u``."""

    def __init__(self, at: Iterate, step: QPStep, hessian: DampedBFGS, last: LastValues) -> None:
        self.at, self.hessian, self.last = at, hessian, last
        rows, solution, box = at.form.constraints, step.solution, at.region.box
        held = solution.held
        self.held = held if box is None else held | (box.lower.array == box.upper.array)
        self.free = view(np.logical_not(self.held).astype(float))
        self.gradient = view(lagrangian(rows, step, at.jacobian))
        self.gradient.multiply(self.free)
        self.tied = step.pieces.subset(solution.weights.nonzero()[0])
        self.active = rows.subset(active_rows(rows, solution.multipliers)) if rows.count else rows
        self.jacobian = self._equations(at.jacobian)
        self.root = hessian.factor.inverse_root()
        normals = self.jacobian @ self.root
        self.normals = Normals(
            normals if box is None else np.vstack([self.root[self.held], normals])
        )
        self.dimension = self.free.size - len(self.normals.basis)
        self.superlinear = self.has_curvature = False
        self.corrector: Normals | None = None

    def _equations(self, array: Array) -> Array:
        """From values or a Jacobian: each tied piece less the first, and each active constraint."""
        tied = array.take(self.tied.index, 0).T * self.tied.signs
        tied = tied.T[1:] - tied.T[0]
        return np.concatenate([tied, array[self.active.index]]) if self.active.count else tied

    def is_tied(self, i: int) -> bool:
        effects = np.abs(self.jacobian) * self.at.sizes.to_array()
        return bool(np.any(effects[:, i] > _REPEATED * effects.max(axis=1, initial=0.0)))

    def lengths(self) -> Vector | None:
        return self.hessian.lengths()

    def unit_curvature(self) -> float:
        return 1.0 if self.hessian.updates else 0.0

    def probe_gradient(self, sizes: Sizes, out: Vector) -> None:
        self.hessian.factor.scatter(out)

    def deflate(self, vector: Vector, sizes: Sizes) -> None:
        if not self.normals.basis:  # else the last steps need not lie on the manifold
            self.hessian.secants.deflate(vector, sizes)

    def precondition(self, vector: Vector, out: Vector) -> None:
        tangent = view(vector.array.dot(self.root))
        self.normals.remove(tangent)
        out.assign_scaled(1.0 if self.dimension else 0.0, view(self.root.dot(tangent.array)))
        out.multiply(self.free)

    def correction(self, changes: Array) -> Array:
        if self.corrector is None:
            self.units = self.at.sizes.to_array() * self.free.array
            self.corrector = Normals(np.ascontiguousarray(self.jacobian * self.units))
        step = Vector(self.free.size)
        self.corrector.solve(view(self._equations(changes)), step)
        return step.array * self.units
