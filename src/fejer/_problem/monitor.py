"""The bookkeeping of a run, written once for all loops: counts, limits, best point, watchers."""

from collections.abc import Callable
from time import monotonic

from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF, NAN
from fejer._problem.derivatives.standing import Standing
from fejer._problem.options import Options
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.types import Function
from fejer._problem.watchers import Callback, Progress, Recorder, Watcher
from fejer._problem.wording import Named


class Halt(BaseException):
    """Ends a run from any depth. It never leaves the driver whose monitor raised it."""

    def __init__(self, monitor: "Monitor", stop: Stop) -> None:
        self.monitor = monitor
        self.stop = stop


class Monitor:
    """Counts calls and iterations, enforces the limits, and remembers the best point."""

    def __init__(
        self, size: int, options: Options, callback: Function | Watcher | None, trace: bool
    ) -> None:
        self.options = options
        self.outer: Monitor | None = None  # of the run whose subproblem this one solves
        self.best = Vector(size)
        self.standings: list[Standing] = []  # of the functions that the run records
        self.kind_of_derivatives: Callable[[], str] | None = None
        self.watchers: list[Watcher] = []
        if trace or self.options.return_all:
            self.watchers.append(Recorder(options.return_all))
        if self.options.disp:
            self.watchers.append(Progress())
        if callback is not None:
            self.watchers.append(callback if isinstance(callback, Watcher) else Callback(callback))

    def start(self, x: Vector, maxiter: int) -> None:
        """Begin a run from ``x``; ``maxiter`` applies unless the options set it."""
        self.maxiter = self.options.maxiter if self.options.maxiter >= 0 else maxiter
        self.deadline = monotonic() + self.options.maxtime if self.options.maxtime < INF else INF
        self.forget(x)

    def forget(self, x: Vector) -> None:
        """Count from zero, with ``x`` as the best point. Only the clock runs on."""
        self.nit = self.nfev = self.njev = self.nhev = 0
        self.difference_calls = 0  # those of nfev that went into differences
        self.is_differencing = False
        self.difference_seconds = 0.0
        self.best.assign(x)
        self.best_value = INF

    def count_call(self) -> None:
        """Count a call of the function that is about to be made, unless a limit forbids it."""
        if self.nfev >= self.options.maxfev:
            self._check_calls()
        if self.deadline < INF and self.nfev > 0:
            self.check_clock()
        if self.outer is not None:
            self.outer.count_call()
        self.nfev += 1
        self.difference_calls += self.is_differencing

    def limited_calls(self) -> int:
        """The calls that ``maxfev`` applies to."""
        return self.nfev if self.options.counts_differences else self.nfev - self.difference_calls

    def _check_calls(self) -> None:
        count = self.limited_calls()
        free = self.is_differencing and not self.options.counts_differences
        if count >= self.options.maxfev and not free:
            raise Halt(self, Stop(reasons.MAXFEV, count=count, option=Named("maxfev")))

    def check_clock(self) -> None:
        if self.deadline < INF and monotonic() > self.deadline:
            seconds = self.options.maxtime
            raise Halt(self, Stop(reasons.MAXTIME, seconds=seconds, option=Named("maxtime")))

    def record_best(self, x: Vector, value: float) -> None:
        """Note the value at a feasible point."""
        if -INF < value < self.best_value:
            self.best.assign(x)
            self.best_value = value
            if value <= self.options.target:
                raise Halt(self, Stop(reasons.TARGET, value=value, target=self.options.target))

    def reported_best(self) -> float:
        """The value at ``best`` as a result gives it: NaN if there was none."""
        return self.best_value if self.best_value < INF else NAN

    def check_limit(self) -> None:
        """Allow one more iteration, or end the run."""
        if self.nit >= self.maxiter:
            count = "1 iteration" if self.nit == 1 else f"{self.nit} iterations"
            raise Halt(self, Stop(reasons.MAXITER, count=count, option=Named("maxiter")))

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
            raise Halt(self, Stop(reasons.CALLBACK)) from None

    def finish(self, result: Result) -> Result:
        for watcher in self.watchers:
            watcher.finish(result)
        return result
