"""Pieces and constraints as a smooth program: minimize ``f`` with rows ``g == 0`` or ``g >= 0``.

With several pieces there is one more variable, their level, which is ``f`` and lies above each.
"""

from dataclasses import dataclass

import numpy as np

from fejer._constrained.balance import Balance
from fejer._kernels.box import Box
from fejer._kernels.rows import Rows
from fejer._kernels.sparse import Pattern, Sparse
from fejer._problem.constants import INF
from fejer._problem.stack import Form
from fejer._problem.types import Array
from fejer._sparse.reading import chosen_rows

_ONE = np.ones(1)


@dataclass
class Point:
    """The ``variables``, the stack's ``values`` there, and from those ``f`` and ``g``.

    ``room`` is the distance from each bound, and then the slack of each inequality. The former is
    kept apart from the variables, in which it may be lost to rounding.
    """

    variables: Array
    values: Array
    f: float
    g: Array
    room: Array


class Program:
    """Bound ``k`` is ``signs[k] * (variables[at[k]] - limits[k]) >= 0``.

    A ``fixed`` variable has none. The ``sides`` are the bounds and the inequalities.
    """

    def __init__(self, form: Form, box: Box | None, size: int) -> None:
        self.form, self.x_size = form, size
        pieces, rows = form.pieces, form.constraints
        self.has_level = pieces.count > 1 or pieces.index[0] != 0
        self.size = size + self.has_level
        if self.has_level:
            columns = zip(
                (rows.index, rows.signs, rows.limits),
                (pieces.index, -pieces.signs, pieces.limits),
                strict=True,
            )
            index, signs, limits = map(np.concatenate, columns)
            rows = Rows(index, signs, limits, rows.equalities)
        self.rows, self.equalities = rows, rows.equalities
        self.lower, self.upper = np.full(self.size, -INF), np.full(self.size, INF)
        if box is not None:
            self.lower[:size], self.upper[:size] = box.lower.array, box.upper.array
        self.fixed = self.lower == self.upper
        below, above = (
            np.flatnonzero(np.isfinite(s) & ~self.fixed) for s in (self.lower, self.upper)
        )
        self.at, self.limits = (
            np.append(below, above),
            np.append(self.lower[below], self.upper[above]),
        )
        self.signs = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.bounds = len(self.at)
        self.sides = self.bounds + rows.count - rows.equalities
        self.source: Pattern | None = None

    def point(self, variables: Array, values: Array, room: Array) -> Point:
        g = self.rows.pick(values)
        if not self.has_level:
            return Point(variables, values, float(values[0]), g, room)
        g[self.form.constraints.count :] += variables[-1]
        return Point(variables, values, float(variables[-1]), g, room)

    def infeasibility(self, point: Point) -> Array:
        """The rows, less their slacks."""
        left = point.g.copy()
        left[self.equalities :] -= point.room[self.bounds :]
        return left

    def spread(self, of_bounds: Array) -> Array:
        """The sum for each variable."""
        return np.bincount(self.at, of_bounds, self.size).astype(float, copy=False)

    def derivatives(self, jacobian: Sparse) -> tuple[Array, Sparse]:
        """Of ``f`` and ``g``, from that of the stack."""
        if jacobian.pattern is not self.source:
            self._arrange(jacobian.pattern)
        if not self.has_level:
            return jacobian[0], Sparse(self.pattern, jacobian.data[self.entries] * self.factors)
        data = np.append(jacobian.data, 1.0)[self.entries] * self.factors
        return np.eye(1, self.size, self.x_size)[0], Sparse(self.pattern, data)

    def _arrange(self, source: Pattern) -> None:
        owners, entries = chosen_rows(source, self.rows.index)
        keys, factors = (
            owners * np.int64(self.size) + source.indices[entries],
            self.rows.signs[owners],
        )
        if self.has_level:
            levelled = np.arange(self.form.constraints.count, self.rows.count)
            keys = np.append(keys, levelled * np.int64(self.size) + self.x_size)
            order = np.argsort(keys, kind="stable")
            entries = np.append(entries, np.full(len(levelled), source.count))[order]
            keys, factors = keys[order], np.append(factors, np.ones(len(levelled)))[order]
        self.source, self.entries, self.factors = source, entries, factors
        self.pattern = Pattern(keys, self.rows.count, self.size)

    def balance(self, multipliers: Array) -> Balance:
        """From those of the rows."""
        form = self.form
        weights = multipliers[form.constraints.count :] if self.has_level else _ONE
        return Balance(
            form.pieces, weights, form.constraints, multipliers[: form.constraints.count]
        )
