"""An answer of the proximal point method, for a problem of any kind, as the check sees it."""

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import view
from fejer._nonsmooth.subproblems import Subproblems
from fejer._problem import reasons
from fejer._problem.constants import CLEAR_OF_NOISE, EPS, NEAR_OVERFLOW
from fejer._problem.run import Run
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import Verdict, upheld

_NEGLIGIBLE = 1e-12  # the share of the total reduction that a subproblem may leave


class ProximalCandidate(Candidate):
    """The default method runs from it without a proximal term, and has its own answer checked."""

    def __init__(self, subproblems: Subproblems, sizes: Sizes, value: float) -> None:
        self.subproblems, self.sizes, self.value = subproblems, sizes, value

    def certify(self, stop: Stop, run: Run) -> Verdict | None:
        x = self.sizes.x.array
        other = self.subproblems.solve(x, 0.0, x, -1.0)
        if other.status in (Status.DIVERGED, Status.BAD_GRADIENT):
            verdict = upheld(other.verdict)
            verdict.notes += (Stop(reasons.FOUND_BEYOND, value=self.value),)
            return verdict
        gain, distance = self.value - other.fun, self.sizes.span(view(other.x - x))
        level = _NEGLIGIBLE * min(run.first_value - self.value, NEAR_OVERFLOW)
        if gain > level + CLEAR_OF_NOISE * EPS * abs(self.value) and distance > run.slack:
            return Verdict(reasons.AT_REST, gain=gain, distance=distance)
        return upheld(stop)
