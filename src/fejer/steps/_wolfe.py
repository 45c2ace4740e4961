"""The strong Wolfe conditions."""

from fejer._descent.line import Line
from fejer._descent.paths import Search, path_of
from fejer._descent.wolfe import WolfeSearch
from fejer._problem.spec import between, spec
from fejer.steps._base import Step


@spec
class Wolfe(Step):
    """A step with ``f(x + t d) <= f(x) + c1 t g·d`` and ``|g(x + t d)·d| <= c2 |g·d|``.

    It keeps quasi-Newton matrices positive definite. The search backs off from inf and NaN,
    stops at a bound, and where values differ only by rounding it goes by the slope.

    Parameters
    ----------
    c1, c2 : float with ``0 < c1 < c2 < 1``
    """

    c1: float = 1e-4
    c2: float = 0.9

    _straight = True

    def __post_init__(self) -> None:
        self._settle(c2=between("c2", self.c2, 0, 1))
        self._settle(c1=between("c1 (which must be below c2)", self.c1, 0, self.c2))

    def search(self, line: Line) -> float:
        return WolfeSearch(self, self.c1, self.c2).find(path_of(line))

    def _searcher(self) -> Search:
        if type(self).search is not Wolfe.search:
            return super()._searcher()
        return WolfeSearch(self, self.c1, self.c2)
