"""The layer of the parser for piecewise definitions and their conditions."""

import math
from functools import partial, reduce

from fejer._cli.formula.arithmetic import Arithmetic
from fejer._cli.formula.expression import Expression, apply, constant

COMPARISONS = ("<", "<=", ">", ">=", "=", "!=")

_Branches = list[tuple[Expression, Expression]]  # each condition with its value


class Piecewise(Arithmetic):
    def cases(self, separators: tuple[str, ...] = (",", ";"), braces: bool = False) -> Expression:
        branches: _Branches = []
        while True:
            value = self._sum()
            if braces and self.sees(*COMPARISONS):  # {x < 0: -x, x}
                condition = self._condition(value)
                self.expect(":")
                value = self._sum()
            elif self._starts_condition(separators, braces):
                condition = self._condition()
            elif branches:
                self.accept("else")
                return _select(branches, value)
            else:
                return value
            branches.append((condition, value))
            if self.sees(",") and separators:
                self.refuse_decimal_comma(self.peek(-1), self.peek(1))
            separator = self.accept(*separators)
            if self.accept("else"):
                self.accept(":")
            elif not separator:
                return _select(branches, constant(math.nan))

    def indicator(self) -> Expression:
        return _select([(self._condition(), constant(1))], constant(0))

    def _starts_condition(self, separators: tuple[str, ...], braces: bool) -> bool:
        """Take what leads from a value to its condition: ``if``, or in braces a comma."""
        if separators and self.sees(",") and (braces or self.sees("if", "else", ahead=1)):
            self.refuse_decimal_comma(self.peek(-1), self.peek(1))
            self.take()
            self.accept("if")
            return not self.sees("else")
        return self.accept("if") is not None

    def _condition(self, left: Expression | None = None) -> Expression:
        alternatives = [self._comparison(left)]
        while word := self.accept("and", "or"):
            if word.text == "or":
                alternatives.append(self._comparison())
            else:
                alternatives[-1] = apply("and", alternatives[-1], self._comparison())
        return reduce(partial(apply, "or"), alternatives)

    def _comparison(self, left: Expression | None = None) -> Expression:
        if left is None and self.peek().text == "True":
            self.take()
            return constant(1)
        if left is None and self.sees("(") and self._brackets_condition():
            opening = self.take()
            with self.deeper():
                condition = self._condition()
            self.close(opening)
            return condition
        left = left or self._sum()
        links = []
        while sign := self.accept(*COMPARISONS):
            right = self._sum()
            links.append(apply(sign.text, left, right))
            left = right
        if not links:
            self.unexpected("a comparison such as < or >=")
        return reduce(partial(apply, "and"), links)

    def _brackets_condition(self) -> bool:
        signs = set(self.signs_inside())
        return "if" not in signs and not signs.isdisjoint([*COMPARISONS, "and", "or"])

    def _listed_cases(self) -> Expression:
        """Parse ``(condition, value, ..., default)`` or ``((value, condition), ...)``."""
        opening = self.take()
        branches: _Branches = []
        default = constant(math.nan)
        while True:
            if self.sees("(") and "," in self.signs_inside():
                self.take()
                value = self._sum()
                self.expect(",")
                branches.append((self._condition(), value))
                self.expect(")")
            elif branches and "," not in self.signs_inside(depth=1):  # the last argument
                default = self._sum()
                break
            else:
                condition = self._condition()
                self.expect(",")
                branches.append((condition, self._sum()))
            if not self.accept(","):
                break
        self.close(opening)
        return _select(branches, default)


def _select(branches: _Branches, default: Expression) -> Expression:
    for condition, value in reversed(branches):
        default = apply("select", condition, value, default)
    return default
