"""Open a data file, and read the wanted columns with an account of what was left out."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import SupportsInt

import numpy as np
from numpy.typing import NDArray

from fejer._cli.data import limits
from fejer._cli.data.body import UNSAVED, Body, LeftOut, account
from fejer._cli.data.conversion import Conversion
from fejer._cli.data.dates import spell_date
from fejer._cli.data.headers import match_headers, without_units
from fejer._cli.data.layout import Layout, find_layout
from fejer._cli.data.marks import Marks
from fejer._cli.data.originals import Original, is_numeric
from fejer._cli.data.percentages import without_sign
from fejer._cli.data.rows import SPACES, DataError, Source, quoted
from fejer._cli.data.text import read_text
from fejer._cli.data.timeline import Column
from fejer._cli.data.workbook import read_workbook
from fejer._problem.types import Array

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Data:
    """Finite columns of one length by name, each entry's row in the file, and notes to print."""

    columns: dict[str, Array]
    rows: NDArray[np.intp]
    notes: list[str]


def open_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    formula: str = "",
) -> "Table":
    """Open a text file or workbook, told apart by content. Options left as None are detected.

    The names in `formula` choose among the code pages and the sheets that are possible.
    """
    if decimal not in (None, ".", ","):
        raise DataError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    raw = _read_bytes(path)
    if raw.startswith(_OLD_OFFICE):
        raise DataError("this is an xls or password-protected workbook; save it as xlsx or CSV")
    if raw.startswith(_ZIP):
        return Table(read_workbook(raw, sheet, formula), decimal, header_row)
    if sheet is not None:
        raise DataError("--sheet is for workbooks, and this is a text file")
    return Table(read_text(raw, encoding, delimiter, formula), decimal, header_row)


def _read_bytes(path: str | os.PathLike[str]) -> bytes:
    most = limits.FILE_MEGABYTES * limits.MEGABYTE
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            raw = file.read(most + 1) if size <= most else b""
    except OSError as error:
        raise DataError(f"cannot read {os.fspath(path)!r}: {error.strerror}") from None
    megabytes = max(size, len(raw)) / limits.MEGABYTE
    limits.refuse_beyond(limits.FILE_MEGABYTES, megabytes, "the file", "MB")
    return raw


def _lay_out(source: Source, header_row: int | None) -> Layout:
    try:
        return find_layout(source, header_row)
    except DataError:
        if not source.unsaved:
            raise
        row = min(rows[0] for rows in source.unsaved.values())
        raise DataError(f"the sheet has no table of numbers. In row {row}, {UNSAVED}") from None


class Table:
    """An opened file.

    Attributes
    ----------
    headers
        Each column's header. Without one it is ``col1``, ``col2``, ..., which always work as
        names too. The two columns of a file with no header are ``x`` and ``y``.
    names
        The headers, with and without their units: the names to declare to the formula parser.
    """

    def __init__(self, source: Source, decimal: str | None, header_row: int | None) -> None:
        self._source = source
        self._layout = _lay_out(source, header_row)
        self._body = Body(source, self._layout)
        self._marks = Marks(decimal, self._layout.decimal, source.delimiter)
        self._read_marks: dict[int, str] = {}
        self._read_dates: dict[int, dict[int, datetime]] = {}
        header = self._layout.header
        self.headers = [name or f"col{at}" for at, name in enumerate(header, 1)]
        if header == ["", ""]:
            self.headers = ["x", "y"]
        self.names = list(dict.fromkeys([*self.headers, *map(without_units, self.headers)]))

    def match(self, names: Iterable[str]) -> dict[str, str]:
        """Return the header of each name that is a column; the others are left out."""
        found = match_headers(list(names), self.headers)
        return {name: self.headers[at] for name, at in found.items()}

    def read(self, names: Iterable[str], observed: Collection[str] = ()) -> Data:
        """Read the named columns, leaving out the rows where one of them has no value.

        Times among the `observed` names count from 0:00, and not from the earliest.
        """
        found = self._find(list(names))
        left_out: LeftOut = defaultdict(list)
        numbers, cells = self._body.collect(list(found.values()), left_out)
        rows, notes = np.array(numbers, dtype=np.intp), self._opening_notes()
        keep = np.ones(len(rows), dtype=bool)
        conversion = Conversion(self._marks, notes)
        for (name, at), texts in zip(found.items(), cells, strict=True):
            present = conversion.add(
                name, Column(self.headers[at], self._place(at), texts, numbers)
            )
            left_out[f"no finite value in {self._place(at)}"] += rows[keep & ~present].tolist()
            keep &= present
        self._body.blame_formulas(found.values(), left_out)
        losses = [account(reason, lost) for reason, lost in left_out.items() if lost]
        if not keep.any():
            reason = "no row has a number in every wanted column."
            raise DataError(" ".join([reason, *notes, *losses]))
        columns = conversion.finish(keep, observed)
        self._read_marks |= {found[name]: mark for name, mark in conversion.marks.items()}
        self._read_dates |= {found[name]: dates for name, dates in conversion.reordered.items()}
        return Data({name: columns[name] for name in found}, rows[keep], notes + losses)

    def labels(self, name: str, rows: Iterable[SupportsInt]) -> list[str]:
        """Return the trimmed text of a column in these rows of the file."""
        at = self._find([name])[name]
        return [cell.strip() for cell in _column(self._records(list(map(int, rows))), at)]

    def originals(self, rows: Iterable[SupportsInt]) -> list[Original]:
        """Return every column in these rows of the file, with what `read` found out about it."""
        numbers = list(map(int, rows))
        records = self._records(numbers)
        width = len(self.headers)
        # Remarks to the right of the table have no header. Between spaces they are comments.
        surplus = () if self._source.delimiter == SPACES else (row[width:] for row in records)
        beyond = {at for cells in surplus for at, cell in enumerate(cells, width) if cell.strip()}
        inside = [self._original(at, _column(records, at), numbers) for at in range(width)]
        return inside + [
            Original(f"col{at + 1}", _column(records, at), None) for at in sorted(beyond)
        ]

    def _original(self, at: int, cells: list[str], rows: list[int]) -> Original:
        if dates := self._read_dates.get(at):  # fewer rows may no longer show the order
            pairs = zip(rows, cells, strict=True)
            cells = [spell_date(dates[row]) if row in dates else cell for row, cell in pairs]
        return Original(self.headers[at], cells, self._mark_of(at, cells, rows))

    def _mark_of(self, at: int, cells: list[str], rows: list[int]) -> str | None:
        if at in self._read_marks:
            return self._read_marks[at]
        if self._source.delimiter is None or not is_numeric(cells):  # a workbook's text is text
            return None
        try:
            return self._marks.find(list(map(without_sign, cells)), rows, self._place(at), [])
        except DataError:  # a column that is not fitted may stay ambiguous
            return None

    def _records(self, rows: list[int]) -> list[list[str]]:
        needed = set(rows)
        found = {number: cells for number, cells in self._source.rows() if number in needed}
        return [found[number] for number in rows]

    def _find(self, names: list[str]) -> dict[str, int]:
        found = match_headers(names, self.headers)
        if missing := [name for name in names if name not in found]:
            listed = ", ".join(map(quoted, self.headers))
            reason = f"there is no column {quoted(missing[0])}; the columns are {listed}."
            advice = "If the header is elsewhere, set --header-row."
            raise DataError(" ".join([reason, *self._opening_notes(), advice]))
        return found

    def _place(self, at: int) -> str:
        return f"column {at + 1} ({quoted(self.headers[at])})"

    def _opening_notes(self) -> list[str]:
        notes = list(self._source.notes)
        header, first = self._layout.header_row, self._layout.first_row
        if header is None:
            names = ", ".join(self.headers)
            notes.append(f"No header fits the data from row {first}, so the columns are {names}.")
        elif (header, first) != (1, 2):
            notes.append(f"The header is row {header}, and the data start at row {first}.")
        return notes


def _column(records: list[list[str]], at: int) -> list[str]:
    return [cells[at] if at < len(cells) else "" for cells in records]
