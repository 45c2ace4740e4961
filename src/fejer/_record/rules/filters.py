"""Convolutions, recursive filters and Fourier transforms.

Long ones are cut into blocks, so that a few matrix products do the work and the record stays about
as long as the signal.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import lift, wrap
from fejer._record.rules.table import rule, rules
from fejer._record.values import bilinearly, refuse

_BLOCK = 64
_SHORT_KERNEL = 8  # up to this length, a sum of shifted copies is less work than blocks
_LARGEST_PRIME = 512  # a transform of such a length is one dense matrix


def _padded(a: Any, before: int, length: int) -> Any:
    """``a`` after so many zeros, cut or filled to the length along its last axis."""
    data = np.zeros((*a.shape[:-1], length), np.result_type(a.bare_, float))
    data[..., before : before + a.shape[-1]] = a.bare_[..., : max(length - before, 0)]
    return wrap(data)


def _shifts(v: Any, rows: int, columns: int) -> Any:
    """The matrix whose row ``i`` is ``v`` shifted by ``i`` places."""
    places = rows + np.arange(columns) - np.arange(rows)[:, np.newaxis]
    return _padded(v, rows, rows + columns)[places]


def _full_convolution(a: Any, v: Any) -> Any:
    length = len(a) + len(v) - 1
    if len(v) <= _SHORT_KERNEL:
        terms = [_padded(a * weight, k, length) for k, weight in enumerate(v)]
        return sum(terms[1:], terms[0])
    count, reach = -(-len(a) // _BLOCK), -(-(len(v) - 1) // _BLOCK) + 1
    blocks = _padded(a, 0, count * _BLOCK).reshape(count, _BLOCK)
    shifts = _shifts(v, _BLOCK, reach * _BLOCK)
    sums = wrap(np.zeros((count + reach, _BLOCK)))
    for k in range(reach):
        sums[k : k + count] += blocks @ shifts[:, k * _BLOCK : (k + 1) * _BLOCK]
    return sums.ravel()[:length]


@rule("numpy", "convolve")
def convolve(a: Any, v: Any, mode: str = "full") -> Any:
    a, v = sorted((lift(a).ravel(), lift(v).ravel()), key=len, reverse=True)
    skipped = {"full": 0, "same": (len(v) - 1) // 2, "valid": len(v) - 1}[mode]
    count = {"full": len(a) + len(v) - 1, "same": len(a), "valid": len(a) - len(v) + 1}[mode]
    return bilinearly(_full_convolution, a, v)[skipped : skipped + count]


@rule("scipy.signal", "convolve fftconvolve oaconvolve")
def _convolve(in1: Any, in2: Any, mode: str = "full", method: str = "auto") -> Any:
    in1, in2 = lift(in1), lift(in2)
    if in1.ndim != 1:
        refuse("it has a recorded form only in one dimension")
    if mode != "same":
        return convolve(in1, in2, mode)
    return convolve(in1, in2)[(len(in2) - 1) // 2 :][: len(in1)]


@rule("numpy", "correlate")
def correlate(a: Any, v: Any, mode: str = "valid") -> Any:
    if len(a) < len(v):
        return correlate(v, a, mode)[::-1].conj()
    return convolve(a, lift(v)[::-1].conj(), mode)


def _recursion(feedback: list[Any], driven: Any) -> Any:
    """``y[k] = driven[k] - feedback[0] y[k-1] - feedback[1] y[k-2] - ...``, number by number."""
    values = list(driven)
    for k in range(1, len(values)):
        for lag, coefficient in enumerate(feedback[:k], 1):
            values[k] -= coefficient * values[k - lag]
    return lift(values)


def _blocked_recursion(feedback: Any, driven: Any) -> Any:
    """The same: each block's response from rest, and then what the block before hands on."""
    order, count = len(feedback), -(-len(driven) // _BLOCK)
    if count <= 2 or order > _BLOCK:
        return _recursion(list(feedback), driven)
    response = _shifts(_recursion(list(feedback), wrap(np.eye(_BLOCK)[0])), _BLOCK, _BLOCK)
    from_rest = _padded(driven, 0, count * _BLOCK).reshape(count, _BLOCK) @ response
    # Row i is how the i-th of a block's last values drives the first ones of the next.
    handed = -_shifts(feedback[::-1], order, order).T @ response[:order]
    tails, onward = [wrap(np.zeros(order))], handed[:, -order:].copy()
    for tail in from_rest[:-1, -order:]:
        tails.append(tail + tails[-1] @ onward)
    return (from_rest + lift(tails) @ handed).ravel()[: len(driven)]


@rule("scipy.signal", "lfilter")
def lfilter(b: Any, a: Any, x: Any, axis: int = -1, zi: Any = None) -> Any:
    b, a, x = lift(b).ravel(), lift(a).ravel(), lift(x)
    if x.ndim != 1:
        refuse("it has a recorded form only in one dimension")
    length = len(x) + max(len(a), len(b)) - 1
    driven = _padded(convolve(x, b / a[0]), 0, length)
    driven = driven if zi is None else driven + _padded(lift(zi), 0, length)
    y = driven[: len(x)] if len(a) == 1 else _blocked_recursion(a[1:] / a[0], driven[: len(x)])
    if zi is None:
        return y
    return y, (driven - _padded(convolve(y, a / a[0]), 0, length))[len(x) :]


def _fourier(a: Any) -> Any:
    """Along the last axis, by Cooley and Tukey's split into two shorter lengths."""
    size = a.shape[-1]
    rows = next(k for k in range(math.isqrt(size), 0, -1) if size % k == 0)
    if size <= _BLOCK or rows == 1:
        if size > _LARGEST_PRIME:
            refuse(f"its length has a prime factor above {_LARGEST_PRIME}")
        return a @ wrap(np.fft.fft(np.eye(size)))
    columns = size // rows
    turns = np.exp(-2j * np.pi * np.outer(np.arange(columns), np.arange(rows)) / size)
    first = _fourier(a.reshape(*a.shape[:-1], rows, columns).swapaxes(-1, -2)) * wrap(turns)
    return _fourier(first.swapaxes(-1, -2)).swapaxes(-1, -2).reshape(a.shape)


def _transform(name: str, a: Any, n: int | None = None, axis: int = -1, norm: Any = None) -> Any:
    a, is_inverse = lift(a).swapaxes(axis, -1), name.startswith("i")
    size = n or (2 * a.shape[-1] - 2 if name == "irfft" else a.shape[-1])
    if name == "irfft":  # the half that is left out is the conjugate of this one
        bins = np.arange(size // 2 + 1)
        a = _padded(a, 0, len(bins)) * wrap(np.where((bins == 0) | (2 * bins == size), 1.0, 2.0))
    a = _padded(a, 0, size)
    image = _fourier(a.conj()).conj() if is_inverse else _fourier(a)
    image = (
        image[..., : size // 2 + 1] if name == "rfft" else image.real if name == "irfft" else image
    )
    power = 0.5 if norm == "ortho" else float(is_inverse != (norm == "forward"))
    return (image / size**power if power else image).swapaxes(axis, -1)


for _package in ("numpy.fft", "scipy.fft"):
    rules(
        _package, **{name: partial(_transform, name) for name in ("fft", "ifft", "rfft", "irfft")}
    )
    rules(
        _package,
        fft2=lambda a: _transform("fft", _transform("fft", a), axis=-2),
        ifft2=lambda a: _transform("ifft", _transform("ifft", a), axis=-2),
    )
