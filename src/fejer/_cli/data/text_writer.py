"""Columns to CSV or TSV that both a spreadsheet and `open_table` read back as they were."""

import csv
import re
from datetime import timedelta
from pathlib import Path

from fejer._cli.data.guard import guarded
from fejer._cli.data.marks import points_may_group
from fejer._cli.data.numbers import evident_mark, first_ambiguous, is_number
from fejer._cli.data.originals import Number, Percentage
from fejer._cli.data.percentages import without_sign
from fejer._cli.data.rows import Stored, Temporal
from fejer._cli.data.timeline import DAWN

_NUMBERS = (Number, Percentage, Stored)
# A line break in a cell can look like an unclosed quote, and the others like a binary file.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f]+")
_OTHER_DELIMITERS = re.compile("[;|]")


def write_text(path: Path, headers: list[str], columns: list[list[str]], delimiter: str) -> None:
    texts = (without_sign(cell) for cells in columns for cell in cells if type(cell) is str)
    has_commas = any(evident_mark([text]) == "," for text in texts)
    spelled = [_spell_column(cells, delimiter, has_commas) for cells in columns]
    # Excel takes a file for UTF-8 only if it has the byte-order mark, which trips other readers.
    is_ascii = all("".join(cells).isascii() for cells in (headers, *spelled))
    with path.open(
        "w", encoding="ascii" if is_ascii else "utf-8-sig", errors="replace", newline=""
    ) as file:
        least, every = (
            csv.writer(file, delimiter=delimiter, quoting=quoting)
            for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
        )
        for row in (list(map(_text, headers)), *zip(*spelled, strict=True)):
            # In quotes, a semicolon or bar is not taken for the file's delimiter.
            (every if _OTHER_DELIMITERS.search("".join(row)) else least).writerow(row)


def _spell_column(cells: list[str], delimiter: str, has_commas: bool) -> list[str]:
    if _would_pass_for_times_of_day(cells):
        return [f"0 days {cell}" if isinstance(cell, Temporal) else _text(cell) for cell in cells]
    if has_commas or points_may_group(list(map(without_sign, cells)), delimiter):
        return [
            _plainly_decimal(cell) if isinstance(cell, _NUMBERS) else _text(cell) for cell in cells
        ]
    return [cell if isinstance(cell, _NUMBERS) else _text(cell) for cell in cells]


def _text(cell: str) -> str:
    text = _CONTROLS.sub(" ", cell).strip()
    return text if is_number(without_sign(text)) else guarded(text)


def _plainly_decimal(cell: str) -> str:
    """Write ``1.2340`` for ``1.234``, whose point could be taken to group thousands."""
    bare = without_sign(cell)
    is_ambiguous = first_ambiguous([str(bare)], ".") is not None  # as text, not as Stored
    return f"{bare}0{cell[len(bare) :]}" if is_ambiguous else cell


def _would_pass_for_times_of_day(cells: list[str]) -> bool:
    """Tell a workbook's durations that only their format shows to be durations."""
    values = [cell.value for cell in cells if isinstance(cell, Temporal) and cell.is_elapsed]
    dawn, day = timedelta(microseconds=DAWN), timedelta(days=1)
    return bool(values) and all(isinstance(v, timedelta) and dawn <= v <= day for v in values)
