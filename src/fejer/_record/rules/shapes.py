"""Functions that make arrays or only move their entries. NumPy itself runs these on the boxes."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg

from fejer._kernels.tracing import Boxes, Scalar, bare, is_traced, is_truth, lift, recording, wrap
from fejer._record import operations as op
from fejer._record.elementwise import where
from fejer._record.rules.table import RULES, name_of, rule, rules
from fejer._record.values import is_complex, linearly, pinned, refuse, wrapped

_MOVING = """append array_split atleast_1d atleast_2d atleast_3d block broadcast_arrays broadcast_to
column_stack concatenate copy diag diagflat diagonal dsplit dstack expand_dims flip fliplr
flipud full hsplit hstack insert matrix_transpose meshgrid moveaxis ravel repeat reshape resize
rollaxis rot90 split squeeze stack swapaxes tile transpose tril triu vsplit vstack"""
_INSPECTING = """diag_indices_from iscomplexobj isrealobj isscalar may_share_memory ndim result_type
shape size tril_indices_from triu_indices_from"""
_COPYING_PADS = ("constant", "edge", "reflect", "symmetric", "wrap")


def moved(function: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
    result = function(*bare(args), **bare(keywords))
    for part in result if isinstance(result, tuple | list) else (result,):
        if part.dtype.char not in "dD":
            refuse(f"it converts to {part.dtype}")
    others = [each for each in args[1:] if is_traced(each) or isinstance(each, Boxes | float)]
    return wrapped(result, is_truth((*args[:1], *others)))


def _moved_by(function: Callable[..., Any], a: Any, places: Any, axis: Any) -> Any:
    """For a function whose second argument says where."""
    return wrap(function(bare(a), pinned(places), axis), is_truth(a) and is_traced(a))


def inspected(function: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
    """For a function that looks at shapes and types alone."""
    return wrapped(function(*bare(args), **bare(keywords)))


for _function in (
    *(getattr(np, name) for name in _MOVING.split()),
    np.lib.stride_tricks.sliding_window_view,
    *(getattr(scipy.linalg, name) for name in ("block_diag", "circulant", "hankel", "toeplitz")),
):
    RULES[name_of(_function)] = partial(moved, _function)
rules(
    "numpy",
    delete=lambda arr, obj, axis=None: _moved_by(np.delete, arr, obj, axis),
    roll=lambda a, shift, axis=None: _moved_by(np.roll, a, shift, axis),
)
rules("numpy", **{name: partial(inspected, getattr(np, name)) for name in _INSPECTING.split()})
RULES[name_of(type(np.r_).__getitem__)] = lambda joiner, key: moved(bare(joiner).__getitem__, key)


def converted(a: Any, dtype: Any) -> Any:
    """``a.astype(dtype)``, without a copy if it has that type. Traced integers stay doubles."""
    kind = None if dtype is None else np.dtype(bare(dtype))
    if kind is None or kind.kind == "O":
        return a
    if kind.kind == "b":
        return lift(a != 0)
    if kind.kind in "iu":
        return lift(op.trunc(a))
    if kind.char not in "dD" or (kind.char == "d" and is_complex(a)):
        refuse(f"it converts to {kind}")
    return lift(a.bare_.astype(kind, copy=False))


@rule("numpy", "asarray asanyarray asarray_chkfinite")
def asarray(a: Any, dtype: Any = None, order: Any = None, *, copy: Any = None, **_: Any) -> Any:
    array = converted(lift(a), dtype)
    return array.copy() if copy is True else array


@rule("numpy", "array")
def array(a: Any, dtype: Any = None, *, copy: Any = True, ndmin: int = 0, **_: Any) -> Any:
    made = asarray(a, dtype, copy=copy is True and not isinstance(a, list | tuple))
    return made.reshape((1,) * (ndmin - made.ndim) + made.shape) if ndmin > made.ndim else made


def _copy_to(dst: Any, src: Any, casting: Any = None, **mask: Any) -> None:
    dst[...] = where(mask["where"], src, dst) if mask else src


@rule("numpy", "_array_converter")
class _Converter(tuple[Any, ...]):
    """How NumPy's own Python code reads its arguments."""

    def __new__(cls, *arguments: Any) -> "_Converter":
        return super().__new__(cls, map(lift, arguments))

    def as_arrays(self, **_: Any) -> "_Converter":
        return self

    def result_type(self, *_: Any, **__: Any) -> Any:
        return np.result_type(float, *bare(tuple(self)))

    def wrap(self, result: Any, **_: Any) -> Any:
        return result


def _like(fill: Any, a: Any, dtype: Any = None, *, shape: Any = None, **_: Any) -> Any:
    model = lift(a)
    kind = np.dtype(model.dtype if dtype is None else bare(dtype))
    made = wrap(np.zeros(model.shape if shape is None else shape, kind))
    made[...] = fill
    return made


rules(
    "numpy",
    zeros_like=partial(_like, 0),
    empty_like=partial(_like, 0),
    ones_like=partial(_like, 1),
    full_like=lambda a, fill_value, *rest, **more: _like(fill_value, a, *rest, **more),
    ascontiguousarray=lambda a, dtype=None: wrap(np.ascontiguousarray(asarray(a, dtype).bare_)),
    asfortranarray=lambda a, dtype=None: wrap(np.asfortranarray(asarray(a, dtype).bare_)),
    fromiter=lambda terms, dtype, count=-1: array(
        list(terms)[: None if count < 0 else count], dtype
    ),
    astype=lambda a, dtype, **_: lift(a).astype(dtype),
    take=lambda a, indices, axis=None: copy.copy(_along(lift(a), axis, indices)),
    compress=lambda condition, a, axis=None: _along(lift(a), axis, lift(condition) != 0),
    extract=lambda condition, a: lift(a)[lift(condition) != 0],
    take_along_axis=lambda a, indices, axis=-1: moved(np.take_along_axis, a, pinned(indices), axis),
    nonzero=lambda a: wrapped(np.nonzero(pinned(lift(a) != 0))),
    flatnonzero=lambda a: wrap(np.flatnonzero(pinned(lift(a) != 0))),
    argwhere=lambda a: wrap(np.argwhere(pinned(lift(a) != 0))),
    unravel_index=lambda indices, shape: wrapped(np.unravel_index(pinned(indices), shape)),
    copyto=_copy_to,
    putmask=lambda a, mask, values: _copy_to(a, values, where=mask),
    place=lambda a, mask, values: a.set_(lift(mask) != 0, values),
    put=lambda a, indices, values: a.set_(np.unravel_index(pinned(indices), a.shape), values),
)


def _along(a: Any, axis: int | None, indices: Any) -> Any:
    return a.ravel()[indices] if axis is None else a[(slice(None),) * (axis % a.ndim) + (indices,)]


@rule("numpy", "fill_diagonal")
def fill_diagonal(a: Any, val: Any) -> None:
    a[(np.arange(min(a.shape)),) * a.ndim] = val


@rule("numpy", "pad")
def pad(array: Any, pad_width: Any, mode: str = "constant", **keywords: Any) -> Any:
    if mode not in _COPYING_PADS or keywords.get("reflect_type") == "odd":
        refuse(f"its mode {mode!r} has no recorded form")
    return moved(np.pad, array, pad_width, mode, **keywords)


@rule("numpy", "linspace")
def linspace(
    start: Any,
    stop: Any,
    num: int = 50,
    endpoint: bool = True,
    retstep: bool = False,
    dtype: Any = None,
    axis: int = 0,
) -> Any:
    start, width = lift(start), lift(stop) - start
    shares, step = np.linspace(0, 1, num, endpoint, retstep=True)
    points = start + wrap(shares.reshape(-1, *[1] * width.ndim)) * width
    points = converted(points, dtype).swapaxes(0, axis)
    return (points, step * width) if retstep else points


rules(
    "numpy",
    logspace=lambda start, stop, num=50, endpoint=True, base=10.0: (
        base ** linspace(start, stop, num, endpoint)
    ),
    geomspace=lambda start, stop, num=50, endpoint=True: (
        start * (stop / start) ** linspace(0.0, 1.0, num, endpoint)
    ),
)


def get_item(a: Any, key: Any) -> Any:
    """``a[key]``. A vector's entries are looked up at each replay; any other key is pinned."""
    is_lookup = a.ndim == 1 and isinstance(key, Boxes | Scalar) and not is_truth(key)
    if is_lookup and is_traced(key) and not is_truth(a):
        places = lift(key).bare_
        return linearly(lambda table: wrap(recording().take(table.bare_, places)), a)
    return wrap(a.bare_[pinned(key)], a.is_truth)


def set_item(a: Any, key: Any, value: Any) -> None:
    is_mask = isinstance(key, Boxes) and key.is_truth and key.shape == a.shape
    if is_mask and a.dtype.kind in "fc" and lift(value).ndim == 0:
        key, value = ..., where(key, value, a)
    if a.bare_.dtype.char in "dD" or not is_traced(value):
        a.bare_[pinned(key)] = bare(value)
    elif a.dtype.kind in "biu":
        a.bare_[pinned(key)] = pinned(converted(lift(value), a.dtype))
    else:
        refuse(f"it assigns to an array of type {a.dtype}")
