"""The descent loop: a direction, then a step rule on the path along it."""

import numpy as np

from fejer._descent.criteria import UserCriteria, gradient_norm
from fejer._descent.direction import Direction
from fejer._descent.paths import Path, Search
from fejer._descent.state import DescentState
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, HALF_DIGITS, INF, NAN, NOISE_SPREAD
from fejer._problem.objective import value_scale
from fejer._problem.options import UNLIMITED
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.units import SHIFTED
from fejer._run.solver import Solver
from fejer._run.stopping import StoppingTest
from fejer._run.sufficiency import Sufficiency
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import LowerPoint

IDLE = 200  # a rule that searches should lower the value; after this many failures, it cannot
# The default's matrix is of no use once this many steps in a row are cut to this share.
CREEPING, SHORT = 10, 1e-2
STEEP = 1e-4  # a smooth function does not stall where its slopes make this share of its scale
BACKOFFS = 60  # halvings of a step whose gradient is not finite: more than a double has bits
# Once values show no progress, this many iterations must halve the predicted reduction: for a
# method with a matrix, for a caller who asks for every digit, and for a gradient method.
PATIENCE, EAGER_PATIENCE, GRADIENT_PATIENCE = 4, 12, 40
EAGER = 1e-9  # a tolerance below this asks for every digit
# Central differences see reductions down to this share of the noise; at best, to the second.
DIFFERENCE_FLOOR, EAGER_FLOOR = 1e-5, 1e-7


class Descent(Solver):
    """A direction and a step rule. After ``slow`` iterations it stops once, to say so."""

    def __init__(self, direction: Direction, search: Search) -> None:
        self.direction = direction
        self.path: Path = self.direction.path
        self.state: DescentState = self.path.state
        objective = self.state.objective
        Solver.__init__(self, objective.monitor, objective.region, self.direction.maxiter)
        self.search = search
        self.slow = UNLIMITED
        self.asked = self.monitor.options.x_tolerance()
        self.test = StoppingTest(0.5, 0.0, self.monitor.options.accuracy)
        self.criteria = UserCriteria(self.monitor.options) if self.monitor.options.own else None
        self.has_step = self.between = self.inherits = False
        self.lowest = INF

    def redirected(self, direction: Direction) -> "Descent":
        """A successor that starts with all that this one knows, except its curvature."""
        successor = Descent(direction, self.search)
        successor.test, successor.criteria, successor.lowest = self.test, self.criteria, self.lowest
        successor.x, successor.value, successor.inherits = self.x, self.value, True
        return successor

    def start(self, x: Vector) -> Stop | None:
        state = self.state
        if self.inherits:
            self.direction.begin()
            return None
        self.lowest = INF
        self.between = False
        self.remark = None
        state.objective.begin(x)
        state.sizes.begin(x)
        self.path.begin()
        if not self._move(x) and not self._move_inward(x):
            self.monitor.begin(self.x, self.value, NAN)
            what = "gradient" if isfinite(self.value) else "value"
            return Stop(reasons.NOT_FINITE_START, what=what)
        self.run.first_value = max(self.value, self.run.first_value)
        state.objective.set_floor(self.run.first_value)
        self.run.measure_ranges(state.sizes, state.here.gradient, self.value)
        tolerance = self.asked if self.asked >= 0 else self.direction.tolerance
        self.test.begin(tolerance, state.objective.exact)
        if self.criteria is not None:
            self.criteria.last_value = self.value
            if self.criteria.gtol >= 0 and self.asked < 0:
                self.test.tolerance = 0.0  # run on to gtol, or to the rounding floor
        self.direction.begin()
        self.direction.compute_step()
        self.has_step = True
        if self.monitor.watchers:
            self.monitor.begin(self.x, self.value, self.direction.optimality())
        return None

    def _move(self, x: Vector) -> bool:
        """Make ``x`` the iterate; False if the value or gradient there is not finite."""
        objective = self.state.objective
        here = self.state.base = self.state.here
        here.x.assign(x)
        self.x, self.value = here.x, NAN
        objective.evaluate(here)
        self.value = here.value
        if not isfinite(here.value):
            return False
        self.lowest = min(self.lowest, here.value)
        objective.differentiate(here)
        return objective.tame(here)

    def _move_inward(self, x0: Vector) -> bool:
        """The default leaves a start on a bound where the function is not finite."""
        inside = self.region.move_inward(x0) if self.run.adaptive else None
        return inside is not None and self._move(inside)

    def iterate(self) -> Stop:
        state = self.state
        if state.objective.noise(self.value) > ABOVE_NOISE * state.noise and not self.has_step:
            self._discard_noise()
        if not self.has_step:
            self.direction.compute_step()
        self.has_step = False  # whatever follows a stop spoils the step
        self.test.reset()
        self.idle = self.short_steps = 0
        while True:
            stop = self._converged() or self._take_step() or self._gives_up()
            if stop is not None:
                return self._suffices_after(stop) or stop

    def _discard_noise(self) -> None:
        """Heavy noise makes forward differences show an offset and narrow variables. All units
        that came from them are then wrong."""
        state = self.state
        faked = SHIFTED * HALF_DIGITS * abs(self.run.first_value)
        heavy = NOISE_SPREAD * state.objective.noise(self.value) > faked > state.noise
        if not (heavy and self.run.adaptive and state.objective.differenced):
            self.direction.discard_noise()
            return
        self.run.ranges = state.sizes.ranges = None
        state.sizes.locate(self.x, None)
        state.objective.differentiate_afresh(state.here, state.sizes)
        self.direction.begin()

    def _suffices_after(self, stop: Stop) -> Stop | None:
        """Inexact gradients find no step once the caller's tolerance is met."""
        sufficiency = self.test.sufficiency
        if sufficiency is None or stop.reason is not reasons.NO_PROGRESS:
            return None
        sufficiency.stall(self.value)
        return self._suffices(sufficiency)

    def _converged(self) -> Stop | None:
        direction, test, objective = self.direction, self.test, self.state.objective
        if self.criteria is not None and (stop := self.criteria.conclude(direction)):
            return stop
        if test.sufficiency is not None and (stop := self._suffices(test.sufficiency)):
            return stop
        eager = 0 <= self.asked < EAGER
        test.value, test.predicted = self.value, direction.predicted_reduction
        test.total_reduction = self.run.first_value - self.value
        test.noise, test.forward = self.state.noise, self.state.here.forward
        share = 1.0 if test.forward else EAGER_FLOOR if eager else DIFFERENCE_FLOOR
        test.floor = (
            objective.floor if objective.exact else max(objective.floor, share * test.noise)
        )
        test.polishes = direction.superlinear and self.asked < 0
        patience = EAGER_PATIENCE if eager else PATIENCE
        test.patience = patience if direction.stretch == 1 else GRADIENT_PATIENCE
        stop = test.conclude(self)
        # Central differences may be due, and are better spent at the next iterate than at this one.
        return None if stop is not None and test.predicted > 0 and self._turn_central() else stop

    def _suffices(self, sufficiency: Sufficiency) -> Stop | None:
        direction, state = self.direction, self.state
        sufficiency.forward = state.here.forward
        self.run.note_slopes(state.here.gradient)
        gradient = gradient_norm(direction, sufficiency.accuracy.norm)
        step = direction.stretch * state.direction.max_abs()
        return sufficiency.conclude(
            self, direction.predicted_reduction, state.noise, gradient, step
        )

    def _turn_central(self) -> bool:
        objective = self.state.objective
        if not (objective.forward and self.run.adaptive and self.region.is_box):
            return False
        self._measure_sizes()
        objective.use_central_differences(self.value, self.state.sizes)
        return True

    def _measure_sizes(self) -> None:
        total_reduction = self.run.first_value - self.value
        self.direction.locate(self.state.sizes, self.state.here, total_reduction)

    def relative_step(self, tolerance: float, zero: float) -> float:
        self.state.sizes.locate(self.x, self.direction.lengths())
        return self.direction.stretch * self.state.sizes.error(self.state.direction, zero)

    def _take_step(self) -> Stop | None:
        self._check_limit()
        step = self._choose()
        self.remark = self.path.remark
        if step == 0:
            return Stop(self.direction.obstacle or self.path.obstacle or reasons.NO_PROGRESS)
        if step != step:
            return Stop(reasons.NOT_FINITE_STEP)
        self.path.accept(step)
        self.x, self.value = self.state.here.x, self.state.here.value
        if self.direction.is_unresolved():
            self._turn_central()
        else:
            self.direction.update()
        self.direction.compute_step()
        self._advance(step)
        self.idle = 0 if self.value < self.lowest or not self.search.looks else self.idle + 1
        self.short_steps = (
            self.short_steps + 1 if step < SHORT and self.direction.superlinear else 0
        )
        self.lowest = min(self.lowest, self.value)
        return self.run.watch_divergence(self.x, self.value)

    def _gives_up(self) -> Stop | None:
        state, path = self.state, self.path
        may_rise = path.recent is not None and self.direction.predicted_reduction > state.noise
        stuck = (self.idle > IDLE and not may_rise) or (
            self.short_steps > CREEPING and self.run.adaptive
        )
        if stuck or state.objective.is_overdue(path.iteration):
            return Stop(reasons.NO_PROGRESS)
        return Stop(reasons.SLOW) if path.iteration == self.slow else None

    def _check_limit(self) -> None:
        self.between = True
        self.monitor.check_limit()
        self.between = False

    def _advance(self, step: float) -> None:
        self.between = True
        optimality = self.direction.optimality() if self.monitor.watchers else NAN
        self.monitor.advance(self.x, self.value, step, optimality)
        self.between = False

    def _choose(self) -> float:
        """The step to an evaluated trial; 0 if there is none, NaN if it is not finite."""
        path = self.path
        if self.search.looks and not path.start_slope < 0:
            path.obstacle = reasons.UPHILL if path.start_slope > self.state.noise else None
            return 0.0
        step = self.search.find(path)
        for _ in range(BACKOFFS):
            if step == 0 or not path.moves(step):
                return 0.0
            if path.completes(step):
                return step
            if not self.search.looks:
                return NAN
            step *= 0.5
        return 0.0

    def _is_fixed(self) -> bool:
        box = self.region.box
        return box is not None and box.lower.equals(box.upper)

    def refine(self, stop: Stop) -> bool:
        state = self.state
        failed = not stop.reason.success
        state.objective.stalled = failed and self._is_steep()
        if state.objective.exact or self._is_fixed():
            return False
        self._measure_sizes()
        return state.objective.refine_gradient(state.here, state.sizes, failed)

    def _is_steep(self) -> bool:
        scale = value_scale(self.value, self.run.first_value - self.value)
        return self.state.here.gradient.abs_dot(self.x) > STEEP * scale

    def candidate(self, stop: Stop) -> Candidate | None:
        if self._is_fixed():
            return None
        state, first_value = self.state, self.run.first_value
        candidate = Candidate(state.objective, state.here, state.sizes, first_value, self.direction)
        if self.path.iteration > 0 and state.direction.max_abs() == 0:  # the last step will do
            state.direction.assign_moved(self.x, -1.0, state.trial.x)
        # Lent, so that L-BFGS stays within 2 * memory + 12 vectors.
        candidate.trial, candidate.heading = state.trial, state.direction
        candidate.hit_domain_edge = state.hit_domain_edge
        candidate.saw_minus_inf = state.saw_minus_inf
        return candidate

    def tighten(self) -> bool:
        return self.test.tighten()

    def move_to(self, lower: LowerPoint) -> bool:
        self._check_limit()
        x = self.x.copy()
        if not self._move(Vector.of(lower.x)):
            self._move(x)
            return False
        self.direction.adopt(lower.hessian_root, lower.x - x.array)
        self.direction.compute_step()
        self.has_step = True
        self._advance(0.0)
        return True

    def holds_best(self, halted: bool) -> bool:
        if halted and not self.between:  # within a search, a trial may be the best point
            return self.value <= self.monitor.best_value
        return not self.value > self.lowest + self.state.noise

    def optimality(self) -> float:
        here = self.state.here
        known = here.has_gradient and here.gradient.is_finite() and isfinite(here.value)
        return self.direction.optimality() if known else NAN

    def describe(self, result: Result, at_iterate: bool) -> None:
        here = self.state.here
        known = at_iterate and here.has_gradient
        result["jac"] = here.gradient.array if known else np.full(here.x.size, NAN)
        self.direction.describe(result)
