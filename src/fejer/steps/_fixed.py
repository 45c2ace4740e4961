"""Steps that are set beforehand."""

from collections.abc import Callable

from fejer._descent.line import Line
from fejer._descent.paths import Path
from fejer._problem.spec import positive, spec
from fejer.steps._base import Step, scheduled


@spec
class Fixed(Step):
    """The same step ``t = size`` at every iteration, whether or not the value falls.

    The gradient method converges if its gradient is L-Lipschitz and ``size < 2 / L``.
    """

    size: float

    _searches = False

    def __post_init__(self) -> None:
        self._settle(size=positive("size", self.size))

    def search(self, line: Line) -> float:
        return self.size

    def _opening(self, path: Path) -> float:
        return self.size


@spec
class Diminishing(Step):
    """Move by the length ``lengths(k)`` against the gradient: ``t = lengths(k) / |g|``.

    It needs no descent and takes subgradients. For convex ``f`` the iterates converge to a
    minimizer if the lengths sum to infinity and their squares do not. Nothing measures the
    error at a kink, so a run usually ends at ``maxiter``, with the best point seen.
    """

    lengths: Callable[[int], float]

    _searches = False
    _gradient_only = "its lengths are meant for subgradients, which have no curvature to use"

    def __post_init__(self) -> None:
        if not callable(self.lengths):
            raise TypeError(f"lengths must be a function of k = 0, 1, ..., not {self.lengths!r}")

    def search(self, line: Line) -> float:
        return scheduled("lengths", self.lengths, line.iteration) / (line.length or 1.0)

    def _opening(self, path: Path) -> float:
        return self.search(path)
