"""Read what user code returned when it is not already a float or an array of floats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

_DOUBLE = np.dtype(np.float64)


def as_reals(values: Any, name: str) -> NDArray[np.float64]:
    """``values`` as an array of doubles of any shape, or an error that names their source."""
    if type(values) is np.ndarray and values.dtype is _DOUBLE:
        return values
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    elif hasattr(values, "toarray"):  # a sparse matrix
        values = values.toarray()
    elif isinstance(values, LinearOperator):
        values = values @ np.eye(values.shape[1])
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":  # such as fractions; astype alone would read None as NaN
            array = np.array([_as_float(entry) for entry in array.flat]).reshape(array.shape)
    except (TypeError, ValueError) as error:
        pair = name == "fun" and isinstance(values, tuple) and len(values) == 2
        hint = "; pass jac=True if it returns the values and the Jacobian" if pair else ""
        raise TypeError(f"{name} must give real numbers, not {_describe(values)}{hint}") from error
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must give real numbers, not {_describe(values)}")
    return array.astype(np.float64, copy=False)


def _as_float(entry: Any) -> float:
    if isinstance(entry, str | bytes | np.complexfloating):  # float would parse or truncate it
        raise TypeError(f"{entry!r} is not a real number")
    try:
        return float(entry)
    except OverflowError:  # a huge integer or fraction
        return np.inf if entry > 0 else -np.inf


def as_value(value: Any, name: str) -> float:
    if isinstance(value, tuple) and len(value) == 2:
        raise TypeError(
            f"{name} must return a real scalar, not a pair; "
            "pass jac=True if it returns the value and the gradient"
        )
    try:
        array = as_reals(value, name)
    except TypeError:
        raise TypeError(f"{name} must return a real scalar, not {_describe(value)}") from None
    if array.size != 1:
        raise ValueError(f"{name} must return a real scalar, not an array of shape {array.shape}")
    return float(array.item())


def as_array(values: Any, size: int, name: str) -> NDArray[np.float64]:
    """A vector of ``size`` entries; a single row or column counts as one."""
    array = as_reals(values, name)
    if array.size != size or (array.ndim > 1 and max(array.shape) != size):
        raise ValueError(f"{name} must have shape ({size},), but it has shape {array.shape}")
    return array.reshape(size)


def as_pair(pair: Any, name: str) -> tuple[Any, Any]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError(
            f"with jac=True, {name} must return the pair (value, derivative), not {_describe(pair)}"
        )
    return pair[0], pair[1]


def _describe(value: object) -> str:
    text = repr(value)
    return f"{type(value).__name__} {text if len(text) <= 60 else text[:57] + '...'}"
