"""Cells to numbers: decimal marks, digit grouping and the ways to say "no value"."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from fejer._cli.data.rows import DataError, Stored, Temporal, quoted
from fejer._problem.types import Array

_MISSING = {"", "-", "--", ".", "?", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "<na>"}
_MISSING |= {"nd", "n.d.", "missing"}
_ERROR_VALUE = re.compile(r"#[a-z/0¡¿]+[!?]?|[-+]?(?:inf|infinity|∞)")  # as in #DIV/0!
_DASHES = str.maketrans("−–—’", "---'")
_NOT_PLAIN = {mark: re.compile(rf"[^-+0-9eE {mark}]") for mark in ".,"}


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+(?![0-9]*[eEdD]|[{group}])"
    digits = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?[0-9]+|[dD][-+][0-9]+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans("dD,", "ee.", ". '"),
}


def clean(cell: str) -> str:
    """Bring typographic forms to ASCII, and trim."""
    if not cell.isascii():  # full-width forms and odd spaces, but 10² must not become 102
        cell = "".join(
            char if unicodedata.category(char) == "No" else unicodedata.normalize("NFKC", char)
            for char in cell.translate(_DASHES)
            if unicodedata.category(char) != "Cf"
        )
    return cell.strip()


def _marks(cell: str) -> str:
    """Return the decimal marks under which the cell is a number."""
    text = clean(cell)
    return "".join(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text))


def is_number(cell: str) -> bool:
    return bool(_marks(cell))


def is_missing(cell: str) -> bool:
    text = clean(cell).lower()
    return text in _MISSING or _ERROR_VALUE.fullmatch(text) is not None


def evident_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        is_marked = "." in cell or "," in cell
        if is_marked and not isinstance(cell, Stored) and len(marks := _marks(cell)) == 1:
            return marks
    return None


def first_ambiguous(cells: Sequence[str], mark: str) -> int | None:
    """Find a cell such as ``1,234``, where `mark` may be decimal or group thousands."""
    for index, cell in enumerate(cells):
        if mark in cell and not isinstance(cell, Stored) and len(_marks(cell)) == 2:
            return index
    return None


def to_floats(cells: Sequence[str], mark: str, rows: Sequence[int], column: str) -> Array:
    """Convert a column, with NaN where a cell has no value. Other text is an error."""
    not_plain = _NOT_PLAIN[mark].search
    values = []
    for row, cell in zip(rows, cells, strict=True):
        try:
            value = _unusual(cell, mark) if not_plain(cell) else float(cell.replace(",", "."))
        except ValueError:
            value = _unusual(cell, mark)
        if value is None or math.isinf(value):
            raise DataError(f"row {row}, {column}: {quoted(cell)} {_fault(cell, mark)}")
        values.append(value)
    return np.array(values)


def plain_number(cell: str, mark: str) -> str | None:
    """Spell a number with a decimal point and no grouping, or return None if it is not one."""
    if isinstance(cell, Stored):
        return cell
    text = clean(cell)
    return text.translate(_TO_PYTHON[mark]) if _GRAMMARS[mark].fullmatch(text) else None


def _unusual(cell: str, mark: str) -> float | None:
    if text := plain_number(cell, mark):
        return float(text)
    return math.nan if is_missing(cell) else None


def _fault(cell: str, mark: str) -> str:
    if mark in _marks(cell):
        return "is too large for a floating-point number"
    if is_number(cell):
        return f"is not a number where the decimal mark is {mark!r}; correct it, or set --decimal"
    if isinstance(cell, Temporal):
        return "is a date or time among numbers; type the number again, in a cell formatted as one"
    if is_number(cell.strip().strip("()").rstrip("-")):
        return "is not a number; write a negative number with a minus sign in front"
    return "is not a number; correct it, or empty the cell to leave the row out"
