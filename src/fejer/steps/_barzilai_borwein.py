"""The spectral step."""

from fejer._descent.line import REMEMBERED, Line
from fejer._problem.spec import positive, spec, whole
from fejer.steps._base import Step, backtrack

_SIGMA = 1e-4
# After a step along which the function bends down, the next is this much longer.
_GROWTH = 4.0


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

    def _opening(self, line: Line) -> float:
        if line.iteration == 0:
            return self.initial or 0.0
        return line._spectral or _GROWTH * line.previous

    def search(self, line: Line) -> float:
        highest = line._highest(self.memory) + 2 * line._noise
        first = self._opening(line) or line.first
        return backtrack(line, first, 0.25, lambda t: highest + _SIGMA * line.predicted(t))
