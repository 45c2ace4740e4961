"""The exact step from values alone."""

from fejer._descent.line import Line
from fejer._descent.paths import path_of
from fejer._problem.constants import CLEAR_OF_NOISE
from fejer._problem.spec import between, spec
from fejer._scalar.golden import golden_ray
from fejer.steps._base import Step

_RETRY = 64.0  # if the dip found is higher than the start, the search is repeated this much nearer


@spec
class GoldenSection(Step):
    """Minimize along the ray by golden section, to the relative ``tolerance`` in ``t``.

    It assumes that the function is unimodal on the ray, and then shares the guarantees of
    `Exact` to its tolerance. It evaluates no gradients.
    """

    tolerance: float = 1e-8

    _straight = True

    def __post_init__(self) -> None:
        self._settle(tolerance=between("tolerance", self.tolerance, 0, 1))

    def search(self, line: Line) -> float:
        noise = path_of(line).state.noise
        visible = CLEAR_OF_NOISE * noise / -line.start_slope  # or the doubling would end at random
        first = min(max(line.first, visible), line.longest() / 2)
        while line.moves(first):
            t = golden_ray(line, first, self.tolerance, line.longest())
            if line.value(t) < line.start_value:
                return t
            if -line.predicted(first) < noise:
                break
            first /= _RETRY
        return 0.0
