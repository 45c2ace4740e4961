"""The wanted columns' cells to numbers, each column by its kind."""

from collections.abc import Collection
from datetime import datetime
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from fejer._cli.data.dates import parse_dates
from fejer._cli.data.marks import Marks
from fejer._cli.data.notations import column_kind
from fejer._cli.data.numbers import is_missing, to_floats
from fejer._cli.data.percentages import without_signs
from fejer._cli.data.timeline import Column, count_dates, count_times
from fejer._problem.types import Array

Mask = NDArray[np.bool_]


class Conversion:
    """Takes columns one by one, since the origin of times waits for the rows that all have.

    Attributes
    ----------
    marks
        The decimal mark of each column of numbers.
    reordered
        For each column whose order of day and month had to be found, its dates by row.
    """

    def __init__(self, marks: Marks, notes: list[str]) -> None:
        self._finder = marks
        self._notes = notes
        self._numbers: dict[str, Array] = {}
        self._times: dict[str, Column] = {}
        self._dates: dict[str, tuple[Column, dict[int, datetime]]] = {}
        self.marks: dict[str, str] = {}
        self.reordered: dict[str, dict[int, datetime]] = {}

    def add(self, name: str, column: Column) -> Mask:
        """Take a column, and return where it has a value."""
        kind = column_kind(column.cells)
        if kind == "number":
            return self._add_numbers(name, column)
        present = np.array([not is_missing(cell) for cell in column.cells])
        if kind == "time":
            self._times[name] = column
        else:
            self._add_dates(name, column, present)
        return present

    def finish(self, keep: Mask, observed: Collection[str]) -> dict[str, Array]:
        values = {name: numbers[keep] for name, numbers in self._numbers.items()}
        if self._times:
            columns = {name: _kept(column, keep) for name, column in self._times.items()}
            values |= count_times(columns, observed, self._notes)
        if self._dates:
            columns = {name: _kept(column, keep) for name, (column, _) in self._dates.items()}
            dates = {
                name: [by_row[row] for row in columns[name].rows]
                for name, (_, by_row) in self._dates.items()
            }
            values |= count_dates(columns, dates, self._notes)
        return values

    def _add_numbers(self, name: str, column: Column) -> Mask:
        cells = without_signs(column.cells, column.rows, column.place, self._notes)
        mark = self.marks[name] = self._finder.find(cells, column.rows, column.place, self._notes)
        self._numbers[name] = to_floats(cells, mark, column.rows, column.place)
        return ~np.isnan(self._numbers[name])

    def _add_dates(self, name: str, column: Column, present: Mask) -> None:
        filled = _kept(column, present)
        dates, order = parse_dates(filled.cells, filled.rows, column.place)
        by_row = dict(zip(filled.rows, dates, strict=True))
        self._dates[name] = column, by_row
        if order:
            self.reordered[name] = by_row
            self._notes.append(f"The dates in {column.place} are {order}; no other order fits.")


def _kept(column: Column, keep: Mask) -> Column:
    cells, rows = list(compress(column.cells, keep)), list(compress(column.rows, keep))
    return Column(column.header, column.place, cells, rows)
