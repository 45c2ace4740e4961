"""Total variation along a sequence."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels import shrinkage
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.penalties._base import BuiltIn, Operator, clipped
from fejer.sets._parameters import check_size, common_size, spread, weights


@spec
class TotalVariation(BuiltIn):
    """``sum(weight * abs(diff(x)))``, which makes a sequence piecewise constant.

    The prox is direct and takes linear time. The entries of a constant piece are exactly equal.

    Parameters
    ----------
    weight : float or array_like
        At least 0; one number, or one for each of the ``n - 1`` differences.

    Examples
    --------
    >>> TotalVariation(1.0).prox([1, 0, 5, 6], step=2.0)
    array([1.5, 1.5, 4.5, 4.5])
    """

    weight: ArrayLike

    def __post_init__(self) -> None:
        self._settle(weight=weights("weight", self.weight))

    def _prepare(self, n: int, box: tuple[Array, Array] | None) -> Operator:
        differences = common_size(weight=self.weight)
        check_size(self, None if differences is None else differences + 1, n)
        # Clipping to one interval keeps the sign of each difference or makes it zero, so the
        # optimality condition of the prox still holds.
        if box is not None and any(np.any(side != side[0]) for side in box):
            raise ValueError(
                "TotalVariation has an exact prox only with bounds that are the same for every "
                "variable"
            )
        weight = spread(self.weight, n - 1)
        shrink = partial(shrinkage.variation_prox, weight)
        return partial(shrinkage.variation_value, weight), clipped(shrink, box)
