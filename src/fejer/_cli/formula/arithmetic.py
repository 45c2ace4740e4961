"""The layer of the parser for sums, products and powers, with signs or without."""

import math

from fejer._cli.formula.atoms import Atoms
from fejer._cli.formula.expression import Expression
from fejer._cli.formula.tokens import Token


class Arithmetic(Atoms):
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
