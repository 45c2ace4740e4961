"""A position in a list of tokens, and the errors that point at it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from fejer._cli.formula.errors import FormulaError
from fejer._cli.formula.tokens import Token

MAX_DEPTH = 50  # each level takes about a dozen of Python's 1000 frames
BRACKETS = {"(": ")", "[": "]", "{": "}"}

_DECIMAL_COMMA = re.compile(r"(?<![\w.])([0-9]+),([0-9]+)")


class Cursor:
    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text = text
        self.tokens = tokens
        self.index = 0
        self._depth = 0

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        self.index += 1
        return self.peek(-1)

    def sees(self, *signs: str, ahead: int = 0) -> bool:
        token = self.peek(ahead)
        return token.kind == "sign" and token.text in signs

    def accept(self, *signs: str) -> Token | None:
        return self.take() if self.sees(*signs) else None

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            self.unexpected(repr(sign))

    def close(self, opening: Token) -> None:
        if self.peek().kind == "end":
            self.fail(f"this {opening.text!r} is never closed", opening)
        self.expect(BRACKETS.get(opening.text, opening.text))

    def signs_inside(self, depth: int = 0) -> list[str]:
        """List the signs directly within the bracket at the cursor, or at depth 1 around it."""
        signs = []
        for token in self.tokens[self.index :]:
            if token.kind == "sign":
                depth += (token.text in BRACKETS) - (token.text in BRACKETS.values())
                if depth == 0:
                    break
                if depth == 1:
                    signs.append(token.text)
        return signs

    def since(self, first: Token) -> str:
        """Return the text from a token to the last one taken."""
        return self.text[first.start : self.peek(-1).end]

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self.fail(f"the formula is nested more than {MAX_DEPTH} levels deep", self.peek())
        yield
        self._depth -= 1

    def fail(self, reason: str, token: Token) -> NoReturn:
        raise FormulaError(reason, self.text, token.start)

    def ambiguous(self, first: Token, one: str, other: str) -> NoReturn:
        self.fail(f"{self.since(first)} is ambiguous: write {one} or {other}", first)

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.peek()
        if token.kind == "end":
            self.fail(f"expected {wanted}, but the formula ends", token)
        self.refuse_decimal_comma(self.peek(-1), self.peek(1))
        self.fail(f"expected {wanted}, found {self.text[token.start : token.end]!r}", token)

    def refuse_decimal_comma(self, first: Token, last: Token) -> None:
        if found := _DECIMAL_COMMA.search(self.text, first.start, last.end):
            whole, rest = found.groups()
            other = f" or {whole}{rest}" if len(rest) == 3 and whole != "0" else ""
            reason = f"a number cannot hold a comma: for {found[0]} write {whole}.{rest}{other}"
            raise FormulaError(reason, self.text, found.end(1))
