"""What a factorization would cost, before any memory is spent on it.

A graph with no small separator fills its factor, but its matrix tends to suit Krylov methods. A
chain or a plane mesh is the other way round.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fejer._kernels.detection import Indices
from fejer._kernels.sparse import Pattern

_HUB = 10  # a node with this many times the median of neighbours is eliminated last
_DISSECTION = 10.0  # times the cube of its width: the operations to factor a mesh (George)
# An entry in a Krylov iteration takes as long as this many operations of a factorization, and the
# vectors count as so many entries in each row.
_SLOWER, _VECTORS = 6.0, 5
# Fewer iterations than the first are not worth a try, and after the second any factor is.
_FEWEST, _MOST = 60, 1000
_SERVED = 5  # the solves that one factorization serves


def narrow_order(rows: Indices, columns: Indices, size: int) -> tuple[Indices, Indices]:
    """An order of the nodes that keeps these edges short, and the place of each node in it."""
    graph = csr_array((np.ones(len(rows), np.int8), (rows, columns)), (size, size))
    order = reverse_cuthill_mckee(graph)
    places = np.empty(size, np.intp)
    places[order] = np.arange(size)
    return order, places


def krylov_budget(pattern: Pattern, entries: int) -> int:
    """The iterations, on so many ``entries``, that cost as much as a solve with factors."""
    iteration = _SERVED * _SLOWER * (entries + _VECTORS * pattern.rows)
    rows, columns, size = pattern.row_of, pattern.indices, pattern.rows
    if _operations(size, _width(rows, columns)) < _FEWEST * iteration:
        return 0
    degrees = pattern.lengths() + np.bincount(columns, minlength=size)
    hubs = degrees > _HUB * np.median(degrees)
    kept = ~(hubs[rows] | hubs[columns])
    _, places = narrow_order(rows[kept], columns[kept], size)
    width = _width(places[rows[kept]], places[columns[kept]])
    budget = (_operations(size, width) + np.count_nonzero(hubs) ** 3 / 3) / iteration
    return int(min(budget, _MOST)) if budget >= _FEWEST else 0


def _width(rows: Indices, columns: Indices) -> float:
    return float(np.abs(rows - columns).max(initial=0))


def _operations(size: int, width: float) -> float:
    return min(size * width**2, _DISSECTION * width**3)
