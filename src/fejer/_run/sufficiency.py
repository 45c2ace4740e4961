"""The stop at a caller's own tolerance, which comes before the stopping test would end the run.

One of SciPy's tests must pass. So must one without units: x is as exact as that tolerance makes
it on a well-scaled problem, or else the value has levelled off.
"""

from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.accuracy import Accuracy
from fejer._problem.constants import FAR_ABOVE_NOISE, FORWARD_TOLERANCE, INF
from fejer._problem.stop import Reason, Stop
from fejer._run.solver import Solver

WINDOW = 4  # the value has levelled off if so many iterations together gain what may be left
# SciPy tests a step that it has taken. One that is only predicted must be this much smaller.
AHEAD_GAIN, AHEAD_STEP = 1e-3, 1e-2
AHEAD_OF_DIFFERENCES = 0.1  # forward differences seldom gain more digits, and cost far more
# The error of x may be these multiples of the tolerance: if it has no more effect than that would
# on a well-scaled problem, as in a variable that is small by chance; and otherwise.
HARMLESS, UNSCALED = 30.0, 0.03
ZERO_SHARE = 0.1  # a variable that tends to zero is found this far below the error times its start


class Sufficiency:
    """``values`` holds those of the latest iterates, in a ring. ``strictness`` starts at 1.

    A solver sets ``forward`` while its gradient comes from forward differences.
    """

    def __init__(self, accuracy: Accuracy) -> None:
        self.accuracy = accuracy
        self.values = Vector(WINDOW + 1)
        self.begin(True)

    def begin(self, exact: bool) -> None:
        self.ahead = AHEAD_GAIN if exact else AHEAD_OF_DIFFERENCES
        self.values.fill(INF)
        self.strictness = 1.0
        self.forward = False

    def stall(self, value: float) -> None:
        """No step changes the value, however many are tried."""
        self.values.fill(value)

    def conclude(
        self, solver: Solver, predicted: float, noise: float, gradient: float, step: float
    ) -> Stop | None:
        """``predicted`` is the gain on the next ``step``, which like ``gradient`` is a norm."""
        accuracy, value, count = self.accuracy, solver.value, solver.monitor.nit
        self.values.put(count % (WINDOW + 1), value)
        reason = self._passed(value, self._change(count, 1), predicted, gradient, step)
        total_reduction = abs(solver.run.first_value - value)
        nearby = self.strictness * accuracy.allowed_nearby(value, total_reduction)
        # Near the noise, neither differences nor a few probes can be trusted.
        if reason is None or not max(predicted, FAR_ABOVE_NOISE * noise) <= nearby:
            return None
        if not solver.is_feasible():
            return None
        tolerance, bias = self.strictness * accuracy.error, FORWARD_TOLERANCE * self.forward
        if tolerance < bias:
            return None
        error = solver.relative_step(tolerance, ZERO_SHARE * tolerance)
        gain = self.strictness * accuracy.allowed(value, total_reduction)
        harmless = predicted <= self.strictness**2 * accuracy.harmless(value, total_reduction)
        if error <= (HARMLESS if harmless else UNSCALED) * tolerance:
            by_gradient, by_value = reason is reasons.SMALL_GRADIENT, reason is reasons.SMALL_GAIN
            measured = gradient if by_gradient else max(predicted, 0.0) if by_value else step
            return Stop(reason, measured=measured, error=max(error, bias))
        levelled = max(predicted, self._change(count, WINDOW)) <= gain
        return Stop(reasons.LEVELLED, gain=gain) if levelled else None

    def _change(self, count: int, iterations: int) -> float:
        earlier = self.values.get((count + WINDOW + 1 - iterations) % (WINDOW + 1))
        return abs(earlier - self.values.get(count % (WINDOW + 1)))

    def _passed(
        self, value: float, fall: float, predicted: float, gradient: float, step: float
    ) -> Reason | None:
        """The test of SciPy's that passes, if any."""
        accuracy = self.accuracy
        if gradient <= accuracy.gtol:
            return reasons.SMALL_GRADIENT
        gain = min(max(fall, predicted), predicted / self.ahead)
        if accuracy.ftol >= 0 and gain <= accuracy.least_fall(value):
            return reasons.SMALL_GAIN
        return reasons.SMALL_CHANGE if step <= AHEAD_STEP * accuracy.xtol else None
