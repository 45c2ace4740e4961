"""Read the arguments that several entry points share."""

from typing import Any

import numpy as np
from scipy import LowLevelCallable
from scipy.optimize import Bounds

from fejer import sets
from fejer._kernels.box import Box
from fejer._kernels.returned import as_reals
from fejer._kernels.vector import Vector, finite_floats
from fejer._problem.constants import INF
from fejer._problem.native import native
from fejer._problem.spec import flag
from fejer._problem.types import Array, Function
from fejer._problem.varying import Varying

# Up to this many pairs of bounds, a loop is quicker than NumPy's calls.
_FEW = 16
_PLAIN = {float, int, np.float64, type(None)}


def read_function(fun: Any, name: str = "fun") -> Function:
    if callable(fun):
        return fun  # type: ignore[no-any-return]
    if isinstance(fun, LowLevelCallable):
        return native(fun)
    raise TypeError(f"{name} must be callable, not {type(fun).__name__}")


def read_args(args: Any) -> tuple[Any, ...]:
    if type(args) is tuple:
        return args
    if type(args) is Varying:
        return args  # type: ignore[return-value]
    return tuple(args) if isinstance(args, tuple) else (args,)


def read_trace(trace: Any) -> bool:
    return trace is not False and trace is not None and flag("trace", trace)


def read_start(x0: Any, name: str = "x0") -> Vector:
    """A finite vector of our own."""
    if (start := finite_floats(x0)) is not None:
        return start
    array = as_reals(x0, name)
    if array.ndim != 1:
        if array.ndim:
            raise ValueError(f"{name} must only have one dimension, not the shape {array.shape}")
        array = array.reshape(1)
    start = Vector.of(array)
    if start.size == 0:
        raise ValueError(f"{name} must hold at least one number")
    if not start.is_finite():
        i = int(np.argmin(np.isfinite(array)))
        entry = "NaN" if np.isnan(array[i]) else array[i]
        raise ValueError(f"{name} must be finite, but {name}[{i}] is {entry}")
    return start


def read_bounds(bounds: Any, size: int) -> Box | None:
    """`minimize`'s forms: ``Bounds``, ``sets.Box``, or (low, high) pairs with None for open."""
    if bounds is None:
        return None
    if type(bounds) in (list, tuple) and len(bounds) == size <= _FEW and (box := _plain(bounds)):
        return _checked(box)
    if isinstance(bounds, Bounds):
        return read_sides(bounds.lb, bounds.ub, size)
    if isinstance(bounds, sets.Box):
        return read_sides(bounds.lower, bounds.upper, size)
    pairs = _table(bounds)
    if pairs.size == 0:
        return None
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(
            "bounds must be a Bounds object or a sequence of (low, high) pairs, "
            f"not of shape {pairs.shape}"
        )
    return read_sides(pairs[:, 0], pairs[:, 1], size)


def _plain(pairs: Any) -> Box | None:
    """A short way for pairs of plain numbers; None leaves the rest to the long way."""
    lower, upper = Vector(len(pairs)), Vector(len(pairs))
    try:
        for i, pair in enumerate(pairs):
            if type(pair) not in (tuple, list) or not _PLAIN.issuperset(map(type, pair)):
                return None
            low, high = pair
            lower.put(i, -INF if low is None else low)
            upper.put(i, INF if high is None else high)
    except (ValueError, OverflowError):  # no pair, or a huge integer
        return None
    return Box(lower, upper)


def read_limits(bounds: Any, size: int) -> Box | None:
    """`least_squares`' forms: ``Bounds``, ``sets.Box``, or the pair (lower, upper)."""
    if bounds is None or isinstance(bounds, Bounds | sets.Box):
        return read_bounds(bounds, size)
    sides = _listed(bounds)
    if len(sides) != 2:
        raise ValueError(f"bounds must be the pair (lower, upper), not {len(sides)} items")
    return read_sides(sides[0], sides[1], size)


def _table(bounds: Any) -> Any:
    rows = bounds if isinstance(bounds, np.ndarray) else _listed(bounds)
    try:
        return np.asarray(rows)
    except ValueError:  # ragged: some limits may be arrays of one entry
        pass
    try:
        return np.array([[np.asarray(limit).item() for limit in pair] for pair in rows], object)
    except (TypeError, ValueError):
        raise ValueError(
            "bounds must hold one number or None for each side of each variable"
        ) from None


def _listed(bounds: Any) -> list[Any]:
    try:
        return list(bounds)
    except TypeError:
        raise TypeError(f"bounds must be a Bounds object or pairs, not {bounds!r}") from None


def read_sides(lower: Any, upper: Any, size: int) -> Box | None:
    """The box with these sides, or None if all are open."""
    return _checked(Box(_side(lower, -INF, size), _side(upper, INF, size)))


def _checked(box: Box) -> Box | None:
    if (i := box.first_empty()) is None:
        return None if box.is_open() else box
    low, high = box.lower.get(i), box.upper.get(i)
    pair = f"bounds[{i}] is ({low:g}, {high:g})"
    if np.isnan(low) or np.isnan(high):
        raise ValueError(f"bounds must not be NaN, but {pair}; write None for an open side")
    raise ValueError(f"bounds are crossed, so that no number meets them: {pair}")


def _side(limits: Any, missing: float, size: int) -> Vector:
    try:
        array = np.asarray(limits)
    except ValueError:  # ragged, as in `_table`
        array = _table([limits])[0]
    if array.dtype.kind == "O":
        array = np.where(np.equal(array, None), missing, array)  # type: ignore[call-overload]
    values: Array = as_reals(array, "bounds")
    if values.ndim > 1 or values.size not in (1, size):
        raise ValueError(f"bounds has {values.size} entries, but x0 has {size}")
    side = Vector(size)
    side.load(values)
    return side
