"""The innermost layer of the parser: numbers, names, brackets and calls of functions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from difflib import get_close_matches
from functools import partial, reduce

from fejer._cli.formula.cursor import BRACKETS, Cursor
from fejer._cli.formula.expression import Expression, apply, constant, variable
from fejer._cli.formula.names import CONSTANTS, FUNCTIONS, Names, other_readings
from fejer._cli.formula.tokens import Token, tokenize

_BINARY = ("^", "atan2", "hypot")


class Atoms(Cursor, ABC):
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

    # Brackets and arguments lead back into the outer layers.

    @abstractmethod
    def cases(
        self, separators: tuple[str, ...] = (",", ";"), braces: bool = False
    ) -> Expression: ...

    @abstractmethod
    def _listed_cases(self) -> Expression: ...

    @abstractmethod
    def _factor(self) -> Expression: ...

    def _starts_factor(self) -> bool:
        if self.sees("|"):
            return not self._in_bars
        return self.peek().kind in ("number", "name", "quoted") or self.sees(*BRACKETS, "√", "∛")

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
