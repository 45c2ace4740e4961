"""``--where``, ``--sigma`` and ``--by``: which rows count, how much, and in which data set."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fejer._cli.data import Data, Table
from fejer._cli.data.rows import quoted
from fejer._cli.formula import (
    Expression,
    FormulaError,
    Function,
    parse_condition,
    parse_expression,
)
from fejer._cli.reading.lists import about
from fejer._problem.spec import unknown
from fejer._problem.types import Array

Mask = NDArray[np.bool_]

_LABEL_TEST = re.compile(r"""\s*([^=!<>]+?)\s*(==?|!=)\s*("[^"]*"|'[^']*'|[^=!<>]+?)\s*""")
_AND, _OR = (re.compile(rf"\s{word}\s(?![^(]*\))(?=.*[=<>])") for word in ("and", "or"))
_MOMENT = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d+:\d\d(?::\d\d)?")
_QUOTES = "\"'`"
_LISTED = 20  # labels in an error


class Selection:
    """``names`` are the columns of numbers that the conditions and the error bars need."""

    def __init__(self, table: Table, where: Iterable[str], sigma: str | None) -> None:
        self.table = table
        self.conditions: list[Expression] = []
        self.label_tests: list[tuple[str, bool, str]] = []
        with about("--where"):
            for text in where:
                for part in [text] if _OR.search(text) else _AND.split(text):
                    self._add(part)
            self._check(self.conditions)
        with about("--sigma"):
            self.sigma = None if sigma is None else parse_expression(sigma, table.names)
            self._check([] if self.sigma is None else [self.sigma])
        expressions = [*self.conditions, *filter(None, [self.sigma])]
        self.names = list(dict.fromkeys(name for each in expressions for name in each.variables))

    def _label_test(self, text: str) -> tuple[str, bool, str] | None:
        """``sample = A`` compares text, since its right side is neither a number nor a column."""
        if found := _LABEL_TEST.fullmatch(text):
            name, value = found[1].strip(_QUOTES), found[3]
            if self.table.match([name]) and not self._is_numeric(value):
                return name, found[2] != "!=", value.strip(_QUOTES)
        return None

    def _add(self, text: str) -> None:
        if test := self._label_test(text):
            self.label_tests.append(test)
            return
        if moment := _MOMENT.search(text):  # which would pass for a difference or a quotient
            raise ValueError(
                f"write {moment[0]} as a number in the column's unit, which a fit without --where "
                "states in its notes; or in quotes, to compare the text of a cell"
            )
        if _OR.search(text) and any(self._label_test(part) for part in _OR.split(text)):
            raise ValueError("a test of text cannot be joined by 'or'; exclude the others with !=")
        self.conditions.append(parse_condition(text, self.table.names))

    def _is_numeric(self, text: str) -> bool:
        try:
            names = parse_expression(text, self.table.names).variables
        except FormulaError:
            return False
        return text[0] not in _QUOTES and all(name in self.table.names for name in names)

    def _check(self, expressions: list[Expression]) -> None:
        names = [name for each in expressions for name in each.variables]
        if strays := [name for name in names if name not in self.table.match(names)]:
            self.table.read(strays)  # raises, with what the reader knows of the header

    def chosen(self, data: Data) -> Mask:
        is_chosen = np.ones(len(data.rows), bool)
        for condition in self.conditions:
            is_chosen &= _values(condition, data) == 1
        for name, is_wanted, label in self.label_tests:
            labels = self.table.labels(name, data.rows)
            if label not in labels:
                raise ValueError(
                    f"--where: {unknown(name, label, list(dict.fromkeys(labels))[:_LISTED])}"
                )
            is_chosen &= (np.array(labels) == label) == is_wanted
        if not is_chosen.any():
            raise ValueError(f"--where: none of the {len(data.rows)} rows meets the condition")
        return is_chosen

    def error_bars(self, data: Data) -> Array | None:
        if self.sigma is None:
            return None
        sigma = _values(self.sigma, data)
        if not (is_usable := (sigma > 0) & np.isfinite(sigma)).all():
            first = np.argmin(is_usable)
            raise ValueError(
                f"--sigma: an error bar must be positive, but in row {data.rows[first]} it is "
                f"{sigma[first]:g}; --where can leave such rows out"
            )
        return sigma


def _values(expression: Expression, data: Data) -> Array:
    values = Function(expression, [], list(data.columns))([], *data.columns.values())
    return np.asarray(values)


def read_groups(table: Table, by: str, data: Data) -> dict[str, NDArray[np.intp]]:
    """The places of each label's rows, in the order in which the labels first appear."""
    groups: dict[str, list[int]] = {}
    with about("--by"):
        for place, label in enumerate(table.labels(by, data.rows)):
            if not label:
                raise ValueError(f"row {data.rows[place]} has no label in the column {quoted(by)}")
            groups.setdefault(label, []).append(place)
    return {label: np.array(places) for label, places in groups.items()}
