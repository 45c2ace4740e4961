"""The stand-in of any other object: a module, a class or an instance.

It reads the original's attributes through the mirror and keeps all assignments to itself, so the
original never holds a stand-in.
"""

import copy
import sys
from functools import cached_property
from types import FunctionType, MethodType
from typing import Any, Protocol, Self

import numpy as np

from fejer._kernels.tracing import StandIn, bare, lift, wrap

_FORWARDED = """abs add and call contains enter exit float ge getitem gt iadd imul isub iter le len
lt matmul mod mul neg next or pow radd rand rmatmul rmul ror rpow rsub rtruediv setitem sub
truediv"""
_NO_OPERATORS = ("__getitem__", "__contains__", "__call__")
# These would expose the original's memory.
_EXPOSING = ("__array_interface__", "__array_struct__")

put = object.__setattr__


class Reflection(Protocol):
    """The mirror, as its stand-ins use it."""

    failure: BaseException | None
    failed_call: str | None

    def of(self, value: Any, is_fresh: bool = False) -> Any: ...
    def function(self, function: FunctionType) -> Any: ...
    def globals_of(self, names: dict[str, Any]) -> dict[str, Any]: ...


class _Holder(StandIn):
    __slots__ = ("__dict__", "__weakref__")


attributes_of = vars(_Holder)["__dict__"].__get__  # those that have been read or assigned


class Proxy(_Holder):
    """An object is ``entered_`` if its state may be traced: it is the user's, or its code has been
    recorded. Its methods are then recorded even if they get no traced argument."""

    __slots__ = ("entered_", "mirror_")
    entered_: bool
    mirror_: Reflection

    @classmethod
    def for_(cls, original: Any, mirror: Reflection, entered: bool = False) -> Self:
        made = cls.__new__(cls)
        put(made, "bare_", original)
        put(made, "mirror_", mirror)
        put(made, "entered_", entered)
        return made

    # `Base.__init__(self)` and `self.__class__(...)` mean the original's.
    __init__ = property(lambda self: self.mirror_.of(self.bare_.__init__))
    __class__ = property(lambda self: self.mirror_.of(type(self.bare_)))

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
        if not self.entered_:
            return lift(np.array(self.bare_))
        return lift(
            self.__getattr__("__array__")() if hasattr(self.bare_, "__array__") else [*self]
        )

    def __getattr__(self, name: str) -> Any:
        mirror = self.mirror_
        member = getattr(type(self.bare_), name, None) if self.entered_ else None
        if type(member) is property:
            return mirror.of(member.fget)(self)
        if type(member) is cached_property and name not in vars(self.bare_):
            value = mirror.of(member.func)(self)
        elif name in _EXPOSING:
            raise AttributeError(name)
        else:
            value = mirror.of(getattr(self.bare_, name))
        attributes_of(self)[name] = value
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        member = getattr(type(self.bare_), name, None)
        if type(member) is property:
            self.mirror_.of(member.fset)(self, value)
        else:
            put(self, name, value)

    def __bool__(self) -> bool:
        for name in ("__bool__", "__len__") if self.entered_ else ():
            if hasattr(type(self.bare_), name):
                return bool(self.__getattr__(name)())
        return bool(self.bare_)

    def __eq__(self, other: object) -> Any:
        return self is other or wrap(self.bare_ == bare(other))

    def __hash__(self) -> int:
        return hash(self.bare_)

    def __repr__(self) -> str:
        return object.__repr__(self) if self.entered_ else str(self.bare_)

    def __copy__(self) -> Any:
        twin = self.mirror_.of(copy.copy(self.bare_))
        put(twin, "entered_", self.entered_)
        vars(twin).update({k: v for k, v in vars(self).items() if type(v) is not MethodType})
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        if not self.entered_:
            return self.mirror_.of(copy.deepcopy(self.bare_))
        twin = memo[id(self)] = self.__copy__()
        vars(twin).update(copy.deepcopy(vars(twin), memo))
        return twin


class UserModule(Proxy):
    """It shares its names with the copies of its functions."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self.bare_):
            return super().__getattr__(name)
        return self.mirror_.globals_of(vars(self.bare_))[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self.mirror_.globals_of(vars(self.bare_))[name] = value


def _forwarded(name: str) -> Any:
    def method(self: Any, *args: Any, **keywords: Any) -> Any:
        kind = type(self.bare_)
        if name == "__getitem__" and isinstance(self.bare_, type):  # a type hint
            return self
        if any(name in vars(base) for base in kind.__mro__):
            return self.mirror_.of(getattr(kind, name))(self, *args, **keywords)
        if name == "__iter__" and hasattr(kind, "__getitem__"):
            return map(self.__getitem__, range(len(self)))
        if len(args) == 1 and name not in _NO_OPERATORS:
            return NotImplemented
        raise TypeError(f"{kind.__name__} has no {name}")

    return method


for _name in _FORWARDED.split():
    setattr(Proxy, f"__{_name}__", _forwarded(f"__{_name}__"))


def parent(mirror: Reflection, *args: Any) -> Any:
    """``super``, whose short form finds its arguments in the caller's frame."""
    if not args:
        frame = sys._getframe(1)
        args = frame.f_locals["__class__"], frame.f_locals[frame.f_code.co_varnames[0]]
    return Proxy.for_(super(*bare(args)), mirror)
