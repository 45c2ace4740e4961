"""The first iterate of a program, and the scales at any."""

import numpy as np

from fejer._interior.kkt import KKT
from fejer._interior.newton import Linearisation
from fejer._interior.program import Point, Program
from fejer._interior.scales import Scales, Units, usual_size
from fejer._interior.stack import SparseStack
from fejer._kernels.sparse import Sparse
from fejer._kernels.vector import view
from fejer._problem.constants import EPS, INF
from fejer._problem.types import Array
from fejer._sparse.operators import scattered
from fejer._sparse.symmetric import HELD

INSIDE = 1e-2  # the start keeps this share of a unit from each side, or of the way to the other
_ABOVE = 0.1  # the level starts this share of its unit above the pieces
_CURVED_OVER = 0.3  # a slope may be small by chance, so its change over this share of a unit counts
_FIRST_GAP = 3.0  # the products of all sides start at this many times the objective's total
_FAR = 100.0  # a side that is more units away than this starts with a lower price
_LARGEST_ESTIMATE = 1e3  # a first multiplier beyond this, in units, shows nearly dependent rows


def pushed_inside(x: Array, lower: Array, upper: Array, units: Array, share: float) -> Array:
    margin = share * np.minimum(units, upper - lower)
    return np.clip(x, lower + margin, upper - margin)


class Gauge:
    """Measures the scales of a ``program``, from its first point on."""

    def __init__(self, stack: SparseStack, program: Program, x: Array, jacobian: Sparse) -> None:
        self.stack, self.program = stack, program
        usual = usual_size(x, program.lower[: len(x)], program.upper[: len(x)], stack.reaches)
        variables = np.append(x, np.zeros(program.size - len(x)))
        self.units = Units(
            variables, usual, program.lower, program.upper, program.derivatives(jacobian)[1]
        )

    def measure(self, point: Point, jacobian: Sparse) -> Scales:
        program = self.program
        gradient, matrix = program.derivatives(jacobian)
        units = self.units.measure(point.variables, gradient, matrix)
        moving = units * ~program.fixed
        if not program.has_level:
            effects = np.maximum(np.abs(gradient), self._bends(point, gradient, moving)) * moving
            unit = float(effects.max()) or abs(point.f) or 1.0
            return Scales(units, matrix, point.g, unit, float(effects.sum()) or unit)
        moving[-1], first = 0.0, program.form.constraints.count
        spread = _ABOVE * min(np.ptp(point.g[first:]), abs(point.f))
        units[-1] = total = max(float(np.median(matrix.row_maxima(moving)[first:])), spread) or 1.0
        return Scales(units, matrix, point.g, total / program.form.pieces.count, total)

    def _bends(self, point: Point, gradient: Array, units: Array) -> Array:
        moved = point.variables + INSIDE * units * scattered(len(units), 0)
        near = view(pushed_inside(moved, self.program.lower, self.program.upper, units, INSIDE))
        objective = self.stack.objective
        values = view(point.values[:1]) if objective.exact else objective.values(near)
        objective.monitor.njev += 1
        # Not by `jacobian`, which would take the rounding there for that of the iterate.
        changes = np.abs(objective.linearise(near, values).row(0) - gradient)
        return np.where(changes < INF, _CURVED_OVER / INSIDE * changes, 0.0)


def barrier_unit(program: Program, scales: Scales) -> float:
    """On a fine grid the sides are many, and all together must not outweigh the objective."""
    return min(scales.objective, _FIRST_GAP * scales.total / max(program.sides, 1))


def first_iterate(
    program: Program, point: Point, jacobian: Sparse, scales: Scales, weight: float | None
) -> Linearisation:
    """A ``weight`` makes it a warm start, on the central path of that."""
    variables, bounds = point.variables.copy(), program.bounds
    if program.has_level:
        share = _ABOVE if weight is None else min(_ABOVE, weight / scales.objective)
        variables[-1] += share * scales.variables[-1]
    point = program.point(variables, point.values, point.room)
    units = scales.of_sides(program.at, program.equalities)
    room = np.append(
        program.signs * (variables[program.at] - program.limits), point.g[program.equalities :]
    )
    least = INSIDE if weight is None else min(INSIDE, weight / scales.objective)
    room[bounds:] = np.maximum(room[bounds:], least * units[bounds:])
    point.room = np.maximum(room, EPS * EPS * units)
    if weight is None:
        prices = barrier_unit(program, scales) / np.maximum(units, point.room / _FAR)
    else:
        prices = weight / point.room
    return Linearisation(program, point, jacobian, np.zeros(program.equalities), prices)


def estimated_multipliers(
    at: Linearisation, hessians: list[Sparse], kkt: KKT, scales: Scales
) -> Array:
    """Those of the equalities that leave the least of the gradient, or else zeros.

    The ``hessians`` give only their pattern, so that the steps can keep the ordering.
    """
    program = at.program
    count, equalities = program.rows.count, program.equalities
    kkt.load([Sparse(each.pattern, np.zeros(len(each.data))) for each in hessians], at.matrix, None)
    dual = np.where(np.arange(count) < equalities, 0.0, HELD)
    if kkt.factor(np.where(program.fixed, HELD, scales.curvatures), dual, scales):
        equal = kkt.estimate(np.append(at.residual, np.zeros(count)))[program.size :][:equalities]
        if np.abs(equal * scales.rows[:equalities]).max() <= _LARGEST_ESTIMATE * scales.total:
            return equal
    return np.zeros(equalities)
