"""The built-in names that must see through stand-ins, or spare the record a branch."""

from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import Scalar, StandIn, bare
from fejer._record.callees import Callee
from fejer._record.proxies import Proxy, Reflection, parent
from fejer._record.rules.numbers import extreme, summed


def _example(value: Any) -> Any:
    """An object of the type that a stand-in stands for."""
    if isinstance(value, Scalar):
        return np.True_ if value.is_truth else np.float64(0)
    return value.bare_ if isinstance(value, StandIn) else value


def _type(mirror: Reflection, value: Any, *rest: Any) -> Any:
    return type(value, *rest) if rest else mirror.of(type(_example(value)))


class _Builtin(StandIn):
    """A built-in function or class that must see through stand-ins."""

    def __init__(self, original: Any, function: Any) -> None:
        self.bare_, self.function = original, function

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self.function(*args, **keywords)


# By the id of the original: what makes its stand-in from the mirror and the original.
REPLACED: dict[int, Any] = {
    id(float): lambda mirror, value: Callee.for_(value, mirror),
    id(complex): lambda mirror, value: Callee.for_(value, mirror),
    id(type): lambda mirror, value: _Builtin(type, partial(_type, mirror)),
    id(super): lambda mirror, value: partial(parent, mirror),
    id(isinstance): lambda *_: lambda value, kinds: isinstance(_example(value), bare(kinds)),
    id(issubclass): lambda *_: lambda kind, kinds: issubclass(bare(kind), bare(kinds)),
    id(callable): lambda *_: (
        lambda value: callable(value.bare_ if isinstance(value, Proxy) else value)
    ),
    id(print): lambda *_: lambda *args, **keywords: None,  # the plain call has printed it
    id(max): lambda *_: partial(extreme, max, np.maximum),
    id(min): lambda *_: partial(extreme, min, np.minimum),
    id(sum): lambda *_: summed,
    id(np.empty): lambda mirror, _: mirror.of(np.zeros),  # old memory may hold old boxes
    id(np.empty_like): lambda mirror, _: mirror.of(np.zeros_like),
}
