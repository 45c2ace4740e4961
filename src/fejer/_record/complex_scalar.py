"""One traced complex number. In a loop it is ten times quicker than an array with no axes."""

from typing import Any

import numpy as np

from fejer._kernels.tracing import Scalar, StandIn, bare, use_complex_type, wrap
from fejer._record.operations import hypot

_AS_ARRAY = "array bool complex eq format getitem ne pos pow repr rpow"
_REAL = (Scalar, float, int, np.integer)


class Complex(StandIn):
    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imaginary: Any) -> None:
        self.real, self.imag = real, imaginary
        self.bare_ = complex(bare(real), bare(imaginary))

    def is_traced_(self) -> bool:
        return type(self.real) is Scalar or type(self.imag) is Scalar

    def lift_(self) -> Any:
        return wrap(np.array(self.bare_))

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag)

    conj = conjugate

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def __abs__(self) -> Any:
        return hypot(self.real, self.imag)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, _NUMBER):
            return Complex(self.real + other.real, self.imag + other.imag)
        return self.lift_() + other

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, _REAL):
            return Complex(self.real * other, self.imag * other + 0.0)
        if isinstance(other, Complex | complex):
            a, b, c, d = self.real, self.imag, other.real, other.imag
            return Complex(a * c - b * d, a * d + b * c)
        return self.lift_() * other

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, _NUMBER):
            return Complex(self.real - other.real, self.imag - other.imag)
        return self.lift_() - other

    def __rsub__(self, other: Any) -> Any:
        if isinstance(other, _NUMBER):
            return Complex(other.real - self.real, other.imag - self.imag)
        return other - self.lift_()

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, _REAL):
            return Complex(self.real / other, self.imag / other)
        return self * (1 / other) if isinstance(other, Complex | complex) else self.lift_() / other

    def __rtruediv__(self, other: Any) -> Any:
        size = abs(self)  # its square could overflow
        return Complex(self.real / size / size, -self.imag / size / size) * other

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.lift_(), name)


_NUMBER = (*_REAL, Complex, complex)


def _as_array(name: str) -> Any:
    return lambda self, *rest: getattr(self.lift_(), name)(*rest)


for _name in _AS_ARRAY.split():
    setattr(Complex, f"__{_name}__", _as_array(f"__{_name}__"))
use_complex_type(Complex)
