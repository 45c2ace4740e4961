"""Python's own functions of numbers: the built-ins, ``math``, ``cmath`` and ``statistics``."""

import math
from functools import partial, reduce
from typing import Any

from fejer._kernels.tracing import Boxes, Operation, Scalar, is_traced, lift
from fejer._record import operations as op
from fejer._record.complex_numbers import COMPLEX, angle
from fejer._record.elementwise import apply
from fejer._record.rules.orders import quantile
from fejer._record.rules.reductions import mean, total, variance
from fejer._record.rules.table import rule, rules
from fejer._record.values import joined, present

_SAME_NAME = (
    "cbrt cos cosh erf erfc exp exp2 expm1 fmod gamma log log10 log1p log2 sin sinh sqrt tan"
)
_RENAMED = {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_RENAMED |= {"atan2": "arctan2", "lgamma": "gammaln", "pow": "power", "fabs": "absolute"}
_RENAMED |= {name: name for name in (*_SAME_NAME.split(), "tanh", "copysign")}
_NEVER_RAISE = ("atan", "atan2", "asinh", "cbrt", "copysign", "cos", "erf", "erfc", "fabs", "sin")


@rule("builtins", "float")
def number(value: Any) -> Any:
    if isinstance(value, Scalar):
        return op.copy(value) if value.is_truth else value
    return number(lift(value).item()) if is_traced(value) else float(value)


def _in_math(name: str, operation: Operation, *operands: Any) -> Any:
    """Where NumPy gives NaN or infinity, ``math`` raises, and the function may catch that."""
    numbers = [number(each) for each in operands]
    value = numbers[0] ** numbers[1] if name == "pow" else operation(*numbers)
    if name not in _NEVER_RAISE and is_traced(value) and not abs(value) < math.inf:
        getattr(math, name)(*(float(present(each)) for each in numbers))
    return value


rules("math", **{n: partial(_in_math, n, op.OPERATIONS[own]) for n, own in _RENAMED.items()})


@rule("math", "log")
def _log(x: Any, base: Any = None) -> Any:
    return _in_math("log", op.log, x) if base is None else _log(x) / _log(base)


def _isclose(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> Any:
    return abs(a - b) <= op.maximum(rel_tol * op.maximum(abs(a), abs(b)), abs_tol)


rules(
    "math",
    hypot=lambda *sides: reduce(op.hypot, sides, 0.0) if len(sides) != 2 else op.hypot(*sides),
    dist=lambda p, q: op.sqrt(total((lift(p) - q) ** 2)),
    radians=lambda x: x * (math.pi / 180),
    degrees=lambda x: x * (180 / math.pi),
    floor=lambda x: op.floor(number(x)),
    ceil=lambda x: op.OPERATIONS["ceil"](number(x)),
    trunc=lambda x: op.trunc(number(x)),
    isnan=lambda x: x != x,
    isinf=lambda x: abs(x) == math.inf,
    isfinite=lambda x: abs(x) < math.inf,
    isclose=_isclose,
    fsum=lambda terms: total(list(terms)),
    prod=math.prod,
)
rules(
    "cmath",
    **{name: partial(lambda f, z: f(lift(z).astype(complex)), f) for name, f in COMPLEX.items()},
    phase=angle,
    polar=lambda z: (abs(z), angle(z)),
    rect=lambda r, phi: joined(r * op.cos(phi), r * op.sin(phi)),
)
rules("builtins", complex=lambda real, imag=0.0: lift(real) + joined(0.0, imag))
rules(
    "statistics",
    mean=mean,
    fmean=mean,
    median=lambda data: quantile(data, 0.5),
    variance=lambda data: variance(data, ddof=1),
    pvariance=variance,
    stdev=lambda data: op.sqrt(variance(data, ddof=1)),
    pstdev=lambda data: op.sqrt(variance(data)),
)


def extreme(builtin: Any, ufunc: Any, *args: Any, **keywords: Any) -> Any:
    """``max`` or ``min``. Among numbers it is an operation, which spares a branch."""
    candidates = list(args[0]) if len(args) == 1 else args
    are_numbers = all(isinstance(each, Scalar | float | int) for each in candidates)
    if "key" in keywords or not (are_numbers and is_traced(candidates)):
        return builtin(candidates, **keywords)
    return reduce(partial(apply, ufunc), candidates)


def summed(terms: Any, start: Any = 0) -> Any:
    """``sum``, in one step for an array."""
    if isinstance(terms, Boxes) and is_traced(terms):
        return start + total(terms, 0)
    return sum(terms, start)
