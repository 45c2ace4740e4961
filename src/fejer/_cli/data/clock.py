"""One cell to a time: ``9:05``, ``1:02:03.5``, ``9:05 PM`` or ``2 days 03:00:00``."""

import re
from typing import NamedTuple

from fejer._cli.data.numbers import clean

# Times are whole microseconds, so that their differences are exact.
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_TIME = re.compile(
    r"(?P<sign>[-+])?(?:(?P<days>\d{1,5})(?: days?,? \+?|\.(?=\d\d:\d\d:)))?"
    r"(?P<first>\d{1,6})(?::(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?(?:[.,](?P<part>\d+))?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?",
    re.IGNORECASE | re.ASCII,
)


class Time(NamedTuple):
    """A time from 0:00, and what its spelling shows."""

    length: int
    is_of_day: bool  # it has AM or PM
    is_elapsed: bool  # it has a sign or days, or is longer than a day
    is_short: bool  # it has two fields, which may be hours:minutes or minutes:seconds


def parse_time(cell: str, minutes_first: bool = False) -> Time | None:
    """Read a time, or return None. `minutes_first` makes ``12:30`` minutes and seconds."""
    found = _TIME.fullmatch(clean(cell))
    if not found or not (found["second"] or found["half"]):
        return None
    is_short = not (found["third"] or found["half"] or found["days"])
    fields = [int(found[name] or 0) for name in ("first", "second", "third")]
    if not found["third"] and (found["part"] or (is_short and minutes_first)):
        fields = [0, *fields[:2]]
    hours, minutes, seconds = fields
    if found["half"]:
        if hours > 12 or found["sign"] or found["days"]:
            return None
        hours = hours % 12 + 12 * (found["half"] in "pP")
    length = hours * HOUR + minutes * MINUTE + seconds * SECOND
    length += round(float(f"0.{found['part'] or 0}") * SECOND)
    length = int(found["days"] or 0) * DAY + length
    if found["sign"] == "-":  # in "-1 day, 23:00:00" the sign belongs to the days alone
        length = length - 2 * int(found["days"]) * DAY if "day" in found[0] else -length
    is_elapsed = bool(found["sign"] or found["days"]) or length > DAY
    return Time(length, bool(found["half"]), is_elapsed, is_short)


def spell_time(length: int) -> str:
    """Write ``9:05:00``, with a fraction of a second if there is one."""
    seconds, part = divmod(abs(length), SECOND)
    text = f"{'-' * (length < 0)}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text + f".{part:06}".rstrip("0") if part else text
