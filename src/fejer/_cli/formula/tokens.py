"""Split a formula into tokens, and bring typographic and pasted spellings to one form."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from fejer._cli.formula.errors import FormulaError

MAX_LENGTH = 10_000  # keeps the Hessian of any formula to a few seconds of compiling

_SYNONYMS = {
    "-": "− – — ‐ ‑ ‒",
    "*": "× · ⋅ ∙ • ∗ .*",
    "/": "÷ ∕ ⁄ ./",
    "^": "** ˆ .^",
    "<=": "≤ ⩽ ≦ =<",
    ">=": "≥ ⩾ ≧ =>",
    "=": "== :=",
    "!=": "≠ <>",
    "and": "&& & ∧",
    "or": "∨",
    "|": "∣",
}
_SIGNS = {sign: sign for sign in (*_SYNONYMS, *"+()[]{},;:<>√∛")}
_SIGNS |= {other: sign for sign, others in _SYNONYMS.items() for other in others.split()}
_KEYWORDS = {"if": "if", "for": "if", "when": "if", "else": "else", "otherwise": "else"}
_KEYWORDS |= {"and": "and", "or": "or"}
_QUOTES = {'"': '"', "'": "'", "`": "`", "“": "”", "‘": "’"}
_HINTS = {
    "\\": "LaTeX commands are not read; write sqrt(x), (a)/(b) or pi",
    "!": "for a factorial write gamma(n + 1)",
    "%": "write a percentage as a fraction, such as 0.05",
    "°": "angles are in radians; write 30*pi/180",
}

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?")
_SUBSCRIPT = re.compile(r"_\{(\w+)\}")  # x_{12}
_MODULE = re.compile(r"(?:np|numpy|math|Math|jnp|sympy)\.(?=[A-Za-z])")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


class Token(NamedTuple):
    """A piece of a formula: its kind, its standard spelling and its place in the text."""

    kind: Literal["number", "name", "quoted", "sign", "end"]
    text: str
    start: int
    end: int


def normal_name(name: str) -> str:
    """Give one spelling to names that look alike: ``x₁`` and ``x1``, or two forms of ``é``."""
    return unicodedata.normalize("NFKC", name).strip()


def tokenize(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        reason = f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}"
        raise FormulaError(reason, text, MAX_LENGTH)
    plain = text.translate(_FULL_WIDTH)
    tokens: list[Token] = []
    at = 0
    while at < len(plain):
        if plain[at].isspace() or unicodedata.category(plain[at]) == "Cf":
            at += 1
        elif module := _MODULE.match(plain, at):
            at = module.end()
        else:
            tokens.extend(_superscript(plain, at) if _raised(plain[at]) else [_token(plain, at)])
            at = tokens[-1].end
    return [*tokens, Token("end", "", len(text), len(text))]


def _token(text: str, at: int) -> Token:
    char = text[at]
    if number := _NUMBER.match(text, at):
        return Token("number", number[0].replace("−", "-"), at, number.end())
    for sign in (text[at : at + 2], char):
        if sign in _SIGNS:
            return Token("sign", _SIGNS[sign], at, at + len(sign))
    if char in _QUOTES:
        close = text.find(_QUOTES[char], at + 1)
        if close < 0 or not (name := normal_name(text[at + 1 : close])):
            raise FormulaError("expected a name and a closing quote after this quote", text, at)
        return Token("quoted", name, at, close + 1)
    if unicodedata.decomposition(char).startswith("<fraction>"):
        return Token("number", repr(unicodedata.numeric(char)), at, at + 1)
    if char == "∞":
        return Token("name", "inf", at, at + 1)
    if char.isalpha() or char == "_":
        return _name(text, at)
    hint = f": {_HINTS[char]}" if char in _HINTS else ""
    raise FormulaError(f"{char!r} has no meaning in a formula{hint}", text, at)


def _name(text: str, start: int) -> Token:
    end = start + 1
    while end < len(text) and _continues_name(text[end - 1], text[end]):
        end += 1
    if subscript := _SUBSCRIPT.match(text, end - 1):
        name = normal_name(text[start:end] + subscript[1])
        return Token("name", name, start, subscript.end())
    name = normal_name(text[start:end])
    if name in _KEYWORDS:
        return Token("sign", _KEYWORDS[name], start, end)
    return Token("name", name, start, end)


def _continues_name(previous: str, char: str) -> bool:
    if "π" in (previous, char) and previous.isalpha() and char.isalpha():
        return False  # 2πx
    return ("_" + normal_name(char)).isidentifier() and not (
        char.isspace() or char in _SIGNS or _raised(char)
    )


def _raised(char: str) -> bool:
    return char not in "ªº" and unicodedata.decomposition(char).startswith("<super>")


def _superscript(text: str, start: int) -> Iterator[Token]:
    """Spell ``⁻²ˣ`` as ``^(-2x)``."""
    end = start
    while end < len(text) and _raised(text[end]):
        end += 1
    lowered = "".join(normal_name(char)[0] for char in text[start:end])
    yield Token("sign", "^", start, start)
    yield Token("sign", "(", start, start)
    for token in tokenize(lowered)[:-1]:
        yield token._replace(start=start + token.start, end=start + token.end)
    yield Token("sign", ")", end, end)
