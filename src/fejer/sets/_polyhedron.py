"""Any number of linear inequalities and equations."""

from dataclasses import field

import daqp
import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels import projections
from fejer._problem.constants import INF
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.sets._base import (
    REFINEMENTS,
    UNDERFLOW,
    BuiltIn,
    ProjectionError,
    Projector,
    Rows,
    largest,
    unit_rows,
)
from fejer.sets._parameters import limits, matrix, per_row

# The violation that DAQP may leave, relative to the point. The first is a few roundings; the others
# serve degenerate corners, where rounding alone makes redundant rows contradict each other.
SLACKS = (1e-14, 1e-13, 1e-12, 1e-11)
# From very far away, all corners merge into one. These slacks only serve to come nearer.
APPROACH = (*SLACKS, 1e-9, 1e-7)
# DAQP takes rows as dependent below this squared sine; its default would close thin wedges.
SINGULAR = 1e-14
# DAQP's tolerances are absolute, and it takes limits within 1e-11 of each other as equal. With the
# point scaled to this size, that is less than rounding, also for a small polyhedron far away.
SCALE = 2.0**24
DAQP_INFEASIBLE = (-1, -6)  # the second means that equations contradict each other


@spec
class Polyhedron(BuiltIn):
    """The points with ``low <= A @ x <= high`` and ``lower <= x <= upper``.

    Each projection solves a dense quadratic programme with DAQP's active-set method.

    Parameters
    ----------
    A : array_like, shape (m, n)
    low, high : float or array_like, shape (m,)
        Entries may be infinite. Equal entries make a row an equation.
    lower, upper : float or array_like, shape (n,)
        Bounds on the variables, which a projection meets exactly.

    Examples
    --------
    >>> Polyhedron([[1, 1], [1, -1]], -1, 1).project([3, 0.5]).round(12) + 0
    array([1., 0.])
    """

    A: ArrayLike
    low: ArrayLike
    high: ArrayLike
    lower: ArrayLike = -INF
    upper: ArrayLike = INF
    _programme: "_Programme" = field(init=False)

    def __post_init__(self) -> None:
        low, high = limits(self.low, self.high, ("low", "high"))
        lower, upper = limits(self.lower, self.upper)
        self._settle(A=matrix("A", self.A), low=low, high=high, lower=lower, upper=upper)
        n = self._size()
        for name, side in (("lower", lower), ("upper", upper)):
            if np.ndim(side) and np.size(side) != n:
                raise ValueError(
                    f"the sizes do not match: A has {n} columns, "
                    f"but {name} has {np.size(side)} entries"
                )
        self._settle(_programme=_Programme(*self._box(n), *self._linear(n)))
        self._programme.project(np.zeros(n))  # reports an empty set

    def _prepare(self, n: int) -> Projector:
        return self._programme.project

    def _holds(self, x: Array, tolerance: float) -> bool:
        # Not by projecting: at a sharp corner, that turns rounding into a long move.
        self._spread(x.size)
        return self._programme.holds(x, tolerance)

    def _box(self, n: int) -> tuple[Array, Array]:
        lower, upper = self._spread(n, self.lower, self.upper)
        return lower, upper

    def _linear(self, n: int) -> Rows:
        self._spread(n)
        A = np.array(self.A)
        return A, per_row("low", self.low, A), per_row("high", self.high, A)

    def _size(self) -> int:
        return int(np.shape(self.A)[1])


class _Programme:
    """The shortest move into a polyhedron. It keeps no state between calls."""

    def __init__(self, lower: Array, upper: Array, A: Array, low: Array, high: Array) -> None:
        used = A.any(axis=1)
        if np.any(low[~used] > 0) or np.any(high[~used] < 0):
            raise ValueError("the set is empty: a zero row of A has limits that exclude 0")
        self.rows, low, high = unit_rows(A[used], low[used], high[used])
        self.lower, self.upper = lower, upper
        # DAQP reads the first n limits as bounds.
        self.floor, self.ceiling = np.concatenate([lower, low]), np.concatenate([upper, high])
        self.metric = np.eye(lower.size)

    def project(self, x: Array) -> Array:
        # The error is relative to the start, so a far point is projected again from its image.
        for _ in range(REFINEMENTS):
            size = largest(x)
            x = self._moved(x, APPROACH)
            if size <= 16 * largest(x) + UNDERFLOW:
                break
        return x if self.holds(x, 2 * SLACKS[0]) else self._moved(x, SLACKS)

    def holds(self, x: Array, tolerance: float) -> bool:
        below, above = self._room(x)
        return bool(max(below.max(), -above.min()) <= tolerance * largest(x) + UNDERFLOW)

    def _room(self, x: Array) -> tuple[Array, Array]:
        """The least and the greatest move that each bound and row allows."""
        values = np.concatenate([x, self.rows @ x])
        return self.floor - values, self.ceiling - values

    def _moved(self, x: Array, slacks: tuple[float, ...]) -> Array:
        below, above = self._room(x)
        violation = max(below.max(), -above.min())
        if violation <= 0:
            return x.copy()
        unit = max(violation, largest(x), UNDERFLOW)
        with np.errstate(over="ignore"):
            move, multipliers = self._solve(below / unit * SCALE, above / unit * SCALE, slacks)
        moved = projections.box(self.lower, self.upper, x + move / SCALE * unit)
        if unit <= 16 * largest(moved):  # from afar, a narrow box hides which side is active
            np.copyto(moved, self.lower, where=(multipliers < 0) & (self.lower > -INF))
            np.copyto(moved, self.upper, where=(multipliers > 0) & (self.upper < INF))
        return moved

    def _solve(self, below: Array, above: Array, slacks: tuple[float, ...]) -> tuple[Array, Array]:
        """The move, and the multipliers of the bounds."""
        n = self.lower.size
        for slack in slacks:
            margin = 0.0 if slack == SLACKS[0] else slack * SCALE / 2
            move, _, flag, details = daqp.solve(
                self.metric,
                np.zeros(n),
                self.rows,
                above + margin,
                below - margin,
                np.zeros(above.size, dtype=np.intc),
                primal_tol=slack * SCALE - margin,
                sing_tol=SINGULAR,
                iter_limit=1000 + 20 * above.size,
            )
            if flag > 0:
                return move, details["lam"][:n]
        if flag in DAQP_INFEASIBLE:
            raise ProjectionError("the set is empty: no point meets all its linear constraints")
        raise ProjectionError(
            f"the projection on the polyhedron failed with DAQP's exit flag {flag}; "
            "look for rows that are nearly parallel"
        )
