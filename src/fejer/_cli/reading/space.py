"""The variables of a problem: their names and order, their start, and where they may go."""

import copy
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from fejer._cli.formula import Expression
from fejer._cli.options import Restrictions, Texts, Variables
from fejer._cli.reading.catalog import PENALTIES, SETS
from fejer._cli.reading.constraints import read_constraints
from fejer._cli.reading.lists import (
    about,
    finite_number,
    items,
    name_and_value,
    named_items,
    read_range,
)
from fejer._cli.reading.objects import read_object
from fejer._problem.constants import INF
from fejer._problem.types import Array


class Declared:
    """``--start`` and ``--bounds``, which are read first since their names guide the parser."""

    def __init__(self, variables: Variables, fix: Texts = None) -> None:
        self.start: dict[str, float] = {}
        self.unnamed: list[float] = []
        with about("--start"):
            entries = items(variables.start)
            if any("=" in entry for entry in entries):
                typed = named_items(entries, "x=1")
                self.start = {name: finite_number(text) for name, text in typed.items()}
            else:
                self.unnamed = [finite_number(entry) for entry in entries]
        self.common = (-INF, INF)
        with about("--bounds"):
            entries = items(variables.bounds)
            bare = [each for each in entries if ":" in each and not name_and_value(each)[0]]
            if bare:
                self.common = read_range(bare[0])
                entries.remove(bare[0])
            typed = named_items(entries, "x=0:2")
            self.bounds = {name: read_range(text) for name, text in typed.items()}
        with about("--fix"):
            self.fixed = {n: finite_number(text) for n, text in named_items(fix, "a=5").items()}
            for name, value in self.fixed.items():
                low, high = self.bounds.get(name, (-INF, INF))
                if not low <= value <= high:
                    raise ValueError(f"{name} = {value:g} lies outside its --bounds")
        self.names = list(dict.fromkeys([*self.start, *self.bounds, *self.fixed]))


class Space:
    """The variables of some expressions and of the constraints. The names in `data` are not ones.

    Attributes
    ----------
    names
        Those of ``--start`` in its order, then the others alphabetically.
    given
        The start, with NaN where none was given.
    """

    def __init__(
        self,
        declared: Declared,
        expressions: Sequence[Expression],
        restrictions: Restrictions,
        data: Sequence[str] = (),
    ) -> None:
        used = {name for expression in expressions for name in expression.variables}
        with about("--subject-to"):
            self.constraints = read_constraints(
                restrictions.subject_to or (), [*declared.names, *used]
            )
            for constraint in self.constraints:
                if varying := [name for name in constraint.relation.variables if name in data]:
                    raise ValueError(f"a constraint may hold only unknowns, and not {varying[0]}")
                used.update(constraint.relation.variables)
        unknowns = sorted(used - set(data), key=_alphabetical)
        if not unknowns:
            raise ValueError("the formula has no unknown to solve for")
        for name in declared.names:
            if name not in unknowns:
                option = "--start" if name in declared.start else "--bounds"
                option = "--fix" if name in declared.fixed else option
                raise ValueError(
                    f"{option}: {name} is not among the unknowns: {', '.join(unknowns)}"
                )
        self.names = list(dict.fromkeys([*declared.start, *unknowns]))
        self.given = self._given(declared)
        sides = [declared.bounds.get(name, declared.common) for name in self.names]
        self.lower, self.upper = np.array(sides).T
        self.fixed = list(declared.fixed)
        for name, value in declared.fixed.items():
            place = self.names.index(name)
            self.given[place] = self.lower[place] = self.upper[place] = value
        with about("--set"):
            self.sets = [read_object(SETS, text, self.names) for text in items(restrictions.sets)]

    def _given(self, declared: Declared) -> Array:
        if not declared.unnamed:
            return np.array([declared.start.get(name, np.nan) for name in self.names])
        if len(declared.unnamed) != len(self.names):
            example = ",".join(f"{name}=1.5" for name in self.names)
            raise ValueError(f"--start: expected one value for each unknown, such as {example}")
        return np.array(declared.unnamed)

    def repeated(self, names: list[str], copies: Sequence[Any]) -> "Space":
        """The space of ``names``, among which these variables lie at each of some places."""
        other = copy.copy(self)
        other.names = names
        other.given, other.lower, other.upper = table = np.empty((3, len(names)))
        for places in copies:
            table[:, places] = self.given, self.lower, self.upper
        held = np.isin(self.names, self.fixed)
        other.fixed = [names[place] for places in copies for place in places[held]]
        return other

    @property
    def picked(self) -> list[str]:
        return [name for name, value in zip(self.names, self.given, strict=True) if np.isnan(value)]

    @property
    def bounds(self) -> Bounds | None:
        is_open = np.isinf(self.lower).all() and np.isinf(self.upper).all()
        return None if is_open else Bounds(self.lower, self.upper)

    @property
    def is_box(self) -> bool:
        return not self.constraints and not self.sets

    def restrictions(self) -> dict[str, Any]:
        """The library's ``bounds`` and ``constraints``."""
        constraints = [constraint.for_library(self.names) for constraint in self.constraints]
        return {"bounds": self.bounds, "constraints": (*constraints, *self.sets)}

    def penalty(self, text: str | None) -> Any:
        with about("--penalty"):
            return None if text is None else read_object(PENALTIES, text, self.names)

    def notes(self) -> list[str]:
        outside = np.flatnonzero((self.given < self.lower) | (self.given > self.upper))
        return [f"The start of {self.names[i]} was moved onto its bound." for i in outside]


def _alphabetical(name: str) -> tuple[list[Any], str]:
    """So that x2 comes before x10."""
    parts = re.split(r"([0-9]{1,9})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
