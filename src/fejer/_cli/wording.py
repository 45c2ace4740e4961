"""Put the library's messages in a command user's terms: names and options, and no Python."""

import re
from collections.abc import Sequence

from fejer._cli.reading.catalog import KINDS, spelled

_NUMBER = r"-?(?:[0-9.]+(?:e[-+]?[0-9]+)?(?<!\.))"
_CLASSES = "|".join(cls.__name__ for kind in KINDS for cls in kind.classes.values())

_PHRASES = [
    (r"(?:option )?'(maxiter|maxfev|maxtime)'", r"--\1"),
    (r"^tol\b", "--tol"),
    (r"^constraints: (?=the set)", "--set: "),
    (r"; None gives the default", ""),
    (r"\(method=None\)", "(without --method)"),
    (r"leave the method out", "leave --method out"),
    (r"choose x0\b", "choose --start"),
    (r"\bx0 has (\S+)(?: entries| variables)?", r"the problem has \1 variables"),
    (r"\bx0\b", "the start"),
    (r"\bfun gives", "there are"),
    (r"\b(over|penalty|bounds)=(?![\w(])", r"--\1"),
    (r"\bfejer\.minimax\b", "fejer minimax"),
    (r"\ba fejer\.sets object", "a --set"),
    (r"; supply it with penalties\.Prox if you know it", ""),
    (r"Correct jac, or leave it out\.", "Look for a jump or a kink in the formula."),
    (r"\bjac\[(\d+)\]", r"the slope in x[\1]"),
    (r"\bcomponent (\d+)", r"x[\1]"),
    (r"\b(\w+)='(\w+)'", r"\1=\2"),
    (r"\bTrue\b", "true"),
    (r"\bFalse\b", "false"),
    (r"\b0e\+00\b", "0"),
    (r"\|x\| = ", "a size of "),
    (r"\bas x grows", "far out"),
    (r"\b(depends on|respond to|keeps) x\b", r"\1 the variables"),
    (r"\b(of|near|at|from) x\b(?![\[(*]| =)", r"\1 the point"),
    (r"(?<![\w|])x (is|has|lies)\b", r"the point \1"),
]

_OPPOSITES = {
    "minimum": "maximum",
    "minimizer": "maximizer",
    "falls": "rises",
    "fell": "rose",
    "fall further": "rise further",
    "falling": "rising",
    "fallen": "risen",
    "downhill": "uphill",
    "-inf": "+inf",
    "lowest": "highest",
    "turns up": "turns down",
    "turning up": "turning down",
}
_OPPOSITES |= {other: word for word, other in _OPPOSITES.items()}
_OPPOSITES |= {"lower": "higher", "infimum": "supremum", "supremum exceeds": "infimum is below"}
_OPPOSITE = re.compile(rf"(?<![\w-])({'|'.join(map(re.escape, _OPPOSITES))})\b")

# What comes before a value of the function, as opposed to a place or a difference.
_BEFORE_VALUE = r"(?:fell to|falls to|levels off at|the value|where it is|The function is) "
_VALUE = re.compile(rf"({_BEFORE_VALUE}|is within \S+ of (?=\S+ wherever))({_NUMBER})")
_TARGET = re.compile(rf"(Reached the target: .*? is at )most ({_NUMBER})")
_COST = re.compile(rf"gain of (\S+) on a cost of (\S+), which is exact to about ({_NUMBER})")


def reword(message: str, names: Sequence[str] = (), scale: float = 1.0) -> str:
    """The user's function is `scale` times the one that the message speaks of."""
    if scale < 0:
        message = _OPPOSITE.sub(lambda m: _OPPOSITES[m[1]], _rescaled(message, scale))
    elif scale != 1:
        message = _rescaled(message, scale)
    for pattern, replacement in _PHRASES:
        message = re.sub(pattern, replacement, message)
    message = re.sub(
        rf"(?:\b(?:methods|steps|sets|penalties)\.|(?<=method )|(?<=step )|(?<=set )|(?<=with )"
        rf"|\b(?=\w+\())({_CLASSES})\b(?!'s)(?:\(\))?",
        lambda m: spelled(m[1]),
        message,
    )
    # Names go in last, so that no rule above can rewrite one.
    return re.sub(
        r"\bx\[(\d+)\]", lambda m: names[int(m[1])] if int(m[1]) < len(names) else m[0], message
    )


def _rescaled(message: str, scale: float) -> str:
    def scaled(text: str) -> str:
        return f"{scale * float(text) + 0.0:.6g}"

    def squares(found: re.Match[str]) -> str:
        gain, _, noise = (scale * float(text) for text in found.groups())
        return f"gain of {gain:.0e}, and the sum of squares is exact to about {noise:.0e}"

    message = _COST.sub(squares, message)
    side = "least" if scale < 0 else "most"
    message = _TARGET.sub(lambda m: f"{m[1]}{side} {scaled(m[2])}", message)
    return _VALUE.sub(lambda m: m[1] + scaled(m[2]), message)
