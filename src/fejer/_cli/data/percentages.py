"""Percentages: text is read without its sign, and a workbook's cell gives the number it stores."""

from collections.abc import Sequence

from fejer._cli.data.numbers import clean, is_missing, is_number
from fejer._cli.data.rows import DataError, StoredPercent, quoted

_SIGNS = "%％٪"


def is_percentage(cell: str) -> bool:
    bare = without_sign(cell)
    return bare is not cell and is_number(bare)


def without_sign(cell: str) -> str:
    """Return the very cell if it has no percent sign at its end."""
    text = cell.rstrip()
    return text[:-1].rstrip() if text and text[-1] in _SIGNS else cell


def without_signs(cells: list[str], rows: Sequence[int], place: str, notes: list[str]) -> list[str]:
    """Make plain numbers of a column's percentages, and say on which scale they are."""
    if stored := next((cell for cell in cells if isinstance(cell, StoredPercent)), None):
        notes.append(
            f"In {place}, a cell shown as {100 * float(stored):.10g}% is read as "
            f"{float(stored):.10g}, the number that the workbook stores."
        )
    joined = "".join(cells)  # one search spares a long column a call for each cell
    if not any(sign in joined for sign in _SIGNS):
        return cells
    if (example := next(filter(is_percentage, cells), None)) is None:
        return cells
    for row, cell in zip(rows, cells, strict=True):
        if is_number(cell) and clean(cell).strip("0.,"):  # 0 is the same on both scales
            raise DataError(
                f"row {row}, {place}: {quoted(cell)} is a plain number, and {quoted(example)} "
                "is text with a percent sign; write the whole column in one way"
            )
    notes.append(f"In {place}, {clean(example)} is read as {clean(without_sign(example))}.")
    bare = map(without_sign, cells)
    return [b if is_number(b) or is_missing(b) else c for b, c in zip(bare, cells, strict=True)]
