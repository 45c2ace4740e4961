"""The stopping test: is what is left to do negligible? It has no units.

The solver's model estimates the step to a minimizer and the reduction on that step. The step must
be short beside the size of each variable, and the reduction small beside the total so far. Either
alone can be fooled: the first by a large offset in x, the second by a start far away.
"""

from fejer._problem import reasons
from fejer._problem.accuracy import Accuracy
from fejer._problem.constants import EPS, FORWARD_TOLERANCE, INF
from fejer._problem.stop import Stop
from fejer._run.solver import Solver
from fejer._run.sufficiency import Sufficiency

# A variable that tends to zero is found once it is this much below tolerance times its start.
ZERO_SHARE = 1e-5
POLISH = 1e-2  # while the reduction is a visible share of the value, a fast method goes further
TIGHTER = 1e-3


class StoppingTest:
    """A solver sets the fields of its progress, and then asks `conclude`.

    Below the ``noise`` of the values, a gradient can still lead on. The run then ends at the
    ``floor``, or once ``patience`` iterations have not cut the ``predicted`` reduction by
    ``contraction``. ``linear_share`` bounds the ratio of the reduction to the step from below,
    since on a kink or a constraint the one is not the square of the other.
    """

    def __init__(self, contraction: float, linear_share: float, accuracy: Accuracy | None) -> None:
        self.sufficiency = None if accuracy is None else Sufficiency(accuracy)
        self.contraction = contraction
        self.linear_share = linear_share
        self.tolerance = self.value = self.total_reduction = self.noise = self.floor = 0.0
        self.predicted = INF
        self.patience = 0
        self.forward = self.polishes = False
        self.reset()

    def begin(self, tolerance: float, exact: bool) -> None:
        """With a caller's own accuracy, this test only ends a run that rounding keeps from it."""
        self.tolerance = tolerance if self.sufficiency is None else 0.0
        if self.sufficiency is not None:
            self.sufficiency.begin(exact)

    def reset(self) -> None:
        self.least = INF
        self.idle = 0

    def tighten(self) -> bool:
        self.tolerance *= TIGHTER
        if self.sufficiency is not None:
            self.sufficiency.strictness *= TIGHTER
        return True

    def conclude(self, solver: Solver) -> Stop | None:
        tolerance = max(self.tolerance, FORWARD_TOLERANCE) if self.forward else self.tolerance
        predicted, noise = self.predicted, max(self.noise, self.floor)
        share = tolerance * max(tolerance, self.linear_share)
        if not predicted <= max(noise, share * self.total_reduction):
            return None
        error = solver.relative_step(tolerance, ZERO_SHARE * max(tolerance, EPS))
        if self.polishes and predicted > tolerance * abs(self.value):
            tolerance *= POLISH
        if error <= max(tolerance, EPS):
            return Stop(reasons.SMALL_STEP, error=error, tolerance=max(self.tolerance, EPS))
        if predicted > noise or (predicted > self.floor and self._note_contraction()):
            return None
        return Stop(reasons.ROUNDING, noise=self.noise, gain=max(predicted, 0.0))

    def _note_contraction(self) -> bool:
        """Count an iteration below the noise; return whether the run still converges."""
        self.idle += 1
        if self.predicted < self.contraction * self.least:
            self.least = self.predicted
            self.idle = 0
        return self.idle <= self.patience
