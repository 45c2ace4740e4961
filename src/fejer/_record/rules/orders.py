"""Sorting and searching. The order is found anew at each replay, with no guard."""

from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import bare, is_traced, lift, wrap
from fejer._record.blocks import block
from fejer._record.rules.table import rule, rules
from fejer._record.values import require


def places(function: Any, *args: Any, **keywords: Any) -> Any:
    """Record a function that gives indices."""
    if not is_traced(args):
        return wrap(function(*bare(args), **keywords))
    traced = [k for k, each in enumerate(args) if is_traced(each)]
    fixed = [np.array(each) if isinstance(each, np.ndarray) else each for each in bare(args)]

    def find(*values: Any) -> tuple[Any]:
        given = dict(zip(traced, values, strict=True))
        return (function(*[given.get(k, each) for k, each in enumerate(fixed)], **keywords),)

    return block(find, None, *[args[k] for k in traced])[0]


_SEARCHES = "argmax argmin argpartition argsort digitize nanargmax nanargmin searchsorted"
rules("numpy", **{name: partial(places, getattr(np, name)) for name in _SEARCHES.split()})

rules("numpy.linalg", matrix_rank=partial(places, np.linalg.matrix_rank))


@rule("numpy", "sort")
def sort(a: Any, axis: int | None = -1, **_: Any) -> Any:
    a, axis = (lift(a).ravel(), -1) if axis is None else (lift(a), axis)
    flat = np.arange(a.size).reshape(a.shape)
    order = places(lambda values: np.take_along_axis(flat, np.argsort(values, axis), axis), a)
    return a.ravel()[order]


@rule("numpy", "quantile")
def quantile(
    a: Any, q: Any, axis: int | None = None, *, method: str = "linear", keepdims: bool = False
) -> Any:
    require(
        method == "linear" and not is_traced(q),
        "it has a recorded form only if linear, at a constant level",
    )
    require(lift(a) == a, "it has no recorded form for NaN")
    ordered = wrap(np.moveaxis(sort(a, axis).bare_, axis or 0, 0))
    place = np.asarray(bare(q)) * (len(ordered) - 1)
    low, high = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    result = low + (high - low) * wrap((place % 1).reshape(place.shape + (1,) * (ordered.ndim - 1)))
    if keepdims:
        axes = range(lift(a).ndim) if axis is None else [axis % ordered.ndim]
        return wrap(np.expand_dims(bare(result), [place.ndim + k for k in axes]))
    return result


rules(
    "numpy",
    partition=lambda a, kth, axis=-1: sort(a, axis),
    median=lambda a, *rest, **more: quantile(a, 0.5, *rest, **more),
    percentile=lambda a, q, *rest, **more: quantile(a, lift(q) / 100, *rest, **more),
)
