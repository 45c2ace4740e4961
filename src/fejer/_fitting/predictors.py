"""The forms of ``x``: an array, several of them, or a table. The model gets the same form."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fejer._problem.types import Array

Shape = tuple[int, ...]


def as_numbers(values: Any, name: str) -> Any:
    """Real or complex doubles of our own, with NaN for what is masked or missing."""
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    if kind in ("M", "m"):
        raise TypeError(
            f"{name} holds dates or durations; give it a unit, as in "
            f"({name} - {name}.min()) / numpy.timedelta64(1, 's')"
        )
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(complex if kind == "c" else float), np.nan)
        elif hasattr(values, "isna") and np.asarray(values).dtype.kind == "O":
            values = np.where(values.isna(), np.nan, np.asarray(values))
        array = np.asarray(values)
        if array.dtype.kind in "US":
            raise TypeError("it holds text")
        return np.array(array, complex if array.dtype.kind == "c" else float, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold numbers: {error}") from None


def _is_table(x: Any) -> bool:
    return hasattr(x, "columns") and hasattr(x, "iloc")


def _is_numeric(x: Any) -> bool:
    return getattr(x.dtype, "kind", "O") in "fiuc"


def read_predictors(x: Any) -> Any:
    """Numbers become arrays of doubles. What is no number goes to the model as it is."""
    if _is_table(x):
        numeric = [name for name in x.columns if _is_numeric(x[name])]
        return x.reset_index(drop=True).astype(dict.fromkeys(numeric, float))
    if isinstance(x, Mapping):
        return {name: _read_column(column) for name, column in x.items()}
    if isinstance(x, list | tuple) and any(map(np.iterable, x)):
        columns = [_read_column(column) for column in x]
        is_even = all(isinstance(c, np.ndarray) and _is_numeric(c) for c in columns)
        is_even = is_even and len({column.shape for column in columns}) == 1
        return np.array(columns) if is_even else tuple(columns)
    is_numbers = isinstance(x, list | tuple | range | int | float) or hasattr(x, "dtype")
    return as_numbers(x, "x") if is_numbers else x


def _read_column(column: Any) -> Any:
    """Among several predictors, some may be labels or settings."""
    if isinstance(column, list | tuple | range) or np.ndim(column):
        try:
            return as_numbers(column, "x")
        except TypeError:
            return np.asarray(column)
    return column


def changed(x: Any, shape: Shape, change: Callable[[Any], Any]) -> Any:
    """``x`` with a ``change`` to each part that has an entry for each observation."""
    if _is_table(x) and (len(x),) == shape:
        return type(x)({name: change(x[name].to_numpy()) for name in x.columns})
    if isinstance(x, dict):
        return {name: changed(part, shape, change) for name, part in x.items()}
    if isinstance(x, tuple):
        return tuple(changed(part, shape, change) for part in x)
    if not isinstance(x, np.ndarray):
        return x
    if x.shape == shape:
        return change(x)
    if x.shape[1:] == shape:
        return np.array([change(part) for part in x])
    if x.shape[:-1] == shape:
        return np.stack([change(x[..., k]) for k in range(x.shape[-1])], axis=-1)
    return x


def columns_of(x: Any, shape: Shape) -> list[Array]:
    """The real parts among those, flat."""
    found: list[Array] = []

    def note(part: Any) -> Any:
        if part.dtype == float:
            found.append(part.reshape(-1))
        return part

    changed(x, shape, note)
    return found


def with_columns(x: Any, shape: Shape, columns: list[Array]) -> Any:
    """The reverse of `columns_of`."""
    left = iter(columns)
    return changed(
        x, shape, lambda part: next(left).reshape(shape) if part.dtype == float else part
    )
