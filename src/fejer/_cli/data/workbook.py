"""An xlsx workbook to rows."""

import io
import warnings
from typing import Any

from fejer._cli.data.numbers import is_number
from fejer._cli.data.rows import DataError, Row, Source, Stored, quoted


def read_workbook(raw: bytes, sheet: str | None) -> Source:
    """Read the sheet with this name or number, or else the first that holds a table."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            pages = book.worksheets
            page, rows = _choose([_named(pages, sheet)] if sheet else pages)
    except DataError:
        raise
    except Exception as error:  # a damaged file fails in the zip, XML or cell reader
        raise DataError(f"the file is not a readable xlsx workbook ({error})") from error
    notes = []
    if len(pages) > 1 and not sheet:
        notes.append(f"Read sheet {quoted(page.title)} of {_titles(pages)}; --sheet sets another.")
    return Source(lambda: iter(rows), None, notes)


def _titles(pages: list[Any]) -> str:
    return ", ".join(quoted(page.title) for page in pages)


def _named(pages: list[Any], sheet: str) -> Any:
    by_key = {str(number): page for number, page in enumerate(pages, 1)}
    by_key |= {page.title.strip().casefold(): page for page in pages}
    if (key := sheet.strip().casefold()) not in by_key:
        raise DataError(f"there is no sheet {quoted(sheet)}; the sheets are {_titles(pages)}")
    return by_key[key]


def _choose(pages: list[Any]) -> tuple[Any, list[Row]]:
    passed_over = []
    for page in sorted(pages, key=lambda page: page.sheet_state != "visible"):
        page.reset_dimensions()  # some programs record a wrong size
        values = page.iter_rows(values_only=True)
        rows = [(number, list(map(_cell, row))) for number, row in enumerate(values, 1)]
        if any(sum(map(is_number, cells)) > 1 for _, cells in rows):
            return page, rows
        passed_over.append((page, rows))
    return max(passed_over, key=lambda each: len(each[1]))


def _cell(value: object) -> str:
    if type(value) in (int, float):
        return Stored(repr(value))
    return "" if value is None else str(value)
