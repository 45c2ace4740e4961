"""The primal-dual iteration on one program: the problem itself, or that of its violation."""

import os
import numpy as np

from fejer._interior.barrier import Barrier
from fejer._interior.kkt import KKT
from fejer._interior.memory import LimitedMemory
from fejer._interior.newton import Linearisation, Step, longest
from fejer._interior.program import Point, Program
from fejer._interior.scales import Scales, variable_units
from fejer._interior.search import FilterSearch
from fejer._interior.stack import SparseStack
from fejer._kernels.sparse import Sparse
from fejer._problem.constants import ABOVE_NOISE, EPS, INF, NEAR_UNDERFLOW
from fejer._problem.types import Array
from fejer._sparse.symmetric import HELD
P = lambda n, d: float(os.environ.get(n, d))

INSIDE = 1e-2  # the start keeps this share of a unit from each side, or of the way to the other
_FIRST_WEIGHT = P("MU0", 0.1)  # of the barrier, in the objective's unit
_Z0 = P("Z0", 1)
_UNIT = P("UNIT", 0)
_LARGEST_ESTIMATE = 1e3  # a first multiplier beyond this, in units, shows nearly dependent rows
_TO_BOUNDARY, _NEAREST = 0.99, 1e-8  # a step takes at least the first share, and leaves the second
_SPREAD = 1e10  # each product of room and price stays within this factor of the weight
_CONTRADICTION = 1e-3  # rows that give way by this share of their violation contradict each other
_RESCALING, _MISSCALED = 8, 1e3  # every so many steps, units that are off by this factor change
_RESTORING_SHIFT = P("RSHIFT", 1.0)


def pushed_inside(x: Array, lower: Array, upper: Array, units: Array, share: float) -> Array:
    margin = share * np.minimum(units, upper - lower)
    return np.clip(x, lower + margin, upper - margin)


class Phase:
    """``at`` is the iterate, and ``step`` the one from there once `plan` has succeeded.

    ``gain`` is what that step and the barrier leave to gain, and ``noise`` the value's.
    """

    def __init__(self, stack: SparseStack, program: Program, kkt: KKT) -> None:
        self.stack, self.program, self.kkt = stack, program, kkt
        self.memory: LimitedMemory | None = None
        self.count = 0
        self.least_shift = 0.0

    def begin(self, x: Array, values: Array, jacobian: Sparse, weight: float | None) -> None:
        """From a point inside the bounds. A ``weight`` makes that a warm start."""
        program = self.program
        top = program.form.pieces.largest(values)
        variables = np.append(x, top) if program.has_level else x.copy()
        point = program.point(variables, values, np.zeros(0))
        self.jacobian = jacobian
        self.scales = scales = self._measure_scales(point)
        if program.has_level:
            variables[-1] += _FIRST_WEIGHT * scales.variables[-1]
            point = program.point(variables, values, point.room)
        units = np.concatenate([scales.variables[program.at], scales.rows[program.equalities :]])
        room = np.concatenate([program.signs * (variables[program.at] - program.limits), point.g[program.equalities :]])
        least = INSIDE if weight is None else min(INSIDE, np.sqrt(weight / scales.objective))
        room[program.bounds :] = np.maximum(room[program.bounds :], least * units[program.bounds :])
        point.room = np.maximum(room, EPS * EPS * units)
        self.barrier = Barrier(weight or _FIRST_WEIGHT * scales.objective)
        prices = self.barrier.weight / point.room
        if weight is None and _Z0:
            prices = scales.objective / np.maximum(units, point.room / _Z0 / 100)
        self.search = FilterSearch(program, self.stack.values)
        self.at = Linearisation(program, point, jacobian, np.zeros(program.equalities), prices)
        if program.equalities and not self.stack.is_linear():
            self._estimate_multipliers()

    def _measure_scales(self, point: Point) -> Scales:
        program = self.program
        gradient, matrix = program.derivatives(self.jacobian)
        units = variable_units(point.variables, program.upper - program.lower, gradient, matrix)
        moving = units * ~program.fixed
        if program.has_level:
            moving[-1] = 0.0
            slopes = matrix.row_maxima(moving)[program.form.constraints.count :]
            spread = np.ptp(point.g[program.form.constraints.count :])
            units[-1] = max(float(np.median(slopes)), _FIRST_WEIGHT * min(spread, abs(point.f))) or 1.0
            return Scales(units, matrix, point.g, units[-1] / program.form.pieces.count)
        slope = float(np.abs(gradient * moving).max())
        unit = max(slope, self._curvature(point, moving)) or abs(point.f) or 1.0
        if _UNIT == 1:
            unit = unit / min(max(unit, 1 / 30), 30)
        return Scales(units, matrix, point.g, unit)

    def _curvature(self, point: Point, units: Array) -> float:
        """The objective's, since a slope may be small by chance."""
        x = point.variables
        near = pushed_inside(x + INSIDE * units * np.cos(np.arange(len(x))), self.program.lower, self.program.upper, units, INSIDE)
        if not self.stack.objective.exact:
            return 0.0
        from fejer._kernels.vector import view
        gradient = self.stack.objective.jacobian(view(near), view(point.values[:1])).row(0)
        change = float(np.abs((gradient - self.jacobian[0]) * units).max())
        return change if change < INF else 0.0

    def _estimate_multipliers(self) -> None:
        """Those that leave the least of the gradient."""
        at, program, scales, kkt = self.at, self.program, self.scales, self.kkt
        hessians = self._hessians() or []
        kkt.load([Sparse(each.pattern, np.zeros(len(each.data))) for each in hessians], at.matrix, None)
        dual = np.where(np.arange(program.rows.count) < program.equalities, 0.0, HELD)
        if not kkt.factor(np.where(program.fixed, HELD, scales.curvatures), dual, scales):
            return
        solution = kkt.estimate(np.concatenate([at.residual, np.zeros(program.rows.count)]))
        equal = solution[program.size :][: program.equalities]
        if np.abs(equal * scales.rows[: len(equal)]).max() <= _LARGEST_ESTIMATE * scales.objective:
            self.at = Linearisation(program, at.point, self.jacobian, equal, at.prices)

    def _hessians(self) -> list[Sparse] | None:
        at = self.at
        coefficients = self.program.balance(at.multipliers).coefficients(len(at.point.values))
        hessians = self.stack.hessians(at.point.variables[: self.program.x_size], coefficients)
        return hessians if hessians is None or all(each.is_finite() for each in hessians) else None

    def plan(self, least_gain: float) -> bool:
        """Compute the step, with a barrier that leaves no less to gain than that."""
        at, program, kkt = self.at, self.program, self.kkt
        hessians = self._hessians()
        if hessians is None and self.memory is None:
            self.memory = LimitedMemory(self.scales.curvatures)
        kkt.load(hessians or [], at.matrix, self.memory if hessians is None else None)
        shift = self.least_shift
        if program.form is not self.stack.form:
            shift = max(shift, _RESTORING_SHIFT * self.barrier.weight / self.scales.objective)
        if not kkt.factor(*at.diagonals(), self.scales, shift):
            return False
        self.least_weight = least_gain / max(program.sides, 1) + NEAR_UNDERFLOW
        self.second = self.barrier.choose(at, kkt, self.scales, self.least_weight)
        self.step = self._step(self.second)
        move = self.step.variables
        multipliers = np.abs(at.multipliers)
        multipliers[: program.equalities] = np.abs(at.multipliers[: program.equalities] + self.step.multipliers)
        self.gain = at.gap + abs(float(at.residual @ move)) + float(multipliers @ np.abs(at.infeasibility))
        return bool(np.isfinite(move).all())

    def _step(self, second: Array | None, infeasibility: Array | None = None) -> Step:
        targets = np.full(self.program.sides, self.barrier.weight)
        return self.at.step(self.kkt, targets if second is None else targets - second, infeasibility)

    def measure_noise(self) -> None:
        at, program = self.at, self.program
        errors = self.stack.noise(at.point.variables[: program.x_size])
        self.errors = errors[program.rows.index]
        own = EPS * abs(at.point.f) if program.has_level else errors[0]
        self.noise = float(own + np.abs(at.multipliers) @ self.errors)

    def _share(self) -> float:
        return max(_TO_BOUNDARY, 1 - max(self.barrier.weight / self.scales.objective, _NEAREST))

    def try_step(self) -> bool:
        search = self.search
        if self.barrier.is_new:
            search.filter.clear()
        noise = ABOVE_NOISE * self.noise, ABOVE_NOISE * float(self.errors @ (1 / self.scales.rows))
        search.begin(self.at, self.scales, self.barrier.weight, noise)
        if self.second is not None:
            if search.takes_whole(self.step, self._share()):
                return True
            self.second, self.step = None, self._step(None)
        return search.search(self.step, self._share(), lambda missed: self._step(None, missed))

    def accept(self, jacobian: Sparse) -> None:
        """Move to the search's trial, where the stack has this Jacobian."""
        at, program, search = self.at, self.program, self.search
        step, point = search.step, search.trial
        equal = at.multipliers[: program.equalities]
        if not self._contradicts(step):
            equal = equal + search.length * step.multipliers
        self.dual_length = longest(at.prices, step.prices, self._share())
        prices = at.prices + self.dual_length * step.prices
        central = self.barrier.weight / point.room
        prices = np.clip(prices, central / _SPREAD, central * _SPREAD)
        self.jacobian, self.at = jacobian, Linearisation(program, point, jacobian, equal, prices)
        if self.memory is not None:
            change = self.at.slope - (at.gradient - self.at.multipliers @ at.matrix)
            self.memory.update(point.variables - at.point.variables, change * ~program.fixed)
        self.count += 1
        if self.count % _RESCALING == 0:
            self._rescale()

    def _contradicts(self, step: Step) -> bool:
        """The change of the multipliers is then the contradiction over the proximal term."""
        rows = self.scales.rows
        violation = float((np.abs(self.at.infeasibility) / rows).max(initial=0.0))
        yielded = float((np.abs(step.yielding) / rows)[: self.program.equalities].max(initial=0.0))
        return yielded > _CONTRADICTION * violation + _NEAREST

    def _rescale(self) -> None:
        scales, old = self._measure_scales(self.at.point), self.scales
        ratios = np.concatenate([scales.curvatures / old.curvatures, scales.compliances / old.compliances])
        if np.abs(np.log(ratios)).max() > np.log(_MISSCALED):
            self.scales, self.search = scales, FilterSearch(self.program, self.stack.values)
            self.barrier.errors.clear()

    def relinearise(self, jacobian: Sparse) -> None:
        at, self.jacobian, self.least_shift = self.at, jacobian, 0.0
        equal = at.multipliers[: self.program.equalities]
        self.at = Linearisation(self.program, at.point, jacobian, equal, at.prices)
        self.search.filter.clear()
