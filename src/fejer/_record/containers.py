"""The mirror's copies of arrays, lists, tuples, dictionaries and sets."""

import collections
from collections.abc import Callable
from itertools import chain
from types import FunctionType
from typing import Any

import numpy as np

from fejer._kernels.tracing import Scalar, holds_boxes
from fejer._record.origins import is_library

Copier = Callable[[Any], Any]

PLAIN = {int, float, bool, complex, str, bytes, type(None), range, slice, type(...), Scalar}
PLAIN |= {np.float64, np.int64, np.bool_, type(NotImplemented)}
CONTAINERS = (list, tuple, dict, set, frozenset, collections.deque)
_MUTABLE: tuple[Any, ...] = (
    collections.OrderedDict,
    collections.defaultdict,
    dict,
    list,
    collections.deque,
)
# A longer array is shared and made read-only, since a copy would cost more than the recording.
_LONGEST_COPIED = 2**20
_FAR_LARGER, _SHORT = 8, 4096  # a view of so much more than itself, if that is long, is cut loose


def private(array: Any, of: Copier) -> Any:
    """An array that takes boxes without harm. A view becomes one of its base's copy."""
    base = array.base
    if _is_near(base, array):
        offset = array.ctypes.data - base.ctypes.data
        return np.ndarray(array.shape, array.dtype, of(base).bare_, offset, array.strides)
    if array.size > _LONGEST_COPIED:
        shared = array.view()
        shared.flags.writeable = False
        return shared
    twin = array.astype(array.dtype.newbyteorder("="))
    if holds_boxes(twin):  # uninitialised memory that held boxes before
        twin[twin != twin] = np.nan
    return twin


def _is_near(base: Any, view: Any) -> bool:
    if type(base) is not np.ndarray or base.dtype != view.dtype or not view.size:
        return False
    most = min(_LONGEST_COPIED, _FAR_LARGER * view.size + _SHORT)
    return bool(base.size <= most and base.dtype.isnative and base.flags.c_contiguous)


def holds_only_plain(value: Any) -> bool:
    entries = chain(value, value.values()) if type(value) is dict else value
    return type(value) in (list, tuple, dict) and PLAIN.issuperset(map(type, entries))


def copied(value: Any, kind: Any, of: Copier, keep: Copier) -> Any:
    """A container of this kind. ``keep`` gets a mutable one before it is filled, for cycles."""
    if isinstance(value, tuple):
        entries = [of(entry) for entry in value]
        return tuple.__new__(kind, entries) if hasattr(kind, "_make") else tuple(entries)
    if isinstance(value, set | frozenset):
        return kind(map(of, value))
    base = next(each for each in _MUTABLE if isinstance(value, each))
    twin = keep(base.__new__(kind))
    if isinstance(value, collections.deque):
        base.__init__(twin, map(of, value), value.maxlen)
    elif isinstance(value, list):
        base.extend(twin, map(of, value))
    else:
        for key, entry in base.items(value):
            base.__setitem__(twin, of(key), of(entry))
    if isinstance(value, collections.defaultdict):
        twin.default_factory = of(value.default_factory)
    return with_attributes(twin, value, of)


def with_attributes(twin: Any, value: Any, of: Copier) -> Any:
    for name, entry in getattr(value, "__dict__", {}).items():
        vars(twin)[name] = of(entry)
    return twin


def with_copied_methods(kind: type, of: Copier) -> Any:
    """A subclass whose methods see only the mirror; or the class, if the user wrote none."""
    methods: dict[str, Any] = {}
    for base in kind.__mro__[::-1]:
        for name, each in {}.items() if is_library(base) else vars(base).items():
            if type(each) is property:
                methods[name] = property(of(each.fget), of(each.fset))
            elif type(each) is FunctionType and not is_library(each):
                methods[name] = of(each)
    return type(kind)(kind.__name__, (kind,), methods) if methods else kind
