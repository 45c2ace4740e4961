"""The elementwise functions of complex numbers, in their real and imaginary parts."""

import math
from collections.abc import Callable
from typing import Any

from fejer._kernels.tracing import is_traced, lift
from fejer._record import operations as op
from fejer._record.values import bilinearly, is_complex, joined, linearly

_LARGEST_MULTIPLIED = 16  # whole powers up to this are products, as in NumPy
_SATURATED = 300.0  # tanh is 1 to the last digit long before, and cosh of twice this still finite


def _multiply(a: Any, b: Any) -> Any:
    product = bilinearly(op.multiply, a, b)
    return product if is_complex(a) and is_complex(b) else joined(product.real, product.imag + 0.0)


def _arcsin(z: Any) -> Any:
    """Kahan's form, which keeps to the right side of the branch cuts."""
    left, right = _sqrt(joined(1 - z.real, -z.imag)), _sqrt(joined(1 + z.real, z.imag))
    real = op.arctan2(z.real, left.real * right.real - left.imag * right.imag)
    return joined(real, op.OPERATIONS["arcsinh"](left.real * right.imag - left.imag * right.real))


def _divide(a: Any, b: Any) -> Any:
    if not is_complex(b):
        return linearly(lambda part: part / b, a)
    size = abs(b)  # its square could overflow
    return a * joined(b.real / size / size, -b.imag / size / size)


def _power(base: Any, exponent: Any) -> Any:
    if is_traced(exponent) or is_complex(exponent) or lift(exponent).ndim:
        return _exp(exponent * _log(base))
    if exponent == 0.5:
        return _sqrt(base)
    if exponent != round(exponent) or not 0 < abs(exponent) <= _LARGEST_MULTIPLIED:
        return _exp(exponent * _log(base))
    product = math.prod([base] * (abs(int(exponent)) - 1), start=base.copy())
    return product if exponent > 0 else 1 / product


def _exp(z: Any) -> Any:
    size = op.exp(z.real)
    return joined(size * op.cos(z.imag), size * op.sin(z.imag))


def _log(z: Any) -> Any:
    return joined(op.log(abs(z)), angle(z))


def angle(z: Any) -> Any:
    return op.arctan2(z.imag, z.real)


def _sqrt(z: Any) -> Any:
    """Each part comes from a sum of magnitudes, so none cancels."""
    right = z.real >= 0
    larger = op.sqrt((abs(z) + op.select(right, z.real, -z.real)) / 2)
    smaller = op.times(z.imag, 0.5 / larger)
    side = op.OPERATIONS["copysign"](1.0, z.imag)
    return joined(
        op.select(right, larger, side * smaller), op.select(right, smaller, side * larger)
    )


def _sinh(z: Any) -> Any:
    return joined(op.sinh(z.real) * op.cos(z.imag), op.cosh(z.real) * op.sin(z.imag))


def _cosh(z: Any) -> Any:
    return joined(op.cosh(z.real) * op.cos(z.imag), op.sinh(z.real) * op.sin(z.imag))


def _tanh(z: Any) -> Any:
    x, y = 2 * op.minimum(op.maximum(z.real, -_SATURATED), _SATURATED), 2 * z.imag
    divisor = op.cosh(x) + op.cos(y)
    return joined(op.sinh(x) / divisor, op.sin(y) / divisor)


def _turned(z: Any) -> Any:
    """``i z``."""
    return joined(-z.imag, z.real)


COMPLEX: dict[str, Callable[..., Any]] = {
    # A real operand's zero takes part, since the sign of a zero picks the side of a branch cut.
    "add": lambda a, b: joined(a.real + b.real, a.imag + b.imag),
    "subtract": lambda a, b: joined(a.real - b.real, a.imag - b.imag),
    "multiply": _multiply,
    "divide": _divide,
    "power": _power,
    "negative": lambda z: linearly(op.negative, z),
    "positive": lambda z: z.copy(),
    "conjugate": lambda z: joined(z.real, -z.imag),
    "absolute": lambda z: op.hypot(z.real, z.imag),
    "square": lambda z: z * z,
    "reciprocal": lambda z: 1 / z,
    "sqrt": _sqrt,
    "exp": _exp,
    "log": _log,
    "log10": lambda z: _log(z) / math.log(10),
    "log1p": lambda z: _log(1 + z),
    "expm1": lambda z: 2 * _exp(z / 2) * _sinh(z / 2),
    "arcsinh": lambda z: _turned(_arcsin(-_turned(z))),
    "arctanh": lambda z: (_log(1 + z) - _log(1 - z)) / 2,
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
    "sin": lambda z: -_turned(_sinh(_turned(z))),
    "cos": lambda z: _cosh(_turned(z)),
    "tan": lambda z: -_turned(_tanh(_turned(z))),
    "arcsin": _arcsin,
    "arccos": lambda z: math.pi / 2 - _arcsin(z),
    "arctan": lambda z: _turned(_log(1 - _turned(z)) - _log(1 + _turned(z))) / 2,
    "equal": lambda a, b: (a.real == b.real) & (a.imag == b.imag),
    "not_equal": lambda a, b: (a.real != b.real) | (a.imag != b.imag),
    "isfinite": lambda z: abs(z) < math.inf,
    "isnan": lambda z: (z.real != z.real) | (z.imag != z.imag),
}
