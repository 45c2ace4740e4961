"""The probes of an answer that has binding pieces or constraints.

The binding rows define a smooth surface through the answer, on which the problem is an
unconstrained one. The usual inquiry runs there, with each probe pulled back onto the surface.
"""

from typing import TYPE_CHECKING

import numpy as np

from fejer._kernels.call import Call
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Monitor
from fejer._problem.objective import Objective, Point
from fejer._problem.options import DEFAULTS
from fejer._problem.region import Region
from fejer._problem.status import Status
from fejer._problem.types import Array, Function
from fejer._proximal.linearised import Plan
from fejer._proximal.surface import Surface
from fejer._verdict.finding import Doubts, Finding
from fejer._verdict.gradient import check_gradient
from fejer._verdict.inquiry import inquire
from fejer._verdict.site import Site

if TYPE_CHECKING:
    from fejer._proximal.prox_linear import ProxLinear

# The relative length of the probe of the derivatives, and how well it must agree.
_NEAR = 1e-6
_AGREEMENT = 1e-3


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
    surface = Surface(run, plan)
    if not (leads := surface.leads()):
        return None
    top = run.form.pieces.largest(run.values)
    residual = surface.residual()
    region = Region(run.region.box, surface.pull)
    site = _site(run, region, surface.value, surface.gradient_at, Point.known(run.x, top, residual))
    site.objective.exact = False
    site.objective.floor = run.noise
    finding = inquire(site, Doubts(False, False, leads, residual, smooth=False), run.standard)
    return None if finding.status is Status.CONVERGED else finding
