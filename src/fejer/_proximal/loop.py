"""The proximal loop. A subclass supplies the model: the function itself, linearised pieces,
linearised residuals, or cutting planes."""

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Monitor, Solver
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import INF, NAN
from fejer._verdict.finding import Finding, ran_off
from fejer._verdict.standard import Standard

ROUNDS = 60
# The dense subproblems cost O(n^3): they are meant for hundreds of variables.
MOST_VARIABLES = 3000


class Proximal(Solver):
    """``x`` and ``value`` are the iterate; ``step`` is the inverse of the weight that gave it."""

    def __init__(self, monitor: Monitor, region: Region, maxiter: int) -> None:
        self.monitor = monitor
        self.region = region
        self.maxiter = maxiter
        self.sizes = Sizes()
        self.standard = Standard(monitor.options.tol)
        self.earlier_value = -INF

    def start(self) -> Finding | None:
        """Evaluate at ``x`` and set ``value``; a finding ends the run at once."""
        raise NotImplementedError

    def aim(self) -> bool:
        """Minimize the model at the iterate; return whether what it promises is negligible."""
        raise NotImplementedError

    def accepts(self) -> bool:
        """Evaluate the model's minimizer; return whether it kept enough of the promise."""
        raise NotImplementedError

    def retreat(self) -> bool:
        """Make the model more cautious and minimize it again; False if that is in vain."""
        raise NotImplementedError

    def advance(self) -> None:
        """Make the accepted point the iterate."""
        raise NotImplementedError

    def judge(self, stuck: bool) -> Finding | None:
        """The verdict on the iterate, or None after a change that lets the run go on."""
        raise NotImplementedError

    def optimality(self) -> float:
        """The first-order residual that the last `aim` measured."""
        raise NotImplementedError

    def describe(self, result: Result) -> None:
        """Add the model's own fields; derivatives are current only if ``aimed``."""

    def run(self, x0: Vector) -> None:
        self.region.settle(x0)
        self.monitor.start(x0, self.maxiter)
        self.resume(x0)

    def resume(self, x0: Vector) -> None:
        self.x = x0.copy()
        self.value = NAN
        self.step = 0.0
        self.aimed = self.moved = False
        self.successor: Solver | None = None
        self.sizes.begin(x0)
        self.standard.begin(x0)
        finding = self.start()
        if finding is None:
            self.standard.first_value = max(self.value, self.earlier_value)
            finding = self._rounds()
        else:
            self.monitor.begin(self.x, self.value, NAN)
        self.finding = finding
        self.status = finding.status

    def _rounds(self) -> Finding:
        for _ in range(ROUNDS):
            stuck = False
            while not stuck and not self._aims():
                if self.standard.runs_off(self.x, self.value):
                    return ran_off(self.x.array, self.value, self.standard.first_value)
                self.monitor.permit()
                stuck = not self._steps()
            finding = self.judge(stuck)
            if finding is not None:
                return finding
        return Finding(Status.STALLED, "The checks keep refuting the answer; try another start.")

    def _aims(self) -> bool:
        """Aim, and show a new iterate to the watchers now that its optimality is known."""
        settled = self.aim()
        self.aimed = True
        optimality = self.optimality() if self.monitor.watchers else NAN
        if self.moved:
            self.moved = False
            self.monitor.advance(self.x, self.shown(), self.step, optimality)
        else:
            self.monitor.begin(self.x, self.shown(), optimality)
        if self.feasible():
            self.monitor.offer(self.x, self.shown())
        return settled

    def shown(self) -> float:
        """The value as the watchers and the target see it."""
        return self.value

    def feasible(self) -> bool:
        return True

    def _steps(self) -> bool:
        while not self.accepts():
            self.monitor.check_clock()
            if not self.retreat():
                return False
        self.aimed = False
        self.moved = True
        self.advance()
        return True

    def leap(self) -> None:
        """Announce a move to a point that a probe found; it counts as an iteration."""
        self.monitor.permit()
        self.aimed = False
        self.moved = True
        self.step = 0.0

    def conclude_here(self) -> None:
        """Complete a leap after which the run does not go on."""
        self._aims()

    def hand_over(self, successor: Solver, x: Vector) -> Finding:
        self.successor = successor
        successor.earlier_value = self.standard.first_value
        successor.resume(x)
        return Finding(successor.status, "")

    def report(self) -> Result:
        if self.successor is not None:
            return self.successor.report()
        return self.salvage(self.finding.status, self.finding.message)

    def salvage(self, status: Status, message: str) -> Result:
        if self.successor is not None:
            return self.successor.salvage(status, message)
        optimality = self.optimality() if self.aimed else NAN
        result = self.monitor.result(
            self.x.to_array(), self.value, None, optimality, status, message
        )
        self.describe(result)
        return result


def check_size(size: int, method: str, advice: str) -> None:
    if size > MOST_VARIABLES:
        raise ValueError(
            f"x0 has {size} variables, but {method} is dense: it is meant for up to a few hundred "
            f"and takes at most {MOST_VARIABLES}. {advice}"
        )


def not_finite_at_start(what: str) -> Finding:
    return Finding(
        Status.NOT_FINITE, f"The {what} is not finite at the start; choose x0 inside the domain."
    )
