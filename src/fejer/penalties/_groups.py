"""The penalty of the group lasso."""

from collections.abc import Iterable
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fejer._kernels import projections, shrinkage
from fejer._problem.constants import INF
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.penalties._base import BuiltIn, Operator, clipped
from fejer.sets._parameters import common_size, spread, weights


@spec
class GroupL2(BuiltIn):
    """``sum(weight[g] * norm(x[groups[g]]))``, which sets whole groups of variables to zero.

    Parameters
    ----------
    weight : float or array_like
        At least 0; one number, or one for each group.
    groups : sequence of sequences of int
        The indices of each group. Groups must not overlap. A variable in no group is free.

    Examples
    --------
    >>> GroupL2(1.0, [[0, 1], [2, 3]]).prox([3, 4, 0.3, 0.4], step=2.5)
    array([1.5, 2. , 0. , 0. ])
    """

    weight: ArrayLike
    groups: Iterable[Iterable[int]]
    _members: NDArray[np.intp] = field(init=False)
    _starts: NDArray[np.intp] = field(init=False)

    def __post_init__(self) -> None:
        groups = _read_groups(self.groups)
        members = np.concatenate(groups).astype(np.intp)
        indices, counts = np.unique(members, return_counts=True)
        if indices[0] < 0:
            raise ValueError(f"groups must hold indices of at least 0, not {indices[0]}")
        if counts.max() > 1:
            raise ValueError(
                f"groups must not overlap, but index {indices[counts.argmax()]} is repeated"
            )
        sizes = [len(group) for group in groups]
        self._settle(
            weight=weights("weight", self.weight),
            groups=tuple(groups),
            _members=members,
            _starts=np.cumsum([0, *sizes], dtype=np.intp),
        )
        common_size(weight=self.weight, groups=sizes)

    def _prepare(self, n: int, box: tuple[Array, Array] | None) -> Operator:
        if self._members.max() >= n:
            raise ValueError(
                f"the sizes do not match: groups has the index {self._members.max()}, "
                f"but x has {n} variables"
            )
        weight = spread(self.weight, self._starts.size - 1)
        kernel = shrinkage.Groups(n, self._members, self._starts, weight)
        if box is None:
            return kernel.value, kernel.prox
        lower, upper = self._cone(weight, *box)
        return kernel.value, clipped(
            lambda x, step: kernel.prox(projections.box(lower, upper, x), step), box
        )

    def _cone(self, weight: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The bounds of the coupled variables, which must form a cone.

        The prox only scales a group, which keeps it in a cone, so these bounds can come first.
        """
        sizes = np.diff(self._starts)
        coupled = np.zeros(lower.size, dtype=bool)
        coupled[self._members] = np.repeat((sizes > 1) & (weight > 0), sizes)
        cone = np.where(coupled, lower, -INF), np.where(coupled, upper, INF)
        other = (np.isfinite(cone) & np.not_equal(cone, 0)).any(axis=0)
        if other.any():
            i = other.argmax()
            raise ValueError(
                "GroupL2 has an exact prox only with bounds of 0 or infinity on the variables of "
                f"a group, but variable {i} has the bounds ({lower[i]:g}, {upper[i]:g})"
            )
        return cone


def _read_groups(groups: Iterable[Iterable[int]]) -> list[tuple[int, ...]]:
    wanted = "groups must be lists of integer indices, such as [[0, 1], [2, 3, 4]]"
    try:
        arrays = [np.array(list(group)) for group in groups]
    except (TypeError, ValueError):
        raise TypeError(wanted) from None
    if not arrays or any(array.size == 0 for array in arrays):
        raise ValueError("groups must hold at least one group, and no empty one")
    if any(array.ndim != 1 or array.dtype.kind not in "iu" for array in arrays):
        raise TypeError(wanted)
    return [tuple(array.tolist()) for array in arrays]
