"""How large a file may be, so that a wrong one is refused before it fills the memory."""

from fejer._cli.data.rows import DataError

MEGABYTE = 1_000_000

FILE_MEGABYTES = 200
UNPACKED_MEGABYTES = 250  # of the parts of a workbook that are read
TEXT_ROWS = 5_000_000
TEXT_CELLS = 50_000_000
SHEET_ROWS = 1_048_576  # as in Excel
SHEET_COLUMNS = 16_384  # as in Excel
SHEET_CELLS = 10_000_000  # each row counts up to its last value


def refuse_beyond(
    limit: int,
    count: float,
    whole: str,
    unit: str,
    advice: str = "keep only the rows and columns to fit",
) -> None:
    if count > limit:
        raise DataError(f"{whole} exceeds the limit of {limit:,} {unit}; {advice}")
