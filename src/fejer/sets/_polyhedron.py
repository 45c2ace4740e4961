"""Any number of linear inequalities and equations."""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from fejer._problem.constants import INF
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.sets._base import BuiltIn, Projector, Rows
from fejer.sets._dual_newton import DualNewton
from fejer.sets._parameters import MOST_ENTRIES, limits, matrix, per_row, too_large
from fejer.sets._programme import Programme, workspace
from fejer.sets._rows import RowProjection

# DAQP is compiled, but takes a step of order n^2 for each bound that binds. By measurement,
# Newton's method is faster with more variables than these, and so many more for each row.
FEW_VARIABLES, VARIABLES_PER_ROW = 200, 6
# A step of Newton's method factors a matrix of this order, which then takes seconds.
MOST_ROWS = 2000


@spec
class Polyhedron(BuiltIn):
    """The points with ``low <= A @ x <= high`` and ``lower <= x <= upper``.

    With few rows in many variables, a projection is Newton's method on the rows' multipliers, and
    needs memory of the order of ``A``. Otherwise it is a dense quadratic programme for DAQP. More
    than 2,000 rows are refused with ValueError if that would take over 800 MB.

    Parameters
    ----------
    A : array_like, shape (m, n)
        A sparse matrix is made dense, or refused if that would take over 800 MB.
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
    _projection: RowProjection = field(init=False)

    def __post_init__(self) -> None:
        low, high = limits(self.low, self.high, ("low", "high"))
        lower, upper = limits(self.lower, self.upper)
        if len(shape := getattr(self.A, "shape", ())) == 2:
            method_for("A", *shape)  # refuses before a copy is made
        self._settle(A=matrix("A", self.A), low=low, high=high, lower=lower, upper=upper)
        n = self._size()
        for name, side in (("lower", lower), ("upper", upper)):
            if np.ndim(side) and np.size(side) != n:
                raise ValueError(
                    f"the sizes do not match: A has {n} columns, "
                    f"but {name} has {np.size(side)} entries"
                )
        A = np.asarray(self.A)
        sides = per_row("low", low, A), per_row("high", high, A)
        self._settle(_projection=method_for("A", *A.shape)(*self._box(n), A, *sides))
        self._projection.project(np.zeros(n))  # reports an empty set

    def _prepare(self, n: int) -> Projector:
        return self._projection.project

    def _holds(self, x: Array, tolerance: float) -> bool:
        # Not by projecting: at a sharp corner, that turns rounding into a long move.
        self._spread(x.size)
        return self._projection.holds(x, tolerance)

    def _box(self, n: int) -> tuple[Array, Array]:
        lower, upper = self._spread(n, self.lower, self.upper)
        return lower, upper

    def _linear(self, n: int) -> Rows:
        self._spread(n)
        A = np.array(self.A)
        return A, per_row("low", self.low, A), per_row("high", self.high, A)

    def _size(self) -> int:
        return int(np.shape(self.A)[1])


def method_for(name: str, m: int, n: int) -> type[RowProjection]:
    """The faster projection of those that fit ``m`` rows in ``n`` variables."""
    fits = workspace(m, n) <= MOST_ENTRIES
    if m <= MOST_ROWS and (n > FEW_VARIABLES + VARIABLES_PER_ROW * m or not fits):
        return DualNewton
    if fits:
        return Programme
    what = f"{name} has {m} rows in {n} variables: with over {MOST_ROWS} rows, the dense projection"
    raise too_large(what, workspace(m, n))
