"""Checks of the arrays that sets and penalties are built from and applied to."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels.returned import as_array, as_reals
from fejer._problem.constants import INF
from fejer._problem.spec import real
from fejer._problem.types import Array

# The most numbers in a dense matrix that a set makes out of something smaller: 800 MB.
MOST_ENTRIES = 100_000_000
KEEP_SPARSE = (
    "for many sparse rows, give minimize a scipy.optimize.LinearConstraint with a sparse matrix"
)


def too_large(what: str, entries: int, advice: str = KEEP_SPARSE) -> ValueError:
    """The refusal of more than `MOST_ENTRIES` numbers."""
    needed, limit = (f"{8 * count / 1e9:.3g} GB" for count in (entries, MOST_ENTRIES))
    return ValueError(f"{what} would take {needed}, and the limit is {limit}; {advice}")


def _dense(name: str, value: Any, advice: str) -> Any:
    """A sparse matrix written out, if there is room for it. Anything else stays as it is."""
    if not hasattr(value, "toarray"):
        return value
    shape = tuple(map(int, np.shape(value)))
    if math.prod(shape) > MOST_ENTRIES:
        what = f"{name} is sparse with shape {shape}: a dense copy"
        raise too_large(what, math.prod(shape), advice)
    return value.toarray()


def _stored(name: str, value: Any, infinite: bool = False) -> Array:
    """A read-only copy without NaN."""
    array = np.array(as_reals(value, name), order="C")
    if np.isnan(array).any() or not (infinite or np.isfinite(array).all()):
        raise ValueError(f"{name} must not contain NaN" + ("" if infinite else " or inf"))
    array.flags.writeable = False
    return array


def numbers(name: str, value: object, infinite: bool = False) -> float | Array:
    """``value`` as one float that serves every entry, or as a read-only vector."""
    array = _stored(name, _dense(name, value, "give a number or a vector"), infinite)
    if array.ndim > 1:
        raise ValueError(f"{name} must be a number or a vector, but it has shape {array.shape}")
    return array if array.ndim else float(array)


def weights(name: str, value: object) -> float | Array:
    """Like `numbers`, with no negative entry."""
    checked = numbers(name, value)
    if np.any(np.less(checked, 0)):
        raise ValueError(f"{name} must not be negative, but it has {np.min(checked):g}")
    return checked


def finite(name: str, value: object, least: float = -INF) -> float:
    number = real(name, value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number:g}")
    if number < least:
        raise ValueError(f"{name} must be at least {least:g}, not {number:g}")
    return number


def matrix(name: str, value: object) -> Array:
    """``value`` as a read-only matrix; a vector counts as one row."""
    array = _stored(name, _dense(name, value, KEEP_SPARSE))
    if array.ndim not in (1, 2) or array.shape[-1] == 0:
        raise ValueError(f"{name} must be a matrix, but it has shape {array.shape}")
    return np.atleast_2d(array)


def limits(
    lower: object, upper: object, names: tuple[str, str] = ("lower", "upper")
) -> tuple[float | Array, float | Array]:
    """Two sides that leave room for a finite value. None stands for no limit."""
    low = numbers(names[0], -INF if lower is None else lower, infinite=True)
    high = numbers(names[1], INF if upper is None else upper, infinite=True)
    common_size(**{names[0]: low, names[1]: high})
    lows, highs = np.broadcast_arrays(np.atleast_1d(low), high)
    crossed = (lows > highs) | (lows == INF) | (highs == -INF)
    if crossed.any():
        i = crossed.argmax()
        raise ValueError(
            f"the set is empty: no number lies between {names[0]} = {lows[i]:g} "
            f"and {names[1]} = {highs[i]:g} (entry {i})"
        )
    return low, high


def common_size(**parameters: ArrayLike) -> int | None:
    """The length of those parameters that are vectors, or None if all are numbers."""
    sizes = {name: np.size(value) for name, value in parameters.items() if np.ndim(value)}
    if len(set(sizes.values())) > 1:
        found = " and ".join(f"{name} has {size}" for name, size in sizes.items())
        raise ValueError(f"the sizes do not match: {found} entries")
    return next(iter(sizes.values()), None)


def per_row(name: str, value: ArrayLike, A: Array) -> Array:
    """A checked parameter as a vector with an entry for each row of ``A``."""
    if np.ndim(value) and np.size(value) != len(A):
        raise ValueError(
            f"the sizes do not match: A has {len(A)} rows, but {name} has {np.size(value)} entries"
        )
    return spread(value, len(A))


def check_size(owner: object, size: int | None, n: int) -> None:
    if size is not None and size != n:
        raise ValueError(
            f"the sizes do not match: this {type(owner).__name__} is for {size} variables, "
            f"but x has {n}"
        )


def spread(value: ArrayLike, n: int) -> Array:
    """A new vector of ``n`` entries from a checked parameter."""
    return np.full(n, value, dtype=np.float64)


def point(x: ArrayLike) -> Array:
    """The argument of a public method as a finite, contiguous vector; a number has one entry."""
    array = as_reals(x, "x")
    if array.ndim > 1 or array.size == 0:
        raise ValueError(f"x must be a vector with an entry or more, not of shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError("x must be finite, but it contains NaN or inf")
    return (array if array.flags.c_contiguous and array.flags.aligned else array.copy()).reshape(-1)


def returned_point(values: object, n: int, source: str) -> Array:
    """A checked copy of a point from user code, which may go on using its own array."""
    array = np.array(as_array(values, n, f"the result of {source}"))
    if not np.isfinite(array).all():
        raise ValueError(f"the result of {source} must be finite, but it contains NaN or inf")
    return array


def function(name: str, value: object) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be callable, not {value!r}")
