"""Open a data file, and read the wanted columns with an account of what was left out."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fejer._cli.data.headers import match_headers, without_units
from fejer._cli.data.layout import find_layout, is_rule
from fejer._cli.data.numbers import evident_mark, first_ambiguous, is_missing, is_number, to_floats
from fejer._cli.data.rows import SPACES, DataError, Source, is_comment, quoted, trimmed
from fejer._cli.data.text import read_text
from fejer._cli.data.workbook import read_workbook
from fejer._problem.types import Array

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SUMMARY = re.compile(r"\s*(?:(?:grand |sub)?totals?|sum|soma|mean|average|média)\W*", re.I)
_SHOWN = 5  # row numbers listed in a note

_LeftOut = defaultdict[str, list[int]]  # rows, by the reason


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
) -> "Table":
    """Open a text file or workbook, told apart by content. Options left as None are detected."""
    if decimal not in (None, ".", ","):
        raise DataError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise DataError(f"cannot read {os.fspath(path)!r}: {error.strerror}") from None
    if raw.startswith(_OLD_OFFICE):
        raise DataError("this is an xls or password-protected workbook; save it as xlsx or CSV")
    if raw.startswith(_ZIP):
        return Table(read_workbook(raw, sheet), decimal, header_row)
    if sheet is not None:
        raise DataError("--sheet is for workbooks, and this is a text file")
    return Table(read_text(raw, encoding, delimiter), decimal, header_row)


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
        self._decimal = decimal
        self._layout = find_layout(source, header_row)
        header = self._layout.header
        self.headers = [name or f"col{at}" for at, name in enumerate(header, 1)]
        if header == ["", ""]:
            self.headers = ["x", "y"]
        self.names = list(dict.fromkeys([*self.headers, *map(without_units, self.headers)]))

    def match(self, names: Iterable[str]) -> dict[str, str]:
        """Return the header of each name that is a column; the others are left out."""
        found = match_headers(list(names), self.headers)
        return {name: self.headers[at] for name, at in found.items()}

    def read(self, names: Iterable[str]) -> Data:
        """Read the named columns, leaving out the rows where one of them has no value."""
        names = list(names)
        found = match_headers(names, self.headers)
        if missing := [name for name in names if name not in found]:
            listed = ", ".join(map(quoted, self.headers))
            reason = f"there is no column {quoted(missing[0])}; the columns are {listed}."
            advice = "If the header is elsewhere, set --header-row."
            raise DataError(" ".join([reason, *self._opening_notes(), advice]))
        left_out: _LeftOut = defaultdict(list)
        numbers, cells = self._collect(list(found.values()), left_out)
        rows, notes = np.array(numbers, dtype=np.intp), self._opening_notes()
        keep = np.ones(len(rows), dtype=bool)
        columns = {}
        for (name, at), texts in zip(found.items(), cells, strict=True):
            place = f"column {at + 1} ({quoted(self.headers[at])})"
            mark = self._decimal or self._find_mark(texts, numbers, place, notes)
            columns[name] = to_floats(texts, mark, numbers, place)
            absent = np.isnan(columns[name])
            left_out[f"no finite value in {place}"] += rows[absent & keep].tolist()
            keep &= ~absent
        notes += [_account(reason, lost) for reason, lost in left_out.items() if lost]
        if not keep.any():
            raise DataError(" ".join(["no row has a number in every wanted column.", *notes]))
        return Data({name: values[keep] for name, values in columns.items()}, rows[keep], notes)

    def _opening_notes(self) -> list[str]:
        notes = list(self._source.notes)
        header, first = self._layout.header_row, self._layout.first_row
        if header is None:
            names = ", ".join(self.headers)
            notes.append(f"No header fits the data from row {first}, so the columns are {names}.")
        elif (header, first) != (1, 2):
            notes.append(f"The header is row {header}, and the data start at row {first}.")
        return notes

    def _collect(self, wanted: list[int], left_out: _LeftOut) -> tuple[list[int], list[list[str]]]:
        """Return the numbers of the rows of data, and the cells of each wanted column."""
        width, first_row = len(self.headers), self._layout.first_row
        numbers: list[int] = []
        columns: list[tuple[int, list[str]]] = [(at, []) for at in wanted]
        footer: list[tuple[int, str]] = []  # text and totals, unless more data follow
        for number, cells in self._source.rows():
            if number < first_row:
                continue
            # Most rows are full and start with a number; the others get a closer look.
            if len(cells) != width or not cells[0].lstrip("-")[:1].isdigit():
                cells = trimmed(cells)
                if reason := self._reason_to_skip(cells, wanted):
                    left_out[reason].append(number)
                    if reason == "text":
                        footer.append((number, " ".join(cells)))
                    continue
                cells = self._padded(number, cells)
            if footer:
                row, text = footer[0]
                raise DataError(
                    f"row {row}: {quoted(text)} is text among the data; remove it, start it "
                    "with #, or choose the table with --header-row"
                )
            numbers.append(number)
            for at, column in columns:
                column.append(cells[at])
        empty = left_out["empty"]
        empty[:] = [row for row in empty if numbers and row < numbers[-1]]
        return numbers, [column for _, column in columns]

    def _reason_to_skip(self, cells: list[str], wanted: list[int]) -> str | None:
        if not cells:
            return "empty"
        has_numbers = any(is_number(cells[at]) for at in wanted if at < len(cells))
        is_full = len(cells) == len(self.headers)
        is_label = has_numbers and is_full and 0 not in wanted and cells[0][1:2].isalnum()  # "#12"
        if is_comment(cells) and not is_label:
            return "a comment"
        if _SUMMARY.fullmatch(cells[0]):
            return "a total or mean"
        if has_numbers:
            return None
        if is_rule(cells):
            return "a ruled line"
        if [cell.strip() for cell in cells] == self._layout.header:
            return "the header again"
        is_gap = all(at < len(cells) and is_missing(cells[at]) for at in wanted)
        is_record = len(cells) > 1 and self._source.delimiter != SPACES
        is_gap |= is_record and all(
            map(is_missing, (cells[at] for at in wanted if at < len(cells)))
        )
        return None if is_gap or (is_full and any(map(is_number, cells))) else "text"

    def _padded(self, number: int, cells: list[str]) -> list[str]:
        """Fill a row up to the table's width, if it is plain which column each cell is in."""
        width, delimiter = len(self.headers), self._source.delimiter
        if delimiter == SPACES and len(cells) > width and cells[width].startswith("#"):
            return cells
        if delimiter == SPACES and len(cells) != width:
            cause = "between spaces, write NA for a missing value and put text in quotes"
        elif delimiter == "," and len(cells) > width:
            cause = "a comma within a number or text needs quotes around the cell"
        else:
            return cells + [""] * (width - len(cells))
        raise DataError(f"row {number} has {len(cells)} cells for {width} columns; {cause}")

    def _find_mark(
        self, cells: Sequence[str], rows: Sequence[int], place: str, notes: list[str]
    ) -> str:
        """Find a column's decimal mark from its own cells, or else from the other columns."""
        if mark := evident_mark(cells):
            return mark
        mark = self._layout.decimal
        for sign in ",.":
            if sign == mark or (at := first_ambiguous(cells, sign)) is None:
                continue
            cell = f"row {rows[at]}, {place}: the {sign!r} in {quoted(cells[at])}"
            if mark:
                notes.append(
                    f"In {cell} was read as grouping thousands, since other columns have the "
                    f"decimal mark {mark!r}; --decimal sets another."
                )
            elif sign == "," or self._points_may_group(cells):
                advice = "set --decimal to the file's decimal mark, ',' or '.'"
                raise DataError(f"{cell} may mark decimals or thousands; {advice}")
        return mark or "."

    def _points_may_group(self, cells: Sequence[str]) -> bool:
        """Doubt ``1.234`` beside semicolons, which go with decimal commas, or beside ``750``."""
        if self._source.delimiter in (",", ";"):
            return self._source.delimiter == ";"
        wholes = (cell.strip().lstrip("-") for cell in cells)
        return any(whole.isdigit() and len(whole) <= 3 and whole != "0" for whole in wholes)


def _account(reason: str, rows: list[int]) -> str:
    listed = ", ".join(map(str, rows[:_SHOWN])) + (", ..." if len(rows) > _SHOWN else "")
    noun = "row" if len(rows) == 1 else "rows"
    return f"Left out {len(rows)} {noun} ({noun} {listed}): {reason}."
