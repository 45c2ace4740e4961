"""The operations that a formula is made of, as real-valued NumPy functions.

A condition is a number: 1 if true, 0 if false, and NaN if a side of it is undefined.
Callers silence NumPy's floating-point warnings.
"""

import operator
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

Operation = Callable[..., Any]


def _special(name: str) -> Operation:
    """Name a function of ``scipy.special``, which is slow to load and seldom needed."""
    return lambda *arguments: getattr(import_module("scipy.special"), name)(*arguments)


def _power(base: Any, exponent: Any) -> Any:
    # IEEE arithmetic has nan^0 = 1^nan = 1, which would widen the domain.
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, base**exponent)[()]


def _chain(left: Any, right: Any) -> Any:
    """Multiply two factors of the chain rule, where 0 wins over infinity and NaN.

    So a branch that is not taken adds nothing, and ``x^b log(x)`` is 0 at ``x = 0``.
    """
    product = left * right
    undefined = product != product
    if undefined.any() if undefined.ndim else undefined:
        return np.where((left == 0) | (right == 0), 0.0, product)[()]
    return product


def _comparison(holds: Operation) -> Operation:
    return lambda u, v: np.where(np.isnan(u) | np.isnan(v), np.nan, holds(u, v))[()]


def _select(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(condition == 1, then, np.where(condition == 0, otherwise, np.nan))[()]


# Smooth functions of one argument, under SymPy's names where it has them.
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
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "gamma": _special("gamma"),
    "loggamma": _special("gammaln"),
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
    # A side that decides the matter does so even if the other is undefined.
    "and": _chain,
    "or": lambda u, v: 1 - _chain(1 - u, 1 - v),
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
    "chain": _chain,
    "polygamma": lambda order, u: _special("polygamma")(int(order), u)[()],
    **SMOOTH,
    **STEPS,
    **CONDITIONS,
}
