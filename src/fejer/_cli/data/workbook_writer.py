"""Columns to an xlsx workbook, in which text stays text and numbers keep every digit."""

import re
from pathlib import Path
from typing import Any

from fejer._cli.data import limits
from fejer._cli.data.originals import Number, Percentage
from fejer._cli.data.rows import Stored, StoredPercent, Temporal

# What XML cannot hold or would change, and an underscore that would be read as an escape.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SIGN_ONLY = 'General"%"'  # shows 98 as 98%, so that the number is the one that was fitted


def write_workbook(path: Path, headers: list[str], columns: list[list[str]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    advice = "save as .csv"
    limits.refuse_beyond(limits.SHEET_ROWS, len(columns[0]) + 1, "the sheet", "rows", advice)
    limits.refuse_beyond(limits.SHEET_COLUMNS, len(columns), "the sheet", "columns", advice)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Fit")
    for row in (headers, *zip(*columns, strict=True)):
        sheet.append([_fill(WriteOnlyCell(sheet), cell) if cell else None for cell in row])
    book.save(path)


def _fill(target: Any, cell: str) -> Any:
    """Set the type after the value, or openpyxl would take ``=1+1`` for a formula."""
    if isinstance(cell, Temporal):
        target.value, target.number_format = cell.value, cell.code
    elif isinstance(cell, Number | Percentage | Stored):
        # Given as text, since openpyxl writes a float with 16 digits and some need 17.
        target.value, target.data_type = repr(float(cell.rstrip("%"))).removesuffix(".0"), "n"
        if isinstance(cell, Percentage | StoredPercent):
            target.number_format = _SIGN_ONLY if isinstance(cell, Percentage) else "0.00%"
    else:
        target.value = _TO_ESCAPE.sub(lambda char: f"_x{ord(char[0]):04X}_", cell)
        target.data_type = "s"
    return target
