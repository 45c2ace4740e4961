"""What every rule needs to know of a stand-in: whether it is complex, and how to pin it down."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from fejer._kernels.tracing import Boxes, Scalar, bare, is_traced, is_truth, lift, recording, wrap
from fejer._record.complex_scalar import Complex

_COMPLEX = (complex, Complex, np.complexfloating)
_NUMBERS = (Scalar, float)


def refuse(cause: str) -> NoReturn:
    recording().refuse(cause)


def require(holds: Any, cause: str) -> None:
    """The record holds only while this is true of every entry."""
    if not (holds if isinstance(holds, Scalar | bool | np.bool_) else lift(holds).all()):
        refuse(cause)


def is_complex(value: Any) -> bool:
    if isinstance(value, Boxes):
        return bool(value.bare_.dtype.kind == "c")
    return isinstance(value, _COMPLEX)


def joined(real: Any, imaginary: Any) -> Any:
    """The complex number or array with these parts."""
    if isinstance(real, _NUMBERS) and isinstance(imaginary, _NUMBERS):
        return Complex(real, imaginary)
    real, imaginary = bare(real), bare(imaginary)
    data = np.empty(np.broadcast(real, imaginary).shape, complex)
    data.real, data.imag = real, imaginary
    return wrap(data)


def linearly(function: Callable[[Any], Any], a: Any) -> Any:
    """A real linear function of an array that may be complex."""
    return joined(function(lift(a.real)), function(lift(a.imag))) if is_complex(a) else function(a)


def bilinearly(function: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    """The same for a product of two arrays."""
    if not is_complex(a):
        return linearly(lambda part: function(a, part), b)
    if not is_complex(b):
        return linearly(lambda part: function(part, b), a)
    p, q, r, s = (lift(part) for part in (a.real, a.imag, b.real, b.imag))
    return joined(function(p, r) - function(q, s), function(p, s) + function(q, r))


def present(value: Any) -> Any:
    """The plain values for now. Nothing that is recorded may depend on them without a guard."""
    return recording().values(lift(value).bare_)


def pinned(value: Any) -> Any:
    """A mask or an index as plain data. The record holds only while it stays the same."""
    if not is_traced(value) or isinstance(value, slice):
        return bare(value)
    if isinstance(value, tuple):
        return tuple(map(pinned, value))
    array = lift(value)
    return recording().guard(array.bare_).astype(bool if is_truth(array) else np.intp)[()]


def wrapped(result: Any, truth: bool = False) -> Any:
    """`wrap`, also within a tuple or a list."""
    if type(result) in (tuple, list):
        return type(result)([wrapped(entry, truth) for entry in result])
    return wrap(result, truth)
