"""The descent loop, and the rounds of checking and resuming around it."""

import numpy as np

from fejer._descent.direction import Direction
from fejer._descent.line import Line, Search
from fejer._descent.probes import Probes
from fejer._descent.stopping import StoppingTest
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Solver
from fejer._problem.objective import Objective
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import INF, NAN, Array
from fejer._verdict.finding import GOES_ON, Finding, ran_off
from fejer._verdict.inquiry import inquire
from fejer._verdict.site import Site

CONVERGED = Status.CONVERGED
# How `iterate` ends.
SETTLED = 0
STUCK = 1
RUNAWAY = 2
BROKEN = 3
TIRED = 4

# A rule that searches should lower the value; after this many iterations that do not, it cannot.
IDLE = 200
ROUNDS = 50
COARSE_ITERATIONS = 10  # for each variable
# How often the tolerance is tightened after a doubt, and for a named method after a refutation.
TIGHTENINGS = 2
PERSISTENCE = 10
BACKOFFS = 60


class Fallback:
    """What the default turns to when its first choice does not finish. Named methods have none."""

    patience = 2**62  # iterations before `direction` is asked without a finding

    def direction(self, current: Direction) -> Direction:
        """The direction to go on with."""
        return current

    def successor(self, finding: Finding | None) -> Solver | None:
        """Another solver that should take over."""
        return None

    def describe(self, result: Result) -> None:
        """Add what the result of a problem on a set lacks."""


class Descent(Solver):
    """A direction and a step rule on one objective."""

    def __init__(
        self, direction: Direction, search: Search, searches: bool, fallback: Fallback | None
    ) -> None:
        self.line: Line = direction.line
        self.objective: Objective = self.line._objective
        self.monitor = self.objective.monitor
        self.first_direction = direction
        self.search = search
        self.searches = searches
        self.fallback = fallback
        self.test = StoppingTest(self.monitor.options)
        self.probes = Probes(self.test)
        self.earlier_value = -INF
        self.origin: Vector | None = None  # the start of that earlier run

    def run(self, x0: Vector) -> None:
        self.objective.region.settle(x0)
        self.monitor.start(x0, self.first_direction.maxiter)
        self.resume(x0)

    def resume(self, x0: Vector) -> None:
        self.direction = self.first_direction
        self.successor: Solver | None = None
        self.refuted: Finding | None = None
        self.concluded: Finding | None = None
        self.status = CONVERGED
        self.tightenings = 0
        self.refuted_at = -1
        self.patience = 2**62 if self.fallback is None else self.fallback.patience
        if not self._start(x0):
            return
        for _ in range(ROUNDS):
            if self._concludes(self.iterate()):
                return
        self._end(self.refuted or Finding(Status.STALLED, "The checks keep refuting the answer."))

    def _start(self, x0: Vector) -> bool:
        line = self.line
        self.lowest = self.halfway = INF
        self.between = False
        self.test.standard.begin(x0)
        self.objective.begin(x0)
        line._begin()
        line._sizes.begin(self.origin or x0)
        if not self._move(x0) and not self._move_inward(x0):
            self.monitor.begin(line._here.x, line._here.value, NAN)
            what = "gradient" if isfinite(line._here.value) else "value"
            message = f"The {what} is not finite at the start; choose x0 inside the domain."
            self._end(Finding(Status.NOT_FINITE, message))
            return False
        first_value = max(line._here.value, self.earlier_value)
        self.objective.set_floor(first_value)
        self.direction.begin()
        self.test.begin(self.direction, first_value)
        self.direction.aim()
        if self.monitor.watchers:
            self.monitor.begin(line._here.x, line._here.value, self.direction.optimality())
        return True

    def _move(self, x: Vector) -> bool:
        """Make ``x`` the iterate; False if the value or gradient there is not finite."""
        here = self.line._base = self.line._here
        here.x.assign(x)
        self.objective.evaluate(here)
        if not isfinite(here.value):
            return False
        self.lowest = min(self.lowest, here.value)
        self.objective.differentiate(here)
        return self.objective.usable(here)

    def _move_inward(self, x0: Vector) -> bool:
        """The default leaves a start on a bound where the function is not finite."""
        box = self.objective.region.box
        if self.fallback is None or box is None:
            return False
        x, lower, upper = x0.array, box.lower.array, box.upper.array
        inward = (x == lower).astype(float) - (x == upper)
        inside = Vector.of(x + 1e-3 * inward * np.minimum(upper - lower, np.abs(x) + (x == 0)))
        self.objective.region.settle(inside)
        return bool(inward.any()) and self._move(inside)

    def iterate(self) -> int:
        """Step from the aimed iterate until the test passes or nothing more can be done."""
        line = self.line
        direction = self.direction
        self.test.reset()
        idle = 0
        while not self.test.passes(direction):
            self.between = True
            self.monitor.permit()
            self.between = False
            step = self._choose()
            if not step > 0:
                return STUCK if step == 0 else BROKEN
            line._accept(step)
            direction.learn()
            direction.aim()
            self._advance(step)
            idle = 0 if line._here.value < self.lowest or not self.searches else idle + 1
            self.lowest = min(self.lowest, line._here.value)
            if self.test.standard.runs_off(line._here.x, line._here.value):
                return RUNAWAY
            if idle > IDLE and not self._nonmonotone():
                return STUCK
            if self.fallback is not None and self._drifts():
                return RUNAWAY
            if self.objective.coarse and line.iteration > COARSE_ITERATIONS * (
                line._here.x.size + 6
            ):
                return STUCK  # forward differences may be what makes the run slow
            if line.iteration == self.patience:
                return TIRED
        return SETTLED

    def _drifts(self) -> bool:
        """Whether the default's own limit comes while x, far beyond its start, keeps growing."""
        monitor = self.monitor
        if monitor.nit == monitor.maxiter // 2:
            self.halfway = self.line._here.x.max_abs()
        if monitor.nit != monitor.maxiter or monitor.options.maxiter >= 0:
            return False
        start = self.line._sizes.start.max_abs() or 1.0
        return self.line._here.x.max_abs() > max(1.1 * self.halfway, 1e3 * start)

    def _nonmonotone(self) -> bool:
        return self.line._recent is not None and self.direction.gain > self.line._noise

    def _advance(self, step: float) -> None:
        here = self.line._here
        self.between = True
        optimality = self.direction.optimality() if self.monitor.watchers else NAN
        self.monitor.advance(here.x, here.value, step, optimality)
        self.between = False

    def _choose(self) -> float:
        """The step to an evaluated trial; 0 if there is none, NaN if it is not finite."""
        line = self.line
        if self.searches and not line.start_slope < 0:
            if line.start_slope > line._noise:
                line._obstacle = "the direction leads uphill; try modify=True"
            return 0.0
        step = self.search.find(line)
        for _ in range(BACKOFFS):
            if step == 0 or not line.moves(step):
                return 0.0
            if line._completes(step):
                return step
            if not self.searches:
                return NAN
            step *= 0.5
        return 0.0

    def _concludes(self, ending: int) -> bool:
        """Judge the point where `iterate` ended. False means: aimed again, go on."""
        line = self.line
        here = line._here
        if ending == RUNAWAY:
            return self._end(ran_off(here.x.array, here.value, self.test.standard.first_value))
        if ending == BROKEN:
            message = (
                "The step leads to a value that is not finite; try a shorter one, or Armijo()."
            )
            return self._end(Finding(Status.NOT_FINITE, message))
        if ending == TIRED:
            return self._falls_back(None)
        if self._pinned():
            return True
        if not self.objective.exact:
            line._sizes.locate(here.x, None)
            if self.objective.sharpen(here, line._sizes, ending == STUCK):
                return self._reaims()
        if self.tightenings < TIGHTENINGS and not self.test.loose() and self.direction.lags():
            self.tightenings += 1
            self.test.tighten()
            return self._falls_back(None) if self.tightenings == TIGHTENINGS else self._reaims()
        if ending == SETTLED and not self.monitor.options.verify:
            return True
        if self.probes.find_nothing(self.direction):
            return True
        return self._investigates(ending)

    def _pinned(self) -> bool:
        box = self.objective.region.box
        return box is not None and box.lower.equals(box.upper)

    def _reaims(self) -> bool:
        self.direction.aim()
        return False

    def _investigates(self, ending: int) -> bool:
        line = self.line
        doubts = self.probes.doubts
        obstacle, walled = line._obstacle, line._walled
        early = doubts.unfinished and not doubts.disagrees and not doubts.leads
        if early and ending == SETTLED and self.tightenings < TIGHTENINGS:
            self.tightenings += 1
            self.test.tighten()
            return self._reaims()
        if (doubts.unfinished or doubts.disagrees) and self.objective.listen(
            line._here, line._sizes
        ):
            return self._reaims()
        doubts.obstacle, doubts.walled, doubts.bottomless = obstacle, walled, line._bottomless
        doubts.requested = self.test.by_request()
        doubts.refuted = self.refuted is not None and self.refuted.status is Status.STALLED
        site = Site(self.objective, line._here, line._sizes, self.test.standard.first_value)
        finding = inquire(site, doubts, self.test.standard)
        if finding.status is CONVERGED:
            return self._end(finding)
        self.refuted = finding
        unready = self.fallback is None and ending == SETTLED and finding.status is Status.STALLED
        if unready and line.iteration > self.refuted_at and self.tightenings < PERSISTENCE:
            self.refuted_at = line.iteration  # its own test was hasty: let the recurrence go on
            self.tightenings += 1
            self.test.tighten()
            return self._reaims()
        return self._end(finding) if self.fallback is None else self._falls_back(finding)

    def _falls_back(self, finding: Finding | None) -> bool:
        assert self.fallback is not None
        self.successor = self.fallback.successor(finding)
        if self.successor is not None:
            self.successor.earlier_value = self.test.standard.first_value
            self.successor.resume(self.line._here.x.copy())
            self.status = self.successor.status
            return True
        if finding is not None and finding.lower is None:
            return self._end(finding)
        direction = self.fallback.direction(self.direction)
        if direction is not self.direction:
            self.direction = direction
            direction.begin()
        if finding is None:
            self.patience = -1
            return self._reaims()
        assert finding.lower is not None
        return self._jumps(finding, finding.lower)

    def _jumps(self, finding: Finding, lower: Array) -> bool:
        """Resume from the lower point that a probe found; the move counts as an iteration."""
        self.between = True
        self.monitor.permit()
        self.between = False
        x = self.line._here.x.copy()
        if not self._move(Vector.of(lower)):
            self._move(x)
            return self._end(finding)
        if finding.status is Status.STALLED and not self.objective.region.is_box:
            self.test.tighten()  # no Hessian was measured, so the estimates stay too hopeful
        self.direction.adopt(finding.hessian, lower - x.array)
        self.direction.aim()
        self._advance(0.0)
        return False

    def _end(self, finding: Finding) -> bool:
        self.status = finding.status
        self.concluded = finding
        if self.fallback is not None:
            finding.message = finding.message.removesuffix(GOES_ON)
        return True

    def _evidence(self) -> str:
        if self.concluded is not None:
            return self.concluded.message
        return self.test.evidence(self.direction) if self.test.reason else self.probes.evidence()

    def report(self) -> Result:
        if self.successor is not None:
            return self._described(self.successor.report())
        message = self._evidence()
        stationary = self.status is CONVERGED or self.status is Status.SADDLE
        if not stationary and self.line._here.value > self.lowest + self.line._noise:
            return self._best(self.status, message)
        return self._current(self.status, message)

    def salvage(self, status: Status, message: str) -> Result:
        if self.successor is not None:
            return self.successor.salvage(status, message)
        here = self.line._here
        if here.value <= (self.lowest if self.between else self.monitor.best_value):
            return self._current(status, message)
        return self._best(status, message)

    def _current(self, status: Status, message: str) -> Result:
        here = self.line._here
        aimed = here.has_gradient and here.gradient.is_finite() and isfinite(here.value)
        if not here.has_gradient:
            here.gradient.fill(NAN)
        optimality = self.direction.optimality() if aimed else NAN
        message += self.line._remark
        result = self.monitor.result(
            here.x.array, here.value, here.gradient.array, optimality, status, message
        )
        self.direction.describe(result)
        return self._described(result)

    def _described(self, result: Result) -> Result:
        if not self.objective.region.is_box and self.fallback is not None:
            self.fallback.describe(result)
        return result

    def _best(self, status: Status, message: str) -> Result:
        result = Solver.salvage(self, status, message + self.line._remark)
        result["jac"] = np.full(self.monitor.best.size, NAN)
        self.direction.describe(result)
        return result
