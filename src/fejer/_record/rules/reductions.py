"""Sums, products, extremes and moments along axes."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from fejer._kernels.tracing import Operation, bare, is_traced, lift, recording, wrap
from fejer._record import elementwise
from fejer._record import operations as op
from fejer._record.rules.table import rule, rules
from fejer._record.values import is_complex, linearly, pinned, refuse


def _axes(a: Any, axis: Any) -> tuple[int, ...]:
    return tuple(range(a.ndim)) if axis is None else normalize_axis_tuple(axis, a.ndim)


def _shape(a: Any, axes: tuple[int, ...], keepdims: bool) -> tuple[int, ...]:
    if keepdims:
        return tuple([1 if k in axes else length for k, length in enumerate(a.shape)])
    return tuple([length for k, length in enumerate(a.shape) if k not in axes])


def _count(a: Any, axis: Any) -> int:
    return math.prod([a.shape[k] for k in _axes(a, axis)])


@rule("numpy", "sum")
def total(
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    keepdims: bool = False,
    where: Any = True,
    initial: Any = None,
) -> Any:
    if initial is not None:
        return initial + total(a, axis, keepdims=keepdims, where=where)
    a = lift(a) if where is True else elementwise.where(where, a, 0.0)
    if not is_traced(a):
        return wrap(np.sum(bare(a), axis, keepdims=keepdims))
    if is_complex(a):
        return linearly(partial(total, axis=axis, keepdims=keepdims), a)
    tape, axes = recording(), _axes(a, axis)
    sums = tape.zeros(_shape(a, axes, True))
    tape.accumulate(sums, a.bare_, 1.0, a.bare_)
    return wrap(sums.reshape(_shape(a, axes, keepdims)))


def folded(
    ufunc: Any,
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    """``ufunc.reduce`` for an operation whose order is free: the halves are joined in turn."""
    neutral = initial if ufunc.identity is None else ufunc.identity
    a = lift(a if where is True else elementwise.where(where, a, neutral))
    axes = _axes(a, axis)
    others = [k for k in range(a.ndim) if k not in axes]
    shape = _shape(a, axes, keepdims)
    rows = wrap(a.bare_.transpose(*axes, *others).reshape(_count(a, axis), *shape), a.is_truth)
    if len(rows) == 0:
        return wrap(
            ufunc.reduce(rows.bare_) if initial is None else np.full(shape, bare(initial), float)
        )
    rows = rows.copy() if len(rows) == 1 else rows
    while len(rows) > 1:
        half = len(rows) // 2
        pairs = elementwise.apply(ufunc, rows[:half], rows[half : 2 * half])
        rows = wrap(np.concatenate([pairs.bare_, rows.bare_[2 * half :]]), pairs.is_truth)
    return rows[0] if initial is None else elementwise.apply(ufunc, rows[0], initial)


def scanned(operation: Operation, a: Any, axis: Any = None, dtype: Any = None) -> Any:
    """``ufunc.accumulate``."""
    a, axis = (lift(a).ravel(), 0) if axis is None else (lift(a), axis)
    if is_complex(a):
        if operation is not op.add:
            refuse("it has no recorded form for complex numbers")
        return linearly(partial(scanned, operation, axis=axis), a)
    return wrap(recording().scan(operation.code, a.bare_.swapaxes(axis, -1)).swapaxes(axis, -1))


def add_at(a: Any, indices: Any, b: Any) -> None:
    """``np.add.at``."""
    places = np.arange(a.size).reshape(a.shape)[pinned(indices)]
    a += summed_into(a.size, places, b).reshape(a.shape)


def summed_into(size: int, places: Any, terms: Any, factors: Any = 1.0) -> Any:
    """A vector in which each of ``terms * factors`` is added at its place."""
    tape, places = recording(), np.asarray(places)

    def real(part: Any) -> Any:
        sums = tape.zeros((size,))
        tape.accumulate(sums[places], part.bare_, factors, places)
        return wrap(sums)

    return linearly(real, lift(terms))


@rule("numpy", "bincount")
def bincount(x: Any, weights: Any = 1.0, minlength: int = 0) -> Any:
    places = np.asarray(pinned(x))
    return summed_into(max(places.max() + 1, minlength), places, weights)


@rule("numpy", "mean")
def mean(
    a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False, where: Any = True
) -> Any:
    a = lift(a)
    if where is True:
        return total(a, axis, keepdims=keepdims) / _count(a, axis)
    count = total(wrap(np.ones(a.shape)), axis, keepdims=keepdims, where=where)
    return total(a, axis, keepdims=keepdims, where=where) / count


@rule("numpy", "average")
def average(a: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    if weights is None:
        return mean(a, axis, keepdims=keepdims)
    a, weights = lift(a), lift(weights)
    if weights.shape != a.shape:
        weights = weights.reshape([-1 if k == axis % a.ndim else 1 for k in range(a.ndim)])
    return total(a * weights, axis, keepdims=keepdims) / total(weights, axis, keepdims=keepdims)


def squared(a: Any) -> Any:
    """``|a|^2``, which is smooth at zero."""
    return a.real**2 + a.imag**2 if is_complex(a) else a**2


@rule("numpy", "var")
def variance(
    a: Any, axis: Any = None, dtype: Any = None, *, ddof: float = 0, keepdims: bool = False
) -> Any:
    a = lift(a)
    squares = squared(a - mean(a, axis, keepdims=True))
    return total(squares, axis, keepdims=keepdims) / (_count(a, axis) - ddof)


def _without_nan(
    reduce: Callable[..., Any], neutral: float, a: Any, *rest: Any, **more: Any
) -> Any:
    a = lift(a)
    return reduce(elementwise.where(a == a, a, neutral), *rest, **more)


@rule("numpy", "nanmean")
def nanmean(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    known = total(lift(a) == a, axis, keepdims=keepdims)
    return _without_nan(total, 0.0, a, axis, keepdims=keepdims) / known


@rule("numpy", "nanvar")
def nanvar(a: Any, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Any:
    squares = (lift(a) - nanmean(a, axis, keepdims=True)) ** 2
    known = total(lift(a) == a, axis, keepdims=keepdims)
    return _without_nan(total, 0.0, squares, axis, keepdims=keepdims) / (known - ddof)


def count_nonzero(a: Any, *rest: Any, **more: Any) -> Any:
    a = lift(a)
    return total(a if a.is_truth else a != 0, *rest, **more)


largest, smallest = partial(folded, np.maximum), partial(folded, np.minimum)
rules(
    "numpy",
    max=largest,
    amax=largest,
    min=smallest,
    amin=smallest,
    prod=partial(folded, np.multiply),
    ptp=lambda a, *rest, **more: largest(a, *rest, **more) - smallest(a, *rest, **more),
    any=lambda a, *rest, **more: count_nonzero(a, *rest, **more) != 0,
    all=lambda a, *rest, **more: total(lift(a) == 0, *rest, **more) == 0,
    count_nonzero=count_nonzero,
    std=lambda *args, **more: op.sqrt(variance(*args, **more)),
    cumsum=partial(scanned, op.add),
    cumprod=partial(scanned, op.multiply),
    nansum=partial(_without_nan, total, 0.0),
    nanprod=partial(_without_nan, partial(folded, np.multiply), 1.0),
    nanmax=partial(folded, np.fmax),
    nanmin=partial(folded, np.fmin),
    nanstd=lambda *args, **more: op.sqrt(nanvar(*args, **more)),
    trace=lambda a, offset=0, axis1=0, axis2=1: total(lift(a).diagonal(offset, axis1, axis2), -1),
)


def _peak(a: Any, axis: Any) -> Any:
    """A shift that keeps exponentials in range. The result does not depend on it."""
    peak = op.detach(largest(a, axis, keepdims=True))
    return op.keep(abs(peak) < math.inf, peak)


@rule("scipy.special", "logsumexp")
def logsumexp(a: Any, axis: Any = None, b: Any = None, keepdims: bool = False) -> Any:
    a = lift(a)
    peak = lift(_peak(a, axis))
    terms = op.exp(a - peak) if b is None else lift(b) * op.exp(a - peak)
    peak = peak if keepdims else peak.reshape(_shape(a, _axes(a, axis), False))
    return op.log(total(terms, axis, keepdims=keepdims)) + peak


@rule("scipy.special", "softmax")
def softmax(x: Any, axis: Any = None) -> Any:
    terms = op.exp(lift(x) - _peak(x, axis))
    return terms / total(terms, axis, keepdims=True)


@rule("scipy.special", "log_softmax")
def log_softmax(x: Any, axis: Any = None) -> Any:
    return lift(x) - logsumexp(x, axis, keepdims=True)
