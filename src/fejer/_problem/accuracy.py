"""SciPy's tolerances, and what they ask for once the units are taken out of them.

A gradient below 1e-5 means five digits of x only if the function and its variables are of order 1.
So each tolerance is also read as the relative accuracy that it gives on such a problem, and a run
must meet it in both readings.
"""

from fejer._kernels.scalars import sqrt
from fejer._problem.constants import INF

# On a well-scaled problem, the relative error of x and the share of the value that is left are
# these multiples of gtol. For ftol they are its square root and itself.
ERROR_OF_GTOL, SHARE_OF_GTOL = 10.0, 0.1
LOOSEST = 0.1  # a larger tolerance only shows that the caller's problem has large units
SMALL_VALUES = 1e-2  # a function that stays below this is not well scaled
NEAR = 10.0  # within this many times the error, a point is as good as the answer


class Accuracy:
    """Any one of ``gtol`` (on the gradient, in this ``norm``), ``ftol`` (on the fall of the value)
    and ``xtol`` (on the step) may end a run; a negative one is not set. If there is a ``floor``,
    ftol is relative to the value or that, whichever is larger.

    Without units, they ask for x within a relative ``error``, or the value within a ``share``.
    """

    def __init__(
        self,
        gtol: float = -1.0,
        ftol: float = -1.0,
        xtol: float = -1.0,
        norm: float = INF,
        floor: float = -1.0,
    ) -> None:
        self.gtol, self.ftol, self.xtol = gtol, ftol, xtol
        self.norm, self.floor = norm, floor
        by_value = sqrt(max(self.ftol, 0.0))
        self.error = min(max(ERROR_OF_GTOL * self.gtol, by_value, self.xtol), LOOSEST)
        squared = self.error * self.error
        self.share = min(max(SHARE_OF_GTOL * self.gtol, self.ftol, squared), LOOSEST)

    def least_fall(self, value: float) -> float:
        """The fall that ftol stands for at this value."""
        return self.ftol * max(abs(value), self.floor) if self.floor >= 0 else self.ftol

    def allowed(self, value: float, total_reduction: float) -> float:
        """The gain that may be left, however far off it lies."""
        relative = self.ftol * abs(value) if self.floor >= 0 else 0.0
        gain = max(self.share * _unit(value, total_reduction), NEAR * relative)
        return min(gain, self.share * total_reduction)

    def harmless(self, value: float, total_reduction: float) -> float:
        """The gain that the error of x stands for on a well-scaled problem."""
        if max(abs(value), total_reduction) < SMALL_VALUES:
            return 0.0
        scale = max(_unit(value, total_reduction), abs(value) if self.floor >= 0 else 0.0)
        return self.error * self.error * min(scale, NEAR * total_reduction)

    def allowed_nearby(self, value: float, total_reduction: float) -> float:
        """The same within the error of x, where a start at the answer needs no reduction."""
        return max(self.allowed(value, total_reduction), self.share * min(abs(value), 1.0))

    def allows(self, gain: float, distance: float, value: float, total_reduction: float) -> bool:
        """Whether this gain, at this relative distance, may be left."""
        if distance <= NEAR * self.error:
            return gain <= self.allowed_nearby(value, total_reduction)
        return gain <= self.allowed(value, total_reduction)


def _unit(value: float, total_reduction: float) -> float:
    """SciPy's unit of value, 1, for a function that is as large or has fallen so far; else less."""
    fallen = min(total_reduction, 1.0)
    return min(max(abs(value), fallen * fallen), 1.0)
