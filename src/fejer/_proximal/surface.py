"""The smooth surface through an answer on which its binding pieces and constraints stay binding.

Directions here are in multiples of the variables' sizes.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg.lapack import dsyev

from fejer._kernels.rows import Rows
from fejer._kernels.scalars import scatter
from fejer._kernels.vector import Vector, difference, view
from fejer._problem.types import INF, Array
from fejer._proximal.linearised import Plan, lagrangian

if TYPE_CHECKING:
    from fejer._proximal.prox_linear import ProxLinear

_CURVATURE_STEP = 1e-4
_LANCZOS_STEPS = 6
# Curvature below this share of the function's scale may be zero or negative.
_FLAT = 1e-4
# A binding row with less than this share of its own is a repetition of the others.
_REPEATED = 1e-7
_CORRECTIONS = 8


class Surface:
    def __init__(self, run: "ProxLinear", plan: Plan) -> None:
        self.run = run
        self.plan = plan
        self.stack, self.x, self.box = run.stack, run.x, run.region.box
        self.constraints = run.form.constraints
        self.sizes = view(run.sizes.to_array())
        self.free = view(np.where(plan.step.held, 0.0, 1.0))
        if self.box is not None:
            self.free.array[self.box.lower.array == self.box.upper.array] = 0.0
        self.gradient = view(lagrangian(self.constraints, plan, run.jacobian))
        self.rows = self._binding()
        self._orthogonalise(run.jacobian)
        self.last_x, self.last_values = run.x, run.values

    def _binding(self) -> Rows:
        """The ``tied`` pieces, then the constraints that bind."""
        step, pieces, rows = self.plan.step, self.plan.pieces, self.constraints
        tied = pieces.subset(step.weights.nonzero()[0])
        self.tied = tied.count
        if not rows.count:
            return tied
        held = rows.index[(step.multipliers != 0) | (np.arange(rows.count) < rows.equalities)]
        index = np.append(tied.index, held)
        return Rows(index, np.append(tied.signs, np.ones(len(held))), np.zeros(len(index)))

    def _orthogonalise(self, jacobian: Array) -> None:
        """Set ``normals`` to an orthonormal basis, with the row and the gradient behind each."""
        self.normals: list[Vector] = []
        self.sources: list[tuple[int, Vector]] = []
        gradients = [view(row) for row in np.ascontiguousarray(jacobian[self.rows.index])]
        self.scale = 0.0
        for k, gradient in enumerate(gradients):
            gradient.multiply(self.sizes)
            gradient.assign_scaled(self.rows.signs[k], gradient)
        weights = self.plan.step.weights
        for k, weight in enumerate(weights[weights.nonzero()].tolist()):
            self.scale += weight * gradients[k].norm()
        for k in range(1, len(gradients)):
            gradient = gradients[k]
            if k < self.tied:
                gradient.add_scaled(-1.0, gradients[0])
            gradient.multiply(self.free)
            normal = gradient.copy()
            if _completes(self.normals, normal, _REPEATED * gradient.norm()):
                self.normals.append(normal)
                self.sources.append((k, gradient))

    def residual(self) -> Array:
        """The Lagrangian's gradient along the surface."""
        residual = self._tangent(self.gradient.copy())
        residual.divide(self.sizes)
        return residual.array

    def _tangent(self, gradient: Vector) -> Vector:
        gradient.multiply(self.sizes)
        gradient.multiply(self.free)
        _remove(self.normals, gradient)
        return gradient

    def gradient_at(self, x: Array) -> Array:
        jacobian = self.stack.jacobian(x, self.stack.values(x))
        return lagrangian(self.constraints, self.plan, jacobian)

    def leads(self) -> list[Array]:
        """The directions in which Lanczos steps on the Lagrangian leave a doubt."""
        basis, hessian = self._lanczos()
        if not basis:
            return []
        if not view(hessian).is_finite():
            return [basis[0].array * self.sizes.array]
        curvatures, vectors, _ = dsyev(hessian + hessian.T)
        directions = vectors.T @ np.array([vector.array for vector in basis]) * self.sizes.array
        least = _FLAT * max(curvatures[-1], 2 * self.scale)
        leads: list[Array] = []
        newton = Vector(self.x.size)
        for direction, curvature in zip(directions, curvatures.tolist(), strict=True):
            if curvature > least:
                newton.add_scaled(
                    2 * self.gradient.dot(view(direction)) / curvature, view(direction)
                )
            elif len(leads) < 2:
                leads.append(direction)
        if newton.max_ratio(self.sizes) > self.run.standard.slack:
            leads.append(newton.array)
        return leads

    def _lanczos(self) -> tuple[list[Vector], Array]:
        """Orthonormal directions along the surface, and the Hessian between them."""
        basis: list[Vector] = []
        images: list[Vector] = []
        size = self.x.size
        direction = Vector(size)
        room = int(self.free.dot(self.free)) - len(self.normals)
        for count in range(min(_LANCZOS_STEPS, room)):
            # A little of something new keeps the steps going where the Hessian is a multiple of I.
            share = 1e-3 * direction.norm() or 1.0
            for i in range(size):
                direction.put(i, direction.get(i) + share * scatter(count * size + i))
            direction.multiply(self.free)
            if not _completes(self.normals + basis, direction, 1e-6 * share):
                break
            basis.append(direction)
            images.append(self._curvature(direction))
            direction = images[-1].copy()
        return basis, np.array([[u.dot(v) for v in images] for u in basis])

    def _curvature(self, direction: Vector) -> Vector:
        """The Hessian times ``direction``; entries that would leave the bounds step backward."""
        step = direction.copy()
        step.multiply(self.sizes)
        backward = Vector(step.size)
        if self.box is not None:
            ahead = self._moved(self.x, _CURVATURE_STEP, step).array
            blocked = (ahead == self.box.lower.array) | (ahead == self.box.upper.array)
            backward.load(step.array * blocked)
            step.add_scaled(-1.0, backward)
        change = view(self.gradient_at(self._moved(self.x, _CURVATURE_STEP, step).array))
        if backward.max_abs():
            behind = self._moved(self.x, -_CURVATURE_STEP, backward)
            change.add_scaled(-1.0, view(self.gradient_at(behind.array)))
        else:
            change.add_scaled(-1.0, self.gradient)
        change.assign_scaled(1 / _CURVATURE_STEP, change)
        return self._tangent(change)

    def _moved(self, x: Vector, t: float, step: Vector) -> Vector:
        moved = Vector(x.size)
        moved.assign_moved(x, t, step)
        if self.box is not None:
            self.box.clip(moved)
        return moved

    def pull(self, x: Array) -> Array:
        """Newton steps back onto the surface, with the Jacobian of the answer."""
        step = Vector(len(x))
        point, last = self._moved(view(x), 0.0, step), INF
        wanted = self.rows.pick(self.run.values)
        for _ in range(_CORRECTIONS):
            self.last_x, self.last_values = point, self.stack.values(point.array)
            self._correct(view(difference(self.rows.pick(self.last_values), wanted)), step)
            length = step.norm()
            if not 1e-15 < length < 0.5 * last:
                break
            step.multiply(self.sizes)
            point, last = self._moved(point, -1.0, step), length
        return self.last_x.array

    def _correct(self, errors: Vector, step: Vector) -> None:
        """Set ``step`` to the shortest one that changes the binding rows by ``errors``."""
        step.fill(0.0)
        for place, (k, gradient) in enumerate(self.sources):
            normal = self.normals[place]
            error = errors.get(k) - (errors.get(0) if k < self.tied else 0.0)
            step.add_scaled((error - gradient.dot(step)) / gradient.dot(normal), normal)

    def value(self, x: Array) -> float:
        run, rows = self.run, self.constraints
        values = self.last_values if self.last_x.equals(view(x)) else self.stack.values(x)
        if not (run.restoring or run.meets_constraints(values, 1.0)):
            return INF
        # What the pull leaves of a violation must not pass for a gain.
        drift = view(difference(rows.pick(values), rows.pick(run.values)))
        value = run.form.pieces.largest(values) - view(self.plan.step.multipliers).dot(drift)
        # Nor must rounding, which grows with the distance.
        error = 10 * run.noise * view(difference(x, self.x.array)).max_ratio(self.sizes)
        return max(value, min(value + error, run.form.pieces.largest(run.values)))


def _remove(basis: list[Vector], vector: Vector) -> None:
    for member in basis:
        vector.add_scaled(-member.dot(vector), member)


def _completes(basis: list[Vector], vector: Vector, least: float) -> bool:
    """Make ``vector`` a unit vector orthogonal to ``basis``, if more than ``least`` is left."""
    _remove(basis, vector)
    _remove(basis, vector)  # the first pass leaves its own rounding
    norm = vector.norm()
    vector.assign_scaled(1 / norm if norm > 0 else 0.0, vector)
    return least < norm < INF
