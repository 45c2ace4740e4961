"""A penalty made of a user's two functions."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.penalties._base import BuiltIn, Operator, user_operator
from fejer.sets._parameters import function


@spec
class Prox(BuiltIn):
    """A convex penalty given by its value and its proximal operator.

    Parameters
    ----------
    value : callable
        ``value(x)`` returns the penalty.
    operator : callable
        ``operator(x, step)`` returns the ``y`` that minimizes ``step * value(y) + |y - x|^2 / 2``.
        Both functions may keep or overwrite ``x``.

    Examples
    --------
    >>> ridge = Prox(lambda x: x @ x / 2, lambda x, step: x / (1 + step))
    >>> ridge.prox([2, 4], step=1.0)
    array([1., 2.])
    """

    value: Callable[[Array], float]
    operator: Callable[[Array, float], ArrayLike]

    def __post_init__(self) -> None:
        function("value", self.value)
        function("operator", self.operator)

    def _prepare(self, n: int, box: tuple[Array, Array] | None) -> Operator:
        names = ("the value function of Prox", "the operator of Prox")
        return user_operator(self.value, self.operator, names, n, box)
