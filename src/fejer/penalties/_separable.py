"""Penalties that treat each variable alone, and so combine with any bounds."""

from abc import abstractmethod
from functools import partial

from numpy.typing import ArrayLike

from fejer._kernels import shrinkage
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.penalties._base import BuiltIn, Operator, clipped
from fejer.sets._parameters import check_size, common_size, spread, weights


class Separable(BuiltIn):
    """``sum(a * abs(x) + b / 2 * x**2)``. In one variable, the bounded prox is the clipped one."""

    @abstractmethod
    def _separable(self, n: int) -> tuple[Array, Array]:
        """``(a, b)``."""

    def _prepare(self, n: int, box: tuple[Array, Array] | None) -> Operator:
        a, b = self._separable(n)
        shrink = partial(shrinkage.elastic_prox, a, b)
        return partial(shrinkage.elastic_value, a, b), clipped(shrink, box)


@spec
class L1(Separable):
    """``sum(weight * abs(x))``, the penalty of the lasso.

    Parameters
    ----------
    weight : float or array_like
        At least 0; one number, or one for each variable. A weight of 0 leaves its variable free.

    Examples
    --------
    >>> L1(2.0)([1, -3])
    8.0
    >>> L1(2.0).prox([0.5, -3], step=0.5)
    array([ 0., -2.])
    """

    weight: ArrayLike

    def __post_init__(self) -> None:
        self._settle(weight=weights("weight", self.weight))

    def _separable(self, n: int) -> tuple[Array, Array]:
        check_size(self, common_size(weight=self.weight), n)
        return spread(self.weight, n), spread(0.0, n)


@spec
class ElasticNet(Separable):
    """``sum(l1 * abs(x) + l2 / 2 * x**2)``.

    Parameters
    ----------
    l1, l2 : float or array_like
        At least 0; one number, or one for each variable.

    Examples
    --------
    >>> ElasticNet(l1=1.0, l2=1.0).prox([0.5, -3], step=1.0)
    array([ 0., -1.])
    """

    l1: ArrayLike
    l2: ArrayLike

    def __post_init__(self) -> None:
        self._settle(l1=weights("l1", self.l1), l2=weights("l2", self.l2))
        common_size(l1=self.l1, l2=self.l2)

    def _separable(self, n: int) -> tuple[Array, Array]:
        check_size(self, common_size(l1=self.l1, l2=self.l2), n)
        return spread(self.l1, n), spread(self.l2, n)
