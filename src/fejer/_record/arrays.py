"""The stand-in of a NumPy array: its operators and methods lead to the table of rules."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fejer._kernels.tracing import (
    Boxes,
    Scalar,
    StandIn,
    bare,
    is_traced,
    lift,
    use_array_type,
    wrap,
)
from fejer._record.complex_scalar import Complex
from fejer._record.elementwise import apply
from fejer._record.rules.products import matmul
from fejer._record.rules.shapes import converted, get_item, set_item
from fejer._record.rules.table import RULES, follow
from fejer._record.values import is_complex, present, refuse, wrapped

ARITHMETIC: dict[str, Any] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "truediv": np.divide,
    "floordiv": np.floor_divide,
    "mod": np.remainder,
    "pow": np.power,
    "and": np.bitwise_and,
    "or": np.bitwise_or,
    "xor": np.bitwise_xor,
}
COMPARISONS: dict[str, Any] = {
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
    "eq": np.equal,
    "ne": np.not_equal,
}
SIGNS: dict[str, Any] = {
    "neg": np.negative,
    "pos": np.positive,
    "abs": np.absolute,
    "invert": np.invert,
}

_OPERANDS = (
    Boxes,
    Scalar,
    Complex,
    float,
    int,
    complex,
    np.generic,
    np.ndarray,
    list,
    tuple,
    range,
)
_MOVING = "diagonal flatten ravel repeat reshape squeeze swapaxes transpose"
_AS_FUNCTIONS = """all any argmax argmin argsort clip cumprod cumsum dot max mean min nonzero prod
round searchsorted std sum take trace var"""


class Array(Boxes):
    __slots__ = ()
    __hash__ = None  # type: ignore[assignment]

    get_, set_ = get_item, set_item

    shape = property(
        lambda self: self.bare_.shape, lambda self, shape: setattr(self.bare_, "shape", shape)
    )
    ndim = property(lambda self: self.bare_.ndim)
    size = property(lambda self: self.bare_.size)
    dtype = property(lambda self: np.dtype(bool) if self.is_truth else self.bare_.dtype)
    T = property(lambda self: wrap(self.bare_.T, self.is_truth))
    flat = property(
        lambda self: self.ravel(),
        lambda self, values: self.set_(
            ..., lift(values).reshape(self.shape) if lift(values).ndim else values
        ),
    )
    real = property(
        lambda self: wrap(self.bare_.real), lambda self, part: self.real.set_(..., part)
    )
    imag = property(
        lambda self: wrap(self.bare_.imag), lambda self, part: self.imag.set_(..., part)
    )

    def copy(self, order: Any = "C") -> Any:
        return lift(wrap(self.bare_.copy(order), self.is_truth))

    def __copy__(self) -> Any:
        return self.copy()

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def astype(self, dtype: Any, *, copy: bool = True, **_: Any) -> Any:
        if not is_traced(self):
            return wrap(bare(self).astype(bare(dtype), copy=copy))
        return converted(self, dtype).copy() if copy else converted(self, dtype)

    def view(self, kind: Any = None) -> Any:
        """A subclass is ignored; doubles and complex numbers may be seen as each other."""
        kind = bare(kind)
        if kind is None or (isinstance(kind, type) and issubclass(kind, np.ndarray)):
            return self[...]
        if is_traced(self) and np.dtype(kind).char not in "dD":
            refuse("it reads the bits of a number")
        return wrap(self.bare_.view(kind))

    def conj(self) -> Any:
        return apply(np.conjugate, self) if is_complex(self) else self

    conjugate = conj

    def item(self, *place: Any) -> Any:
        return _as_builtin(wrap(self.bare_.item(*place), self.is_truth))

    def tolist(self) -> Any:
        return _as_builtin(wrapped(self.bare_.tolist(), self.is_truth))

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, axis: int = -1, **_: Any) -> None:
        self[...] = (
            RULES["numpy.sort"](self, axis) if is_traced(self) else np.sort(bare(self), axis)
        )

    def __matmul__(self, other: Any) -> Any:
        return matmul(self, other) if isinstance(other, _OPERANDS) else NotImplemented

    def __imatmul__(self, other: Any) -> Any:
        self[...] = self @ other
        return self

    def __divmod__(self, other: Any) -> Any:
        return apply(np.divmod, self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return matmul(other, self) if isinstance(other, _OPERANDS) else NotImplemented

    def __contains__(self, value: Any) -> bool:
        return bool((self == value).any())

    def __bool__(self) -> bool:
        if self.size != 1:
            return bool(self.bare_)
        return bool(abs(self.item()) if is_complex(self) else self.item())

    def __int__(self) -> int:
        return int(self.item())

    def __index__(self) -> int:
        return self.item().__index__() if is_traced(self) else self.bare_.__index__()  # type: ignore[no-any-return]

    def __round__(self, digits: int | None = None) -> Any:
        return round(self.item(), digits)

    def __float__(self) -> float:
        return float(self.__array__())

    def __complex__(self) -> complex:
        return complex(self.__array__())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if is_traced(self):
            refuse("it needs a plain array")
        return np.array(bare(self), dtype, copy=copy)

    def __array_wrap__(self, result: Any, *_: Any) -> Any:
        return result

    def __repr__(self) -> str:
        return format(self, "")

    def __format__(self, spec: str) -> str:
        if not is_traced(self):
            return format(bare(self), spec)
        return format(
            present(self.real) + 1j * present(self.imag) if is_complex(self) else present(self),
            spec,
        )

    def __getattr__(self, name: str) -> Any:
        """Whatever else an array has, as long as it is constant."""
        if name.startswith("__"):
            raise AttributeError(name)
        member = getattr(self.bare_, name)
        if not callable(member):
            return member

        def call(*args: Any, **keywords: Any) -> Any:
            if is_traced((self, args, keywords)):
                refuse(f"the method {name} of an array has no recorded form")
            return wrapped(member(*bare(args), **bare(keywords)))

        return call


def _as_builtin(value: Any) -> Any:
    if isinstance(value, Scalar):
        return bool(value) if value.is_truth else value.as_builtin()
    return [_as_builtin(entry) for entry in value] if isinstance(value, list) else value


def _operator(ufunc: Any, reflected: bool) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        return apply(ufunc, other, self) if reflected else apply(ufunc, self, other)

    return method


def _in_place(ufunc: Any) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        result = apply(ufunc, self, lift(other) if isinstance(other, StandIn) else other)
        if self.bare_.dtype.char in "dD" or not is_traced(result) or self.bare_.base is not None:
            self.set_(..., result)
        else:  # booleans and integers have no room for boxes
            self.bare_, self.is_truth = lift(result).bare_, result.is_truth
        return self

    return method


def _moving(name: str) -> Callable[..., Any]:
    def method(self: Any, *args: Any, **keywords: Any) -> Any:
        return wrap(getattr(self.bare_, name)(*bare(args), **bare(keywords)), self.is_truth)

    return method


def _as_function(name: str) -> Callable[..., Any]:
    def method(*args: Any, **keywords: Any) -> Any:
        if is_traced((args, keywords)):
            return follow(RULES[f"numpy.{name}"], args, keywords)
        return wrapped(getattr(np.ndarray, name)(*bare(args), **bare(keywords)))

    return method


for _name, _ufunc in ARITHMETIC.items():
    setattr(Array, f"__{_name}__", _operator(_ufunc, False))
    setattr(Array, f"__r{_name}__", _operator(_ufunc, True))
    setattr(Array, f"__i{_name}__", _in_place(_ufunc))
for _name, _ufunc in COMPARISONS.items():
    setattr(Array, f"__{_name}__", _operator(_ufunc, False))
for _name, _ufunc in SIGNS.items():
    setattr(Array, f"__{_name}__", lambda self, ufunc=_ufunc: apply(ufunc, self))
for _name in _MOVING.split():
    setattr(Array, _name, _moving(_name))
for _name in _AS_FUNCTIONS.split():
    setattr(Array, _name, _as_function(_name))
use_array_type(Array)
