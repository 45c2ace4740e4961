"""The user's function of one variable: counted, guarded, and watched for its best point."""

import numpy as np

from fejer._kernels.call import numpy_scalar, read_value
from fejer._kernels.vector import Vector
from fejer._problem.constants import INF, NAN
from fejer._problem.curve import Curve
from fejer._problem.monitor import Monitor
from fejer._problem.types import Function

# If three calls in ten fail, two of this many agree in all but one case in 7,000.
VOTES = 10


class Univariate(Curve):
    """``function(x, *args)`` on the interval from ``low`` to ``high``."""

    def __init__(
        self,
        function: Function,
        args: tuple[object, ...],
        low: float,
        high: float,
        monitor: Monitor,
    ) -> None:
        self.function = function
        self.args = args
        self.low = low
        self.high = high
        self.monitor = monitor
        self.point = Vector(1)
        self.shape: tuple[int, ...] = ()  # of the values, which may be arrays of one entry
        self.overflowed = False
        self.nondeterministic = False

    def value(self, t: float) -> float:
        return self.vote(t) if self.nondeterministic else self.call(t)

    def vote(self, t: float) -> float:
        """The first finite value to come twice, for a function that fails now and then."""
        seen: list[float] = []
        value = NAN
        for _ in range(VOTES):
            value = self.call(t)
            if value in seen:
                return value
            if -INF < value < INF:
                seen.append(value)
        return max(seen) if seen else value

    def call(self, t: float) -> float:
        self.monitor.count_call()
        x = numpy_scalar(t)  # as in SciPy, so that 1 / 0 and (-1) ** 0.5 do not raise
        try:
            returned = self.function(x, *self.args) if self.args else self.function(x)
        except OverflowError:  # how the math module says inf
            self.overflowed = True
            return NAN
        except (ValueError, ZeroDivisionError):
            # Functions written for an open interval, such as math.log, raise on its ends.
            if self.low < t < self.high:
                raise
            return NAN
        value = read_value(returned, "fun")
        if not isinstance(returned, float):
            self.shape = np.shape(returned)
        if value < self.monitor.best_value:
            self.point.put(0, t)
            self.monitor.record_best(self.point, value)
        return value

    def clip(self, t: float) -> float:
        return min(max(t, self.low), self.high)
