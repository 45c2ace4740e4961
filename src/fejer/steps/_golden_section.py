"""The exact step from values alone."""

from fejer._descent.line import Line
from fejer._problem.spec import between, spec
from fejer._scalar.golden import golden_ray
from fejer.steps._base import Step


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
        first = min(line.first, line.longest() / 2)
        while line.moves(first):
            t = golden_ray(line, first, self.tolerance, line.longest())
            if line.value(t) < line.start_value:
                return t
            if -line.predicted(first) < line._noise:
                break
            first /= 64  # the ray has several dips, and this one is higher than the start
        return 0.0
