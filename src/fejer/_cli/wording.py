"""A command user's terms for the library's sentences: names and flags, and no Python."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from fejer._cli.answer import assignments
from fejer._cli.reading.catalog import spelled
from fejer._problem.wording import TERMS, Terms

_WORDS = {
    "a_set": "a --set",
    "a_start": "--start",
    "as_x_grows": "far out",
    "check_jac": "Look for a jump or a kink in the formula.",
    "constraints": "--set",
    "false": "false",
    "fun_gives": "there are",
    "method_none": "without --method",
    "methods": "",
    "minimax": "fejer minimax",
    "or_none": "",
    "over": "--over",
    "own_prox": "",
    "penalty": "--penalty",
    "problem": "the problem",
    "size_of_x": "a size of",
    "start": "--start",
    "the_method": "--method",
    "true": "true",
    "variables": "the variables",
    "x": "the point",
}
_WHEN_MAXIMIZING = {
    "downhill": "uphill",
    "fall": "rise",
    "falling": "rising",
    "falls": "rises",
    "fell": "rose",
    "infimum": "supremum",
    "lower": "higher",
    "lowest": "highest",
    "minimizer": "maximizer",
    "minimum": "maximum",
    "minus_inf": "+inf",
    "most": "least",
    "risen": "fallen",
    "up": "down",
}
_WHEN_MAXIMIZING |= {other: word for word, other in _WHEN_MAXIMIZING.items()}
_FLAGS = ("tol", "maxiter", "maxfev", "maxtime")


class CommandTerms(Terms):
    """The user's function is ``scale`` times the library's. ``over`` names the entries of t."""

    def __init__(self, names: Sequence[str], scale: float, over: Sequence[str]) -> None:
        super().__init__()
        self.names, self.scale, self.over = names, scale, list(over)
        self.words = _WORDS | (_WHEN_MAXIMIZING if scale < 0 else {})
        self.factors = {"value": scale, "target": scale, "gain": abs(scale), "noise": abs(scale)}

    def __getitem__(self, word: str) -> str:
        return (
            spelled(word) if word[0].isupper() else self.words.get(word, super().__getitem__(word))
        )

    def say(self, sentence: str, numbers: Mapping[str, Any]) -> str:
        scaled = {key: k * numbers[key] + 0.0 for key, k in self.factors.items() if key in numbers}
        shown = {**numbers, **scaled}
        zeros = {key: _Zero() for key, n in shown.items() if isinstance(n, float) and n == 0}
        return super().say(sentence, shown | zeros)

    def class_name(self, name: str) -> str:
        return spelled(name)

    def option(self, name: str) -> str:
        return f"--{name}" if name in _FLAGS else super().option(name)

    def variable(self, index: int) -> str:
        return self.names[index]

    component = variable

    def slope(self, index: int) -> str:
        return f"the slope in {self.names[index]}"

    def parameter(self, t: Sequence[float]) -> str:
        return assignments(self.over, t)


class _Zero:
    """Prints as 0, where a format for small numbers would give 0e+00."""

    def __format__(self, spec: str) -> str:
        return "0"


@contextmanager
def command_terms(
    names: Sequence[str], scale: float = 1.0, over: Sequence[str] = ()
) -> Iterator[None]:
    """Within this, the library words its messages, errors and warnings for the command."""
    token = TERMS.set(CommandTerms(names, scale, over))
    try:
        yield
    finally:
        TERMS.reset(token)
