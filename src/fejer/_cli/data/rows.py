"""What every kind of file is reduced to: numbered rows of text cells."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Self

Row = tuple[int, list[str]]  # its number as an editor or spreadsheet shows it, and its cells

SAMPLE_ROWS = 1000  # the layout is judged on these; enough to get past a long preamble
SPACES = " "  # as a delimiter, any run of white space


class DataError(ValueError):
    """A data file cannot be read. The message gives the cause, and the place if it has one."""


class Stored(str):
    """A cell that a workbook stores as a number, so that its point is a decimal point."""

    __slots__ = ()


class StoredPercent(Stored):
    """A stored number that is shown as a percentage: 0.98 for 98%."""

    __slots__ = ()


class Temporal(str):
    """A workbook's date or time, spelled as in a text file, with what the workbook stores."""

    value: datetime | timedelta
    code: str  # its number format
    is_elapsed: bool  # the format is that of a duration, such as [h]:mm

    def __new__(
        cls, text: str, value: datetime | timedelta, code: str, is_elapsed: bool = False
    ) -> Self:
        cell = super().__new__(cls, text)
        cell.value, cell.code, cell.is_elapsed = value, code, is_elapsed
        return cell


@dataclass(frozen=True)
class Source:
    """A file's rows, which can be gone through again. A workbook has no delimiter or text.

    `unsaved` has, by column, the rows where a workbook's formula has no saved value.
    """

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None
    notes: list[str]
    text: str = ""
    unsaved: dict[int, list[int]] = field(default_factory=dict)


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells at the end of a row."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def is_comment(cells: list[str]) -> bool:
    first = cells[0].lstrip()
    is_error_value = first[1:2].isupper() and first.isupper()  # #N/A
    return first.startswith(("#", "%", "//")) and not is_error_value


def quoted(cell: str) -> str:
    """Show a cell in a message: short, and with control characters escaped."""
    cell = cell.strip()
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")
