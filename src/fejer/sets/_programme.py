"""Project on many rows in few variables, with DAQP's dense active-set method."""

import daqp
import numpy as np

from fejer._kernels import projections
from fejer._problem.constants import INF
from fejer._problem.types import Array
from fejer.sets._base import REFINEMENTS, UNDERFLOW, largest
from fejer.sets._rows import FAR, RowProjection, empty, failed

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


def workspace(m: int, n: int) -> int:
    """The numbers that DAQP needs: a copy of the rows, the metric, and two triangular factors."""
    return (m + 2 * n) * n


class Programme(RowProjection):
    """The shortest move into a polyhedron, as a quadratic programme."""

    def __init__(self, lower: Array, upper: Array, A: Array, low: Array, high: Array) -> None:
        super().__init__(lower, upper, A, low, high)
        # DAQP reads the first n limits as bounds.
        self.floor = np.concatenate([lower, self.low])
        self.ceiling = np.concatenate([upper, self.high])
        self.metric = np.eye(lower.size)

    def project(self, x: Array) -> Array:
        # The error is relative to the start, so a far point is projected again from its image.
        for _ in range(REFINEMENTS):
            size = largest(x)
            x = self._moved(x, APPROACH)
            if size <= FAR * largest(x) + UNDERFLOW:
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
        if unit <= FAR * largest(moved):  # from afar, a narrow box hides which side is active
            np.copyto(moved, self.lower, where=(multipliers < 0) & (self.lower > -INF))
            np.copyto(moved, self.upper, where=(multipliers > 0) & (self.upper < INF))
        return moved

    def _solve(self, below: Array, above: Array, slacks: tuple[float, ...]) -> tuple[Array, Array]:
        """The move, and the multipliers of the bounds."""
        n = self.lower.size
        # DAQP does not check its allocations. Where memory is short, this raises MemoryError first.
        np.empty(workspace(*self.rows.shape))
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
        raise empty() if flag in DAQP_INFEASIBLE else failed(f"with DAQP's exit flag {flag}")
