"""The stand-in of any other object: a module, a library function, a class or an instance.

It reads the original's attributes through the mirror and keeps all assignments to itself, so the
original never holds a stand-in.
"""

import copy
import sys
from functools import cached_property
from types import FunctionType, GeneratorType, MethodType, ModuleType
from typing import Any, Protocol

import numpy as np

from fejer._kernels.tracing import StandIn, bare, is_traced, lift, wrap
from fejer._record.origins import is_library, is_standard, package_of
from fejer._record.rules.table import RULES, name_of
from fejer._record.values import refuse

_FORWARDED = """abs add and contains enter exit float ge getitem gt iter le len lt matmul mul neg next
or pow radd rand rmatmul rmul ror rpow rsub rtruediv setitem sub truediv"""
# SciPy's helpers that look at an array's type and shape alone.
_INSPECTING = {"scipy.array_namespace", "scipy.is_lazy_array", "scipy.xp_result_type", "scipy.size"}
_CALLING_BACK = {"numpy.lib.vectorize.__call__", "numpy.apply_along_axis", "numpy.piecewise"}
_CALLING_BACK |= {"scipy.apply_where"}
_TABLE_MAKERS = ("Series", "DataFrame", "concat")  # which only move their entries
_SILENT = ("logging", "warnings", "pprint")  # the plain call at the same point has said it all


class Reflection(Protocol):
    failure: BaseException | None
    failed_call: str | None

    def of(self, value: Any, is_fresh: bool = False) -> Any: ...
    def function(self, function: FunctionType) -> Any: ...
    def globals_of(self, names: dict[str, Any]) -> dict[str, Any]: ...


class _Holder(StandIn):
    __slots__ = ("__dict__", "__weakref__")


attributes_of = vars(_Holder)["__dict__"].__get__  # those that have been read or assigned


class Proxy(_Holder):
    """An object is ``entered_`` once code has run on this stand-in in its place. From then on its
    state may be traced, so its methods are recorded even without traced arguments."""

    __slots__ = ("entered_", "mirror_")
    entered_: bool
    mirror_: Reflection

    @staticmethod
    def for_(original: Any, mirror: Reflection) -> "Proxy":
        made = Proxy.__new__(ModuleProxy if isinstance(original, ModuleType) else Proxy)
        made.bare_, made.mirror_ = original, mirror
        made.entered_ = not (isinstance(original, type | ModuleType) or is_library(type(original)))
        return made

    # `Base.__init__(self)` and `self.__class__(...)` mean the original's.
    __init__ = property(lambda self: self.mirror_.of(self.bare_.__init__))  # type: ignore[assignment]
    __class__ = property(lambda self: self.mirror_.of(type(self.bare_)))  # type: ignore[assignment]

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        own: dict[str, Any] = attributes_of(self)
        for name, value in getattr(self.bare_, "__dict__", {}).items():
            if name not in own:
                own[name] = self.mirror_.of(value)
        return own

    def is_traced_(self) -> bool:
        return self.entered_

    def lift_(self) -> Any:
        return lift(self.__getattr__("__array__")() if self.entered_ else np.asarray(self.bare_))

    def __getattr__(self, name: str) -> Any:
        mirror, kind = self.mirror_, type(self.bare_)
        member = getattr(kind, name, None) if self.entered_ else None
        if isinstance(member, property) and member.fget is not None:
            return mirror.of(member.fget)(self)
        if isinstance(member, cached_property) and name not in vars(self.bare_):
            value = mirror.of(member.func)(self)
        elif name in ("__array_interface__", "__array_struct__"):  # they would expose the memory
            raise AttributeError(name)
        else:
            value = mirror.of(getattr(self.bare_, name))
        attributes_of(self)[name] = value
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        is_own = name in ("bare_", "mirror_", "entered_")
        member = None if is_own else getattr(type(self.bare_), name, None)
        if isinstance(member, property) and member.fset is not None:
            self.mirror_.of(member.fset)(self, value)
        else:
            object.__setattr__(self, name, value)

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        original = self.bare_
        if isinstance(getattr(type(original), "__call__", None), FunctionType):  # noqa: B004
            return self.mirror_.of(type(original).__call__)(self, *args, **keywords)
        if args and type(args[0]) in (GeneratorType, map) and is_standard(original):
            args = (list(args[0]), *args[1:])  # so that it shows whether the terms are traced
        try:
            if is_traced(args) or is_traced(keywords) or _needs_mirror(original, args, keywords):
                return self._record(args, keywords)
            is_fresh = package_of(original) == "numpy" and not isinstance(original, FunctionType)
            return self.mirror_.of(original(*bare(args), **bare(keywords)), is_fresh)
        except BaseException as error:
            if is_library(original) and package_of(original) != "fejer":
                self.mirror_.failure, self.mirror_.failed_call = error, name_of(original)
            raise

    def _record(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        original, mirror = self.bare_, self.mirror_
        name = name_of(original)
        if args and name in getattr(type(args[0]), "overrides_", ()):
            return args[0].override_(name, *args[1:], **keywords)
        if name in RULES:
            return _with_out(RULES[name], args, keywords)
        if name in _INSPECTING or (name.startswith("pandas") and name.endswith(_TABLE_MAKERS)):
            return mirror.of(original(*bare(args), **bare(keywords)), True)
        if package_of(original) in _SILENT:
            return None
        if is_standard(original) and package_of(original) != "dataclasses":
            refuse("it has no recorded form")
        if isinstance(original, type):
            return self._instantiate(args, keywords)
        code = original if isinstance(original, FunctionType) else _source_of(original)
        if code is None:
            refuse("it is compiled code with no recorded form")
        if args and type(args[0]) is Proxy and "." in code.__qualname__:
            args[0].entered_ = args[0].entered_ or not isinstance(args[0].bare_, type)
        return mirror.function(code)(*args, **keywords)

    def _instantiate(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        kind = self.bare_
        if kind.__new__ is not object.__new__ or hasattr(kind, "__del__"):
            refuse(f"an instance of {kind.__name__} cannot hold values that vary")
        instance = self.mirror_.of(object.__new__(kind))
        instance.entered_ = True
        if kind.__init__ is not object.__init__:
            instance.__init__(*args, **keywords)
        return instance

    def __bool__(self) -> bool:
        kind = type(self.bare_)
        if self.entered_ and (hasattr(kind, "__bool__") or hasattr(kind, "__len__")):
            return bool(self.__getattr__("__bool__")() if hasattr(kind, "__bool__") else len(self))  # type: ignore[arg-type]
        return bool(self.bare_)

    def __eq__(self, other: object) -> Any:
        return self is other or wrap(self.bare_ == bare(other))

    def __hash__(self) -> int:
        return hash(self.bare_)

    def __repr__(self) -> str:
        return object.__repr__(self) if self.entered_ else str(self.bare_)

    def __copy__(self) -> "Proxy":
        twin = self.mirror_.of(copy.copy(self.bare_))
        twin.entered_ = self.entered_
        vars(twin).update({k: v for k, v in vars(self).items() if type(v) is not MethodType})
        return twin  # type: ignore[no-any-return]

    def __deepcopy__(self, memo: dict[int, Any]) -> "Proxy":
        if not self.entered_:
            return self.mirror_.of(copy.deepcopy(self.bare_))  # type: ignore[no-any-return]
        twin = memo[id(self)] = self.__copy__()
        vars(twin).update(copy.deepcopy(vars(twin), memo))
        return twin


class ModuleProxy(Proxy):
    """A module of the user's shares its names with the copies of its functions."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if is_library(self.bare_) or name not in vars(self.bare_):
            return super().__getattr__(name)
        return self.mirror_.globals_of(vars(self.bare_))[name]

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("bare_", "mirror_", "entered_") or is_library(self.bare_):
            object.__setattr__(self, name, value)
        else:
            self.mirror_.globals_of(vars(self.bare_))[name] = value


def _forwarded(name: str) -> Any:
    def method(self: Proxy, *args: Any) -> Any:
        if hasattr(type(self.bare_), name):
            return self.mirror_.of(getattr(type(self.bare_), name))(self, *args)
        if name == "__getitem__" and isinstance(self.bare_, type):  # a type hint
            return self
        if name == "__iter__" and hasattr(type(self.bare_), "__getitem__"):
            return map(self.__getitem__, range(len(self)))  # type: ignore[attr-defined, arg-type]
        if len(args) == 1 and name not in ("__getitem__", "__contains__"):
            return NotImplemented
        raise TypeError(f"{type(self.bare_).__name__} has no {name}")

    return method


for _name in _FORWARDED.split():
    setattr(Proxy, f"__{_name}__", _forwarded(f"__{_name}__"))


def _needs_mirror(original: Any, args: tuple[Any, ...], keywords: dict[str, Any]) -> bool:
    """Whether traced values may come in by another way than the arguments."""
    if not is_library(original):
        return isinstance(original, type)
    if name_of(original) in _CALLING_BACK:
        return True
    # NumPy and SciPy convert what a callback returns, which is refused unless it is constant. Any
    # other library might keep the callback, or run it in another thread.
    has_callback = FunctionType in map(type, (*args, *keywords.values()))
    return has_callback and package_of(original) not in ("numpy", "scipy")


def _source_of(original: Any) -> FunctionType | None:
    """The Python function inside a dispatcher, a cache or a compiler's wrapper."""
    inner = getattr(original, "__wrapped__", None)
    return inner if inner is None or isinstance(inner, FunctionType) else _source_of(inner)


def _with_out(rule: Any, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    out = keywords.pop("out", None)
    result = rule(*args, **keywords)
    if out is not None:
        out[...] = result
    return result if out is None else out


def parent(mirror: Reflection, *args: Any) -> Any:
    """``super``, whose short form finds its arguments in the caller's frame."""
    if not args:
        frame = sys._getframe(1)
        args = frame.f_locals["__class__"], frame.f_locals[frame.f_code.co_varnames[0]]
    return Proxy.for_(super(*bare(args)), mirror)
