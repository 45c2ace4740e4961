"""What the stages of the check share: the point, what is known of it, and how a fall is judged."""

import numpy as np

from fejer._problem import reasons
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._verdict.quadratic import Quadratic
from fejer._verdict.ray import Ray
from fejer._verdict.screen import Screen
from fejer._verdict.verdict import LowerPoint, Verdict

# What a relative move this short could gain is the solver's own inexactness, not a discovery.
INEXACTNESS = 1e-6
# For a narrow feature far from zero even that move is large, so the gain is also held to these
# shares of the value and of the total reduction.
_OF_VALUE, _OF_REDUCTION = 1e-9, 1e-14
_FAR_OUT = 0.1  # a fall that lasts to this relative distance is more than a short stop


def _state(screen: Screen, stop: Stop) -> str:
    """See `STAGES`."""
    calm = stop.reason.success and not (screen.disagrees or screen.unfinished)
    if screen.candidate.expects_kinks:
        probed = screen.residual is not None and screen.objective.exact and not screen.suspect_rows
        return "flat" if calm and probed else "kinked"
    stalled = screen.unfinished and not stop.reason.success
    if screen.disagrees or screen.run.stopped_short or stalled:
        return "suspect"
    return "unfinished" if screen.unfinished else "flat"


class Examination:
    """``requested`` means that the run met the caller's own criterion, such as gtol.

    Changes of the value within ``tolerance`` count as none. ``rays`` holds those followed so far.
    """

    def __init__(self, screen: Screen, stop: Stop, requested: bool) -> None:
        self.screen, self.stop, self.requested = screen, stop, requested
        self.candidate, self.run = screen.candidate, screen.run
        near = self.near = self.candidate.neighborhood()
        residual = near.gradient if screen.residual is None else screen.residual.array
        bounded = near.region.is_box and near.region.box is not None
        self.residual: Array = residual * near.free() if bounded else residual.copy()
        self.negligible = _OF_VALUE * abs(near.value)
        self.negligible += _OF_REDUCTION * min(abs(near.total_reduction), 1.0)
        inexactness = INEXACTNESS * float(np.abs(self.residual) @ near.sizes)
        self.tolerance = self.candidate.tolerance or min(inexactness, self.negligible)
        if not screen.concave:  # a straight ray from a saddle may show little of what lies below
            self.tolerance += self.run.allowed(near.value, near.total_reduction)
        self.state = _state(screen, stop)
        self.model: Quadratic | None = None
        self.rays: list[Ray] = []
        self.cause = stop if stop.reason.undecided else Stop(reasons.NO_PROGRESS)

    def matters(self, gain: float, distance: float, noise: float) -> bool:
        return self.run.matters(gain, distance, self.near.total_reduction, noise)

    def predicted(self, ray: Ray, length: float) -> float:
        """The reduction that the gradient predicts along the ray."""
        return -length * float(self.residual @ ray.direction)

    def bends_down(self, ray: Ray) -> bool:
        """Whether the ray falls by more than its slope explains."""
        return self.candidate.knows_slope and -ray.lowest > 2 * self.predicted(ray, ray.lowest_at)

    def refutation(self, ray: Ray) -> Verdict:
        """Say what kind of point this was, given that ``ray`` leads to a lower one."""
        reason = reasons.STOPPED_SHORT
        if self.bends_down(ray):
            reason = reasons.SADDLE
        elif ray.is_endless() and ray.lowest_at > _FAR_OUT:
            reason = reasons.STILL_FALLING
        lower = LowerPoint(ray.point(ray.lowest_at))
        return Verdict(reason, lower, cause=self.cause, gain=-ray.lowest, distance=ray.lowest_at)
