"""The units of a program's variables, rows and objective.

Newton's step needs none. They set the proximal terms, the first barrier, and how violations add up.
"""

import numpy as np

from fejer._kernels.sparse import Sparse
from fejer._problem.types import Array

# A magnitude within this factor of 1 says more about the start than about the units.
_ORDINARY = 30.0


def _tempered(magnitudes: Array) -> Array:
    """1 for an ordinary magnitude or 0, and else the part that is beyond ordinary."""
    known = np.where(magnitudes > 0, magnitudes, 1.0)
    return known / np.clip(known, 1 / _ORDINARY, _ORDINARY)


def variable_units(x: Array, widths: Array, gradient: Array, matrix: Sparse) -> Array:
    """A small variable has a small unit only if it also has a steep slope in some row.

    ``widths`` are the distances between the bounds.
    """
    sizes = np.where(x != 0, np.abs(x), 1.0)
    terms = matrix.row_maxima(sizes)
    slopes = matrix.column_maxima(np.divide(1.0, terms, np.zeros(len(terms)), where=terms > 0))
    slopes = np.maximum(slopes, np.abs(gradient) / (np.max(np.abs(gradient) * sizes) or 1.0))
    units = np.maximum(np.abs(x), 1 / np.maximum(slopes, 1.0))
    return _tempered(np.minimum(units, widths))


class Scales:
    """``curvatures`` is the objective's unit over the squares of the variables'."""

    def __init__(self, variables: Array, matrix: Sparse, g: Array, objective: float) -> None:
        self.variables, self.objective = variables, objective
        slopes = matrix.row_maxima(variables)
        self.rows = _tempered(np.where(slopes > 0, slopes, np.abs(g)))
        self.curvatures = objective / variables**2
        self.compliances = self.rows**2 / objective
