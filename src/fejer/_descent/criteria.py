"""SciPy's options ``gtol``, ``norm`` and ``ftol``, which end a run beside the stopping test."""

import numpy as np

from fejer._descent.direction import Direction
from fejer._problem import reasons
from fejer._problem.constants import INF
from fejer._problem.options import Options
from fejer._problem.spec import real
from fejer._problem.stop import Stop


class UserCriteria:
    """A criterion that is not given is negative."""

    def __init__(self, options: Options) -> None:
        self.gtol: float = options.own.get("gtol", -1.0)
        self.ftol: float = options.own.get("ftol", -1.0)
        self.norm = real("option 'norm'", options.own.get("norm", INF))
        self.last_value = INF

    def conclude(self, direction: Direction) -> Stop | None:
        if self.gtol >= 0 and (norm := gradient_norm(direction, self.norm)) <= self.gtol:
            return Stop(reasons.GTOL, norm=norm, gtol=self.gtol)
        value = direction.state.here.value
        reduction, self.last_value = self.last_value - value, value
        small = max(reduction, direction.predicted_reduction) <= self.ftol * abs(value)
        return Stop(reasons.FTOL, ftol=self.ftol) if reduction > 0 and small else None


def gradient_norm(direction: Direction, order: float) -> float:
    """Within bounds or a set, it is the largest entry that those do not balance."""
    state = direction.state
    if order == INF or state.region.box is not None or not state.region.is_box:
        return direction.optimality()
    return float(np.linalg.norm(state.here.gradient.array, order))
