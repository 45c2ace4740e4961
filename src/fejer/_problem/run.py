"""What belongs to a whole run and outlives a hand-over: its start, its tolerances, its budget."""

from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import EPS, INF, NEAR_OVERFLOW, NOISE_SPREAD
from fejer._problem.monitor import Monitor
from fejer._problem.stop import Stop

# How often a run may go on after a solver stopped, whichever solvers take part and why.
ROUNDS = 60
SLACK = 100.0  # the check leaves an error of this many times the tolerance that was asked for,
LEAST_SLACK = 1e-5  # and at least this relative error
LOOSE = 1e-6  # a tolerance above this asks for fewer digits than the default gives
ROUNDING_OF_X = 100.0 * EPS  # a relative move this short is lost in the digits of x
FAR = 1e30  # no minimizer lies this many times further out than the start
# At the limit on iterations, x drifts if it is this many times its start and has grown by this
# factor over the second half of the run.
DRIFT_DISTANCE, DRIFT_GROWTH = 1e3, 1.1


class Run:
    """``adaptive`` is False for a named method, which must keep to its recurrence.

    The monitor holds the limits on iterations, calls and time, and ``rounds`` those that are left.
    """

    def __init__(self, monitor: Monitor, adaptive: bool) -> None:
        self.monitor = monitor
        self.adaptive = adaptive
        asked = self.monitor.options.x_tolerance()
        self.slack = max(SLACK * asked, LEAST_SLACK)
        self.loose = asked > LOOSE

    def begin(self, x0: Vector, earlier_value: float) -> None:
        self.start = x0
        self.far = FAR * max(x0.max_abs(), 1.0)
        self.first_value = earlier_value  # the highest at which a solver started
        self.halfway = INF
        self.rounds = ROUNDS
        self.tightenings = 0
        self.tightened_at = -1  # the iteration
        self.stopped_short = False  # the check found the last stop to be short of a minimum

    def matters(self, gain: float, distance: float, total_reduction: float, noise: float) -> bool:
        """Whether this gain, at this relative distance, is too much to leave."""
        if gain <= NOISE_SPREAD * noise or distance <= ROUNDING_OF_X:
            return False
        return distance > self.slack or gain > self.slack * self.slack * total_reduction

    def watch_divergence(self, x: Vector, value: float) -> Stop | None:
        """Take in an iterate; return a stop if the iterates are running off."""
        size = x.max_abs()
        monitor = self.monitor
        if monitor.nit == monitor.maxiter // 2:
            self.halfway = size
        if not (value < -NEAR_OVERFLOW or size > self.far or self._drifts(size)):
            return None
        reason = reasons.UNSTABLE if value > self.first_value else reasons.UNBOUNDED
        return Stop(reason, size=size, value=value)

    def _drifts(self, size: float) -> bool:
        """A limit that the caller set is reported as such, and so is a named method's."""
        monitor = self.monitor
        if monitor.nit != monitor.maxiter or monitor.options.maxiter >= 0 or not self.adaptive:
            return False
        start = self.start.max_abs() or 1.0
        return size > max(DRIFT_GROWTH * self.halfway, DRIFT_DISTANCE * start)
