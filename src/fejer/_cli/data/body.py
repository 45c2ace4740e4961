"""Pick the rows of data from a laid-out file, and account for the rows left out."""

import re
from collections import defaultdict
from collections.abc import Iterable

from fejer._cli.data.layout import Layout, holds_value, is_rule
from fejer._cli.data.numbers import is_missing, is_number
from fejer._cli.data.rows import SPACES, DataError, Source, is_comment, quoted, trimmed

_SUMMARY = re.compile(r"\s*(?:(?:grand |sub)?totals?|sum|soma|mean|average|média)\W*", re.I)
_SHOWN = 5  # row numbers listed in a note
UNSAVED = "a formula has no saved value; open the workbook in a spreadsheet program and save it"

LeftOut = defaultdict[str, list[int]]  # rows, by the reason


class Body:
    """The rows below the header."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self._source = source
        self._layout = layout
        self._width = len(layout.header)

    def collect(self, wanted: list[int], left_out: LeftOut) -> tuple[list[int], list[list[str]]]:
        """Return the numbers of the rows of data, and the cells of each wanted column."""
        width, first_row = self._width, self._layout.first_row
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
        notations = self._layout.notations
        has_numbers = any(holds_value(cells[at], at, notations) for at in wanted if at < len(cells))
        is_full = len(cells) == self._width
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
        width, delimiter = self._width, self._source.delimiter
        if delimiter == SPACES and len(cells) > width and cells[width].startswith("#"):
            return cells
        if delimiter == SPACES and len(cells) != width:
            cause = "between spaces, write NA for a missing value and put text in quotes"
        elif delimiter == "," and len(cells) > width:
            cause = "a comma within a number or text needs quotes around the cell"
        else:
            return cells + [""] * (width - len(cells))
        raise DataError(f"row {number} has {len(cells)} cells for {width} columns; {cause}")

    def blame_formulas(self, wanted: Iterable[int], left_out: LeftOut) -> None:
        """Give the rows that a formula with no saved value left empty their true reason."""
        above = self._layout.header_row or 0
        unsaved = {row for at in wanted for row in self._source.unsaved.get(at, ()) if row > above}
        unsaved -= {*left_out["a total or mean"], *left_out["a comment"]}
        for rows in left_out.values():
            rows[:] = [row for row in rows if row not in unsaved]
        left_out[UNSAVED] = sorted(unsaved)


def account(reason: str, rows: list[int]) -> str:
    listed = ", ".join(map(str, rows[:_SHOWN])) + (", ..." if len(rows) > _SHOWN else "")
    noun = "row" if len(rows) == 1 else "rows"
    return f"Left out {len(rows)} {noun} ({noun} {listed}): {reason}."
