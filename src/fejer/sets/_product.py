"""A set for each block of variables."""

from collections.abc import Iterable, Sequence
from dataclasses import field
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import block_diag

from fejer._problem.spec import spec, whole
from fejer._problem.types import Array
from fejer.sets._base import DENSE_ROWS, BuiltIn, Projector, Rows, Set, several
from fejer.sets._parameters import MOST_ENTRIES, check_size


@spec
class Product(BuiltIn):
    """The points whose consecutive blocks each lie in their own set.

    Parameters
    ----------
    sets : sequence of Set
    sizes : int or sequence of int, optional
        The length of each block, or one length for all. It can be left out if the parameters of
        every set fix its size.

    Examples
    --------
    >>> from fejer.sets import Ball, Simplex
    >>> Product([Simplex(), Ball(0, 1)], sizes=[2, 2]).project([2, 0, 3, 4])
    array([1. , 0. , 0.6, 0.8])
    """

    sets: Sequence[Set]
    sizes: int | Sequence[int] | None = None
    _blocks: tuple[tuple[Set, slice, int], ...] = field(init=False)

    def __post_init__(self) -> None:
        sets = several(self.sets)
        if isinstance(self.sizes, Iterable):
            self._settle(sizes=tuple(whole("sizes", size, 1) for size in self.sizes))
        elif self.sizes is not None:
            self._settle(sizes=whole("sizes", self.sizes, 1))
        sizes = _block_sizes(sets, self.sizes)
        for part, size in zip(sets, sizes, strict=True):
            part._projector(size)  # reports a block of the wrong size, or an empty one
        places = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        self._settle(sets=sets, _blocks=tuple(zip(sets, places, sizes, strict=True)))

    def _prepare(self, n: int) -> Projector:
        parts = [(part._projector(size), place) for part, place, size in self._blocks]
        return lambda x: np.concatenate([project(x[place]) for project, place in parts])

    def _holds(self, x: Array, tolerance: float) -> bool:
        check_size(self, self._size(), x.size)
        return all(part._holds(x[place], tolerance) for part, place, _ in self._blocks)

    def _box(self, n: int) -> tuple[Array, Array]:
        check_size(self, self._size(), n)
        lower, upper = np.hstack([part._box(size) for part, _, size in self._blocks])
        return lower, upper

    def _linear(self, n: int) -> Rows | None:
        check_size(self, self._size(), n)
        rows, count = [], 0
        for part, _, size in self._blocks:
            if (found := part._linear(size)) is None:
                return None
            rows.append(found)
            count += len(found[0])
            if count > DENSE_ROWS or count * n > MOST_ENTRIES:
                return None
        matrices, lows, highs = zip(*rows, strict=True)
        return block_diag(*matrices), np.concatenate(lows), np.concatenate(highs)

    def _size(self) -> int:
        return int(self._blocks[-1][1].stop)


def _block_sizes(sets: Sequence[Set], sizes: int | Sequence[int] | None) -> Sequence[int]:
    if isinstance(sizes, int):
        return [sizes] * len(sets)
    if sizes is None:
        sizes = [part._size() or 0 for part in sets]
        if 0 in sizes:
            raise ValueError(f"sizes is needed, since {sets[sizes.index(0)]!r} fits any size")
    if len(sizes) != len(sets):
        raise ValueError(f"sizes must have an entry for each of {len(sets)} sets, not {len(sizes)}")
    return sizes
