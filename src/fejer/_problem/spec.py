"""The base of method, step, set and penalty objects, and the checks of their parameters."""

import dataclasses
import difflib
import math
import numbers
import sys
import warnings
from collections.abc import Iterable
from typing import Any, TypeVar, dataclass_transform

import numpy as np

from fejer._problem.wording import say

_LONGEST_WRITTEN = 100  # a longer array prints as its shape

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def spec(cls: type[T]) -> type[T]:
    """Make a subclass of `Spec` a frozen dataclass that keeps the base's printing and equality."""
    return dataclasses.dataclass(frozen=True, repr=False, eq=False)(cls)


class Spec:
    """An immutable description that prints, compares and pickles as the call that built it."""

    def _fields(self) -> list[dataclasses.Field[Any]] | None:
        """The parameters, or None for a user's subclass that keeps attributes in its own way."""
        if "__dataclass_fields__" not in vars(type(self)):
            return None
        return [field for field in dataclasses.fields(self) if field.init]  # type: ignore[arg-type]

    def _settle(self, **values: object) -> None:
        """Store checked or derived values while the object is being built."""
        vars(self).update(values)

    def __repr__(self) -> str:
        fields = self._fields()
        if fields is None:
            own = (item for item in vars(self).items() if not item[0].startswith("_"))
            parts = [f"{name}={_written(value)}" for name, value in own]
        else:
            parts = [
                f"{field.name}={_written(getattr(self, field.name))}"
                for field in fields
                if not _same(getattr(self, field.name), field.default)
            ]
        return f"{type(self).__name__}({', '.join(parts)})"

    def __eq__(self, other: object) -> bool:
        fields = self._fields()
        if fields is None or type(other) is not type(self):
            return self is other
        return all(_same(getattr(self, f.name), getattr(other, f.name)) for f in fields)

    def __hash__(self) -> int:
        return hash(type(self))

    def __reduce_ex__(self, protocol: Any) -> Any:
        # Only the parameters are stored, so a pickle outlives changes to what is derived from them.
        fields = self._fields()
        if fields is None:
            return super().__reduce_ex__(protocol)
        return _rebuild, (type(self), {field.name: getattr(self, field.name) for field in fields})


def _rebuild(cls: type[T], parameters: dict[str, Any]) -> T:
    """Stored pickles name this function: it must keep its name and its module."""
    return cls(**parameters)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return bool(np.array_equal(a, b))
    return bool(a == b)


def _written(value: object) -> str:
    if isinstance(value, np.ndarray):
        short = value.size <= _LONGEST_WRITTEN
        return repr(value.tolist()) if short else f"<array of shape {value.shape}>"
    return repr(value)


def real(name: str, value: object) -> float:
    """``value`` as a float that is not NaN."""
    if type(value) is float and value == value:  # the abstract classes below are slow to test
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Real)):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if math.isnan(value):
        raise ValueError(f"{name} must be a number, not NaN")
    return float(value)


def between(name: str, value: object, low: float, high: float) -> float:
    """``value`` as a float strictly between ``low`` and ``high``."""
    number = real(name, value)
    if not low < number < high:
        raise ValueError(f"{name} must lie in ({low:g}, {high:g}), not {number:g}")
    return number


def positive(name: str, value: object) -> float:
    """``value`` as a positive, finite float."""
    number = real(name, value)
    if not 0 < number < math.inf:
        raise ValueError(f"{name} must be positive and finite, in (0, inf), not {number:g}")
    return number


def whole(name: str, value: object, least: int) -> int:
    """``value`` as an integer of at least ``least``; ``1e4`` counts as one."""
    number = real(name, value)
    if not number.is_integer() or number < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {number:g}")
    return int(number)


def flag(name: str, value: object) -> bool:
    """``value`` as a bool; a string such as "False" is refused, since it would count as true."""
    if not isinstance(value, (int, np.bool_, numbers.Integral)):
        raise TypeError(
            say("{name} must be $true or $false, not {got}", name=name, got=repr(value))
        )
    return bool(value)


def unknown(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a name that is not among ``known``, with the nearest that is."""
    names = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.0)
    return ValueError(
        f"unknown {kind} {name!r}; the nearest known one is {names[nearest[0]]!r}. "
        f"Known: {', '.join(sorted(names.values(), key=str.lower))}"
    )


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's own line, however deep in this package the cause was found."""
    level, frame = 2, sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("fejer."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
