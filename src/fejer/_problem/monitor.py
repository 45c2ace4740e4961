"""The bookkeeping of a run, written once for all loops: counts, limits, best point, watchers."""

from contextlib import suppress
from time import monotonic

from fejer._kernels.vector import Vector
from fejer._problem.options import Options
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import INF, NAN, Function
from fejer._problem.watchers import Callback, Progress, Recorder, Watcher

CONVERGED = Status.CONVERGED


class Halt(BaseException):
    """Ends a run from any depth. It never leaves the solver whose monitor raised it."""

    def __init__(self, monitor: "Monitor", status: Status, message: str) -> None:
        self.monitor = monitor
        self.status = status
        self.message = message


class Monitor:
    """Counts calls and iterations, enforces the limits, and remembers the best point."""

    def __init__(
        self, size: int, options: Options, callback: Function | Watcher | None, trace: bool
    ) -> None:
        self.options = options
        self.outer: Monitor | None = None  # of the run whose subproblem this one solves
        self.best = Vector(size)
        self.watchers: list[Watcher] = []
        if trace or options.return_all:
            self.watchers.append(Recorder(options.return_all))
        if options.disp:
            self.watchers.append(Progress())
        if callback is not None:
            self.watchers.append(callback if isinstance(callback, Watcher) else Callback(callback))

    def start(self, x: Vector, maxiter: int) -> None:
        """Begin a run from ``x``; ``maxiter`` applies unless the options set it."""
        self.nit = self.nfev = self.njev = self.nhev = 0
        self.maxiter = self.options.maxiter if self.options.maxiter >= 0 else maxiter
        self.deadline = monotonic() + self.options.maxtime if self.options.maxtime < INF else INF
        self.best.assign(x)
        self.best_value = INF

    def charge(self) -> None:
        """Count a call of the function that is about to be made, unless a limit forbids it."""
        if self.nfev >= self.options.maxfev:
            message = f"Reached the limit of {self.nfev} function calls; raise 'maxfev' to go on."
            raise Halt(self, Status.LIMIT, message)
        if self.deadline < INF and self.nfev > 0:
            self.check_clock()
        if self.outer is not None:
            self.outer.charge()
        self.nfev += 1

    def check_clock(self) -> None:
        if self.deadline < INF and monotonic() > self.deadline:
            message = f"Reached the time limit of {self.options.maxtime:g} s; raise 'maxtime'."
            raise Halt(self, Status.LIMIT, message)

    def offer(self, x: Vector, value: float) -> None:
        """Note the value at a feasible point."""
        if -INF < value < self.best_value:
            self.best.assign(x)
            self.best_value = value
            if value <= self.options.target:
                message = (
                    f"Reached the target: the value {value:.6g} is at most "
                    f"{self.options.target:.6g}. This need not be a minimizer."
                )
                raise Halt(self, CONVERGED, message)

    def permit(self) -> None:
        """Allow one more iteration, or end the run."""
        if self.nit >= self.maxiter:
            count = "1 iteration" if self.nit == 1 else f"{self.nit} iterations"
            message = f"Reached the limit of {count}; raise 'maxiter' to go on."
            raise Halt(self, Status.LIMIT, message)

    def begin(self, x: Vector, value: float, optimality: float) -> None:
        """Show the start to the watchers, unless another solver began this run."""
        if self.watchers and self.nit == 0:
            self._show(x, value, 0.0, optimality)

    def advance(self, x: Vector, value: float, step: float, optimality: float) -> None:
        """Count an iteration and show its result to the watchers."""
        self.nit += 1
        if self.watchers:
            self._show(x, value, step, optimality)

    def _show(self, x: Vector, value: float, step: float, optimality: float) -> None:
        try:
            for watcher in self.watchers:
                watcher.see(self.nit, x.array, value, step, optimality)
        except StopIteration:
            raise Halt(self, Status.STOPPED, "`callback` raised `StopIteration`.") from None

    def result(
        self, x: object, value: object, jac: object, optimality: float, status: Status, message: str
    ) -> Result:
        return Result(
            x=x,
            fun=value,
            jac=jac,
            success=status is CONVERGED,
            status=status,
            message=message,
            optimality=optimality,
            nit=self.nit,
            nfev=self.nfev,
            njev=self.njev,
            nhev=self.nhev,
            trace=None,
        )

    def finish(self, result: Result) -> Result:
        for watcher in self.watchers:
            watcher.finish(result)
        return result


class Solver:
    """One configured method on one problem; `solve` may be called again with another start."""

    monitor: Monitor
    status: Status
    earlier_value: float  # the first value of the run that `resume` carries on

    def run(self, x0: Vector) -> None:
        """Iterate from ``x0`` and set ``status``. A limit ends this with `Halt`."""
        raise NotImplementedError

    def resume(self, x: Vector) -> None:
        """Like `run`, but carry on the counts and the trace of a solver that stopped at ``x``."""
        raise NotImplementedError

    def report(self) -> Result:
        """The result of a run that ended by itself."""
        raise NotImplementedError

    def salvage(self, status: Status, message: str) -> Result:
        """The result of a run that was cut short: its best point, without further calls."""
        monitor = self.monitor
        value = monitor.best_value if monitor.best_value < INF else NAN
        return monitor.result(monitor.best.to_array(), value, None, NAN, status, message)

    def attempt(self, x0: Vector) -> Result | None:
        """Run; return None if the run ended by itself, so that a batch can skip the report."""
        try:
            self.run(x0)
        except Halt as halt:
            if halt.monitor is not self.monitor:
                raise
            return self.salvage(halt.status, halt.message)
        except BaseException as error:
            message = f"Interrupted by {type(error).__name__}; this is the best point so far."
            with suppress(AttributeError, TypeError):  # the exception may be a frozen object
                error.fejer_result = self.monitor.finish(  # type: ignore[attr-defined]
                    self.salvage(Status.STOPPED, message)
                )
            raise
        return None

    def solve(self, x0: Vector) -> Result:
        result = self.attempt(x0)
        return self.monitor.finish(self.report() if result is None else result)
