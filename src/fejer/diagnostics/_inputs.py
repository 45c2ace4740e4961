"""What the diagnostics share: their arguments, checked, and the base of their results."""

from typing import Any

import numpy as np

from fejer._kernels.returned import as_array, as_pair, as_reals, as_value
from fejer._problem.constants import NAN
from fejer._problem.result import Trace
from fejer._problem.types import Array, Function


class Sentence:
    """A result that shows as its sentence at a prompt, too."""

    def __repr__(self) -> str:
        return str(self)


def written(x: Array) -> str:
    entries = [f"{entry:.6g}" for entry in x[:8]] + ["..."] * (len(x) > 8)
    return entries[0] if len(x) == 1 else f"({', '.join(entries)})"


def lengths(rows: Array) -> Array:
    """The Euclidean norm of each row, free of overflow and underflow."""
    return np.asarray(np.hypot.reduce(np.abs(rows), axis=-1))


def read_point(name: str, point: Any, size: int | None = None) -> Array:
    x = np.array(as_reals(point, name), ndmin=1)
    if x.ndim != 1 or x.size == 0 or size not in (None, x.size):
        wanted = "a number or a vector" if size is None else f"of size {size}, like an iterate"
        raise ValueError(f"{name} must be {wanted}, but it has shape {x.shape}")
    if not np.isfinite(x).all():
        raise ValueError(f"{name} must be finite, not {written(x)}")
    return x


def read_iterates(iterates: Any) -> Array:
    """One row for each iterate of a sequence, a `Trace` or a `Result`."""
    if isinstance(iterates, dict):
        iterates = iterates.get("trace") or iterates.get("allvecs")
        if iterates is None:
            raise ValueError("this result has no iterates; solve again with trace=True")
    if isinstance(iterates, Trace):
        iterates = iterates.x
    if not np.iterable(iterates):
        raise TypeError(f"iterates must be a sequence, a Trace or a Result, not {iterates!r}")
    rows = as_reals(iterates if isinstance(iterates, np.ndarray) else list(iterates), "iterates")
    if rows.ndim not in (1, 2):
        raise ValueError(f"iterates must be numbers or vectors, but they have shape {rows.shape}")
    return rows[:, None] if rows.ndim == 1 else rows


def read_box(bounds: Any) -> tuple[Array, Array]:
    """The corners of a box given as ``(low, high)`` pairs, one pair, or a bounds object."""
    for names in (("lb", "ub"), ("lower", "upper")):
        if all(hasattr(bounds, name) for name in names):
            bounds = np.stack(np.broadcast_arrays(*(getattr(bounds, name) for name in names)), -1)
    try:
        pairs = np.array(bounds, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        pairs = np.empty((0, 0))
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.size == 0:
        raise ValueError(f"bounds must be a (low, high) pair for each variable, not {bounds!r}")
    low, high = pairs.T
    if not (np.isfinite(pairs).all() and (low < high).all()):
        raise ValueError("bounds must be finite, with low < high, so that the box can be sampled")
    return low, high


class Subject:
    """The function under study. It gets a number if the user gave one, and else an array."""

    def __init__(self, fun: Function, jac: Function | bool | None, args: Any, scalar: bool) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {type(fun).__name__}")
        if not (jac is None or isinstance(jac, bool) or callable(jac)):
            raise TypeError(f"jac must be callable, True or None, not {jac!r}")
        self.fun, self.jac, self.scalar = fun, jac, scalar
        self.args = args if isinstance(args, tuple) else (args,)
        self.has_gradient = jac is True or callable(jac)

    def call(self, function: Function, x: Array) -> Any:
        with np.errstate(all="ignore"):  # probes go where the user did not ask to
            return function(x[0] if self.scalar else x.copy(), *self.args)

    def value(self, x: Array) -> float:
        returned = self.call(self.fun, x)
        return as_value(as_pair(returned, "fun")[0] if self.jac is True else returned, "fun")

    def probe(self, x: Array) -> float:
        """The value at a point of our choosing, which may lie outside the domain."""
        try:
            return self.value(x)
        except (ArithmeticError, ValueError):
            return NAN

    def raw_gradient(self, x: Array) -> Any:
        if callable(self.jac):
            return self.call(self.jac, x)
        return as_pair(self.call(self.fun, x), "fun")[1]

    def gradient(self, x: Array) -> Array:
        return as_array(self.raw_gradient(x), x.size, "jac").copy()

    def finite_value(self, x: Array) -> float:
        value = self.value(x)
        if not np.isfinite(value):
            raise ValueError(f"fun must be finite at x, but it is {value}")
        return value
