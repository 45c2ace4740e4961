"""Algorithm A of Burachik, Graña Drummond, Iusem and Svaiter."""

from collections.abc import Callable, Iterable, Sequence

from fejer._descent.line import Line
from fejer._descent.paths import Path, path_of
from fejer._problem import reasons
from fejer._problem.constants import EPS
from fejer._problem.spec import between, positive, spec
from fejer._problem.stop import Stop
from fejer.steps._base import Step

# Only changes this far above rounding are evidence against the constant.
_CLEAR = 1e8
_MARGIN = 1.01


@spec
class Lipschitz(Step):
    """Any step in ``[delta1, (2 / L) (1 - delta2)]``, for a gradient that is L-Lipschitz.

    The value falls by at least ``delta2 L / (2 (1 - delta2))`` times the squared move, and for
    convex ``f`` the whole sequence converges to a minimizer. If a run shows that ``L`` is too
    small, its message says so; it ends if the value rises.

    Parameters
    ----------
    constant : positive float
        The Lipschitz constant ``L``.
    step : float, sequence of floats or function of k, optional
        ``1 / L`` by default. The last entry of a sequence is repeated.
    delta1, delta2 : positive float, optional
        With ``L * delta1 / 2 + delta2 < 1``. Without them, steps lie in ``(0, 2 / L)``.
    """

    constant: float
    step: float | Sequence[float] | Callable[[int], float] | None = None
    delta1: float | None = None
    delta2: float | None = None

    _searches = False
    _gradient_only = "the range of its steps is derived for the gradient's direction"

    def __post_init__(self) -> None:
        self._settle(constant=positive("constant", self.constant))
        if self.delta2 is not None:
            self._settle(delta2=between("delta2", self.delta2, 0, 1))
        if self.delta1 is not None:
            self._settle(delta1=between("delta1", self.delta1, 0, self._longest()))
        if isinstance(self.step, Iterable) and getattr(self.step, "ndim", 1) > 0:
            self._settle(step=tuple(self._checked(step) for step in self.step))
            if not self.step:
                raise ValueError("step must hold at least one step")
        elif self.step is None:
            self._size(0)
        elif not callable(self.step):
            self._settle(step=self._size(0))

    def _longest(self) -> float:
        return 2 / self.constant * (1 - (self.delta2 or 0.0))

    def _checked(self, step: float) -> float:
        step = positive("step", step)
        low, high = self.delta1 or 0.0, self._longest()
        if low <= step and (step <= high * (1 + 2 * EPS) if self.delta2 else step < high):
            return step
        raise ValueError(
            f"step must lie in {'[' if low else '('}{low:g}, {high:g}{']' if self.delta2 else ')'}"
            f", from delta1 to (2/L)(1 - delta2), not {step:g}"
        )

    def _size(self, k: int) -> float:
        if isinstance(self.step, Sequence):
            return self.step[min(k, len(self.step) - 1)]
        if callable(self.step):
            return self._checked(self.step(k))
        return self._checked(1 / self.constant if self.step is None else self.step)

    def _opening(self, path: Path) -> float:
        return self._size(path.iteration)

    def search(self, line: Line) -> float:
        path, t = path_of(line), self._size(line.iteration)
        change = path.value(t) - path.start_value
        least = self._least_constant(path, t, change)
        if least > _MARGIN * self.constant:
            path.remark = Stop(reasons.WRONG_LIPSCHITZ, constant=self.constant, least=least)
            if change > 0:
                path.obstacle = reasons.STEP_TOO_LONG
                return 0.0
        return t

    def _least_constant(self, path: Path, t: float, change: float) -> float:
        """The least L that this step allows, or 0 if rounding could explain it."""
        if not path.moves(t):
            return 0.0
        squared, state = path.squared_move(t), path.state
        if squared < (_CLEAR * EPS * state.base.x.norm()) ** 2:
            return 0.0
        excess = change - path.predicted(t)
        by_values = 2 * excess / squared if excess > _CLEAR * state.noise else 0.0
        return max(by_values, path.gradient_change(t)) if state.objective.exact else by_values
