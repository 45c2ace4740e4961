"""Backtracking to a sufficient decrease."""

from fejer._descent.line import Line
from fejer._descent.paths import Path, path_of
from fejer._problem.constants import INF
from fejer._problem.spec import between, positive, spec
from fejer.steps._base import Step, backtrack


@spec
class Armijo(Step):
    """The first ``t = initial * shrink**j`` with ``f(x + t d) <= f(x) + sigma t g·d``.

    Every iteration starts from ``initial``. Cluster points are stationary. If the gradient is
    L-Lipschitz, every ``t <= 2 (1 - sigma) (-g·d) / (L |d|^2)`` passes. Where the values differ
    only by rounding, gradients judge the step, so that a method keeps its last digits.

    Parameters
    ----------
    initial : positive float
    sigma, shrink : float in (0, 1)
    """

    initial: float = 1.0
    sigma: float = 1e-4
    shrink: float = 0.5

    def __post_init__(self) -> None:
        self._settle(
            initial=positive("initial", self.initial),
            sigma=between("sigma", self.sigma, 0, 1),
            shrink=between("shrink", self.shrink, 0, 1),
        )

    def search(self, line: Line) -> float:
        path = path_of(line)

        def enough(t: float) -> float:
            bound = path.start_value + self.sigma * path.predicted(t)
            return -INF if path.value(t) <= bound and path.overshoots(t) else bound

        if path.is_near_bottom(self.initial):
            return self.initial
        return backtrack(path, self.initial, self.shrink, enough)

    def _opening(self, path: Path) -> float:
        return self.initial
