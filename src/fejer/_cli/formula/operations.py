"""The operations that a formula is made of, as real-valued NumPy functions.

A condition is a number: 1 if true, 0 if false, and NaN if a side of it is undefined.
None has a branch, so that one record of it holds everywhere.
Callers silence NumPy's floating-point warnings.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

Operation = Callable[..., Any]


def _power(base: Any, exponent: Any) -> Any:
    # IEEE arithmetic has nan^0 = 1^nan = 1, which would widen the domain.
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, base**exponent)[()]


def _both(left: Any, right: Any) -> Any:
    """A side that is false decides the matter even if the other is undefined."""
    return np.where((left == 0) | (right == 0), 0.0, left * right)[()]


def _comparison(holds: Operation) -> Operation:
    return lambda u, v: np.where(np.isnan(u) | np.isnan(v), np.nan, holds(u, v))[()]


def _select(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(condition == 1, then, np.where(condition == 0, otherwise, np.nan))[()]


# Smooth functions of one argument.
SMOOTH: dict[str, Operation] = {
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "log2": np.log2,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "cbrt": np.cbrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "cot": lambda u: 1 / np.tan(u),
    "sec": lambda u: 1 / np.cos(u),
    "csc": lambda u: 1 / np.sin(u),
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "coth": lambda u: 1 / np.tanh(u),
    "sech": lambda u: 1 / np.cosh(u),
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "erf": special.erf,
    "erfc": special.erfc,
    "gamma": special.gamma,
    "loggamma": special.gammaln,
}

# Functions that are constant between their jumps.
STEPS: dict[str, Operation] = {"sign": np.sign, "floor": np.floor, "ceil": np.ceil}

CONDITIONS: dict[str, Operation] = {
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "=": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "and": _both,
    "or": lambda u, v: 1 - _both(1 - u, 1 - v),
}

OPERATIONS: dict[str, Operation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
    "negate": operator.neg,
    "abs": operator.abs,
    "max": np.maximum,
    "min": np.minimum,
    "atan2": np.arctan2,
    "hypot": np.hypot,
    "select": _select,
    **SMOOTH,
    **STEPS,
    **CONDITIONS,
}
