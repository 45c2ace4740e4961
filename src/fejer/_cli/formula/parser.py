"""Parse a formula by recursive descent.

::

    relations = sum (sign cases)+ ((";" | "," | "and") relations)?
    cases     = sum ("if" condition (("," | ";" | "else") cases)?)?
    condition = comparisons, joined by "and" and "or"
    sum       = product (("+" | "-") product)*
    product   = factor (("*" | "/" | nothing) factor)*
    factor    = ("+" | "-")* atom ("^" factor)?
    atom      = number | name | function atom | function "(" arguments ")"
              | "(" cases ")" | "|" cases "|"

The lower rules are in `piecewise`, `arithmetic` and `atoms`, each a base class of the one before.
Where people disagree on a reading, as for ``1/2x``, the parser refuses and offers both.
"""

import math
from collections.abc import Iterable
from typing import Literal

from fejer._cli.formula.cursor import BRACKETS
from fejer._cli.formula.errors import FormulaError
from fejer._cli.formula.expression import Expression, Relation, constant
from fejer._cli.formula.names import FUNCTIONS
from fejer._cli.formula.piecewise import COMPARISONS, Piecewise
from fejer._cli.formula.tokens import Token

_RELATIONS: dict[str, Literal["=", "<=", ">="]]
_RELATIONS = {"=": "=", "<": "<=", "<=": "<=", ">": ">=", ">=": ">="}


def parse_expression(text: str, names: Iterable[str] = (), *, only: bool = False) -> Expression:
    """Parse an expression, which may start with a label such as ``f(x, y) =``.

    `names` are the declared variables: they hide the constants ``e`` and ``pi``, and come
    back as spelled there. Any other name is a variable too, or with `only` an error.
    """
    parser = _Parser(text, names, only)
    expression = parser.expression()
    parser.finish()
    return expression


def parse_expressions(text: str, names: Iterable[str] = ()) -> list[Expression]:
    """Parse expressions that are separated by ``;`` or ``,``."""
    parser = _Parser(text, names, only=False)
    expressions = [parser.expression()]
    while parser.separator():
        expressions.append(parser.expression())
    parser.finish()
    return expressions


def parse_relations(text: str, names: Iterable[str] = (), *, only: bool = False) -> list[Relation]:
    """Parse equations and inequalities, with the arguments of `parse_expression`.

    A chain gives a relation for each link, ``<`` reads as ``<=``, and an expression
    alone as ``expression = 0``.
    """
    parser = _Parser(text, names, only)
    relations = parser.chain()
    while parser.separator() or parser.accept("and"):
        relations += parser.chain()
    parser.finish()
    return relations


def parse_condition(text: str, names: Iterable[str] = ()) -> Expression:
    """Parse comparisons joined by ``and`` and ``or``, as what is 1 where they hold."""
    parser = _Parser(text, names, only=False)
    indicator = parser.indicator()
    parser.finish()
    return indicator


def parse_number(text: str) -> float:
    """Work out a formula without variables, such as ``-pi/2`` or ``inf``."""
    value = parse_expression(text, only=True).value
    if value is None or math.isnan(value):
        raise FormulaError("this has no real value", text, 0)
    return value


class _Parser(Piecewise):
    def finish(self) -> None:
        if self.sees(*BRACKETS.values()):
            self.fail(f"this {self.peek().text!r} closes no bracket", self.peek())
        if self.peek().kind != "end":
            self.unexpected("an operator")

    def separator(self) -> bool:
        if self.sees(","):
            self.refuse_decimal_comma(self.peek(-1), self.peek(1))
        return self.accept(";", ",") is not None

    def expression(self) -> Expression:
        label = self._label()
        expression = self.cases()
        if self.sees(*COMPARISONS):
            self.fail("expected an expression, not an equation or inequality", self.peek())
        if label and label.text in expression.variables:
            self.fail("expected an expression, not an equation", label)
        return expression

    def _label(self) -> Token | None:
        """Skip ``f =`` or ``f(x, y) =``, and return the ``f``."""
        first, length = self.peek(), 1
        if first.kind != "name" or first.text in self._declared or first.text in FUNCTIONS:
            return None
        if self.sees("(", ahead=1):
            while self.sees("(", ",", ahead=length) and self.peek(length + 1).kind == "name":
                length += 2
            if not self.sees(")", ahead=length):
                return None
            length += 1
        if not self.sees("=", ahead=length):
            return None
        self.index = length + 1
        return first

    def chain(self) -> list[Relation]:
        left = self.cases()
        relations = []
        while sign := self.accept(*_RELATIONS):
            relations.append(Relation(left, _RELATIONS[sign.text], self.cases()))
            if relations[-1].sign != relations[0].sign:
                self.fail("the signs of a chain must point one way, as in 0 <= x <= 1", sign)
            left = relations[-1].right
        return relations or [Relation(left, "=", constant(0))]
