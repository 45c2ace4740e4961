"""Pick a start for the variables that have none, where the formulas and their slopes are finite."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from time import monotonic

import numpy as np

from fejer._cli.formula import Expression, VectorFunction
from fejer._cli.formula.expression import in_order
from fejer._cli.reading.space import Space
from fejer._problem.types import Array

_PLAIN = (1.0, 0.5, 2.0, -1.0, 0.1, 10.0, -0.5, -2.0, 0.01, 100.0, -10.0, 1e-4, 1e4)
_RESTARTS = 30
_MOST_CONSTANTS = 20
_SECONDS = 5.0  # a formula with no domain is refused after this at the latest


class Domain:
    """Where some expressions and the constraints are defined, at every row of the `data`."""

    def __init__(
        self, space: Space, expressions: Sequence[Expression], data: Mapping[str, Array]
    ) -> None:
        self.space = space
        self.columns = list(data.values())
        self.count = len(expressions)
        roots = [*expressions, *(each.relation.residual for each in space.constraints)]
        self.function = VectorFunction(roots, space.names, list(data))
        self.nodes = in_order(roots)
        self.parts = VectorFunction(self.nodes, space.names, list(data))

    def placed(self, values: Array) -> Array:
        """The given start, completed by `values` brought strictly inside the bounds."""
        lower, upper = self.space.lower, self.space.upper
        size = np.abs(values)
        with np.errstate(all="ignore"):
            share = size / (1 + size)
            inside = np.where(np.isinf(upper), lower + size, upper - size)
            inside = np.where(
                np.isfinite(lower) & np.isfinite(upper), lower * (1 - share) + upper * share, inside
            )
        x = np.where((lower < values) & (values < upper), values, inside)
        x = np.array([_rounded(*each) for each in zip(x, lower, upper, strict=True)])
        return np.where(np.isnan(self.space.given), x, self.space.given)

    def _feasible(self, x: Array) -> Array:
        """Where the library will begin, near enough."""
        for shape in self.space.sets:
            with suppress(ValueError):  # the library will say what is wrong with the set
                x = shape.project(x)
        return np.clip(x, self.space.lower, self.space.upper)

    def holds(self, x: Array) -> bool:
        x = self._feasible(x)
        return bool(
            np.isfinite(self.function(x, *self.columns)).all()
            and np.isfinite(self.function.jacobian(x, *self.columns)).all()
        )

    def drawbacks(self, x: Array) -> tuple[int, bool]:
        """How many inequalities fail, and whether a method would find no slope to follow."""
        values = self.function(x, *self.columns)[self.count :]
        pairs = zip(self.space.constraints, values, strict=True)
        failing = sum(not each.is_equation and bool(np.any(value < 0)) for each, value in pairs)
        return failing, not self.function.jacobian(x, *self.columns)[: self.count].any()

    def faults(self, x: Array) -> int:
        """How many parts of the formulas are not finite: a measure of the way to the domain."""
        parts = self.parts(self._feasible(x), *self.columns)
        return sum(not np.isfinite(part).all() for part in parts)

    def landmarks(self) -> list[float]:
        """Values beside and between the constants and the data, which is where domains end."""
        marks = [node.value for node in self.nodes if node.value is not None]
        marks = list(dict.fromkeys(marks))[:_MOST_CONSTANTS]
        marks += [float(end(column)) for column in self.columns for end in (np.min, np.max)]
        marks = sorted({sign * mark for mark in marks for sign in (1, -1) if abs(mark) < 1e150})
        between = [(low + high) / 2 for low, high in pairwise(marks)]
        return [*_PLAIN, *between, *(2 * mark for mark in marks), *(0.5 / m for m in marks if m)]


def pick_start(
    space: Space, expressions: Sequence[Expression], data: Mapping[str, Array] | None = None
) -> Array:
    if not space.picked:
        return space.given
    domain = Domain(space, expressions, data or {})
    # Equal values would lie on any line of symmetry, which many methods never leave.
    spread = np.array([1 + 0.1 * (index % 10) for index in range(len(space.names))])
    plain = [x for value in _PLAIN if domain.holds(x := domain.placed(value * spread))]
    if plain:
        return min(plain, key=domain.drawbacks)
    for x in _search(domain, spread):
        if domain.holds(x):
            return x
    everywhere = f" for every {', '.join(data)}" if data else ""
    wanted = ",".join(f"{name}=..." for name in space.picked)
    raise ValueError(
        f"found no start at which the formula is finite{everywhere}; give one with --start {wanted}"
    )


def _search(domain: Domain, values: Array) -> Iterator[Array]:
    """Change one variable at a time, and keep each change that leaves fewer parts undefined."""
    marks, random = domain.landmarks(), np.random.default_rng(0)
    deadline = monotonic() + _SECONDS
    for _ in range(_RESTARTS):
        fewest = domain.faults(domain.placed(values))
        for index in np.flatnonzero(np.isnan(domain.space.given)):
            for mark in marks:
                if monotonic() > deadline:
                    return
                trial = values.copy()
                trial[index] = mark
                if (faults := domain.faults(x := domain.placed(trial))) <= fewest:
                    yield x
                if faults < fewest:
                    values, fewest = trial, faults
        values = random.choice(marks, len(values))


def _rounded(value: float, low: float, high: float) -> float:
    """Few digits, so that the start can be typed again as it is printed."""
    short = float(f"{value:.8g}")
    return short if low < short < high else min(max(value, low), high)
