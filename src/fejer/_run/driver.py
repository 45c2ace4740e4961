"""The only loop of rounds: a solver iterates, the check judges, and the policy decides."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from time import perf_counter
from typing import Any

from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF, NAN
from fejer._problem.derivatives.standing import Abandoned
from fejer._problem.monitor import Halt, Monitor
from fejer._problem.options import Options
from fejer._problem.problem import Problem
from fejer._problem.result import Result
from fejer._problem.run import Run
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._problem.watchers import Watcher
from fejer._run.policy import Decision, Policy
from fejer._run.solver import Solver
from fejer._verdict.check import check
from fejer._verdict.verdict import Verdict, upheld

_OF_THE_RUN = ("success", "status", "message", "nit", "nfev", "njev", "nhev")
SLOW = 0.5  # so many seconds of differences are worth a hint, if they are most of the solve
_TRY_AUTO = (
    "Differences took most of the time. If the function is plain NumPy, jac='auto' may give exact "
    "derivatives far more quickly."
)


class Driver:
    """One configured method on one problem; it can solve from any number of starts.

    ``solver`` is the one at work, which is ``first`` until a hand-over. ``reason`` is why
    the last run that was reported ended. ``rebuild`` makes the first solver anew, if the choice of
    its parts depends on the source of the derivatives.
    """

    def __init__(self, first: Solver, policy: Policy, problem: Problem | None) -> None:
        self.first = self.solver = first
        self.policy = policy
        self.problem = problem
        self.monitor = self.first.monitor
        self.run = Run(self.monitor, self.policy.hand_over is not None)
        self.halted = False
        self.rebuild: Callable[[Any], Solver] | None = None

    @staticmethod
    def of(build: Callable[[Any], Solver], policy: Policy, problem: Problem) -> "Driver":
        driver = Driver(build(problem), policy, problem)
        driver.rebuild = build
        return driver

    def drive(self, x0: Vector, earlier_value: float) -> Verdict:
        """Run to a verdict, within the monitor's present counts. A limit ends this with `Halt`.

        ``earlier_value`` is the first of a run that this one is part of.
        """
        run = self.run
        run.begin(x0, earlier_value)
        verdict = self._rounds(x0)
        while run.sides is not None:
            solver, success = self.solver, verdict.reason.success
            value = solver.value if success or solver.is_feasible() else INF
            start = run.sides.switch(solver.x, value, success)
            if start is None:
                break
            if run.sides.kept is None and value < INF:
                run.sides.kept = deepcopy(self.report(verdict))
            verdict = self._rounds(start)
        return verdict

    def _rounds(self, x0: Vector) -> Verdict:
        run = self.run
        stop = self._start(self.first, x0) or self.first.iterate()
        while True:
            solver = self.solver
            run.rounds -= 1
            enough = stop.reason.final or stop.reason in reasons.AT_TOLERANCE
            if run.rounds > 0 and not enough and solver.refine(stop):
                stop = solver.iterate()
                continue
            verdict = check(None if stop.reason.final else solver.candidate(stop), stop, run)
            if verdict.reason.success or run.rounds <= 0:
                return verdict
            if verdict.reason is stop.reason and not stop.reason.final and solver.restart():
                stop = solver.iterate()
                continue
            decision = self.policy.decide(solver, stop, verdict, self.problem)
            if decision is None:
                return verdict
            following = self._follow(decision)
            if following is None:
                return verdict
            stop = following

    def _start(self, solver: Solver, x: Vector) -> Stop | None:
        self.solver = solver
        solver.run = self.run
        return solver.start(x)

    def _follow(self, decision: Decision) -> Stop | None:
        """Go on as was decided, to the next stop; None if the solver cannot do that."""
        if decision.successor is not None:
            last = self.solver
            try:
                stop = self._start(decision.successor, last.x.copy())
            except BaseException:  # until it has started, the successor has nothing to report
                self.solver = last
                raise
            if stop is not None and stop.reason is reasons.NOT_FINITE_START:
                self.solver = last
                return None
            if stop is not None:
                return stop
        run, possible = self.run, True
        if decision.tighten:
            run.tightenings += 1
            run.tightened_at = self.monitor.nit
            possible = self.solver.tighten()
        if decision.move is not None:
            possible = self.solver.move_to(decision.move)
        return self.solver.iterate() if possible else None

    def _drive_recorded(self, x0: Vector) -> Verdict:
        """`drive`, and go on with differences for each function whose recording is abandoned."""
        start = x0
        while True:
            try:
                return self._drive_and_confirm(start)
            except Abandoned as abandoned:
                start = x0 if abandoned.misled or self.monitor.nit == 0 else self.solver.x.copy()
            if start is x0:
                self.monitor.forget(x0)
            self._rebuild()

    def _rebuild(self) -> None:
        if self.rebuild is not None:
            self.first = self.rebuild(self.problem)
        self.solver = self.first

    def _drive_and_confirm(self, x0: Vector) -> Verdict:
        for standing in self.monitor.standings:
            standing.box = self.first.region.box
        try:
            verdict = self.drive(x0, -INF)
        except Halt as halt:
            self._confirm_halt(halt.stop)
            raise
        self._confirm(verdict)
        return verdict

    def _confirm_halt(self, stop: Stop) -> None:
        """A limit or a target holds for the run that follows too. A callback's stop is final."""
        try:
            self._confirm(stop)
        except Abandoned:
            if stop.reason is not reasons.CALLBACK:
                raise
            x, self.monitor.best_value = self.solver.x.copy(), INF
            self._rebuild()
            self._start(self.first, x)  # so that the result has the function's own value

    def _confirm(self, ending: Stop) -> None:
        for standing in self.monitor.standings:
            standing.confirm(self.solver.x, ending.reason)

    def attempt(self, x0: Vector) -> Verdict:
        """A whole run. An exception passes through, with the best result so far attached."""
        self.halted = False
        try:
            self.solver = self.first
            self.first.region.project(x0)
            self.monitor.start(x0, self.first.maxiter)
            verdict = self._drive_recorded(x0) if self.monitor.standings else self.drive(x0, -INF)
        except Halt as halt:
            if halt.monitor is not self.monitor:
                raise
            self.halted = True
            return upheld(halt.stop)
        except BaseException as error:
            self.halted = True
            stop = Stop(reasons.INTERRUPTED, what=f"Interrupted by {type(error).__name__}")
            with suppress(AttributeError, TypeError):  # the exception may be a frozen object
                error.fejer_result = self.monitor.finish(self.report(stop))  # type: ignore[attr-defined]
            raise
        if verdict.lower is not None and not self.run.adaptive:
            verdict.notes += (Stop(reasons.GOES_ON),)
        return verdict

    def explain(self, ending: Stop) -> str:
        remark = self.solver.remark
        message = str(ending) if remark is None else f"{ending} {remark}"
        for standing in self.monitor.standings:
            if standing.refusal is not None:
                message += (
                    f" {Stop(reasons.UNRECORDED, name=standing.name, cause=standing.refusal)}"
                )
        return message

    def report(self, ending: Stop) -> Result:
        self.reason = ending.reason
        solver, monitor, reason = self.solver, self.monitor, ending.reason
        stationary = not self.halted and (reason.success or reason.status is Status.SADDLE)
        at_iterate = stationary or solver.holds_best(self.halted)
        result = Result(
            x=solver.answer(at_iterate),
            fun=solver.value if at_iterate else monitor.reported_best(),
            jac=None,
            success=reason.success,
            status=reason.status,
            message=self.explain(ending),
            optimality=solver.optimality() if at_iterate else NAN,
            nit=monitor.nit,
            nfev=monitor.nfev,
            njev=monitor.njev,
            nhev=monitor.nhev,
            trace=None,
        )
        if monitor.kind_of_derivatives is not None:
            result["derivatives"] = monitor.kind_of_derivatives()
        solver.describe(result, at_iterate)
        if self.problem is not None and self.run.adaptive and not self.first.region.is_box:
            self.problem.add_multipliers(result)
        return self._lower_side(result) if self.halted else result

    def _lower_side(self, result: Result) -> Result:
        """A run that is halted on a saddle's second side may have been lower on the first."""
        sides, solver = self.run.sides, self.solver
        if sides is None or sides.kept is None:
            return result
        if solver.value <= sides.other_value and solver.is_feasible():
            return result
        return Result(sides.kept, **{name: result[name] for name in _OF_THE_RUN})

    def solve(self, x0: Vector) -> Result:
        began = perf_counter()
        result = self.report(self.attempt(x0))
        seconds = self.monitor.difference_seconds
        if seconds > SLOW and 2 * seconds > perf_counter() - began and not self.monitor.standings:
            result["hint"] = _TRY_AUTO
        return self.monitor.finish(result)


def solve_subproblem(
    problem: Problem,
    method: Callable[[Problem], Driver],
    start: Vector,
    options: Options,
    watcher: Watcher | None,
) -> Result:
    """Solve a changed copy of a problem, whose run pays for the calls. It has a ``verdict`` too."""
    outer, problem.monitor = problem.monitor, Monitor(problem.size, options, watcher, False)
    problem.monitor.outer = outer
    try:
        driver = method(problem)
        verdict = driver.attempt(start)
        result = driver.report(verdict)
    finally:
        outer.njev += problem.monitor.njev
    result["verdict"] = verdict
    return result
