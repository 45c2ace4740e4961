"""An xlsx workbook to rows: choose the sheet."""

import warnings

from fejer._cli.data.headers import count_mentions
from fejer._cli.data.notations import is_value
from fejer._cli.data.numbers import is_number
from fejer._cli.data.package import Package, Tab
from fejer._cli.data.rows import SAMPLE_ROWS, DataError, Source, quoted
from fejer._cli.data.sheet import Sheet

_FEWEST_ROWS = 3  # of dates or times; a cover sheet has one or two


def read_workbook(raw: bytes, sheet: str | None, formula: str) -> Source:
    """Read the sheet with this name or number, or else the first that holds a table."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about features that are not read
            package = Package(raw)
        tabs = package.tabs
        page = Sheet(package, _named(tabs, sheet)) if sheet else _choose(package, formula)
    except DataError:
        raise
    except Exception as error:  # a damaged file fails in the zip, XML or cell reader
        raise DataError(f"the file is not a readable xlsx workbook ({error})") from error
    notes = []
    if sum(not tab.is_chart for tab in tabs) > 1 and not sheet:
        notes.append(f"Read sheet {quoted(page.title)} of {_titles(tabs)}; --sheet sets another.")
    return Source(page.rows, None, notes, unsaved=dict(page.unsaved))


def _titles(tabs: list[Tab]) -> str:
    return ", ".join(quoted(tab.title) + " (a chart)" * tab.is_chart for tab in tabs)


def _named(tabs: list[Tab], sheet: str) -> Tab:
    by_key = {str(number): tab for number, tab in enumerate(tabs, 1)}
    by_key |= {tab.title.strip().casefold(): tab for tab in tabs}
    if (tab := by_key.get(sheet.strip().casefold())) is None:
        raise DataError(f"there is no sheet {quoted(sheet)}; the sheets are {_titles(tabs)}")
    if tab.is_chart:
        raise DataError(f"sheet {quoted(sheet)} is a chart; the sheets are {_titles(tabs)}")
    return tab


def _choose(package: Package, formula: str) -> Sheet:
    passed_over = []
    for tab in sorted(package.tabs, key=lambda tab: not tab.is_visible):
        if not tab.is_chart:
            page = Sheet(package, tab)
            if _holds_numbers(page) or _holds_named_values(page, formula):
                return page
            passed_over.append(page)
    if not passed_over:
        raise DataError("the workbook has no sheet of cells")
    return max(passed_over, key=lambda page: (_count_records(page), len(page.filled)))


def _holds_numbers(page: Sheet) -> bool:
    return any(sum(map(is_number, filter(None, cells))) > 1 for _, cells in page.filled)


def _holds_named_values(page: Sheet, formula: str) -> bool:
    """Dates beside numbers may be only a log of the work, unless the formula names them."""
    cells = (cell for _, cells in page.filled[:SAMPLE_ROWS] for cell in cells if cell)
    words = " ".join(cell for cell in cells if not is_value(cell))
    return _count_records(page) >= _FEWEST_ROWS and count_mentions(formula, words, 1) > 0


def _count_records(page: Sheet) -> int:
    sample = page.filled[:SAMPLE_ROWS]
    return sum(sum(map(is_value, filter(None, cells))) > 1 for _, cells in sample)
