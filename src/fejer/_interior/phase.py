"""The primal-dual iteration on one program: the problem itself, or that of its violation."""

import numpy as np

from fejer._interior.barrier import Barrier
from fejer._interior.correctors import corrected_step
from fejer._interior.differenced import DifferencedHessian
from fejer._interior.kkt import KKT
from fejer._interior.memory import LimitedMemory
from fejer._interior.newton import Linearisation, Step, longest
from fejer._interior.program import Point, Program
from fejer._interior.scales import Scales
from fejer._interior.search import FilterSearch
from fejer._interior.stack import SparseStack
from fejer._interior.start import Gauge, barrier_unit, estimated_multipliers, first_iterate
from fejer._kernels.sparse import Sparse
from fejer._problem.constants import ABOVE_NOISE, EPS, NEAR_UNDERFLOW, SMALL_MOVE
from fejer._problem.types import Array

_FIRST_WEIGHT = 0.1  # of the barrier, in its unit
_TO_BOUNDARY, _NEAREST = 0.99, 1e-8  # a step takes at least the first share, and leaves the second
_SPREAD = 1e10  # each product of room and price stays within this factor of the weight
_CONTRADICTION = 1e-3  # rows that give way by this share of their violation contradict each other
# Every so many steps, units that are off by this factor change.
_RESCALING, _MISSCALED = 8, 1e3
# No linear model of a curved row holds over so many times the variables' sizes. The proximal term
# then grows by the factor, at most so often. If a step so shortened is taken whole, the sizes were
# too small, and the next may be longer by that factor.
_LONGEST, _SHIFT_GROWTH, _SHORTENINGS = 100.0, 10.0, 3
_STEADY = 0.1  # variables show their size once a step is below this share of the largest
_STRAY = 0.1  # the entries of a long step below this share of the longest may be only its errors
_TRIALS = 3  # of the first step
_BLOCKED = 0.1  # a step that meets a side within this share of its length
_DISTORTING = 1.5  # a proximal term beyond this, in units, would pull the multipliers with it


class Phase:
    """``at`` is the iterate, and ``step`` the one from there once `plan` has succeeded.

    ``gain`` is what that step and the barrier leave to gain, and ``debt`` what meeting the
    constraints may cost. ``least_shift`` is the proximal term that the next step has in any case.
    """

    def __init__(self, stack: SparseStack, program: Program, kkt: KKT) -> None:
        self.stack, self.program, self.kkt = stack, program, kkt
        self.memory: LimitedMemory | None = None
        self.differenced: DifferencedHessian | None = None
        self.count = 0
        self.least_shift = 0.0
        self.contradicts = self.is_shortened = False
        self.reach = _LONGEST
        self.escape: Array | None = None

    def begin(
        self, x: Array, values: Array, jacobian: Sparse, weight: float | None, dust: Array
    ) -> None:
        """From a point inside the bounds. A ``weight`` makes that a warm start. For the units, a
        variable below its ``dust`` is at zero."""
        program, self.jacobian = self.program, jacobian
        self.trials = _TRIALS if weight is None and not program.has_level else 0
        variables = np.append(x, program.form.pieces.largest(values)) if program.has_level else x
        point = program.point(variables, values, np.zeros(0))
        self.gauge = Gauge(self.stack, program, np.where(np.abs(x) < dust, 0.0, x), jacobian)
        self.dust = self.gauge.units.dust[: len(x)]
        np.maximum(self.dust, dust, out=self.dust)
        self._open(point, self.gauge.measure(point, jacobian), weight)

    def _open(self, point: Point, scales: Scales, weight: float | None) -> None:
        program, jacobian, self.scales, self.memory = self.program, self.jacobian, scales, None
        unit = barrier_unit(program, scales)
        self.barrier = Barrier(weight or _FIRST_WEIGHT * unit, unit)
        self.search = FilterSearch(program, self.stack.values)
        self.at = at = first_iterate(program, point, jacobian, scales, weight)
        if program.equalities and not self.stack.is_linear():
            equal = estimated_multipliers(at, self._hessians() or [], self.kkt, scales)
            self.at = Linearisation(program, at.point, jacobian, equal, at.prices)

    def _hessians(self) -> list[Sparse] | None:
        point = self.at.point
        coefficients = self.program.balance(self.at.multipliers).coefficients(len(point.values))
        x = point.variables[: self.program.x_size]
        hessians = self.stack.hessians(x, coefficients)
        if hessians is None and self.differenced is not None:
            hessians = [self.differenced.at(x, point.values, self.jacobian, coefficients)]
        return hessians if hessians is None or all(each.is_finite() for each in hessians) else None

    def measure_noise(self) -> None:
        """Set the ``errors`` of the rows, and the ``noise`` of the Lagrangian."""
        at, program = self.at, self.program
        errors = self.stack.noise(at.point.variables[: program.x_size])
        self.errors = errors[program.rows.index]
        own = EPS * abs(at.point.f) if program.has_level else errors[0]
        self.noise = float(own + np.abs(at.multipliers) @ self.errors)

    def plan(self, least_gain: float) -> bool:
        """Compute the step, with a barrier that leaves no less to gain than that."""
        at, kkt, hessians = self.at, self.kkt, self._hessians()
        if hessians is None and self.memory is None:
            self.memory = LimitedMemory(self.scales.curvatures)
        kkt.load(hessians or [], at.matrix, self.memory if hessians is None else None)
        shift = self.least_shift
        if self.program.form is not self.stack.form:  # no objective holds the variables back
            shift = max(shift, self.barrier.weight / self.scales.objective)
        least_weight = least_gain / max(self.program.sides, 1) + NEAR_UNDERFLOW
        for shortenings in range(_SHORTENINGS + 1):
            self.is_shortened = shortenings > 0
            if not kkt.factor(*at.diagonals(), self.scales, shift):
                return False
            second = self.barrier.choose(at, kkt, self.scales, least_weight)
            self.step = corrected_step(at, kkt, self.barrier, second)
            if self.stack.is_linear() or not self.relative_step().max() > self.reach:
                break
            shift = max(_SHIFT_GROWTH * kkt.shift, 1 / self.reach)
        self._foresee(self.step)
        if self.count == 0 and self.trials and self._learns_units():
            return self.plan(least_gain)
        return bool(np.isfinite(self.step.variables).all())

    def relative_step(self) -> Array:
        """The planned move of each variable, over the larger of its magnitude and its unit."""
        sizes = np.maximum(np.abs(self.at.point.variables), self.scales.variables)
        return np.asarray(np.abs(self.step.variables) / sizes)

    def _learns_units(self) -> bool:
        """Begin again if the first step shows other units than the start did."""
        self.trials -= 1
        program, point = self.program, self.at.point
        target = np.clip(point.variables + self.step.variables, program.lower, program.upper)
        self.gauge.units.note_step(np.nan_to_num(target - point.variables))
        scales = self.gauge.measure(point, self.jacobian)
        if differs := scales.differs(self.scales, _MISSCALED):
            self._open(point, scales, None)
        return differs

    def _foresee(self, step: Step) -> None:
        at, multipliers = self.at, self.at.multipliers.copy()
        multipliers[: len(step.multipliers)] += step.multipliers
        promised = abs(float(at.residual @ step.variables))
        self.gain = at.gap + promised + self._withheld(step)
        self.barrier.blocked = promised if at.lengths(step)[0] < _BLOCKED else 0.0
        self.debt = float(np.abs(multipliers) @ np.abs(at.infeasibility))
        if self.program.has_level:  # one piece of many has little weight, yet sets the value
            top = self.program.form.pieces.largest(at.point.values)
            self.debt = max(self.debt, top - at.point.f)

    def _withheld(self, step: Step) -> float:
        """A side whose price would turn negative holds the iterate back from some gain."""
        units = self.scales.of_sides(self.program.at, self.program.equalities)
        return SMALL_MOVE * float(np.max(-(self.at.prices + step.prices) * units, initial=0.0))

    def settle_multipliers(self) -> None:
        """Take those that the planned step foresees, if they balance the gradient better."""
        at, step, program = self.at, self.step, self.program
        equal = at.multipliers[: program.equalities] + step.multipliers
        prices = np.maximum(at.prices + step.prices, at.prices / _SPREAD)
        other = Linearisation(program, at.point, self.jacobian, equal, prices)
        if not self.contradicts and np.abs(other.residual).max() < np.abs(at.residual).max():
            self.at = other

    def note_escape(self) -> None:
        """Keep the part of a step that still goes far out where no bound is, as on an asymptote."""
        program, x, move = self.program, self.at.point.variables, self.step.variables
        is_open = np.isinf(np.where(move > 0, program.upper, program.lower))
        lengths = self.relative_step()
        is_long = lengths > max(SMALL_MOVE, _STRAY * lengths.max())
        if np.any((is_open & is_long & (x * move > 0))[: program.x_size]):
            self.escape = (move * is_long)[: program.x_size]

    def _plain_step(self, infeasibility: Array | None = None) -> Step:
        return self.at.plain_step(self.kkt, self.barrier.weight, infeasibility)

    def _share(self) -> float:
        return max(_TO_BOUNDARY, 1 - max(self.barrier.weight / self.scales.objective, _NEAREST))

    def try_step(self) -> bool:
        """A corrected step need not lead downhill, so only the plain one is shortened."""
        search, step = self.search, self.step
        if self.barrier.is_new:
            search.filter.clear()
        noise = ABOVE_NOISE * self.noise, ABOVE_NOISE * float(self.errors @ (1 / self.scales.rows))
        search.begin(self.at, self.scales, self.barrier.weight, noise)
        if not step.is_plain and search.takes_whole(step, self._share()):
            return True
        return search.search(
            step if step.is_plain else self._plain_step(), self._share(), self._plain_step
        )

    def accept(self, jacobian: Sparse) -> None:
        """Move to the search's trial, where the stack has this Jacobian."""
        at, program, search = self.at, self.program, self.search
        step, point = search.step, search.trial
        dual = longest(at.prices, step.prices, self._share())
        central = self.barrier.weight / point.room
        prices = np.clip(at.prices + dual * step.prices, central / _SPREAD, central * _SPREAD)
        change = self._change_of_multipliers(step)
        equal = at.multipliers[: program.equalities] + search.length * change
        self.jacobian, self.at = jacobian, Linearisation(program, point, jacobian, equal, prices)
        self.at.lower_residual((dual - search.length) * change, self.scales.variables)
        if self.kkt.memory is not None:
            change = self.at.slope - (at.gradient - self.at.multipliers @ at.matrix)
            self.kkt.memory.update(point.variables - at.point.variables, change * ~program.fixed)
        self.count += 1
        is_held_back = self.is_shortened and search.length == 1
        self.reach = (
            _SHIFT_GROWTH * self.reach
            if is_held_back
            else max(self.reach * search.length, _LONGEST)
        )
        if is_held_back or self.count % _RESCALING == 0:
            self.rescale()

    def _change_of_multipliers(self, step: Step) -> Array:
        """Where rows contradict each other, it is the contradiction over the proximal term."""
        program, rows, kkt = self.program, self.scales.rows, self.kkt
        violation = float((np.abs(self.at.infeasibility) / rows).max(initial=0.0))
        yielded = float((np.abs(step.yielding) / rows)[: program.equalities].max(initial=0.0))
        self.contradicts = yielded > _CONTRADICTION * violation + _NEAREST
        if self.contradicts or not program.equalities:
            return np.zeros(program.equalities)
        if kkt.shift <= _DISTORTING:
            return step.multipliers
        pull = np.append(kkt.shift * self.scales.curvatures * step.variables, np.zeros(len(rows)))
        return step.multipliers - kkt.solve(pull)[program.size :][: program.equalities]

    def rescale(self) -> bool:
        """Return whether the units have changed."""
        self.gauge.units.forget_step()
        self.gauge.units.shrink(self.at.point.variables, self._is_steady())
        scales = self.gauge.measure(self.at.point, self.jacobian)
        if differs := scales.differs(self.scales, _MISSCALED):
            self.scales, self.search = scales, FilterSearch(self.program, self.stack.values)
            self.barrier.unit, self.barrier.errors = barrier_unit(self.program, scales), []
            self.memory = None
        return differs

    def _is_steady(self) -> bool:
        """Variables may also be tiny on a maximum at zero, or as what the barrier leaves of it."""
        at, sizes = self.at, np.abs(self.at.point.variables)
        matter = np.abs(at.gradient) @ sizes > ABOVE_NOISE * at.gap
        stay = np.abs(self.step.variables).max() < _STEADY * sizes.max()
        return bool(matter and stay and not self.kkt.shift)

    def relinearise(self, jacobian: Sparse) -> None:
        """With more exact derivatives."""
        at, self.jacobian, self.least_shift = self.at, jacobian, 0.0
        equal = at.multipliers[: self.program.equalities]
        self.at = Linearisation(self.program, at.point, jacobian, equal, at.prices)
        self.search.filter.clear()
