"""Differences, integrals, and other functions that are linear along an axis."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from fejer._kernels.tracing import bare, is_traced, lift, wrap
from fejer._record import operations as op
from fejer._record.rules.products import matmul
from fejer._record.rules.reductions import scanned, total
from fejer._record.rules.table import rule, rules
from fejer._record.values import refuse

# A linear function becomes a dense matrix. Beyond this length, that is slower than differences.
LONGEST_TRANSFORM = 512


def _shifted(a: Any, axis: int) -> tuple[Any, Any]:
    """All but the first entry along the axis, and all but the last."""
    before = (slice(None),) * (axis % a.ndim)
    return a[(*before, slice(1, None))], a[(*before, slice(-1))]


@rule("numpy", "diff")
def diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    a = lift(a)
    if prepend is not None or append is not None:
        edge = a.bare_.take([0], axis).shape
        parts = [bare(part) for part in (prepend, a, append) if part is not None]
        a = wrap(np.concatenate([p if np.ndim(p) else np.full(edge, p) for p in parts], axis))
    for _ in range(n):
        a = _difference(a, axis)
    return a


def _difference(a: Any, axis: int) -> Any:
    later, earlier = _shifted(a, axis)
    return later != earlier if a.is_truth else later - earlier


def _trapezoids(y: Any, x: Any, dx: Any, axis: int) -> Any:
    y = lift(y)
    if x is not None:
        x = lift(x)
        shape = [-1 if k == axis % y.ndim else 1 for k in range(y.ndim)]
        dx = _difference(x.reshape(shape) if x.ndim == 1 else x, axis)
    later, earlier = _shifted(y, axis)
    return (later + earlier) * (dx / 2)


@rule("numpy", "trapezoid trapz")
@rule("scipy.integrate", "trapezoid")
def trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    return total(_trapezoids(y, x, dx, axis), axis)


@rule("scipy.integrate", "cumulative_trapezoid")
def cumulative(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1, initial: Any = None) -> Any:
    sums = scanned(op.add, _trapezoids(y, x, dx, axis), axis)
    return sums if initial is None else wrap(np.insert(sums.bare_, 0, 0.0, axis))


def _linear(module: str, name: str, a: Any, *rest: Any, axis: int = -1, **more: Any) -> Any:
    """A function that is linear along an axis of its first argument, as the matrix that it is."""
    a = lift(a)
    size = a.shape[axis]
    if is_traced((rest, more)) or size > LONGEST_TRANSFORM:
        refuse(f"it has a recorded form only for up to {LONGEST_TRANSFORM} values, in those alone")
    function = partial(getattr(import_module(module), name), **bare(more))
    moved = a.swapaxes(axis, -1)
    image = matmul(moved, wrap(function(np.eye(size), *bare(rest))))
    return image.swapaxes(axis, -1) if image.ndim == a.ndim else image


for _module, _names in {
    "scipy.fft": "dct idct dst idst",
    "scipy.ndimage": "gaussian_filter1d uniform_filter1d convolve1d correlate1d",
    "scipy.signal": "savgol_filter",
}.items():
    rules(_module, **{name: partial(_linear, _module, name) for name in _names.split()})


@rule("scipy.integrate", "simpson")
def simpson(y: Any, x: Any = None, *, dx: Any = 1.0, axis: int = -1) -> Any:
    if x is not None:
        return _linear("scipy.integrate", "simpson", y, x=x, axis=axis)
    return _linear("scipy.integrate", "simpson", lift(y).swapaxes(axis, -1)) * dx


@rule("scipy.integrate", "solve_ivp odeint quad")
def _adaptive(*_: Any, **__: Any) -> Any:
    refuse("it chooses its steps anew at each call")
