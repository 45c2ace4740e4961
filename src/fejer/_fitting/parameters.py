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

    The model takes the last ``keywords`` of the ``names`` by keyword. Those that were fixed at
    ``integers`` reach it as such, for use as a count or an index.
    """

    names: tuple[str, ...]
    keywords: int
    values: Array
    lower: Array
    upper: Array
    is_fixed: NDArray[np.bool_]
    integers: dict[str, int]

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
        if not (self.keywords or self.integers):
            return function
        first = len(self.names) - self.keywords
        integers = [(self.names.index(name), value) for name, value in self.integers.items()]
        later = self.names[first:]

        def call(x: Any, *given: Any) -> Any:
            values = list(given)
            for place, integer in integers:
                values[place] = integer if values[place] == integer else values[place]
            return function(x, *values[:first], **dict(zip(later, values[first:], strict=True)))

        return call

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
    integers = {name: value for name, value in held.items() if type(value) is int}
    return Parameters(names, keywords, values, lower, upper, is_fixed, integers)


def _read_signature(model: Function, start: Any) -> tuple[tuple[str, ...], int, dict[str, Any]]:
    """The names, how many go by keyword, and the defaults, which are starts.

    An argument whose default is no number, or which ``functools.partial`` binds, is a setting.
    """
    declared, bound = list(signature(model).values()), getattr(model, "keywords", ())
    by_place: list[str] = []
    by_name: list[str] = []
    defaults, is_in_place = {}, True
    for each in declared[1:]:
        is_number = isinstance(each.default, numbers.Real) and not isinstance(each.default, bool)
        is_named = each.kind not in (_Kind.VAR_POSITIONAL, _Kind.VAR_KEYWORD)
        is_fitted = (
            is_named and each.name not in bound and (is_number or each.default is each.empty)
        )
        is_in_place &= is_fitted and each.kind is not _Kind.KEYWORD_ONLY
        if is_fitted:
            (by_place if is_in_place else by_name).append(each.name)
        if is_fitted and is_number:
            defaults[each.name] = each.default
    kinds = {each.kind for each in declared}
    if not declared or _Kind.VAR_POSITIONAL in kinds:
        by_place += _further_names(start, by_place + by_name)
    elif _Kind.VAR_KEYWORD in kinds and not by_place + by_name:
        by_name += _further_names(start, [])
    if not by_place + by_name:
        raise ValueError("model must take parameters after x, as in model(x, a, b)")
    return (*by_place, *by_name), len(by_name), defaults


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
