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

Where people disagree on a reading, as for ``1/2x``, the parser refuses and offers both.
"""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from functools import partial, reduce
from typing import Literal

from fejer._cli.formula.cursor import BRACKETS, Cursor
from fejer._cli.formula.errors import FormulaError
from fejer._cli.formula.expression import Expression, Relation, apply, constant, variable
from fejer._cli.formula.names import CONSTANTS, FUNCTIONS, Names, other_readings
from fejer._cli.formula.tokens import Token, tokenize

_COMPARISONS = ("<", "<=", ">", ">=", "=", "!=")
_RELATIONS: dict[str, Literal["=", "<=", ">="]]
_RELATIONS = {"=": "=", "<": "<=", "<=": "<=", ">": ">=", ">=": ">="}
_BINARY = ("^", "atan2", "hypot")

_Branches = list[tuple[Expression, Expression]]  # each condition with its value


def parse_expression(text: str, names: Iterable[str] = (), *, only: bool = False) -> Expression:
    """Parse an expression, which may start with a label such as ``f(x, y) =``.

    `names` are the declared variables: they hide the constants ``e`` and ``pi``, and come
    back as spelled there. Any other name is a variable too, or with `only` an error.
    """
    parser = _Parser(text, names, only)
    label = parser.label()
    expression = parser.cases()
    if parser.sees(*_COMPARISONS):
        parser.fail("expected an expression, not an equation or inequality", parser.peek())
    parser.finish()
    if label and label.text in expression.variables:
        parser.fail("expected an expression, not an equation", label)
    return expression


def parse_relations(text: str, names: Iterable[str] = (), *, only: bool = False) -> list[Relation]:
    """Parse equations and inequalities, with the arguments of `parse_expression`.

    A chain gives a relation for each link, ``<`` reads as ``<=``, and an expression
    alone as ``expression = 0``.
    """
    parser = _Parser(text, names, only)
    relations = parser.chain()
    while separator := parser.accept(";", ",", "and"):
        if separator.text == ",":
            parser.refuse_decimal_comma(parser.peek(-2), parser.peek())
        relations += parser.chain()
    parser.finish()
    return relations


def parse_number(text: str) -> float:
    """Work out a formula without variables, such as ``-pi/2`` or ``inf``."""
    value = parse_expression(text, only=True).value
    if value is None or math.isnan(value):
        raise FormulaError("this has no real value", text, 0)
    return value


class _Parser(Cursor):
    def __init__(self, text: str, names: Iterable[str], only: bool) -> None:
        known = Names(names)
        super().__init__(text, known.join_phrases(tokenize(text)))
        self._declared = known.declared
        self._only = only
        self._in_bars = False
        self._plain_names = set(self._declared) | {
            token.text
            for index, token in enumerate(self.tokens)
            if token.kind == "name"
            and not self.sees(*BRACKETS, ahead=index + 1)
            and (token.text not in FUNCTIONS or token.text == "gamma")
        }

    def finish(self) -> None:
        if self.sees(*BRACKETS.values()):
            self.fail(f"this {self.peek().text!r} closes no bracket", self.peek())
        if self.peek().kind != "end":
            self.unexpected("an operator")

    def label(self) -> Token | None:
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

    # Piecewise definitions

    def cases(self, separators: tuple[str, ...] = (",", ";"), braces: bool = False) -> Expression:
        branches: _Branches = []
        while True:
            value = self._sum()
            if braces and self.sees(*_COMPARISONS):  # {x < 0: -x, x}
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
        while sign := self.accept(*_COMPARISONS):
            right = self._sum()
            links.append(apply(sign.text, left, right))
            left = right
        if not links:
            self.unexpected("a comparison such as < or >=")
        return reduce(partial(apply, "and"), links)

    def _brackets_condition(self) -> bool:
        signs = set(self.signs_inside())
        return "if" not in signs and not signs.isdisjoint([*_COMPARISONS, "and", "or"])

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

    # Arithmetic

    def _sum(self) -> Expression:
        total = self._product()
        while sign := self.accept("+", "-"):
            total = self._apply(sign, sign.text, total, self._product())
        return total

    def _product(self) -> Expression:
        first = self.peek()
        total = self._factor()
        while self.sees("*", "/") or self._starts_factor():
            before = self.since(first)
            sign = self.accept("*", "/")
            start = self.peek()
            operation = sign.text if sign else "*"
            factor = self._factor() if sign else self._implied_factor()
            if operation == "/" and self._starts_factor():
                divisor, rest = self.since(start), self._next_factor_text()
                self.ambiguous(
                    first, f"({before}/{divisor})*{rest}", f"{before}/({divisor}*{rest})"
                )
            total = self._apply(sign or start, operation, total, factor)
        return total

    def _starts_factor(self) -> bool:
        if self.sees("|"):
            return not self._in_bars
        return self.peek().kind in ("number", "name", "quoted") or self.sees(*BRACKETS, "√", "∛")

    def _implied_factor(self) -> Expression:
        if self.peek().kind == "number":
            self.fail("an operator is missing before this number, such as * or ^", self.peek())
        return self._factor()

    def _next_factor_text(self) -> str:
        start = self.peek()
        self._implied_factor()
        return self.since(start)

    def _factor(self) -> Expression:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign.text == "-"
        with self.deeper():
            value = self._power()
        return -value if negative else value

    def _power(self) -> Expression:
        first = self.peek()
        base = self._atom()
        written = self.since(first)
        if not (sign := self.accept("^")):
            return base
        start = self.peek()
        exponent = self._factor()
        if self.peek(-1).kind != "sign":  # no bracket marks the end of the exponent
            self._check_exponent_end(first, written, self.since(start), base.value is not None)
        if base.value == math.e:
            return self._apply(sign, "exp", exponent)
        if base.operation == "abs" and exponent.value == 2:  # smooth, so keep its curvature at 0
            base = base.operands[0]
        return self._apply(sign, "^", base, exponent)

    def _check_exponent_end(self, first: Token, base: str, power: str, is_constant: bool) -> None:
        """Refuse ``x^1/2``, ``2^3x`` and ``e^-k t``, but not ``3x^2y`` or ``x^a y^b``."""
        if power == "1" and self.accept("/"):
            start = self.peek()
            self._factor()
            rest = self.since(start)
            self.ambiguous(first, f"{base}^(1/{rest})", f"{base}/{rest}")
        if not self._starts_factor():
            return
        if self.peek().start == self.peek(-1).end:
            is_plain = power.isdigit() and not is_constant
        else:
            is_plain = power[0].isalnum() or not is_constant or self._is_function(self.peek())
        if not is_plain:
            rest = self._next_factor_text()
            self.ambiguous(first, f"{base}^({power}*{rest})", f"({base}^{power})*{rest}")

    def _atom(self) -> Expression:
        token = self.peek()
        if token.kind == "number":
            return self._number(self.take())
        if self.sees(*BRACKETS, "|"):
            return self._group()
        if self.sees("if") and self.sees("(", ahead=1):
            return self._call(self.take(), "select")
        if self.sees("√", "∛") or self._is_function(token):
            return self._function(self.take())
        if token.kind in ("name", "quoted"):
            return self._name(self.take())
        self.unexpected("a number, a name or a bracket")

    def _number(self, token: Token) -> Expression:
        value = float(token.text)
        if math.isinf(value):
            self.fail("this number is too large: the limit is about 1.8e308", token)
        if value == 0 and token.text.lower().partition("e")[0].strip("0."):
            self.fail("this number is too small: the limit is about 5e-324", token)
        return constant(value)

    def _group(self) -> Expression:
        opening = self.take()
        outer, self._in_bars = self._in_bars, opening.text == "|"
        value = self.cases(braces=opening.text == "{")
        self._in_bars = outer
        self.close(opening)
        return apply("abs", value) if opening.text == "|" else value

    def _apply(self, token: Token, operation: str, *operands: Expression) -> Expression:
        """Build an operation, and refuse constants that have no value."""
        if operation == "/" and operands[1].value == 0:
            self.fail("this divides by zero", token)
        result = apply(operation, *operands)
        if result.value is not None and math.isnan(result.value):
            self.fail("this has no real value", token)
        if _is_infinite(result) and not any(map(_is_infinite, operands)):
            self.fail("this is infinite or too large: the limit is about 1.8e308", token)
        return result

    # Names and functions

    def _name(self, token: Token) -> Expression:
        name = token.text
        if token.kind == "name":
            self._refuse_call(token)
            if name in CONSTANTS and name not in self._declared:
                return constant(CONSTANTS[name])
        if name in self._declared:
            return variable(self._declared[name])
        if token.kind == "name" and (meant := other_readings(name, self._plain_names)):
            reason = f'{name} is ambiguous: write {meant}, or "{name}" in quotes if it is one name'
            self.fail(reason, token)
        if self._only:
            known = ", ".join(self._declared.values())
            hint = f"the variables are {known}" if known else "expected a number"
            self.fail(f"unknown name {name!r}: {hint}", token)
        return variable(name)

    def _refuse_call(self, token: Token) -> None:
        """Let ``a(x + 1)`` be a product, unless it looks like a call or an index."""
        name = token.text
        if not self.sees("(", "[") or name in CONSTANTS:
            return
        if len(name) > 1 and name not in self._plain_names:
            close = other_readings(name + "…", {*self._plain_names, "…"}) or ""
            guesses = [close[:-3]] if close.endswith("(…)") else get_close_matches(name, FUNCTIONS)
            hint = f"{guesses[0]}(...), or " if guesses else ""
            self.fail(f"unknown function {name!r}: write {hint}{name}*(...) for a product", token)
        if self.peek(1).kind != "sign" and self.sees(")", "]", ",", ahead=2):
            self.refuse_decimal_comma(self.peek(1), self.peek(3))
            inner = self.peek(1).text
            plain = name + inner if inner.isdigit() else name
            reason = f"{name} is not a function or an array: write {name}*{inner} or just {plain}"
            self.fail(reason, token)

    def _is_function(self, token: Token) -> bool:
        if token.kind != "name":
            return False
        if not self.sees(*BRACKETS, ahead=1):
            return token.text in FUNCTIONS and token.text not in self._plain_names
        if token.text == "gamma" and "gamma" in self._plain_names:
            reason = "gamma is a variable here: write gamma*(...), or Gamma(...) for the function"
            self.fail(reason, token)
        is_variable = token.text in self._declared and token.text not in FUNCTIONS
        return token.text.lower() in FUNCTIONS and not is_variable

    def _function(self, token: Token) -> Expression:
        operation = FUNCTIONS[token.text.lower()]
        if self.sees(*BRACKETS):
            return self._call(token, operation)
        if operation in ("max", "min", "select", *_BINARY):
            self.unexpected(f"the arguments of {token.text} in brackets")
        if not (sign := self.accept("^")):
            return self._apply(token, operation, self._bare_argument(token))
        negative = self.accept("-")  # sin^2(x) is sin(x)^2
        if self.peek().kind != "number" and not self.sees(*BRACKETS):
            self.unexpected("a number")
        with self.deeper():
            power = self._atom()
        if negative or power.value is None or power.value < 0:
            name = token.text
            inverse = f"a{operation}(x)" if f"a{operation}" in FUNCTIONS else "its inverse by name"
            self.fail(f"this power of {name} is ambiguous: write 1/{name}(x) or {inverse}", sign)
        argument = self._group() if self.sees(*BRACKETS) else self._bare_argument(token)
        return self._apply(sign, "^", self._apply(token, operation, argument), power)

    def _bare_argument(self, function: Token) -> Expression:
        """Parse the ``x`` of ``sin x``, if it is plain where it ends."""
        name, start = self.since(function), self.peek()
        if not self._starts_factor():
            self.unexpected(f"the argument of {function.text}")
        with self.deeper():
            argument = self._atom()
        inner = self.since(start)
        divides = self.sees("/") and function.kind == "name"  # √3/2 is plain
        goes_on = self._starts_factor() or self.sees("^") or divides
        if goes_on and not self._is_function(self.peek(1 if divides else 0)):
            sign = self.accept("^", "/")
            after = self.peek()
            self._factor()
            rest = self.since(sign) if sign else "*" + self.since(after)
            self.ambiguous(function, f"{name}({inner}{rest})", f"{name}({inner}){rest}")
        return argument

    def _call(self, token: Token, operation: str) -> Expression:
        outer, self._in_bars = self._in_bars, False
        if operation == "select":
            value = self._listed_cases()
        else:
            arguments = self._arguments(token, operation)
            if operation in ("max", "min"):
                value = reduce(partial(apply, operation), arguments)
            else:
                value = self._apply(token, operation, *arguments)
        self._in_bars = outer
        return value

    def _arguments(self, token: Token, operation: str) -> list[Expression]:
        opening = self.take()
        arguments = [self.cases(separators=())]
        while self.accept(","):
            arguments.append(self.cases(separators=()))
        self.close(opening)
        count = len(arguments)
        if operation in ("max", "min"):
            fits, wanted = count > 1, "two or more arguments"
        elif operation in _BINARY:
            fits, wanted = count == 2, "two arguments"
        else:
            fits, wanted = count == 1, "one argument"
        if not fits:
            self.refuse_decimal_comma(opening, self.peek(-1))
            hint = ": for base b write ln(x)/ln(b)" if operation == "log" else ""
            self.fail(f"{token.text} takes {wanted}, not {count}{hint}", token)
        return arguments


def _is_infinite(expression: Expression) -> bool:
    return expression.value is not None and math.isinf(expression.value)


def _select(branches: _Branches, default: Expression) -> Expression:
    for condition, value in reversed(branches):
        default = apply("select", condition, value, default)
    return default
