"""Tell the values that are not plain numbers: percentages, times and dates."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Literal

from fejer._cli.data.clock import parse_time
from fejer._cli.data.dates import is_date
from fejer._cli.data.numbers import is_missing, is_number
from fejer._cli.data.percentages import is_percentage

Kind = Literal["number", "time", "date"]

_VOTERS = 25  # cells that decide a column's kind; a few faulty ones are outvoted


def is_notation(cell: str) -> bool:
    return is_percentage(cell) or _kind(cell) != "number"


def is_value(cell: str) -> bool:
    return is_number(cell) or is_notation(cell)


def notation_columns(rows: Iterable[Sequence[str]]) -> frozenset[int]:
    """Find the columns with more such values than numbers.

    Elsewhere a date or a percentage is text: a header such as ``10%``, or a line of a preamble.
    """
    lead: Counter[int] = Counter()
    lone: Counter[int] = Counter()
    for cells in rows:
        votes = {at: -1 if is_number(cell) else is_notation(cell) for at, cell in enumerate(cells)}
        # A line such as "Start, 09:00" counts only where no row has two values.
        (lead if sum(map(bool, votes.values())) > 1 else lone).update(votes)
    return frozenset(at for at, count in (lead or lone).items() if count > 0)


def column_kind(cells: Iterable[str]) -> Kind:
    present = islice((cell for cell in cells if not is_missing(cell)), _VOTERS)
    votes = Counter(map(_kind, present))
    return votes.most_common(1)[0][0] if votes else "number"


def _kind(cell: str) -> Kind:
    if not any(map(str.isdigit, cell)):
        return "number"
    return "time" if parse_time(cell) else "date" if is_date(cell) else "number"
