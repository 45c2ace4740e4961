"""A set made of a user's projection."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.sets._base import BuiltIn, Projector
from fejer.sets._parameters import function, returned_point


@spec
class Projection(BuiltIn):
    """A closed convex set given by its Euclidean projection.

    Parameters
    ----------
    function : callable
        ``function(x)`` returns the point of the set nearest to ``x``. It may keep or overwrite
        ``x``, and may return the same array each time.

    Examples
    --------
    >>> import numpy as np
    >>> Projection(lambda x: x - np.mean(x)).project([1, 2, 6])
    array([-2., -1.,  3.])
    """

    function: Callable[[Array], ArrayLike]

    def __post_init__(self) -> None:
        function("function", self.function)

    def _prepare(self, n: int) -> Projector:
        return lambda x: returned_point(self.function(x.copy()), n, "the function of Projection")
