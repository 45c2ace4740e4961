"""A model's parameters by name: their start, their bounds, and which are fixed."""

import inspect
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fejer._api.arguments import read_limits, read_sides
from fejer._kernels.box import Box
from fejer._problem.constants import INF, NAN
from fejer._problem.spec import real, unknown
from fejer._problem.types import Array, Function
from fejer._problem.watchers import parameters as signature

_Kind = inspect.Parameter


@dataclass(frozen=True, eq=False)
class Parameters:
    """``values`` holds NaN where a start is still to be found.

    The model takes the last ``keywords`` of the ``names`` by keyword.
    """

    names: tuple[str, ...]
    keywords: int
    values: Array
    lower: Array
    upper: Array
    is_fixed: NDArray[np.bool_]

    @cached_property
    def free(self) -> NDArray[np.intp]:
        return np.flatnonzero(~self.is_fixed)

    def box(self) -> Box | None:
        """Of the free ones."""
        lower, upper = self.lower[self.free], self.upper[self.free]
        is_open = max(lower) == -INF and min(upper) == INF
        return None if is_open else read_sides(lower, upper, len(lower))

    def at(self, free_values: Array) -> "Parameters":
        values = self.values.copy()
        values[self.free] = free_values
        return replace(self, values=values)

    def holding(self, place: int, value: float) -> "Parameters":
        values, is_fixed = self.values.copy(), self.is_fixed.copy()
        values[place], is_fixed[place] = value, True
        return replace(self, values=values, is_fixed=is_fixed)

    def named(self, values: Iterable[Any]) -> dict[str, Any]:
        return dict(zip(self.names, values, strict=True))

    def positional(self, function: Function) -> Function:
        """The model, or its derivative, as ``function(x, *values)``."""
        if not self.keywords:
            return function
        first, later = len(self.names) - self.keywords, self.names[-self.keywords :]
        return lambda x, *p: function(x, *p[:first], **dict(zip(later, p[first:], strict=True)))

    def listed(self, places: Iterable[int]) -> str:
        return ", ".join(self.names[place] for place in places)


def read_parameters(model: Function, start: Any, bounds: Any, fixed: Any) -> Parameters:
    start = getattr(start, "parameters", start)  # an earlier fit
    names, keywords, defaults = _read_signature(model, start)
    if isinstance(fixed, str):
        fixed = [fixed]
    if fixed is not None and not (hasattr(fixed, "keys") or isinstance(fixed, list | tuple | set)):
        raise TypeError(f"fixed must be a dict such as {{{names[0]!r}: 1.0}}, not {fixed!r}")
    held = dict(fixed) if hasattr(fixed, "keys") else dict.fromkeys(fixed or ())
    _check_names("fixed", held, names)
    given = defaults | _read_start(start, names, held)
    values = np.array([_finite("start", name, given.get(name)) for name in names])
    lower, upper = _read_bounds(bounds, names)
    for name, value in held.items():
        place = names.index(name)
        values[place] = values[place] if value is None else _finite("fixed", name, value)
        if np.isnan(values[place]):
            raise ValueError(f"fixed: {name} has no value; write fixed={{{name!r}: ...}}")
        if not lower[place] <= values[place] <= upper[place]:
            raise ValueError(f"fixed: {name} = {values[place]:g} lies outside its bounds")
    is_fixed = np.array([name in held for name in names]) | (lower == upper)
    values = np.where(lower == upper, lower, np.minimum(np.maximum(values, lower), upper))
    if is_fixed.all():
        raise ValueError(
            f"every parameter is fixed, so there is nothing to fit: {', '.join(names)}"
        )
    return Parameters(names, keywords, values, lower, upper, is_fixed)


def _read_signature(model: Function, start: Any) -> tuple[tuple[str, ...], int, dict[str, Any]]:
    """A default that is a number is a start. Any other, or a keyword's, marks a setting."""
    declared = list(signature(model).values())
    is_open = not declared or any(each.kind is _Kind.VAR_POSITIONAL for each in declared)
    names: list[str] = []
    defaults: dict[str, Any] = {}
    for each in declared[1:]:
        is_number = isinstance(each.default, numbers.Real) and not isinstance(each.default, bool)
        if each.kind > _Kind.POSITIONAL_OR_KEYWORD or not (is_number or each.default is each.empty):
            break
        names.append(each.name)
        defaults |= {each.name: each.default} if is_number else {}
    later = [e.name for e in declared if e.kind is _Kind.KEYWORD_ONLY and e.default is e.empty]
    if is_open:
        names += _further_names(start, names + later)
    if not names + later:
        raise ValueError("model must take parameters after x, as in model(x, a, b)")
    return (*names, *later), len(later), defaults


def _further_names(start: Any, known: list[str]) -> list[str]:
    if start is None:
        raise ValueError(
            "the signature of model does not name its parameters; give start, as a list or as a "
            "dict in their order, with None for those to be found"
        )
    if hasattr(start, "keys"):
        return [name for name in dict(start) if name not in known]
    return [f"p{place}" for place in range(np.size(start) - len(known))]


def _read_start(start: Any, names: tuple[str, ...], held: Mapping[str, Any]) -> dict[str, Any]:
    if start is None:
        return {}
    if hasattr(start, "keys"):
        _check_names("start", dict(start), names)
        return dict(start)
    values = list(start) if np.iterable(start) and not isinstance(start, str) else [start]
    for wanted in (names, [name for name in names if name not in held]):
        if len(values) == len(wanted):
            return dict(zip(wanted, values, strict=True))
    raise ValueError(
        f"start has {len(values)} values, but the model has {len(names)} parameters: "
        f"{', '.join(names)}. A dict may give some of them"
    )


def _check_names(argument: str, given: Iterable[Any], names: tuple[str, ...]) -> None:
    for name in given:
        if name not in names:
            raise ValueError(f"{argument}: {unknown('parameter', name, names)}")


def _finite(argument: str, name: str, value: Any) -> float:
    if value is None:
        return NAN
    number = real(f"{argument} of {name}", value)
    if abs(number) == INF:
        raise ValueError(f"{argument} of {name} must be finite, not {number}")
    return number


def _read_bounds(bounds: Any, names: tuple[str, ...]) -> tuple[Array, Array]:
    lower, upper = np.full(len(names), -INF), np.full(len(names), INF)
    if not isinstance(bounds, Mapping):
        box = read_limits(bounds, len(names))
        return (lower, upper) if box is None else (box.lower.array, box.upper.array)
    _check_names("bounds", bounds, names)
    for name, pair in bounds.items():
        sides = list(pair) if np.iterable(pair) and not isinstance(pair, str) else []
        if len(sides) != 2:
            raise ValueError(f"bounds of {name} must be a pair (low, high), not {pair!r}")
        low = -INF if sides[0] is None else real(f"the lower bound of {name}", sides[0])
        high = INF if sides[1] is None else real(f"the upper bound of {name}", sides[1])
        if low > high or low == INF or high == -INF:
            raise ValueError(f"bounds of {name} are crossed: no number lies in ({low:g}, {high:g})")
        lower[names.index(name)], upper[names.index(name)] = low, high
    return lower, upper
