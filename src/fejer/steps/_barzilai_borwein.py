"""The spectral step."""

from fejer._descent.line import Line
from fejer._descent.paths import REMEMBERED, Path, path_of
from fejer._problem.constants import CONCAVE_GROWTH, SUFFICIENT_DECREASE
from fejer._problem.spec import positive, spec, whole
from fejer.steps._base import Step, backtrack

_SHRINK = 0.25  # a spectral step that fails is usually far too long


@spec
class BarzilaiBorwein(Step):
    """``t = s·s / s·y``, from the last step ``s`` and the change ``y`` of the gradient.

    The value may rise. A step is cut only if it does not improve on the highest of the last
    ``memory`` values, which makes cluster points stationary (Raydan).

    Parameters
    ----------
    initial : positive float, optional
        The first step; by default one that moves ``x`` by half its size.
    memory : int from 1 to 128
    """

    initial: float | None = None
    memory: int = 50

    _gradient_only = "its step is itself a model of the Hessian, which this direction already has"

    def __post_init__(self) -> None:
        if self.initial is not None:
            self._settle(initial=positive("initial", self.initial))
        self._settle(memory=whole("memory", self.memory, 1))
        if self.memory > REMEMBERED:
            raise ValueError(f"memory must lie in [1, {REMEMBERED}], not {self.memory}")

    def _opening(self, path: Path) -> float:
        if path.iteration == 0:
            return self.initial or 0.0
        return path.state.spectral or CONCAVE_GROWTH * path.previous

    def search(self, line: Line) -> float:
        path = path_of(line)
        highest = path.highest(self.memory) + 2 * path.state.noise

        def enough(t: float) -> float:
            return highest + SUFFICIENT_DECREASE * path.predicted(t)

        return backtrack(path, self._opening(path) or path.first, _SHRINK, enough)
