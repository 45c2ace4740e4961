"""A formula as a graph of operations, exactly as it was written.

Nothing is simplified but arithmetic on constants. Algebra would change the domain
(``sqrt(x)^2`` is not ``x``) and the rounding (``0.1 (x - 1e9)`` is not ``0.1 x - 1e8``).
A long sum is a deep graph, so nothing here recurses.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fejer._cli.formula.operations import OPERATIONS, STEPS

_ROUGH = {"abs", "max", "min", "select", *STEPS}


@dataclass(frozen=True, eq=False, slots=True)
class Expression:
    """A constant (with a `value`), a variable (with a `name`), or an operation on operands."""

    operation: str
    operands: tuple["Expression", ...] = field(default=(), repr=False)
    value: float | None = None
    name: str | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        """The names in the expression, in order of first appearance."""
        return tuple(dict.fromkeys(node.name for node in in_order([self]) if node.name))

    def __neg__(self) -> "Expression":
        return apply("negate", self)

    def __sub__(self, other: "Expression") -> "Expression":
        return apply("-", self, other)


@dataclass(frozen=True)
class Relation:
    """An equation or an inequality between two expressions."""

    left: Expression
    sign: Literal["=", "<=", ">="]
    right: Expression

    @property
    def residual(self) -> Expression:
        """What is 0 where an equation holds, or at least 0 where an inequality does."""
        return self.right - self.left if self.sign == "<=" else self.left - self.right

    @property
    def variables(self) -> tuple[str, ...]:
        """The names on both sides, in order of first appearance."""
        return (self.left - self.right).variables


def constant(value: float) -> Expression:
    return Expression("constant", value=float(value))


def variable(name: str) -> Expression:
    return Expression("variable", name=name)


def apply(operation: str, *operands: Expression) -> Expression:
    """Join operands by an operation. Constants are worked out at once, in floating point."""
    if any(operand.value is None for operand in operands):
        return Expression(operation, operands)
    with np.errstate(all="ignore"):
        return constant(OPERATIONS[operation](*(np.float64(each.value) for each in operands)))


def in_order(roots: Iterable[Expression]) -> list[Expression]:
    """List each node under the roots once, after its operands."""
    done: dict[Expression, None] = {}
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            done[node] = None
        elif node not in done:
            stack.append((node, True))
            stack.extend((operand, False) for operand in reversed(node.operands))
    return list(done)


def is_smooth(expression: Expression) -> bool:
    """Whether the expression has no operation with a kink or a jump."""
    return not any(node.operation in _ROUGH for node in in_order([expression]))


def is_affine(expression: Expression) -> bool:
    """Whether it is written as a constant plus multiples of the variables."""
    for node in in_order([expression]):
        known = [operand.value is not None for operand in node.operands]
        is_scaled = {"*": any(known), "/": known[1:] == [True]}.get(node.operation, False)
        is_itself = node.operation == "^" and node.operands[1].value == 1
        if node.operands and not (node.operation in ("+", "-", "negate") or is_scaled or is_itself):
            return False
    return True


def max_pieces(expression: Expression) -> list[Expression] | None:
    """Return the pieces whose maximum the expression is, or None if it is no maximum.

    ``|u|`` counts as ``max(u, -u)``, and ``-min(u, v)`` as ``max(-u, -v)``.
    """
    pieces = []
    stack = [(expression, False)]
    seen = set()  # nested bars would otherwise double the work at each level
    while stack:
        node, negated = entry = stack.pop()
        if entry in seen:
            continue
        seen.add(entry)
        if node.operation == "negate":
            stack.append((node.operands[0], not negated))
        elif node.operation == ("min" if negated else "max"):
            stack.extend((operand, negated) for operand in reversed(node.operands))
        elif node.operation == "abs" and not negated:
            stack.extend([(node.operands[0], True), (node.operands[0], False)])
        else:
            pieces.append(-node if negated else node)
    return pieces if len(pieces) > 1 else None
