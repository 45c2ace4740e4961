"""A workbook's number to a cell: by its format it is a number, a percentage, a time or a date."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from fejer._cli.data.clock import DAY, HOUR, spell_time
from fejer._cli.data.dates import spell_date
from fejer._cli.data.rows import Stored, StoredPercent, Temporal

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_LONGEST_DURATION = 10_000  # days; a larger number shown as a time is a date with its time


def number_reader(code: str, epoch: datetime) -> Callable[[str], str]:
    """Return what makes a cell of a number with the format `code`."""
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format

    symbols = _LITERALS.sub("", code).lower()
    if not is_date_format(code):
        return partial(_number, StoredPercent if "%" in symbols else Stored)
    is_elapsed = is_timedelta_format(code)
    if is_elapsed or (re.search("[hs]", symbols) and not re.search("[dy]", symbols)):
        return partial(_time, code, epoch, is_elapsed)
    return partial(_date, code, epoch)


def _number(kind: type[Stored], text: str) -> str:
    return kind(text if text.lstrip("-").isdigit() else repr(float(text)))


def _time(code: str, epoch: datetime, is_elapsed: bool, text: str) -> str:
    if abs(float(text)) > _LONGEST_DURATION:
        return _date(code, epoch, text)
    length = round(float(text) * DAY)
    shown = spell_time(length)
    if "am/pm" in code.lower() and 0 <= length < DAY:
        on_dial = (length - HOUR) % (12 * HOUR) + HOUR
        shown = f"{spell_time(on_dial)} {'AM' if length < 12 * HOUR else 'PM'}"
    return Temporal(shown, timedelta(microseconds=length), code, is_elapsed)


def _date(code: str, epoch: datetime, text: str) -> str:
    from openpyxl.utils.datetime import from_excel

    try:
        date = from_excel(float(text), epoch)
    except (OverflowError, ValueError):
        return "#VALUE!"
    if not isinstance(date, datetime):  # less than one day
        return _time(code, epoch, False, text)
    return Temporal(spell_date(date), date, code)
