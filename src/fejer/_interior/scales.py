"""The units of a program's variables, rows and objective.

Newton's step needs none. They set the proximal terms, the first barrier, and how violations add up.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fejer._kernels.sparse import Sparse
from fejer._problem.types import Array, Indices

# A magnitude within this factor of the usual one says more about the start than about the units.
_ORDINARY = 30.0
# Unless more than this share of the variables lie beyond the first factor. Their units then differ,
# and only those within the second count as the same.
_ODD, _MIXED, _SAME = 0.05, 500.0, 10.0
_ALIKE = 8.0  # two slopes in one row within this factor show variables of one kind
_DUST = 1e-4  # a start below this share of the usual size may be a zero with rounding in it
# A start below the first share of the usual size is zero. A variable that has left zero by less
# than the second may have been stirred only by the errors of the steps.
_ROUNDING, STIRRED = 1e-15, 1e-7
_OF_KIND = 1e-3  # one that started at zero has at least this share of the largest of its kind
_SHRUNK = 1e-4  # the usual size was a wrong guess if no variable has this share of it
_BORROWED = 1e-2  # the share that a variable with a size of its own takes from its rows


def _tempered(magnitudes: Array, ordinary: float) -> Array:
    """1 for an ordinary magnitude or 0, and else the part that is beyond ordinary."""
    known = np.where(magnitudes > 0, magnitudes, 1.0)
    return np.asarray(known / np.clip(known, 1 / ordinary, ordinary))


def _believed(ratios: Array) -> Array:
    """How far to go by these ratios of the variables' magnitudes to the usual one."""
    known = np.where(ratios > 0, ratios, 1.0)
    low, high = np.quantile(known, [_ODD, 1 - _ODD])
    if 1 / _MIXED < low <= high < _MIXED:
        return _tempered(known, _ORDINARY)
    ramp = _tempered(known, _SAME) ** 2
    return np.where(known > 1, np.minimum(known, ramp), np.maximum(known, ramp))


def _inverse(entries: Array) -> Array:
    return np.divide(1.0, entries, np.zeros(len(entries)), where=entries != 0)


def _furthest(lower: Array, upper: Array) -> Array:
    """The larger magnitude of each variable's finite bounds; 0 if it has none."""
    ends = np.nan_to_num(np.array([lower, upper]), posinf=0.0, neginf=0.0)
    return np.asarray(np.abs(ends).max(axis=0))


def usual_size(x: Array, lower: Array, upper: Array, reaches: Array) -> float:
    """That of a variable of which nothing is known: 1, unless most others are far from that.

    ``reaches`` are the moves from zero that would meet the rows that it violates.
    """
    known, shown = np.where(x != 0, np.abs(x), _furthest(lower, upper)), np.abs(x[x != 0])
    if not len(shown):  # a small one may be only a margin
        shown = reaches[reaches > _ORDINARY]
        known = np.append(known, shown)
    if not known.any():
        return 1.0
    low, high = np.quantile(known[known > 0], [0.25, 0.9])
    # Limits that are met are often far wider than the variable, and can only show that it is small.
    least = np.quantile(shown, 0.25) if len(shown) else 0.0
    is_large = min(low, least) > _ORDINARY
    return float(low if is_large else high if high < 1 / _ORDINARY else 1.0)


def first_sizes(x: Array, lower: Array, upper: Array, reaches: Array) -> Array:
    """Before any derivative is known: each magnitude, or at zero what the limits allow."""
    usual = usual_size(x, lower, upper, reaches)
    return np.where(x != 0, np.maximum(np.abs(x), _DUST * usual), _at_zero(usual, lower, upper))


def _at_zero(usual: float, lower: Array, upper: Array) -> Array:
    furthest = _furthest(lower, upper)
    return np.where(furthest > 0, np.minimum(furthest, usual), usual)


class Units:
    """Of the variables. They follow the ``largest`` magnitude that each has had.

    A trajectory passes through zero, so variables of one kind share a least unit.
    """

    def __init__(self, x: Array, usual: float, lower: Array, upper: Array, matrix: Sparse) -> None:
        self.usual, self.widths, self.at_zero = usual, upper - lower, _at_zero(usual, lower, upper)
        self.largest = self.stepped = np.zeros(len(lower))
        self.dust = np.where(np.abs(x) > _ROUNDING * usual, 0.0, STIRRED * self.at_zero)
        self.kinds = _kinds(matrix)

    def note_step(self, step: Array) -> None:
        """A variable that starts at zero shows its size by its step."""
        self.stepped = np.abs(step)

    def forget_step(self) -> None:
        self.stepped = np.minimum(self.stepped, 1.0)

    def shrink(self, x: Array, is_steady: bool) -> None:
        """Give up a usual size that all variables stay far below.

        Only an x that ``is_steady`` shows a size below 1: any other may be on its way to zero.
        """
        most = max(float(np.abs(x).max()), 0.0 if is_steady else 1.0)
        if most < _SHRUNK * self.usual:
            self.dust *= most / self.usual
            self.usual, self.at_zero = most, np.minimum(self.at_zero, most)
            self.largest = self.stepped = np.zeros(len(x))

    def measure(self, x: Array, gradient: Array, matrix: Sparse) -> Array:
        # A far start or a wild step must not leave large units behind.
        credible = np.maximum(_ORDINARY * _maxima(np.abs(x), self.kinds), 1.0)
        self.largest = np.minimum(np.maximum(self.largest, np.abs(x)), credible)
        own = np.maximum(self.largest, self.stepped)
        own[own < self.dust] = 0.0
        of_kind = _OF_KIND * _maxima(own, self.kinds) * (self.dust > 0)
        own = np.maximum(np.maximum(own, of_kind), _lower_quartiles(own, self.kinds))
        sizes = np.where(own > 0, own, self.at_zero)
        # The moves that change a row by as much as its largest term does.
        lengths = Sparse(matrix.pattern, _inverse(matrix.data)).column_maxima(
            matrix.row_maxima(sizes)
        )
        by_objective = np.max(np.abs(gradient) * sizes) * np.abs(_inverse(gradient))
        lengths = np.where(lengths > 0, lengths, np.where(by_objective > 0, by_objective, np.inf))
        borrowed = np.minimum(np.where(own > 0, _BORROWED, 1.0) * lengths, self.at_zero)
        units = np.minimum(np.maximum(own, borrowed), self.widths)
        return self.usual * _believed(units / self.usual)


def _kinds(matrix: Sparse) -> Indices:
    """A label for each variable. Differences, sums and balances link those with like slopes."""
    pattern, entries = matrix.pattern, np.flatnonzero(matrix.data)
    logarithms = np.log(np.abs(matrix.data[entries]))
    keys = (
        logarithms + (np.ptp(logarithms) + _ALIKE if len(entries) else 0) * pattern.row_of[entries]
    )
    order = np.argsort(keys, kind="stable")
    columns, linked = pattern.indices[entries[order]], np.diff(keys[order]) <= np.log(_ALIKE)
    links = np.ones(np.count_nonzero(linked)), (columns[:-1][linked], columns[1:][linked])
    return connected_components(csr_array(links, (pattern.columns,) * 2), directed=False)[1]


def _maxima(magnitudes: Array, kinds: Indices) -> Array:
    """For each variable, the largest of its kind."""
    largest = np.zeros(len(magnitudes))
    np.maximum.at(largest, kinds, magnitudes)
    return np.asarray(largest[kinds])


def _lower_quartiles(magnitudes: Array, kinds: Indices) -> Array:
    """For each variable, that of the magnitudes of its kind that are not zero; else 0.

    Where chance has linked two kinds, it is that of the smaller.
    """
    known = np.flatnonzero(magnitudes)
    known = known[np.lexsort((magnitudes[known], kinds[known]))]
    counts = np.bincount(kinds[known], minlength=int(kinds.max()) + 1)
    places = np.where(counts > 0, np.cumsum(counts) - counts + counts // 4, len(known))
    return np.asarray(np.append(magnitudes[known], 0.0)[places][kinds])


class Scales:
    """A move by one unit changes the value by at most ``objective``, and all of them by ``total``.

    ``curvatures`` and ``compliances`` are the units of the two diagonals of a step's system.
    """

    def __init__(
        self, variables: Array, matrix: Sparse, g: Array, objective: float, total: float
    ) -> None:
        self.variables, self.objective, self.total = variables, objective, total
        slopes = matrix.row_maxima(variables)
        self.rows = _tempered(np.where(slopes > 0, slopes, np.abs(g)), _ORDINARY)
        self.curvatures = objective / variables**2
        self.compliances = self.rows**2 / total

    def of_sides(self, at: Indices, equalities: int) -> Array:
        """For the bounds on the variables ``at``, and then the inequalities."""
        return np.concatenate([self.variables[at], self.rows[equalities:]])

    def differs(self, other: "Scales", factor: float) -> bool:
        ratios = np.append(self.curvatures / other.curvatures, self.compliances / other.compliances)
        return not 1 / factor < ratios.min() <= ratios.max() < factor
