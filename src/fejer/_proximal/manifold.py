"""The probes of an answer that has binding pieces or constraints.

The binding rows define a smooth surface through the answer, on which the problem is an
unconstrained one. The usual inquiry runs there, with each probe pulled back onto the surface.
"""

from typing import TYPE_CHECKING

import numpy as np

from fejer._kernels.call import Call
from fejer._kernels.scalars import scatter
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Monitor
from fejer._problem.objective import Objective, Point
from fejer._problem.options import DEFAULTS
from fejer._problem.region import Region
from fejer._problem.status import Status
from fejer._problem.types import INF, Array, Function
from fejer._proximal.linearised import Plan, lagrangian
from fejer._verdict.finding import Doubts, Finding
from fejer._verdict.gradient import check_gradient
from fejer._verdict.inquiry import inquire
from fejer._verdict.site import Site

if TYPE_CHECKING:
    from fejer._proximal.prox_linear import ProxLinear

# Relative lengths of the probe of the derivatives, and of the differences for curvature.
_NEAR = 1e-6
_CURVATURE_STEP = 1e-4
_AGREEMENT = 1e-3
_STEPS = 6
# Curvature below this share of the function's scale may be zero or negative.
_FLAT = 1e-4
_CORRECTIONS = 8


def _site(
    run: "ProxLinear", region: Region, value: Function, gradient: Function, point: Point
) -> Site:
    """A site for the inquiry. The run's own evaluators count the calls and keep the limits."""
    monitor = Monitor(run.x.size, DEFAULTS, None, False)
    monitor.start(run.x, 0)
    objective = Objective(monitor, region, Call(value, (), "fun"), Call(gradient, (), "jac"), False)
    objective.begin(run.x)
    return Site(objective, point, run.sizes, point.value + abs(run.first_top - point.value))


def check_derivatives(run: "ProxLinear") -> Finding | None:
    """One nearby point shows which rows may have a wrong derivative; those are examined."""
    stack = run.stack
    if not any(function.exact for function in stack.functions):
        return None
    near = Vector(run.x.size)
    run.sizes.scatter(near, 2, False)
    if run.region.box is not None:
        run.region.box.turn_inward(run.x, near)
    near.assign_moved(run.x, _NEAR, near)
    run.region.settle(near)
    step = near.array - run.x.array
    values = stack.values(near.array)
    slopes = (run.jacobian @ step, stack.jacobian(near.array, values) @ step)
    allowed = _AGREEMENT * (np.abs(slopes[0]) + np.abs(slopes[1])) + 8 * stack.noise(near.array)
    with np.errstate(all="ignore"):
        excess = np.abs(values - run.values - (slopes[0] + slopes[1]) / 2) / allowed
        excess = np.where(stack.given() & (excess > 1), excess, 0.0)
        for row in np.argsort(-excess)[:2]:
            if excess[row] and (finding := _check_row(run, int(row))):
                return Finding(finding.status, f"In {stack.name(int(row))}: {finding.message}")
    return None


def _check_row(run: "ProxLinear", row: int) -> Finding | None:
    def gradient(x: Array) -> Array:
        return run.stack.jacobian(x, run.stack.values(x))[row]  # type: ignore[no-any-return]

    point = Point.known(run.x, run.values[row], run.jacobian[row])
    return check_gradient(
        _site(run, run.region, lambda x: run.stack.values(x)[row], gradient, point)
    )


def check_manifold(run: "ProxLinear", plan: Plan) -> Finding | None:
    """A verdict, if the answer does not lie at the bottom of a bowl on its surface."""
    if plan.step.binding >= run.x.size and not run.form.constraints.equalities:
        return None
    with np.errstate(all="ignore"):
        surface = _Surface(run, plan)
        leads = surface.leads()
    if not leads:
        return None
    top = run.form.pieces.largest(run.values)
    residual = surface.tangent(surface.gradient * surface.sizes) / surface.sizes
    region = Region(run.region.box, surface.pull)
    site = _site(run, region, surface.value, surface.gradient_at, Point.known(run.x, top, residual))
    site.objective.exact = False
    site.objective.floor = run.noise
    finding = inquire(site, Doubts(False, False, leads, residual, smooth=False), run.standard)
    return None if finding.status is Status.CONVERGED else finding


class _Surface:
    """Directions here are in multiples of the variables' sizes."""

    def __init__(self, run: "ProxLinear", plan: Plan) -> None:
        self.run = run
        self.plan = plan
        self.sizes = run.sizes.to_array()
        self.free = 1.0 - plan.step.held
        if (box := run.region.box) is not None:
            self.free[box.lower.array == box.upper.array] = 0.0
        rows = run.form.constraints
        self.binding = rows.index[
            (plan.step.multipliers != 0) | (np.arange(rows.count) < rows.equalities)
        ]
        self.tied = plan.pieces.subset(plan.step.weights > 0)
        self.gradient = lagrangian(rows, plan, run.jacobian)
        normals = self._binding(run.jacobian) * (self.sizes * self.free)
        norms = np.abs(normals).max(axis=1, keepdims=True)
        self.norms = np.where(norms > 0, norms, INF)[:, 0]
        left, values, right = np.linalg.svd(
            normals / self.norms[:, np.newaxis], full_matrices=False
        )
        rank = np.count_nonzero(values > 1e-7)
        self.normals = right[:rank]
        self.inverse = (self.normals.T / values[:rank]) @ left[:, :rank].T
        self.last: tuple[Array, Array] = (run.x.array, run.values)

    def _binding(self, array: Array) -> Array:
        """The binding rows of values or of a Jacobian: differences of pieces, and constraints."""
        tied = (self.tied.signs * array[self.tied.index].T).T
        return np.concatenate([tied[1:] - tied[0], array[self.binding]])

    def tangent(self, direction: Array) -> Array:
        direction = direction * self.free
        direction -= (self.normals @ direction) @ self.normals
        return direction

    def _clipped(self, x: Array) -> Array:
        box = self.run.region.box
        return x if box is None else np.clip(x, box.lower.array, box.upper.array)

    def gradient_at(self, x: Array) -> Array:
        jacobian = self.run.stack.jacobian(x, self.run.stack.values(x))
        return lagrangian(self.run.form.constraints, self.plan, jacobian)

    def leads(self) -> list[Array]:
        """The directions in which Lanczos steps on the Lagrangian leave a doubt."""
        basis, images = self._lanczos()
        if not len(basis):
            return []
        hessian = basis @ images.T
        if not np.isfinite(hessian).all():
            return list(basis[:1] * self.sizes)
        curvatures, vectors = np.linalg.eigh(hessian + hessian.T)
        curvatures /= 2
        directions = vectors.T @ basis
        run = self.run
        weights = self.plan.step.weights
        scale = float(weights[weights > 0] @ np.abs(run.jacobian[self.tied.index]) @ self.sizes)
        bowl = curvatures > _FLAT * max(curvatures[-1], scale)
        leads = list(directions[~bowl][:2] * self.sizes)
        slopes = directions[bowl] @ (self.gradient * self.sizes)
        newton = (slopes / curvatures[bowl]) @ directions[bowl]
        if np.abs(newton).max() > run.standard.slack:
            leads.append(newton * self.sizes)
        return leads

    def _lanczos(self) -> tuple[Array, Array]:
        size = len(self.sizes)
        basis, images = np.zeros((0, size)), np.zeros((0, size))
        direction = np.array([scatter(i) for i in range(size)])
        for count in range(min(_STEPS, int(self.free.sum()) - len(self.normals))):
            # A little of something new keeps the steps going where the Hessian is a multiple of I.
            direction = direction / (np.linalg.norm(direction) or 1.0)
            direction += 1e-3 * np.roll(direction, count + 1) + 1e-3 * np.eye(1, size, count)[0]
            direction = self.tangent(direction)
            direction -= (basis @ direction) @ basis
            if not (norm := np.linalg.norm(direction)) > 1e-8:
                break
            basis = np.vstack([basis, direction / norm])
            direction = self._curvature(basis[-1])
            images = np.vstack([images, direction])
        return basis, images

    def _curvature(self, direction: Array) -> Array:
        """The Hessian times ``direction``; entries that would leave the bounds step backward."""
        x = self.run.x.array
        step = _CURVATURE_STEP * self.sizes * direction
        fits = self._clipped(x + step) == x + step
        change = self.gradient_at(x + step * fits) - self.gradient
        if not fits.all():
            change -= self.gradient_at(self._clipped(x - step * ~fits)) - self.gradient
        return self.tangent(change * self.sizes / _CURVATURE_STEP)

    def pull(self, x: Array) -> Array:
        """Newton steps back onto the surface, with the Jacobian of the answer."""
        run = self.run
        x, last = self._clipped(x.copy()), INF
        for _ in range(_CORRECTIONS):
            self.last = x, run.stack.values(x)
            error = (self._binding(self.last[1]) - self._binding(run.values)) / self.norms
            size = float(np.abs(error).max(initial=0.0))
            if not 1e-15 < size < 0.5 * last:
                break
            x, last = self._clipped(x - self.sizes * (self.inverse @ error)), size
        return self.last[0]

    def value(self, x: Array) -> float:
        run = self.run
        values = self.last[1] if np.array_equal(x, self.last[0]) else run.stack.values(x)
        if not (run.restoring or run.meets_constraints(values)):
            return INF
        # What the pull leaves of a violation must not pass for a gain.
        rows = run.form.constraints
        drift = rows.pick(values) - rows.pick(run.values)
        return run.form.pieces.largest(values) - float(self.plan.step.multipliers @ drift)
