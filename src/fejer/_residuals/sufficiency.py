"""The stop of a fit at a caller's own tolerances.

MINPACK's tests on the cost and on the step have no units, and the model here is no guess. So they
need far less guarding than those of a minimizer.
"""

from fejer._problem import reasons
from fejer._problem.accuracy import ERROR_OF_GTOL, Accuracy
from fejer._problem.constants import INF
from fejer._problem.stop import Stop
from fejer._run.sufficiency import AHEAD_STEP

# A part of the cost that no variable changes may be this many times what the run has gained.
IRREDUCIBLE = 1e3


class FitSufficiency:
    """``strictness`` starts at 1."""

    def __init__(self, accuracy: Accuracy) -> None:
        self.accuracy = accuracy
        self.strictness = 1.0
        self.negligible = 0.0  # the gain that ftol stands for
        self.error = INF

    def note(self, cost: float, total_reduction: float, error: float) -> None:
        """Take in an iterate, whose undamped step has the relative length ``error``."""
        near = error <= self.accuracy.error
        scale = cost if near else min(cost, IRREDUCIBLE * total_reduction)
        self.negligible = self.strictness * self.accuracy.ftol * scale
        self.error = error

    def is_last(self, gain: float) -> bool:
        """Whether a step from the iterate, with this gain, is within the tolerance."""
        return gain <= self.negligible or self.error <= self.strictness * self.accuracy.xtol

    def conclude(self, predicted: float, gradient: float, finished: bool) -> Stop | None:
        """``finished`` says that the step to the iterate was the last that is needed."""
        accuracy, error = self.accuracy, self.error
        ahead = 1.0 if finished else AHEAD_STEP
        if gradient <= accuracy.gtol and error <= self.strictness * ERROR_OF_GTOL * accuracy.gtol:
            return Stop(reasons.SMALL_GRADIENT, measured=gradient, error=error)
        if predicted <= ahead * ahead * self.negligible:
            return Stop(reasons.SMALL_GAIN, measured=predicted, error=error)
        if error <= ahead * self.strictness * accuracy.xtol:
            return Stop(reasons.SMALL_CHANGE, measured=error, error=error)
        return None
