"""Python's own functions of numbers: the built-ins, ``math``, ``cmath`` and ``statistics``."""

import math
from functools import partial, reduce
from typing import Any

from fejer._kernels.tracing import Boxes, Scalar, StandIn, is_traced, lift, raised
from fejer._record import operations as op
from fejer._record.complex_numbers import COMPLEX, angle
from fejer._record.elementwise import apply
from fejer._record.rules.orders import quantile
from fejer._record.rules.reductions import mean, total, variance
from fejer._record.rules.table import rule, rules
from fejer._record.values import joined, present

_SAME_NAME = """cbrt copysign cos cosh erf erfc exp exp2 expm1 fmod gamma log log10 log1p log2 sin
sinh sqrt tan tanh"""
_RENAMED = {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_RENAMED |= {"atan2": "arctan2", "lgamma": "gammaln", "pow": "power", "fabs": "absolute"}
_RENAMED |= {name: name for name in _SAME_NAME.split()}
_NEVER_RAISE = ("atan", "atan2", "asinh", "cbrt", "copysign", "cos", "erf", "erfc", "fabs", "sin")


@rule("builtins", "float")
def number(value: Any) -> Any:
    if isinstance(value, Scalar):
        return value.as_builtin()
    return number(lift(value).item()) if is_traced(value) else float(value)


class Strict(StandIn):
    """A function of ``math``. It raises where NumPy gives NaN or infinity, which may be caught."""

    def __init__(self, name: str) -> None:
        self.bare_ = getattr(math, name)
        self.operation = raised if name == "pow" else op.OPERATIONS[_RENAMED[name]]
        self.may_raise = name not in _NEVER_RAISE

    def __call__(self, *operands: Any) -> Any:
        if not is_traced(operands):
            return self.bare_(*operands)
        if len(operands) > 1 and self.bare_ is math.log:
            return self(operands[0]) / self(operands[1])
        if len(operands) > 1 or type(operands[0]) is not Scalar:
            operands = tuple(map(number, operands))
        value = self.operation(*operands)
        if self.may_raise and not value.stays_finite():
            self.bare_(*(float(present(each)) for each in operands))
        return value.as_builtin()


STRICT = [Strict(name) for name in _RENAMED]


def _isclose(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> Any:
    return abs(a - b) <= op.maximum(rel_tol * op.maximum(abs(a), abs(b)), abs_tol)


def _on_complex(name: str, z: Any) -> Any:
    """The functions of ``cmath`` take a real number as a complex one."""
    return COMPLEX[name](z + 0j)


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
    **{name: partial(_on_complex, name) for name in COMPLEX},
    **{
        f"a{name}": partial(_on_complex, f"arc{name}")
        for name in ("sin", "cos", "tan", "sinh", "tanh")
    },
    phase=angle,
    polar=lambda z: (abs(z), angle(z)),
    rect=lambda r, phi: joined(r * op.cos(phi), r * op.sin(phi)),
)
rules("builtins", complex=lambda real, imag=0.0: real + 1j * imag)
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
