"""Apply a ufunc to stand-ins: as an operation of the tape, or spelled out in those."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fejer._kernels.tracing import (
    Boxes,
    Scalar,
    StandIn,
    bare,
    is_traced,
    is_truth,
    lift,
    raised,
    wrap,
)
from fejer._record import operations as op
from fejer._record.complex_numbers import COMPLEX
from fejer._record.complex_scalar import Complex
from fejer._record.special_functions import SPECIAL
from fejer._record.values import is_complex, linearly, refuse, wrapped

_READY = (Boxes, Scalar, Complex, float, int, complex, np.generic)


def apply(ufunc: Any, *operands: Any) -> Any:
    for operand in operands:
        if not isinstance(operand, _READY):
            return _apply_to_others(ufunc, operands)
    if not is_traced(operands):
        return wrapped(ufunc(*bare(operands)))
    name = ufunc.__name__
    if any(map(is_complex, operands)):
        rule = _COMPLEX.get(name)
    else:
        rule = _LOGICAL[name] if name in _LOGICAL and is_truth(operands) else _REAL.get(name)
    if rule is None:
        refuse(f"{name} has no recorded form for such operands")
    return rule(*operands)


def _apply_to_others(ufunc: Any, operands: tuple[Any, ...]) -> Any:
    for operand in operands:
        if isinstance(operand, StandIn) and hasattr(type(operand), "apply_"):
            return operand.apply_(ufunc, operands)  # type: ignore[attr-defined]
    return apply(ufunc, *(each if isinstance(each, _READY) else lift(each) for each in operands))


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    condition, then, otherwise = lift(condition), lift(then), lift(otherwise)
    truth = is_truth((then, otherwise))
    if not is_traced(condition):
        return wrap(np.where(bare(condition), bare(then), bare(otherwise)), truth)
    if is_complex(then) or is_complex(otherwise):
        kept = linearly(lambda part: op.keep(condition, part), then)
        return kept + linearly(lambda part: op.drop(condition, part), otherwise)
    chosen = op.select(condition, then, otherwise)
    return chosen != 0 if truth else chosen


def _either(a: Any, b: Any) -> Any:
    return op.add(_as_number(a), _as_number(b)) != 0


def _both(a: Any, b: Any) -> Any:
    return op.keep(a, b) != 0


def _as_number(a: Any) -> Any:
    return op.keep(a, 1.0)


_REAL: dict[str, Callable[..., Any]] = {
    **op.OPERATIONS,
    "power": raised,
    "float_power": raised,
    "positive": op.copy,
    "conjugate": op.copy,
    "fabs": op.absolute,
    "reciprocal": lambda x: 1 / x,
    "deg2rad": lambda x: x * (math.pi / 180),
    "radians": lambda x: x * (math.pi / 180),
    "rad2deg": lambda x: x * (180 / math.pi),
    "degrees": lambda x: x * (180 / math.pi),
    "logaddexp2": lambda a, b: op.logaddexp(a * math.log(2), b * math.log(2)) / math.log(2),
    "divmod": lambda a, b: (a // b, a % b),
    "modf": lambda x: (x - op.trunc(x), op.trunc(x)),
    "clip": lambda x, low, high: op.minimum(op.maximum(x, low), high),
    "greater": lambda a, b: op.less(b, a),
    "greater_equal": lambda a, b: op.less_equal(b, a),
    "isnan": lambda x: x != x,
    "isinf": lambda x: abs(x) == math.inf,
    "isfinite": lambda x: abs(x) < math.inf,
    "signbit": lambda x: op.OPERATIONS["copysign"](1.0, x) < 0,
    "logical_and": _both,
    "logical_or": _either,
    "logical_not": lambda x: x == 0,
    "logical_xor": lambda a, b: _as_number(a) != _as_number(b),
    **SPECIAL,
}
_COMPLEX = COMPLEX | {"wofz": SPECIAL["wofz"]}
# NumPy's arithmetic on booleans alone is logic.
_LOGICAL: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("add", "maximum", "bitwise_or"), _either),
    **dict.fromkeys(("multiply", "minimum", "bitwise_and"), _both),
    "bitwise_xor": op.not_equal,
    "invert": lambda x: x == 0,
}
