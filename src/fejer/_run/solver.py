"""What the driver asks of a solver. It iterates and says why it stopped, and judges nothing."""

from fejer._kernels.vector import Vector
from fejer._problem.constants import NAN
from fejer._problem.monitor import Monitor
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.run import Run
from fejer._problem.stop import Stop
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import LowerPoint


class Solver:
    """``x`` and ``value`` are the iterate. ``maxiter`` is the run's limit if this solver begins it.

    `start` must reset all state, since `minimize_many` reuses a solver.
    """

    run: Run

    def __init__(self, monitor: Monitor, region: Region, maxiter: int) -> None:
        self.monitor = monitor
        self.region = region
        self.maxiter = maxiter
        self.x = self.monitor.best
        self.value = NAN
        self.remark: Stop | None = None  # for the message, however the run ends

    def start(self, x: Vector) -> Stop | None:
        """Evaluate at ``x``; return a stop if no iteration can follow."""
        raise NotImplementedError

    def iterate(self) -> Stop:
        """The whole inner loop. It may be called again after any of the changes below."""
        raise NotImplementedError

    def optimality(self) -> float:
        """The first-order residual at the iterate, or NaN if it is not known."""
        raise NotImplementedError

    def relative_step(self, tolerance: float, zero: float) -> float:
        """For `StoppingTest`: the estimated error of x, with ``zero`` as in `Sizes.error`."""
        raise NotImplementedError

    def is_feasible(self) -> bool:
        """Whether the iterate meets the constraints, so that its value can be compared."""
        return True

    def refine(self, stop: Stop) -> bool:
        """Before the check: improve the derivatives or the model; False if nothing is left."""
        return False

    def candidate(self, stop: Stop) -> Candidate | None:
        """The iterate as the check sees it; None if it is the checked answer of a subproblem."""
        return None

    def restart(self) -> bool:
        """After the check upheld a failure: begin afresh in some way; False if none is left."""
        return False

    def tighten(self) -> bool:
        """Ask for more digits before the next stop; False if the method has no such setting."""
        return False

    def move_to(self, lower: LowerPoint) -> bool:
        """Go to a point that the check found, as an iteration; False if that is not possible."""
        return False

    def holds_best(self, halted: bool) -> bool:
        """For a run that failed or was ``halted``: report the iterate, not the monitor's best?"""
        return True

    def answer(self, at_iterate: bool) -> object:
        """The result's ``x``: the iterate, or else the best point."""
        return self.x.array if at_iterate else self.monitor.best.to_array()

    def describe(self, result: Result, at_iterate: bool) -> None:
        """Add this method's own fields to a result."""
