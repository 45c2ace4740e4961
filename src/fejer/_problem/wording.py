"""Make a sentence from its template and its numbers, in the terms of whoever will read it.

In a template, ``{name}`` is a number, and ``$word`` is a word that depends on the reader: the
command writes its own flags for Python's arguments, and "rises" for "falls" when it maximizes.
"""

from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from string import Formatter, Template
from typing import Any

from fejer._kernels.scalars import floor, log10
from fejer._problem.constants import NEAR_OVERFLOW, NEAR_UNDERFLOW

_PYTHON = {
    "a_set": "a fejer.sets object",
    "a_start": "a start",
    "as_x_grows": "as x grows",
    "check_jac": "Correct jac, or leave it out.",
    "false": "False",
    "fun_gives": "fun gives",
    "method_none": "method=None",
    "methods": "methods.",
    "minimax": "fejer.minimax",
    "minus_inf": "-inf",
    "or_none": "; None gives the default",
    "over": "over=",
    "own_prox": "; supply it with penalties.Prox if you know it",
    "penalty": "penalty=",
    "problem": "x0",
    "size_of_x": "|x| =",
    "start": "x0",
    "true": "True",
    "variables": "x",
}
_DECIMALS = {".0e": 0, ".1e": 1}
_PRINTED: dict[tuple[float, int], str] = {}


class Terms:
    """A Python programmer's terms."""

    def __init__(self) -> None:
        self.templates: dict[str, list[Any]] = {}  # parsed once, since a small solve feels it

    def __getitem__(self, word: str) -> str:
        """``$Armijo`` stands for a call of that class, and an unlisted word for itself."""
        return _PYTHON.get(word, f"{word}()" if word[0].isupper() else word.replace("_", " "))

    def say(self, sentence: str, numbers: Mapping[str, Any]) -> str:
        template = self.templates.get(sentence)
        if template is None:
            text = Template(sentence).substitute(self)  # type: ignore[arg-type]
            template = self.templates[sentence] = list(Formatter().parse(text))
        parts = []
        for words, name, spec, _ in template:
            parts.append(words)
            if spec in _DECIMALS and isinstance(numbers[name], float):
                parts.append(_rough(numbers[name], _DECIMALS[spec]))
            elif name:
                parts.append(format(numbers[name], spec))
        return "".join(parts)

    def class_name(self, name: str) -> str:
        return name

    def option(self, name: str) -> str:
        return name if name == "tol" else f"option {name!r}"

    def variable(self, index: int) -> str:
        return f"x[{index}]"

    def slope(self, index: int) -> str:
        return f"jac[{index}]"

    def component(self, index: int) -> str:
        return f"component {index}"

    def parameter(self, t: Sequence[float]) -> str:
        return f"t = {t}"


TERMS = ContextVar("TERMS", default=Terms())  # noqa: B039 - it only caches


class Named:
    """Things that the reader has names for; ``{item:variable}`` calls that method of `Terms`."""

    def __init__(self, *items: Any) -> None:
        self.items = items

    def __format__(self, kind: str) -> str:
        return ", ".join(map(getattr(terms(), kind), self.items))


def _rough(number: float, decimals: int) -> str:
    """Nearly every verdict has such a number, and to print it anew would slow a small solve."""
    if not (number == 0 or NEAR_UNDERFLOW < number < NEAR_OVERFLOW):
        return f"{number:.{decimals}e}"
    unit = 10.0 ** (floor(log10(number or 1.0)) - decimals)
    key = (floor(number / unit + 0.5) * unit, decimals)
    return _PRINTED.get(key) or _PRINTED.setdefault(key, f"{key[0]:.{decimals}e}")


def terms() -> Terms:
    """Those of the present reader."""
    return TERMS.get()


def say(sentence: str, **numbers: Any) -> str:
    return terms().say(sentence, numbers)


def name_of(described: object) -> str:
    """The name of a method, step rule, set or penalty."""
    return terms().class_name(type(described).__name__)
