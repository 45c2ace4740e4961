"""Find the table among a file's first rows: where the data begin, and which row names them.

The data are the rows of the commonest numeric shape. The header is the text just above
them, and whatever comes before it is a preamble.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from fejer._cli.data.notations import is_notation, notation_columns
from fejer._cli.data.numbers import clean, evident_mark, is_missing, is_number
from fejer._cli.data.percentages import without_sign
from fejer._cli.data.rows import SAMPLE_ROWS, SPACES, DataError, Row, Source, is_comment, trimmed

_RULE = re.compile(r"[-=_+:|*~ ]{3,}|```\w*")
_UNIT = re.compile(
    r"[(\[].*[)\]]|units?|[-%1]?|°.?|deg ?[CF]?|min|sec|h|hr|days?|years?|bar|atm|psi|ppm|rad|rpm"
    r"|(?:hh?:)?mm:ss|hh?:mm"
    r"|[kMGcmµμun]?(?:m|s|g|l|L|A|V|W|J|N|K|Pa|Hz|mol|M|eV|Ω)(?:\^?[23²³])?(?:/\S+)?"
)


@dataclass(frozen=True)
class Layout:
    header: list[str]  # a cell for each column, empty where it has no name
    header_row: int | None
    first_row: int
    decimal: str | None  # the mark that the first rows show, if any
    notations: frozenset[int]  # the columns of percentages, times or dates


def find_layout(source: Source, header_row: int | None) -> Layout:
    """Lay the table out. A `header_row` of 0 says that there is no header."""
    filled = ((number, trimmed(cells)) for number, cells in source.rows())
    wanted = (row for row in filled if row[1] and row[0] >= (header_row or 0))
    rows = list(islice(wanted, SAMPLE_ROWS))
    if header_row and (not rows or rows[0][0] != header_row):
        raise DataError(f"row {header_row} is empty, so it cannot be the header")
    if not rows:
        raise DataError("the file is empty")
    rows = [row for row in rows if not is_rule(row[1]) or row[0] == header_row]
    notations = notation_columns(cells for _, cells in rows)
    start, width = _find_data(rows[1:] if header_row else rows, notations)
    if source.delimiter == SPACES:
        above = 1 if header_row else start
        rows[:above] = _split_at_gaps(rows[:above], width, source.text)
    if header_row is None:
        number, header = _find_header(rows[:start], width, source.delimiter)
        first_row = rows[start][0]
    elif header_row:
        number, header = header_row, _names(rows[0][1], width, source.delimiter)
        first_row = rows[start + 1][0]
    else:
        number, header, first_row = None, [], rows[start][0]
    if header and len(header) < width and source.delimiter not in (None, ","):
        _refuse_short_header(source, number, width)
    if source.delimiter != "," or not header:  # among commas, a surplus cell is a fault
        header += [""] * (width - len(header))
    decimal = evident_mark(without_sign(cell) for _, cells in rows[start:] for cell in cells)
    return Layout(header, number, first_row, decimal, notations)


def _refuse_short_header(source: Source, number: int | None, width: int) -> None:
    """R leaves the first column unnamed and other programs the last, so do not guess."""
    cells = next(cells for row, cells in source.rows() if row == number)
    if len(cells) < width:
        raise DataError(
            f"the header in row {number} has {len(cells)} names for {width} columns; "
            "name each column, or set --header-row 0 and write col1, col2, ..."
        )


def is_rule(cells: list[str]) -> bool:
    """Tell a line drawn across the table, or a code fence around it."""
    return all(_RULE.fullmatch(cell.strip()) for cell in cells if cell.strip())


def holds_value(cell: str, at: int, notations: frozenset[int]) -> bool:
    """Tell whether a cell of the column `at` is a number, or a value of that column's kind."""
    return is_number(cell) or (at in notations and is_notation(cell))


def _find_data(rows: list[Row], notations: frozenset[int]) -> tuple[int, int]:
    """Return the index of the first row of data, and the number of columns."""
    numeric = [
        set()
        if is_comment(cells)
        else {at for at, cell in enumerate(cells) if holds_value(cell, at, notations)}
        for _, cells in rows
    ]
    weights: Counter[int] = Counter()
    for (_, cells), columns in zip(rows, numeric, strict=True):
        weights[len(cells)] += 100 * len(columns) ** 2 // len(cells) ** 2 + bool(columns)
    if not weights.total():
        raise DataError("the file has no rows of numbers; if it should, set --delimiter")
    width = weights.most_common(1)[0][0]
    typical = [at for at, row in enumerate(rows) if len(row[1]) == width and numeric[at]]
    votes = Counter(column for at in typical for column in numeric[at])
    columns = {column for column, count in votes.items() if 2 * count > max(votes.values())}
    start = next((at for at in typical if columns <= numeric[at]), typical[0])

    # Rows with gaps or faults may come first. They are data too, and must not vanish.
    top = start
    for at in reversed(range(start)):
        cells = rows[at][1]
        present = [cells[column] for column in columns if column < len(cells)]
        numbers, gaps = len(numeric[at] & columns), sum(map(is_missing, present))
        words = len(present) - numbers - gaps
        if is_comment(cells):
            continue
        if words > numbers or (not numbers and gaps < len(columns)):
            return top, width
        top = at
    # Nothing is above them, so a first row with words is a header such as "x, 2023, 2024".
    cells = rows[top][1][: max(columns) + 1]
    has_words = any(not (at in numeric[top] or is_missing(cell)) for at, cell in enumerate(cells))
    return top + (top < start and has_words), width


def _split_at_gaps(rows: list[Row], width: int, text: str) -> list[Row]:
    """Keep ``flow rate`` as one cell, in the rows where wider gaps give the table's width."""
    lines = text.split("\n", rows[-1][0]) if rows else []
    phrases = [re.split(r"\s{2,}|\t", lines[number - 1].strip()) for number, _ in rows]
    return [
        (number, wide if len(wide) == width else cells)
        for (number, cells), wide in zip(rows, phrases, strict=True)
    ]


def _find_header(
    above: list[Row], width: int, delimiter: str | None
) -> tuple[int | None, list[str]]:
    rows = [(number, _names(cells, width, delimiter), is_comment(cells)) for number, cells in above]
    # A comment may be the header, but only if it fits and no plain row does.
    plain = [(number, names) for number, names, comment in rows if not comment]
    remarks = [(number, names) for number, names, comment in rows if comment]
    if len(plain) > 1 and _is_units(plain[-1][1]) and _count(plain[-2][1]) >= max(width - 1, 2):
        plain.pop()
    if plain and _fits(plain[-1][1], width, exactly=delimiter == SPACES):
        return plain[-1]
    fitting = [row for row in remarks if len(row[1]) == width]
    if len(fitting) > 1 and _is_units(fitting[-1][1]):
        fitting.pop()
    return fitting[-1] if fitting else (None, [])


def _count(names: list[str]) -> int:
    return sum(map(bool, names))


def _fits(names: list[str], width: int, exactly: bool) -> bool:
    return len(names) == width or (len(names) > 1 and not exactly)


def _is_units(names: list[str]) -> bool:
    return (
        sum(_UNIT.fullmatch(clean(name)) is not None for name in names if name) > _count(names) / 2
    )


def _names(cells: list[str], width: int, delimiter: str | None) -> list[str]:
    names = [" ".join(cell.split()) for cell in cells]
    if delimiter and is_comment(names) and (len(names) != width or names[0] not in ("#", "%")):
        names[0] = names[0].lstrip("#%/ ")
    if delimiter == "\t" and len(names) == 1 and len(names[0].split()) == width:
        return names[0].split()
    if delimiter != SPACES or len(names) == width:
        return names
    if not names[0] or names[0].endswith(":"):  # "# x y", or NIST's "Data: y x"
        names = names[1:]
    if len(names) > width:  # "time (s)" is one name
        return re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(names))
    return names
