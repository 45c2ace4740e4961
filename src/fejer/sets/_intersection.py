"""The points that several sets share."""

from collections.abc import Iterator, Sequence

import numpy as np

from fejer._kernels import projections
from fejer._problem.constants import INF
from fejer._problem.spec import between, spec, whole
from fejer._problem.types import Array
from fejer.sets._balls import Ball, L1Ball
from fejer.sets._base import BuiltIn, Projector, Rows, Set, several
from fejer.sets._box import Bounded, Box
from fejer.sets._dykstra import Dykstra, within_ball
from fejer.sets._monotone import Monotone
from fejer.sets._parameters import MOST_ENTRIES, limits, spread, too_large
from fejer.sets._polyhedron import Polyhedron, method_for
from fejer.sets._product import Product
from fejer.sets._recognise import bounded_order, special

# Each ball nests one more search, which multiplies the cost by about ten.
NESTED_BALLS = 2
MERGED = "the intersection of the sets"


@spec
class Intersection(BuiltIn):
    """The points that lie in all of the given sets.

    Polyhedral sets are merged, a `Ball` is met by a search for its multiplier, and an `L1Ball` in
    a box has a formula; these are exact to rounding. Sets that remain go to Dykstra's algorithm.

    Parameters
    ----------
    sets : sequence of Set
    tol : float
        Dykstra's algorithm stops when the projections of a sweep together move the point by at
        most ``tol`` times its norm. The result is then that close to every set.
    maxiter : int
        The most sweeps for one projection. Running out of them raises ValueError.

    Examples
    --------
    >>> from fejer.sets import Ball, NonNegative
    >>> Intersection([Ball(0, 1), NonNegative()]).project([3, 4, -1])
    array([0.6, 0.8, 0. ])
    """

    sets: Sequence[Set]
    tol: float = 1e-10
    maxiter: int = 10_000

    def __post_init__(self) -> None:
        self._settle(
            sets=several(self.sets),
            tol=between("tol", self.tol, 0, 1),
            maxiter=whole("maxiter", self.maxiter, 1),
        )
        sizes = sorted({size for part in self.sets if (size := part._size()) is not None})
        if len(sizes) > 1:
            raise ValueError(f"the sizes do not match: the sets are for {sizes} variables")

    def _prepare(self, n: int) -> Projector:
        lower, upper = self._box(n)
        project = self._route(_merged(self._leaves(), n), n)
        return lambda x: projections.box(lower, upper, project(x))

    def _route(self, parts: list[Set], n: int) -> Projector:
        match parts:
            case [only]:
                return only._projector(n)
            case [L1Ball() as diamond, Box() as box]:
                return diamond._within(*box._box(n))
        balls = [part for part in parts if isinstance(part, Ball)]
        if 0 < len(balls) <= NESTED_BALLS:
            ball = balls[0]
            parts.remove(ball)
            return within_ball(self._route(parts, n), spread(ball.center, n), ball.radius)
        return Dykstra([part._projector(n) for part in parts], n, self.tol, self.maxiter)

    def _leaves(self) -> list[Set]:
        """The sets, with nested intersections opened."""
        nested = (
            part._leaves() if isinstance(part, Intersection) else [part] for part in self.sets
        )
        return [leaf for leaves in nested for leaf in leaves]

    def _holds(self, x: Array, tolerance: float) -> bool:
        # tol bounds a Euclidean distance and `in` compares entries; the last clip adds as much.
        tolerance = max(tolerance, 2 * self.tol * x.size**0.5)
        return all(part._holds(x, tolerance) for part in self.sets)

    def _box(self, n: int) -> tuple[Array, Array]:
        lower, upper = spread(-INF, n), spread(INF, n)
        for part in self.sets:
            floor, ceiling = part._box(n)
            lower, upper = np.maximum(lower, floor), np.minimum(upper, ceiling)
        limits(lower, upper)  # reports an empty set
        return lower, upper

    def _linear(self, n: int) -> Rows | None:
        rows = []
        for found in _descriptions(self.sets, n):
            if found is None:
                return None
            rows.append(found)
        return _stacked(rows)

    def _size(self) -> int | None:
        return next((size for part in self.sets if (size := part._size()) is not None), None)


def intersect(sets: Sequence[Set], lower: Array | None, upper: Array | None, n: int) -> Set:
    """One set for all of ``sets`` and the bounds. ValueError if it is found to be empty."""
    if lower is not None or upper is not None or not sets:
        sets = [*sets, Box(-INF if lower is None else lower, INF if upper is None else upper)]
    if len(sets) == 1:
        return sets[0]
    parts = _merged(Intersection(sets)._leaves(), n)
    if len(parts) == 1:
        return parts[0]
    given = [part for part in sets if isinstance(part, Intersection)]
    if not given:
        return Intersection(parts)
    return Intersection(parts, min(part.tol for part in given), max(part.maxiter for part in given))


def _merged(sets: Sequence[Set], n: int) -> list[Set]:
    """The same intersection without redundant boxes, and with its polyhedral sets as one."""
    lower, upper = Intersection(sets)._box(n)
    parts = [part for part in sets if not isinstance(part, Bounded)]
    implied = bool(parts) and np.array_equal(Intersection(parts)._box(n), (lower, upper))
    if len(parts) == 1:
        only = parts[0] if implied else _absorbed(parts[0], lower, upper)
        if only is not None:
            return [only]
    if not implied:
        parts.append(Box(lower, upper))

    rows = list(_descriptions(parts, n))
    flat = [part for part, found in zip(parts, rows, strict=True) if found]
    curved = [part for part, found in zip(parts, rows, strict=True) if not found]
    if len(flat) > 1:
        box = Intersection(flat)._box(n)
        A, low, high = _stacked(list(filter(None, rows)))
        del rows  # a copy as large as A
        flat = [special(*box, A, low, high) or _general(A, low, high, *box)]
    return curved + flat


def _descriptions(sets: Sequence[Set], n: int) -> Iterator[Rows | None]:
    """The rows of each set in turn; ValueError once they outgrow the limit.

    The largest matrix does not count: its set holds it already, or has kept it within the limit.
    """
    count = most = 0
    for part in sets:
        if found := part._linear(n):
            count, most = count + len(found[0]), max(most, len(found[0]))
        if (count - most) * n > MOST_ENTRIES:
            what = f"{MERGED} has {count} rows or more in {n} variables: one matrix of them"
            raise too_large(what, count * n)
        yield found


def _stacked(rows: Sequence[Rows]) -> Rows:
    A, low, high = (np.concatenate(side) for side in zip(*rows, strict=True))
    return A, low, high


def _general(A: Array, low: Array, high: Array, lower: Array, upper: Array) -> Polyhedron:
    method_for(MERGED, *A.shape)  # so that a refusal names what the caller gave
    return Polyhedron(A, low, high, lower, upper)


def _absorbed(part: Set, lower: Array, upper: Array) -> Set | None:
    """A set that takes bounds in, at any size and without writing out its rows."""
    if isinstance(part, Monotone):
        return bounded_order(part.increasing, lower, upper)
    if isinstance(part, Product):
        blocks = [
            intersect([s], lower[place], upper[place], size) for s, place, size in part._blocks
        ]
        return Product(blocks, [size for _, _, size in part._blocks])
    return None
