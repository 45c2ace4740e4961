"""What belongs to a whole run and outlives a hand-over: its start, its tolerances, its budget."""

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import EPS, FAR_ABOVE_NOISE, INF, NEAR_OVERFLOW, NOISE_SPREAD
from fejer._problem.monitor import Monitor
from fejer._problem.objective import value_floor
from fejer._problem.sides import Sides
from fejer._problem.stop import Stop
from fejer._problem.units import is_shifted, starting_sizes

# How often a run may go on after a solver stopped, whichever solvers take part and why.
ROUNDS = 60
SLACK = 100.0  # the check leaves an error of this many times the tolerance that was asked for,
LEAST_SLACK = 1e-5  # and at least this relative error
LOOSE = 1e-6  # a tolerance above this asks for fewer digits than the default gives
ROUNDING_OF_X = 100.0 * EPS  # a relative move this short is lost in the digits of x
TO_ZERO = 1e-3  # a gain of this share of the value is taking it to zero
FAR_START_SCALE = 10.0  # times the value: with the least slack, a far start leaves it nine digits
FAR = 1e30  # no minimizer lies this many times further out than the start
# A review comes whenever the iterations have doubled, from the first on. x drifts if it is this
# many times its start and has grown by this factor for a fall by this share of the value, twice.
FIRST_REVIEW, DRIFT_DISTANCE, DRIFT_GROWTH, DRIFT_GAIN = 128, 1e3, 1.5, 1e-3
# A long run that has gained only this share of the value in its second half is worth a check.
LONG_RUN, IDLE_GAIN = 1000, 1e-7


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
        self.accuracy = self.monitor.options.accuracy
        self.sides: Sides | None = None  # of the first saddle that the default has left

    def begin(self, x0: Vector, earlier_value: float) -> None:
        self.start = x0
        self.far = FAR * max(x0.max_abs(), 1.0)
        self.first_value = earlier_value  # the highest at which a solver started
        self.review, self.drifting = FIRST_REVIEW, 0
        self.reviewed_size = self.reviewed_value = INF
        self.rounds = ROUNDS
        self.ranges: Vector | None = None
        self.steepest = None if self.accuracy is None else Vector(x0.size)
        self.sides = None
        self.kinked_at = -1  # the count of calls when the bundle method first took over
        self.tightenings = 0
        self.tightened_at = -1  # the iteration
        self.stopped_short = False  # the check found the last stop to be short of a minimum

    def measure_ranges(self, sizes: Sizes, slopes: Vector, value: float) -> None:
        """If the first start shows an offset, hold these and all later sizes to what it shows."""
        if self.adaptive and self.monitor.nit == 0 and is_shifted(sizes.start, slopes, value):
            self.ranges = starting_sizes(sizes.start, slopes, None, value)
        sizes.ranges = self.ranges

    def note_slopes(self, gradient: Vector) -> None:
        """Keep the ``steepest`` slope of each variable, for the check of a caller's tolerance."""
        if self.steepest is not None:
            for i in range(gradient.size):
                self.steepest.put(i, max(self.steepest.get(i), abs(gradient.get(i))))

    def matters(self, gain: float, distance: float, total_reduction: float, noise: float) -> bool:
        """Whether this gain, at this relative distance, is too much to leave."""
        accuracy, value = self.accuracy, self.first_value - total_reduction
        if accuracy is not None and accuracy.allows(gain, distance, value, total_reduction):
            return False
        return self.is_real(gain, distance, total_reduction, noise)

    def is_real(self, gain: float, distance: float, total_reduction: float, noise: float) -> bool:
        """The same by the solvers' own standard, whatever a caller's accuracy allows."""
        floor = FAR_ABOVE_NOISE * value_floor(self.first_value)
        if gain <= max(NOISE_SPREAD * noise, floor) or distance <= ROUNDING_OF_X:
            return False
        # A reduction far beyond the value only shows a far start, unless the value goes to zero.
        value = abs(self.first_value - total_reduction)
        going = gain > TO_ZERO * value or value < ROUNDING_OF_X * total_reduction
        scale = total_reduction if going else min(total_reduction, FAR_START_SCALE * value)
        return distance > self.slack or gain > self.slack * self.slack * scale

    def allowed(self, value: float, total_reduction: float) -> float:
        """The gain that the caller's own tolerance leaves, if there is one."""
        return 0.0 if self.accuracy is None else self.accuracy.allowed(value, total_reduction)

    def watch_divergence(self, x: Vector, value: float) -> Stop | None:
        """Take in an iterate; return a stop if the iterates are running off."""
        size = x.max_abs()
        if self.monitor.nit >= self.review and self.adaptive:
            if self.sides is not None and self.sides.is_astray(x):
                return Stop(reasons.UNBOUNDED, size=size, value=value)
            if self._review(size, value):
                return Stop(reasons.NO_PROGRESS)
        if not (value < -NEAR_OVERFLOW or size > self.far or self.drifting >= 2):
            return None
        self.drifting = 0
        reason = reasons.UNSTABLE if value > self.first_value else reasons.UNBOUNDED
        return Stop(reason, size=size, value=value)

    def _review(self, size: float, value: float) -> bool:
        """Count a drift, as down a valley that curves off to infinity; return whether x idles."""
        grown = max(
            DRIFT_GROWTH * self.reviewed_size, DRIFT_DISTANCE * (self.start.max_abs() or 1.0)
        )
        reduction = self.first_value - value  # which, unlike the value, holds no constant
        scale = max(min(abs(value), reduction), DRIFT_GAIN * min(reduction, 1.0))
        levelled = self.reviewed_value - value < DRIFT_GAIN * scale
        self.drifting = self.drifting + 1 if size > grown and levelled else 0
        idle = self.review >= LONG_RUN and 0 <= self.reviewed_value - value < IDLE_GAIN * scale
        self.review, self.reviewed_size, self.reviewed_value = 2 * self.review, size, value
        return idle
