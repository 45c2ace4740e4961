"""What a name means: a function, a constant, a variable, or several of them run together."""

import math
from collections.abc import Collection, Iterable

from fejer._cli.formula.operations import SMOOTH, STEPS
from fejer._cli.formula.tokens import Token, normal_name

CONSTANTS = dict.fromkeys(["pi", "Pi", "PI", "π"], math.pi) | {"e": math.e, "inf": math.inf}

_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")
FUNCTIONS = {
    **{name: name for name in (*SMOOTH, *STEPS, "abs", "max", "min", "atan2", "hypot")},
    **{f"arc{name}": f"a{name}" for name in _INVERSES},
    **{"ln": "log", "sgn": "sign", "fabs": "abs", "pow": "^", "power": "^", "√": "sqrt"},
    **{"∛": "cbrt", "lgamma": "loggamma", "gammaln": "loggamma", "ceiling": "ceil"},
    **{"maximum": "max", "minimum": "min", "where": "select", "piecewise": "select"},
    # As they are written in Portuguese, Spanish and much of Europe.
    **{"sen": "sin", "senh": "sinh", "arcsen": "asin", "tg": "tan", "tgh": "tanh"},
    **{"arctg": "atan", "cotg": "cot", "ctg": "cot", "cosec": "csc", "raiz": "sqrt"},
}

_LONGEST_RUN = 24  # a longer name is not a product typed without signs
_MOST_WORDS = 8


class Names:
    """The names that the caller declared, each under its normal spelling."""

    def __init__(self, declared: Iterable[str]) -> None:
        self.declared = {normal_name(name): name for name in declared}
        self._phrases = {name.casefold(): name for name in self.declared if " " in name}

    def join_phrases(self, tokens: list[Token]) -> list[Token]:
        """Make one token of words that spell a declared name, such as ``flow rate``."""
        joined: list[Token] = []
        at = 0
        while at < len(tokens):
            token, count = tokens[at], 1
            if token.kind == "name" and self._phrases:
                words = tokens[at : min(at + _MOST_WORDS, len(tokens) - 1)]
                for size in range(2, len(words) + 1):
                    phrase = " ".join(word.text for word in words[:size]).casefold()
                    if phrase in self._phrases:
                        end = words[size - 1].end
                        token, count = (
                            Token("quoted", self._phrases[phrase], token.start, end),
                            size,
                        )
            joined.append(token)
            at += count
        return joined


def other_readings(name: str, known: Collection[str]) -> str | None:
    """Spell out what an undeclared name may stand for: ``x*y`` for ``xy``, given x and y."""
    if len(name) > _LONGEST_RUN:
        return None
    stem, digit = name[:-1], name[-1]
    # x0 and x1 are plainly names, and so is x2 beside x1.
    if digit in "23456789" and stem in known and f"{stem}1" not in known:
        return f"{stem}^{digit} or {digit}*{stem}"
    products = {len(name): ""}  # the reading of name[start:], where it has one
    for start in reversed(range(len(name))):
        for end, rest in list(products.items()):
            part = name[start:end]
            if part != name and (part in known or part in ("pi", "e")):
                products[start] = f"{part}*{rest}" if rest else part
            elif rest and part in FUNCTIONS:
                products[start] = f"{part}({rest})"
    return products.get(0)
