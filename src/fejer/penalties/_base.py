"""What every penalty offers to users, and to the solvers."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels import projections
from fejer._kernels.returned import as_value
from fejer._problem.constants import INF
from fejer._problem.spec import Spec
from fejer._problem.types import Array
from fejer.sets._parameters import finite, point, returned_point, spread

Value = Callable[[Array], float]
Shrink = Callable[[Array, float], Array]
Operator = tuple[Value, Shrink]


class Penalty(Spec, ABC):
    """A convex term with a known proximal operator. Subclass it with `__call__` and `prox`.

    Examples
    --------
    >>> import numpy as np
    >>> from fejer import penalties
    >>> class Hinge(penalties.Penalty):
    ...     def __call__(self, x):
    ...         return np.maximum(x, 0).sum()
    ...     def prox(self, x, step):
    ...         return x - np.clip(x, 0, step)
    >>> Hinge().prox(np.array([-1.0, 0.5, 3.0]), 1.0)
    array([-1.,  0.,  2.])
    """

    @abstractmethod
    def __call__(self, x: ArrayLike) -> float:
        """The value of the penalty at ``x``."""

    @abstractmethod
    def prox(self, x: ArrayLike, step: float) -> Array:
        """The ``y`` that minimizes ``step * penalty(y) + |y - x|^2 / 2``."""

    def _operator(self, n: int, lower: Array | None, upper: Array | None) -> Operator:
        """The value, and the exact prox of the penalty within the bounds, for one run.

        Both take a finite, contiguous vector and leave it unchanged; the prox returns a new one.
        """
        name = type(self).__name__
        return user_operator(self, self.prox, (name, f"{name}.prox"), n, binding(n, lower, upper))

    def _separable(self, n: int) -> tuple[Array, Array] | None:
        """``(a, b)`` if the penalty is ``sum(a * abs(x) + b / 2 * x**2)``."""
        return None


class BuiltIn(Penalty):
    """A penalty whose public methods are the solvers' fast ones behind a check of the point."""

    def __init_subclass__(cls) -> None:
        if {"__call__", "prox"} & set(vars(cls)) and not cls.__module__.startswith("fejer."):
            raise TypeError(
                f"solvers would bypass the methods of {cls.__name__}; "
                "subclass penalties.Penalty to define a penalty"
            )

    def __call__(self, x: ArrayLike) -> float:
        """The value of the penalty at ``x``."""
        vector = point(x)
        return self._prepare(vector.size, None)[0](vector)

    def prox(self, x: ArrayLike, step: float) -> Array:
        """The ``y`` that minimizes ``step * penalty(y) + |y - x|^2 / 2``, as a new array."""
        vector = point(x)
        return self._prepare(vector.size, None)[1](vector, finite("step", step, 0))

    def _operator(self, n: int, lower: Array | None, upper: Array | None) -> Operator:
        return self._prepare(n, binding(n, lower, upper))

    @abstractmethod
    def _prepare(self, n: int, box: tuple[Array, Array] | None) -> Operator:
        """`_operator`, with None for bounds that are all infinite."""


def binding(n: int, lower: Array | None, upper: Array | None) -> tuple[Array, Array] | None:
    """The bounds as contiguous vectors, or None if none is finite."""
    if lower is None or upper is None or (np.all(lower == -INF) and np.all(upper == INF)):
        return None
    return spread(lower, n), spread(upper, n)


def clipped(shrink: Shrink, box: tuple[Array, Array] | None) -> Shrink:
    if box is None:
        return shrink
    lower, upper = box
    return lambda x, step: projections.box(lower, upper, shrink(x, step))


def user_operator(
    value: Callable[[Array], object],
    prox: Callable[[Array, float], object],
    names: tuple[str, str],
    n: int,
    box: tuple[Array, Array] | None,
) -> Operator:
    """Guard a user's two functions: they get copies, and what they return is checked."""
    if box is not None:
        raise ValueError(
            "your own penalty cannot be combined with bounds, since clipping its prox need not "
            "give the prox of the two together; apply the bounds inside the prox instead"
        )
    return (
        lambda x: as_value(value(x.copy()), names[0]),
        lambda x, step: returned_point(prox(x.copy(), step), n, names[1]),
    )
