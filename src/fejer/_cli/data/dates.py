"""Cells to dates. The order of ``01/02/2024`` is taken from its column, and never guessed."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from fejer._cli.data.clock import DAY, parse_time
from fejer._cli.data.numbers import clean
from fejer._cli.data.rows import DataError, quoted

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: str(number)
    for number, name in enumerate(_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
_CLOCK = (
    r"(?:(?:T|,? +|_)(?P<clock>\d\d?:[\d:.,]+(?: ?[ap]\.?m\.?)?)"
    r" ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?[0-5]\d)?)?)?"
)
_SHAPES = [  # each with the orders that its fields may be in
    (re.compile(shape + _CLOCK, re.IGNORECASE), orders)
    for shape, orders in (
        (r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?", ("ymd",)),
        (r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", ("dmy", "mdy")),
        (r"(\d\d?)[-/.](\d\d?)[-/.](\d\d)", ("dmy", "mdy", "ymd")),
        (r"(\d\d?)[-/ ]?([a-z]{3,9})\.?[-/ ]?(\d{4}|\d\d)", ("dmy",)),
        (r"([a-z]{3,9})\.? (\d\d?),? (\d{4})", ("mdy",)),
        (r"(\d{4})-(0[1-9]|1[0-2])()", ("ymd",)),
    )
]
_ORDERS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
_CENTURY_TURN = 69  # POSIX: 68 is 2068, and 69 is 1969


class _Written(NamedTuple):
    fields: tuple[str, ...]
    orders: tuple[str, ...]
    clock: str | None
    zone: str | None


def is_date(cell: str) -> bool:
    """Tell whether the cell has the shape of a date, be it a valid one or not."""
    return _split(cell) is not None


def parse_dates(
    cells: Sequence[str], rows: Sequence[int], place: str
) -> tuple[list[datetime], str | None]:
    """Read a column of dates. Also name the order of their fields, if it had to be found."""
    readings: dict[str, list[datetime]] = {order: [] for order in _ORDERS}
    had_choice = False
    for row, cell in zip(rows, cells, strict=True):
        written = _split(cell)
        options = _readings(written) if written else {}
        if not options.keys() & readings.keys():
            fault = "has another order than the dates above" if options else "is not a date"
            raise DataError(f"row {row}, {place}: {quoted(cell)} {fault}; write it as 2024-01-31")
        had_choice |= written is not None and len(written.orders) > 1
        readings = {order: dates for order, dates in readings.items() if order in options}
        for order, dates in readings.items():
            dates.append(options[order])
    _refuse_open_order(readings, cells, rows, place)
    order, dates = next(iter(readings.items()))
    return dates, _ORDERS[order] if had_choice else None


def spell_date(date: datetime) -> str:
    return date.isoformat(" ").removesuffix(" 00:00:00")


def _refuse_open_order(
    readings: dict[str, list[datetime]], cells: Sequence[str], rows: Sequence[int], place: str
) -> None:
    for row, cell, *dates in zip(rows, cells, *readings.values(), strict=True):
        if len(set(dates)) > 1:
            either = " or ".join(dict.fromkeys(str(date.date()) for date in dates))
            raise DataError(
                f"row {row}, {place}: {quoted(cell)} may be {either}, and no date in the column "
                "shows which; write the dates as year-month-day, or save the sheet as xlsx"
            )


def _split(cell: str) -> _Written | None:
    text = clean(cell)
    for shape, orders in _SHAPES:
        if found := shape.fullmatch(text):
            fields = tuple(_MONTHS.get(field.lower(), field or "1") for field in found.groups()[:3])
            if all(map(str.isdecimal, fields)):
                return _Written(fields, orders, found["clock"], found["zone"])
    return None


def _readings(written: _Written) -> dict[str, datetime]:
    """Return the date under each order that a column with this cell can have."""
    dates = {order: date for order in written.orders if (date := _in_order(written, order))}
    if dates and len(written.orders) == 1:  # plain by itself, so it fits any column
        return dict.fromkeys(_ORDERS, dates[written.orders[0]])
    return dates


def _in_order(written: _Written, order: str) -> datetime | None:
    year, month, day = (int(written.fields[order.index(letter)]) for letter in "ymd")
    if len(written.fields[order.index("y")]) == 1:
        return None
    if year < 100:
        year += 2000 if year < _CENTURY_TURN else 1900
    time = parse_time(written.clock or "0:00")
    if time is None or time.length > DAY:
        return None
    try:
        midnight = datetime(year, month, day, tzinfo=_zone(written.zone))
        return midnight + timedelta(microseconds=time.length)
    except (ValueError, OverflowError):
        return None


def _zone(text: str | None) -> timezone | None:
    if text is None:
        return None
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return timezone(-offset if text.startswith("-") else offset)
