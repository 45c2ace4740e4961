"""Text files to rows: find the delimiter, and split the lines."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from fejer._cli.data import limits
from fejer._cli.data.decoding import decode
from fejer._cli.data.guard import has_guards, unguarded
from fejer._cli.data.notations import is_value
from fejer._cli.data.numbers import is_number
from fejer._cli.data.rows import SAMPLE_ROWS, SPACES, DataError, Row, Source, trimmed

_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)  # Excel's convention
_QUOTED_AMONG_COMMAS = re.compile(r'(?<![^,])"(?:[^"]|"")*"(?=,|$)')
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')


def read_text(raw: bytes, encoding: str | None, delimiter: str | None, formula: str) -> Source:
    text, notes = decode(raw, encoding, formula)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = text.count("\n") + (not text.endswith("\n"))
    limits.refuse_beyond(limits.TEXT_ROWS, lines, "the file", "rows")
    if declared := _SEPARATOR_LINE.match(text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = _NAMED.get(delimiter, delimiter) if delimiter else _find_delimiter(text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise DataError(f"the delimiter must be one character, tab or space, not {delimiter!r}")
    if len(text) > limits.TEXT_CELLS:
        cells = _count_words(text) if delimiter == SPACES else lines + text.count(delimiter)
        limits.refuse_beyond(limits.TEXT_CELLS, cells, "the file", "cells")
    rows = _unguarded_rows if has_guards(text) else _rows
    return Source(partial(rows, text, delimiter), delimiter, notes, text)


def _count_words(text: str) -> int:
    return sum(len(line.split()) for line in io.StringIO(text))


def _unguarded_rows(text: str, delimiter: str) -> Iterator[Row]:
    return ((number, list(map(unguarded, cells))) for number, cells in _rows(text, delimiter))


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    if delimiter == SPACES:
        yield from enumerate(map(_words, lines), 1)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise DataError(f"row {number}: a quote is not closed, or a cell is too long") from None


def _words(line: str) -> list[str]:
    if line.isascii() and '"' not in line:
        return line.split()
    # A no-break space groups digits; it does not end a cell.
    return [inside or bare for inside, bare in _WORD.findall(line.strip())]


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Tell a stray quote from a remark of several lines."""
    lines = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
    return any(len(parts) > 1 and any(map(is_number, parts)) for parts in lines)


def _find_delimiter(text: str) -> str:
    lines = list(islice(filter(str.strip, io.StringIO(text)), SAMPLE_ROWS))
    lines = [_QUOTED_AMONG_COMMAS.sub(_without_rare_delimiters, line) for line in lines]
    splits = {
        each: [_split(line, each) for line in lines] for each in ("\t", ";", "|", ",", SPACES)
    }
    counts = {each: sum(map(_has_value, rows)) for each, rows in splits.items()}
    # These are rare within cells, whereas commas and spaces occur in numbers and in text.
    for delimiter in "\t;|":
        if counts[delimiter] > max(counts.values()) / 2:
            return SPACES if delimiter == "\t" and _tabs_align(splits) else delimiter
    if _is_one_column(lines):
        return ";"
    # Plain numbers come first, since a space also cuts a date and its time into two values.
    for test in (is_number, is_value):
        commas, spaces = (sum(_share(test, row) for row in splits[each]) for each in (",", SPACES))
        if commas or spaces:
            break
    return "," if commas >= spaces else SPACES


def _without_rare_delimiters(cell: re.Match[str]) -> str:
    return re.sub("[;|]", "_", cell[0])


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(_rows(line, delimiter))[1]
    except DataError:
        return []


def _has_value(cells: list[str]) -> bool:
    return len(cells) > 1 and any(map(is_value, cells))


def _share(test: Callable[[str], bool], cells: list[str]) -> float:
    return sum(map(test, cells)) / len(cells) if len(cells) > 1 else 0


def _tabs_align(splits: dict[str, list[list[str]]]) -> bool:
    """Tell whether runs of tabs only line the columns up, and mark no empty cells."""
    tabs, spaces = (
        {len(trimmed(cells)) for cells in splits[each] if _has_value(cells)}
        for each in ("\t", SPACES)
    )
    return len(tabs) > 1 and len(spaces) == 1


def _is_one_column(lines: list[str]) -> bool:
    """Tell ``1,5`` under one name from two columns."""
    names = [line for line in lines if not is_number(line)]
    if len(names) > len(lines) / 2 or any("," in line for line in names):
        return False
    return bool(names) or not any("," in line or " " in line.strip() for line in lines)
