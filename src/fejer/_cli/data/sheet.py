"""One worksheet to rows. Only the cells that hold something cost time or memory."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element

from fejer._cli.data import limits
from fejer._cli.data.formats import number_reader
from fejer._cli.data.package import MAIN, Package, Tab, text_of, unescaped
from fejer._cli.data.rows import Row, quoted

_VALUE, _FORMULA, _INLINE = MAIN + "v", MAIN + "f", MAIN + "is"


class Sheet:
    """The rows that are not empty, and by column the rows of formulas with no saved value."""

    def __init__(self, package: Package, tab: Tab) -> None:
        self.title = tab.title
        self.filled: list[Row] = []
        self.unsaved: defaultdict[int, list[int]] = defaultdict(list)
        self._strings = package.strings
        self._reader = cache(
            lambda style: number_reader(package.formats.get(int(style or 0), ""), package.epoch)
        )
        number = count = 0
        for row in package.elements(tab.part, "row"):
            number = int(float(row.get("r", number + 1)))
            if cells := self._read_row(number, row):
                self.filled.append((number, cells))
                count += len(cells)
                self._refuse_excess(number, len(cells), count)

    def rows(self) -> Iterator[Row]:
        """Go through the rows, the empty ones between them included."""
        last = 0
        for number, cells in self.filled:
            yield from ((empty, []) for empty in range(last + 1, number))
            yield number, cells
            last = number

    def _read_row(self, number: int, row: Element) -> list[str]:
        cells: list[str] = []
        at = -1
        for cell in row:
            reference = cell.get("r")
            at = _column(reference.rstrip("0123456789")) if reference else at + 1
            if not len(cell):  # only formatted
                continue
            if (text := self._read_cell(cell)).strip():
                cells += [""] * (at + 1 - len(cells))
                cells[at] = text
            elif _is_unsaved(cell):
                self.unsaved[at].append(number)
        return cells

    def _read_cell(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            inline = cell.find(_INLINE)
            return "" if inline is None else text_of(inline)
        if not (value := cell.findtext(_VALUE)):
            return ""
        if kind == "n":
            return self._reader(cell.get("s"))(value)
        if kind == "s":
            return self._strings[int(value)]
        return str(value != "0") if kind == "b" else unescaped(value)

    def _refuse_excess(self, number: int, width: int, count: int) -> None:
        if number > limits.SHEET_ROWS or count > limits.SHEET_CELLS:
            sheet = f"sheet {quoted(self.title)}"
            limits.refuse_beyond(limits.SHEET_ROWS, number, sheet, "rows")
            advice = f"row {number} reaches column {width:,}. Keep only the rows and columns to fit"
            limits.refuse_beyond(limits.SHEET_CELLS, count, sheet, "cells", advice)


def _is_unsaved(cell: Element) -> bool:
    """A formula whose result is empty text has the type ``str`` and an empty value."""
    is_empty_text = cell.get("t") == "str" and cell.find(_VALUE) is not None
    return cell.find(_FORMULA) is not None and not is_empty_text


@cache
def _column(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters.strip("$"))) - 1
