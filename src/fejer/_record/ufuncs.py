"""The stand-in of a ufunc, with its keywords and its methods."""

from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import StandIn, bare, is_traced, lift
from fejer._record.elementwise import apply, where
from fejer._record.operations import OPERATIONS
from fejer._record.rules.reductions import add_at, folded, scanned, total
from fejer._record.rules.table import RULES, follow
from fejer._record.values import refuse, wrapped

_COMMON = ("out", "where", "dtype", "casting", "order", "subok")
_FREE_IN_ORDER = "multiply maximum minimum fmax fmin logaddexp logical_and logical_or"


class Ufunc(StandIn):
    def __init__(self, ufunc: np.ufunc) -> None:
        self.bare_ = ufunc
        # Products such as matmul are ufuncs too.
        rule = RULES.get(f"numpy.{ufunc.__name__}") if ufunc.signature else None
        self.function = rule or partial(apply, ufunc)

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        count = self.bare_.nin
        if not keywords and len(args) == count:
            return self.function(*args)
        if not is_traced((args, keywords)):
            return wrapped(self.bare_(*bare(args), **bare(keywords)))
        operands = args[:count]
        if keywords.get("dtype") is not None:
            operands = tuple(lift(each).astype(keywords["dtype"]) for each in operands)
        result = self.function(*operands, **{k: v for k, v in keywords.items() if k not in _COMMON})
        out = args[count] if len(args) > count else keywords.get("out")
        out = out[0] if isinstance(out, tuple) else out
        if "where" in keywords:
            result = where(keywords["where"], result, 0.0 if out is None else out)
        if out is not None:
            out[...] = result
        return result if out is None else out

    def __getattr__(self, name: str) -> Any:
        member = getattr(self.bare_, name)
        return partial(self._method, name) if callable(member) else member

    def _method(self, name: str, *args: Any, **keywords: Any) -> Any:
        if not is_traced((args, keywords)):
            return wrapped(getattr(self.bare_, name)(*bare(args), **bare(keywords)))
        if name not in _METHODS:
            refuse(f"{self.bare_.__name__}.{name} has no recorded form")
        return follow(_METHODS[name], (self.bare_, *args), keywords)


def _reduce(ufunc: np.ufunc, a: Any, axis: Any = 0, *rest: Any, **more: Any) -> Any:
    if ufunc is np.add:
        return total(a, axis, *rest, **more)
    if ufunc.__name__ not in _FREE_IN_ORDER.split():
        refuse(f"{ufunc.__name__}.reduce has no recorded form")
    return folded(ufunc, a, axis, *rest, **more)


def _accumulate(ufunc: np.ufunc, a: Any, axis: int = 0, dtype: Any = None) -> Any:
    if ufunc.__name__ not in OPERATIONS:
        refuse(f"{ufunc.__name__}.accumulate has no recorded form")
    return scanned(OPERATIONS[ufunc.__name__], a, axis)


def _at(ufunc: np.ufunc, a: Any, indices: Any, b: Any) -> None:
    if ufunc not in (np.add, np.subtract):
        refuse(f"{ufunc.__name__}.at has no recorded form")
    add_at(a, indices, b if ufunc is np.add else -lift(b))


def _outer(ufunc: np.ufunc, a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    return apply(ufunc, a.reshape(a.shape + (1,) * b.ndim), b)


_METHODS: dict[str, Any] = {
    "reduce": _reduce,
    "accumulate": _accumulate,
    "at": _at,
    "outer": _outer,
}
