"""Exact derivatives: SymPy differentiates each operation, and the chain rule joins them.

SymPy sees one operation at a time, on bare symbols, so no formula can make it slow or
have it rewrite the domain. The chain rule runs backwards over the graph, which gives a
whole gradient in a graph only a few times the formula's size.
"""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import sympy

from fejer._cli.formula.expression import Expression, apply, constant, in_order
from fejer._cli.formula.operations import CONDITIONS, STEPS

ZERO, ONE = constant(0), constant(1)

_SYMBOLS = _U, _V = sympy.symbols("u v", real=True)

# The operations that SymPy does not have under the same name.
_DEFINITIONS = {
    "+": _U + _V,
    "-": _U - _V,
    "*": _U * _V,
    "chain": _U * _V,
    "negate": -_U,
    "abs": sympy.Abs(_U),
    "expm1": sympy.exp(_U) - 1,
    "log1p": sympy.log(1 + _U),
    "log2": sympy.log(_U, 2),
    "log10": sympy.log(_U, 10),
}


def gradient(root: Expression, names: Sequence[str]) -> list[Expression]:
    """Return the derivative of `root` in each of the names."""
    totals = dict.fromkeys(names, ZERO)
    nodes = in_order([root])
    varying: set[Expression] = set()
    for node in nodes:
        is_flat = node.operation in STEPS or node.operation in CONDITIONS
        if node.name in totals or not (is_flat or varying.isdisjoint(node.operands)):
            varying.add(node)

    adjoints = {root: ONE}
    for node in reversed(nodes):
        if node not in adjoints or node not in varying:
            continue
        if node.name is not None:
            totals[node.name] = _add(totals[node.name], adjoints[node])
        for index, operand in enumerate(node.operands):
            if operand in varying:
                term = _times(adjoints[node], _partial(node, index))
                adjoints[operand] = _add(adjoints.get(operand, ZERO), term)
    return list(totals.values())


def dot(left: Sequence[Expression], right: Sequence[Expression]) -> Expression:
    return reduce(_add, map(_times, left, right), ZERO)


def _partial(node: Expression, index: int) -> Expression:
    """Differentiate one operation in one of its operands."""
    u, v = node.operands[0], node.operands[-1]
    match node.operation:
        case "select":
            return u if index == 1 else ONE - u
        case "max" | "min":  # a tie goes to the first piece
            first = apply(">=" if node.operation == "max" else "<=", u, v)
            return ONE - first if index else first
        # SymPy's forms of the next four overflow early, or fail at u <= 0.
        case "/":
            return -apply("/", node, v) if index else apply("/", ONE, v)
        case "^":
            return _times(node, apply("log", u)) if index else _times(v, _power(u, v - ONE))
        case "cbrt":
            return _times(constant(1 / 3), _power(node, constant(-2)))
        case "hypot":
            return _times(node.operands[index], apply("/", ONE, node))
    return _from_sympy(_rule(node.operation, len(node.operands), index), node.operands)


@cache
def _rule(operation: str, arity: int, index: int) -> Any:
    if operation in _DEFINITIONS:
        return _DEFINITIONS[operation].diff(_SYMBOLS[index])
    return getattr(sympy, operation)(*_SYMBOLS[:arity]).diff(_SYMBOLS[index])


def _from_sympy(rule: Any, operands: Sequence[Expression]) -> Expression:
    if rule.is_Symbol:
        return operands[0] if rule == _U else operands[1]
    if rule.is_number:
        return constant(rule)
    parts = [_from_sympy(argument, operands) for argument in rule.args]
    if rule.is_Add or rule.is_Mul:
        return reduce(_add if rule.is_Add else _times, parts)
    return _power(*parts) if rule.is_Pow else apply(rule.func.__name__, *parts)


def _add(u: Expression, v: Expression) -> Expression:
    return v if u.value == 0 else u if v.value == 0 else apply("+", u, v)


def _times(u: Expression, v: Expression) -> Expression:
    if v.value is not None:
        u, v = v, u
    if u.value == 0:
        return ZERO
    if u.value == 1:
        return v
    return apply("chain" if u.value is None else "*", u, v)


def _power(base: Expression, exponent: Expression) -> Expression:
    if exponent.value == -1:
        return apply("/", ONE, base)
    return base if exponent.value == 1 else apply("^", base, exponent)
