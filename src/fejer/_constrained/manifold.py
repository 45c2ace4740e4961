"""The smooth manifold through an answer on which its binding pieces and constraints stay binding.

On it the problem is an unconstrained one, and near the answer its function is the Lagrangian.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fejer._constrained.hessian import DampedBFGS
from fejer._constrained.subproblem import QPStep, lagrangian
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import EPS, INF, ULPS
from fejer._problem.region import Region
from fejer._problem.stack import Form, Stack
from fejer._problem.types import Array
from fejer._problem.vector_function import LastValues
from fejer._verdict.candidate import LocalModel

_REPEATED = 1e-7  # a binding row with less than this share of its own repeats the others
_CORRECTIONS = 8  # of a point that is pulled back; each must halve the last


class Iterate(NamedTuple):
    """Where the solver stopped. ``violation`` is at most 1 for feasible values, if that matters."""

    stack: Stack
    form: Form
    region: Region
    x: Vector
    values: Array
    jacobian: Array
    sizes: Sizes
    noise: float
    total_reduction: float
    violation: Callable[[Array], float] | None


class ActiveManifold(LocalModel):
    """Its model is the solver's matrix on the ``tangents``, in which those are orthonormal."""

    def __init__(self, at: Iterate, step: QPStep, hessian: DampedBFGS, last: LastValues) -> None:
        self.at, self.hessian, self.last = at, hessian, last
        rows, solution, box = at.form.constraints, step.solution, at.region.box
        self.held = (
            solution.held if box is None else solution.held | (box.lower.array == box.upper.array)
        )
        self.gradient = np.where(self.held, 0.0, lagrangian(rows, step, at.jacobian))
        (tied,) = solution.weights.nonzero()
        active = rows.index[(solution.multipliers != 0) | (np.arange(rows.count) < rows.equalities)]
        self.index, self.signs = np.append(step.pieces.index[tied], active), step.pieces.signs[tied]
        self.tangents = self._split(hessian.factor.inverse_root())[0]
        self.tangents[self.held] = 0.0
        self.dimension = self.tangents.shape[1]
        self.superlinear = self.has_curvature = False
        self.corrector: Array | None = None

    def _equations(self, array: Array) -> Array:
        """From values or a Jacobian: each tied piece less the first, and each active constraint."""
        rows, tied = array[self.index], len(self.signs)
        rows[:tied] = (rows[:tied].T * self.signs).T
        rows[1:tied] -= rows[0]
        return rows[1:]

    def _split(self, basis: Array) -> tuple[Array, Array]:
        """In the metric of ``basis``: the tangents, and the least steps that change equations."""
        normals = np.concatenate([self._equations(self.at.jacobian) @ basis, basis[self.held]])
        if not len(normals):
            return basis, basis[:, :0]
        norms = np.maximum(np.abs(normals).max(axis=1), np.finfo(float).tiny)
        left, singular, right = np.linalg.svd(normals / norms[:, np.newaxis])
        rank, count = np.count_nonzero(singular > _REPEATED), len(self.index) - 1
        inverse = (right[:rank].T / singular[:rank]) @ (left[:count, :rank].T / norms[:count])
        return basis @ right[rank:].T, basis @ inverse

    def is_tied(self, i: int) -> bool:
        effects = np.abs(self._equations(self.at.jacobian)) * self.at.sizes.to_array()
        return bool(np.any(effects[:, i] > _REPEATED * effects.max(axis=1, initial=0.0)))

    def lengths(self) -> Vector | None:
        return self.hessian.lengths()

    def residual(self) -> Vector:
        return view(self.gradient)

    def probe_gradient(self, sizes: Sizes, out: Vector) -> None:
        self.hessian.factor.scatter(out)

    def precondition(self, vector: Vector, out: Vector) -> None:
        out.load(self.tangents @ (vector.array @ self.tangents))

    def retract(self, x: Array) -> Array:
        """Newton steps back onto the manifold, with the Jacobian of the answer."""
        at = self.at
        if self.corrector is None:
            self.corrector = self._split(np.diag(at.sizes.to_array()))[1]
            self.corrector[self.held] = 0.0
        point, previous = Vector.of(x), INF
        for _ in range(_CORRECTIONS):
            if at.region.box is not None:
                at.region.box.clip(point)
            step = view(self.corrector @ self._equations(self.last.at(point).array - at.values))
            length = at.sizes.span(step)
            if not ULPS * EPS < length < 0.5 * previous:
                break
            point.add_scaled(-1.0, step)
            previous = length
        return self.last.x.to_array()
