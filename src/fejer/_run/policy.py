"""What follows a verdict that is no success: finish, tighten, move, or hand over."""

from collections.abc import Callable

from fejer._problem import reasons
from fejer._problem.problem import Problem
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._run.solver import Solver
from fejer._verdict.verdict import LowerPoint, Verdict

# A named method whose own test was hasty goes on, until the tolerance was tightened this often.
PERSISTENCE = 10

HandOver = Callable[[Solver, Verdict, Problem | None], Solver | None]


class Decision:
    """How to go on: each part that is given applies, in this order."""

    def __init__(
        self, successor: Solver | None = None, tighten: bool = False, move: LowerPoint | None = None
    ) -> None:
        self.successor = successor
        self.tighten = tighten
        self.move = move


class Policy:
    """The default's policy, which finds a successor by ``hand_over``; without it, a named method's.

    A named method never leaves its recurrence, so the check changes only its verdict.
    """

    def __init__(self, hand_over: HandOver | None) -> None:
        self.hand_over = hand_over

    def decide(
        self, solver: Solver, stop: Stop, verdict: Verdict, problem: Problem | None
    ) -> Decision | None:
        """None ends the run with this verdict."""
        reason, run = verdict.reason, solver.run
        if reason is reasons.NOISIER:
            return Decision()
        if reason is reasons.PREMATURE or (reason is reasons.BADLY_SCALED and not run.tightenings):
            return Decision(tighten=True)
        if self.hand_over is None:
            return self._keep_recurrence(solver, stop, verdict)
        successor = self.hand_over(solver, verdict, problem)
        if successor is None and verdict.lower is None and reason not in _GOING_ON:
            return None
        # Off a box no Hessian was measured, so the solver's estimates would stay too hopeful.
        hopeful = reason.status is Status.STALLED and not solver.region.is_box
        tighten = hopeful and successor is None and reason is not reasons.SLOW
        # A caller's tolerance that has let the run stop short once is too loose for this problem.
        tighten |= run.accuracy is not None and verdict.lower is not None
        return Decision(successor, tighten, verdict.lower)

    def _keep_recurrence(self, solver: Solver, stop: Stop, verdict: Verdict) -> Decision | None:
        run = solver.run
        if verdict.lower is not None and stop.reason in _LEAST_VIOLATION:
            return Decision(move=verdict.lower)  # restoration is no part of the recurrence
        short = verdict.reason.status is Status.STALLED or verdict.reason is reasons.AT_REST
        moving = run.monitor.nit > run.tightened_at and run.tightenings < PERSISTENCE
        return Decision(tighten=True) if stop.reason.success and short and moving else None


_LEAST_VIOLATION = (reasons.INFEASIBLE, reasons.LEAST_VIOLATION)
_GOING_ON = (reasons.SLOW, reasons.BADLY_SCALED)
NAMED = Policy(None)
RESUMING = Policy(lambda solver, verdict, problem: None)  # goes on from lower points, by itself
