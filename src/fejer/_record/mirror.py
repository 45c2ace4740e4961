"""A copy of whatever a function can reach, with stand-ins for arrays, objects and libraries.

The function runs in this copy, so nothing of the user's is changed or ever holds a stand-in, and
other threads notice nothing. Names and attributes are copied when they are first read.
"""

import builtins
import collections
import copy
import datetime
import decimal
import enum
import fractions
from functools import partial
from types import (
    BuiltinFunctionType,
    CellType,
    FunctionType,
    MethodType,
    ModuleType,
    NoneType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from fejer._kernels.tracing import StandIn, is_traced, lift, wrap
from fejer._record.built_ins import REPLACED
from fejer._record.callees import Callee
from fejer._record.containers import (
    CONTAINERS,
    PLAIN,
    copied,
    holds_only_plain,
    private,
    with_attributes,
    with_copied_methods,
)
from fejer._record.labels import labelled
from fejer._record.origins import is_library, package_of
from fejer._record.proxies import Proxy, UserModule, attributes_of
from fejer._record.rules.numbers import STRICT
from fejer._record.ufuncs import Ufunc

_IMMUTABLE = (
    np.generic,
    np.dtype,
    int,
    str,
    BaseException,
    StandIn,
    decimal.Decimal,
    fractions.Fraction,
    datetime.date,
    datetime.timedelta,
)
# These only pass values around, so they can be given stand-ins.
_NEUTRAL = {"builtins", "collections", "itertools", "functools", "operator", "copy", "typing"}
_NEUTRAL |= {"contextlib", "heapq", "bisect", "_functools", "_operator", "_heapq", "_bisect"}


class Globals(dict[str, Any]):
    """A module's names, and Python's built-in ones."""

    def __init__(self, names: dict[str, Any], mirror: "Mirror") -> None:
        super().__init__(__builtins__=_BUILTINS, __name__=names.get("__name__"))
        self.names, self.mirror = names, mirror

    def __missing__(self, name: str) -> Any:
        if name in self.names:
            value = self.mirror.of(self.names[name])
        else:
            value = self.mirror.of(vars(builtins)[name])
        self[name] = value
        return value


class Mirror:
    """``failure`` is the last exception that left a library function, named ``failed_call``."""

    def __init__(self) -> None:
        self.copies: dict[int, tuple[Any, Any]] = {}  # an original is kept, so that its id is too
        self.functions: dict[FunctionType, FunctionType] = {}
        self.classes: dict[type, type] = {list: list, tuple: tuple, dict: dict}
        self.modules: dict[int, Globals] = {}
        self.failure: BaseException | None = None
        self.failed_call: str | None = None

    def of(self, value: Any, is_fresh: bool = False) -> Any:
        """``is_fresh`` says that nothing but the mirror holds this value's arrays."""
        kind = type(value)
        if kind in PLAIN:
            return wrap(value) if is_fresh else value
        if is_fresh and kind is np.ndarray and value.dtype.kind != "O":
            return wrap(value) if value.dtype.kind in "biufc" else Proxy.for_(value, self)
        known = self.copies.get(id(value)) or _SHARED.get(id(value))
        if known is None:
            known = self.copies[id(value)] = value, self._copy(value, is_fresh)
        return known[1]

    def _keep(self, value: Any, twin: Any) -> Any:
        self.copies[id(value)] = value, twin
        return twin

    def _copy(self, value: Any, is_fresh: bool) -> Any:
        kind = type(value)
        if kind is np.ndarray and value.dtype.kind in "biufc":
            return wrap(private(value, self.of))
        if kind is np.ufunc:
            return Ufunc(value)
        if kind is ModuleType:
            return (Proxy if is_library(value) else UserModule).for_(value, self)
        if id(value) in REPLACED:
            return REPLACED[id(value)](self, value)
        if kind in _FUNCTIONS and value.__module__ in _NUMERICAL:  # what is met most often
            return Callee.for_(value, self)
        if kind is FunctionType and not is_library(value):
            return value if isinstance(value.__globals__, Globals) else self.function(value)
        if kind is MethodType:
            return MethodType(self.of(value.__func__), self.of(value.__self__))
        if kind is partial:
            return partial(self.of(value.func), *self.of(value.args), **self.of(value.keywords))
        if isinstance(value, CONTAINERS):
            if holds_only_plain(value) and not is_fresh:
                return copy.copy(value)
            of = partial(self.of, is_fresh=is_fresh)
            return copied(value, self._class(kind), of, partial(self._keep, value))
        return self._object(value, is_fresh)

    def _class(self, kind: type) -> Any:
        if kind not in self.classes:
            self.classes[kind] = with_copied_methods(kind, self.of)
        return self.classes[kind]

    def _object(self, value: Any, is_fresh: bool) -> Any:
        is_constant = isinstance(value, enum.Enum) and is_library(type(value))
        if is_constant or isinstance(value, _IMMUTABLE):
            return value
        if isinstance(value, type) and issubclass(value, _HOLDERS):
            return self._class(value)
        if type(value) is SimpleNamespace:
            return with_attributes(self._keep(value, SimpleNamespace()), value, self.of)
        if type(value) is BuiltinFunctionType and isinstance(value.__self__, _OWNERS):
            return getattr(self.of(value.__self__), value.__name__)
        if (table := labelled(value, self, is_fresh)) is not None:
            return table
        is_function = isinstance(value, type | FunctionType | BuiltinFunctionType)
        is_unbound = isinstance(getattr(value, "__self__", None), NoneType | ModuleType | type)
        if is_function and is_unbound and package_of(value) in _NEUTRAL:
            return self.function(value) if getattr(value, "__closure__", None) else value
        if type(value) is np.ndarray and is_fresh and is_traced(value.tolist()):
            return lift(value.tolist())
        if callable(value) and (is_function or type(type(value).__call__) is not FunctionType):
            return Callee.for_(value, self)
        return Proxy.for_(value, self, not is_library(type(value)))

    def function(self, function: FunctionType) -> Any:
        """A function with the same code, which sees only the mirror."""
        if function in self.functions:
            return self.functions[function]
        originals = function.__closure__ or ()
        new = [cell for cell in originals if id(cell) not in self.copies]
        for cell in new:
            self._keep(cell, CellType())
        cells = tuple([self.copies[id(cell)][1] for cell in originals])
        twin = FunctionType(
            function.__code__, self.globals_of(function.__globals__), None, None, cells
        )
        self.functions[function] = twin
        for cell in new:
            if cell != CellType():
                self.copies[id(cell)][1].cell_contents = self.of(cell.cell_contents)
        twin.__defaults__ = self.of(function.__defaults__)
        twin.__kwdefaults__ = self.of(function.__kwdefaults__)
        if function.__dict__ and not is_library(function):
            vars(twin).update(self.of(vars(function)))
        return twin

    def globals_of(self, names: dict[str, Any]) -> dict[str, Any]:
        if isinstance(names, Globals):
            return names
        if id(names) not in self.modules:
            self.modules[id(names)] = Globals(names, self)
        return self.modules[id(names)]

    def release(self) -> None:
        """Break the cycles among the copies, so that their memory is freed at once."""
        for _, twin in self.copies.values():
            if isinstance(twin, Proxy):
                attributes_of(twin).clear()
        for names in self.modules.values():
            names.clear()
        self.copies, self.functions, self.classes, self.modules = {}, {}, {}, {}
        self.failure = None


def _import(
    name: str, names: Any = None, local: Any = None, wanted: Any = None, level: int = 0
) -> Any:
    """Compiled code imports through its caller's built-ins too; only it asks with a list."""
    if not isinstance(names, Globals) or isinstance(wanted, list):
        return __import__(name, names, local, wanted, level)
    return names.mirror.of(__import__(name, names.names, None, wanted, level))


# Stand-ins with no state serve every recording.
_SHARED: dict[int, tuple[Any, Any]] = {id(each.bare_): (each.bare_, each) for each in STRICT}
# Instances of these can hold stand-ins as they are.
_HOLDERS = (BaseException, tuple, list, dict, SimpleNamespace)
_FUNCTIONS, _NUMERICAL = (type(np.sum), BuiltinFunctionType), ("numpy", "numpy.linalg", "math")
_OWNERS = (list, dict, set, collections.deque, np.ndarray)
_BUILTINS = vars(builtins) | {"__import__": _import}
