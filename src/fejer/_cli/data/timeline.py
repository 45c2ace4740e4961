"""Columns of times and dates to numbers, with a note of the unit and the origin.

Durations count from 0:00:00, and times of day and dates from the earliest one that is fitted.
Columns of one kind share their origin, so that ``end - start`` is a duration.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from fejer._cli.data.clock import DAY, HOUR, MINUTE, SECOND, Time, parse_time, spell_time
from fejer._cli.data.dates import spell_date
from fejer._cli.data.headers import units_of
from fejer._cli.data.midnight import Times, days_passed
from fejer._cli.data.rows import DataError, Temporal, quoted
from fejer._problem.types import Array

_UNITS = {"seconds": SECOND, "minutes": MINUTE, "hours": HOUR, "days": DAY}
_SPELLINGS = {
    "seconds": r"s|secs?|seconds?",
    "minutes": r"mins?|minutes?",
    "hours": r"h|hrs?|hours?",
    "days": r"d|days?",
}
_MINUTES_FIRST = re.compile(r"(?<![:\w])(?:mm?|min):(?:ss?|sec)\b", re.IGNORECASE)
_SHORT_WITH_FRACTION = re.compile(r"[^:]+:\d\d[.,]\d+\s*")
_ELAPSED = re.compile(r"elapsed|duration", re.IGNORECASE)
DAWN = 5 * HOUR  # a stopwatch's first reading comes before it, and a working day's after


@dataclass(frozen=True)
class Column:
    """The cells of a column in the rows that are fitted."""

    header: str
    place: str
    cells: list[str]
    rows: list[int]


@dataclass
class _Clock:
    """A column of times from 0:00 of its first day, and remarks on how they were read."""

    times: Times
    is_of_day: bool
    is_elapsed: bool
    remarks: list[str] = field(default_factory=list)


def count_dates(
    columns: dict[str, Column], dates: dict[str, list[datetime]], notes: list[str]
) -> dict[str, Array]:
    """Count from the earliest date: in days, or in seconds if all lie within one day."""
    _refuse_mixed_zones(columns, dates)
    origin, last = min(map(min, dates.values())), max(map(max, dates.values()))
    usual = "seconds" if timedelta(0) < last - origin < timedelta(days=1) else "days"
    values = {}
    for name, column in columns.items():
        unit = _named_unit(column.header) or usual
        step = timedelta(microseconds=_UNITS[unit])
        values[name] = np.array([(date - origin) / step for date in dates[name]])
        notes.append(_account(column, f"{unit} since {spell_date(origin)}", values[name]))
    return values


def count_times(
    columns: dict[str, Column], observed: Collection[str], notes: list[str]
) -> dict[str, Array]:
    """Count in seconds. An observed time keeps 0:00 as its origin, since its size matters."""
    clocks = {name: _read_clock(column, name in observed) for name, column in columns.items()}
    origin = min(int(clock.times.min()) for clock in clocks.values())
    is_of_day = origin >= DAWN or any(clock.is_of_day for clock in clocks.values())
    if not is_of_day or any(clock.is_elapsed for clock in clocks.values()):
        origin = 0
    values = {}
    for name, column in columns.items():
        unit = _named_unit(column.header) or "seconds"
        values[name] = (clocks[name].times - origin) / _UNITS[unit]
        scale = f"{unit} since {spell_time(origin).zfill(8)}" if origin else unit
        notes.append(" ".join([_account(column, scale, values[name]), *clocks[name].remarks]))
    return values


def _read_clock(column: Column, is_observed: bool) -> _Clock:
    minutes_first = _has_minutes_first(column)
    parsed = [_parse(column, at, minutes_first) for at in range(len(column.cells))]
    is_elapsed = (
        is_observed
        or bool(_ELAPSED.search(column.header))
        or any(time.is_elapsed for time in parsed)
        or any(isinstance(cell, Temporal) and cell.is_elapsed for cell in column.cells)
    )
    times = np.array([time.length for time in parsed], dtype=np.int64)
    clock = _Clock(times, any(time.is_of_day for time in parsed), is_elapsed)
    if any(time.is_short for time in parsed):
        other = "hours:minutes, unless the header has (mm:ss)"
        clock.remarks.append(f"Two fields are {'minutes:seconds' if minutes_first else other}.")
    if not is_elapsed:
        _pass_midnight(clock, column.rows)
    return clock


def _has_minutes_first(column: Column) -> bool:
    """Tell whether the header, or a cell such as ``1:02.5``, makes two fields minutes:seconds."""
    return (
        _MINUTES_FIRST.search(column.header) is not None
        or _named_unit(column.header) in ("minutes", "seconds")
        or any(map(_SHORT_WITH_FRACTION.fullmatch, column.cells))
    )


def _parse(column: Column, at: int, minutes_first: bool) -> Time:
    cell = column.cells[at]
    time = parse_time("0:00:00" if cell.strip() == "0" else cell, minutes_first)
    if time is None:
        raise DataError(
            f"row {column.rows[at]}, {column.place}: {quoted(cell)} is not a time such as "
            "1:05:00; correct it, or empty the cell to leave the row out"
        )
    return time


def _pass_midnight(clock: _Clock, rows: Sequence[int]) -> None:
    days, steps = days_passed(clock.times), np.diff(clock.times)
    if days.any():
        clock.times = clock.times + days * DAY
        row = rows[np.flatnonzero(np.diff(days))[0] + 1]
        clock.remarks.append(f"The times pass midnight at row {row}.")
    elif (steps < 0).any() and (steps > 0).any():
        row = rows[int(np.argmax(steps < 0)) + 1]
        clock.remarks.append(f"The time goes back at row {row}, and is taken as the same day.")


def _named_unit(header: str) -> str | None:
    """Find the unit in ``Time (min)``, ``time_h`` or ``Hours``."""
    word = (units_of(header) or re.split(r"[\s_/]", header)[-1]).lower()
    if word == header.lower() and len(word) == 1:  # a column h or d is only a symbol
        return None
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, word)), None)


def _refuse_mixed_zones(columns: dict[str, Column], dates: dict[str, list[datetime]]) -> None:
    if all(date.tzinfo is None for column in dates.values() for date in column):
        return
    for name, column in columns.items():
        for row, cell, date in zip(column.rows, column.cells, dates[name], strict=True):
            if date.tzinfo is None:
                raise DataError(
                    f"row {row}, {column.place}: {quoted(cell)} has no time zone, and other "
                    "dates have one; give all of them a zone, or none"
                )


def _account(column: Column, scale: str, values: Array) -> str:
    at = int(np.argmax(values != 0))  # a zero would not show the unit
    example = f"{quoted(column.cells[at])} is {values[at]:.10g}"
    return f"{column.place[0].upper()}{column.place[1:]} is read as {scale}: {example}."
