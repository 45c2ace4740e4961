"""The small notations of options: ``a,b``, ``x=1,y=2`` and ``0:2``."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fejer._cli.formula import parse_number
from fejer._cli.formula.tokens import normal_name

_QUOTES = "\"'`"
_NAMED = re.compile(r"""\s*("[^"]+"|'[^']+'|`[^`]+`|[^=<>!:()\[\]{}]+?)\s*=(?!=)(.*)""", re.DOTALL)
_DEEPEST = 20


@contextmanager
def about(option: str) -> Iterator[None]:
    """Name the option in an error."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{option}: {error}") from None


def split(text: str, separators: str = ",;") -> list[str]:
    """Split at the separators that are outside brackets and quotes."""
    parts, depth, quote = [""], 0, ""
    for char in text:
        if quote:
            quote = "" if char == quote else quote
        elif char in _QUOTES:
            quote = char
        else:
            depth += (char in "([{") - (char in ")]}")
        if depth > _DEEPEST:
            raise ValueError(f"brackets are nested more than {_DEEPEST} levels deep")
        if char in separators and not depth and not quote:
            parts.append("")
        else:
            parts[-1] += char
    return [part.strip() for part in parts]


def items(texts: Iterable[str] | None) -> list[str]:
    """The entries of an option that may be repeated, and may hold a list each time."""
    return [part for text in texts or () for part in split(text) if part]


def name_and_value(item: str) -> tuple[str | None, str]:
    if found := _NAMED.fullmatch(item):
        return normal_name(found[1].strip(_QUOTES)), found[2].strip()
    return None, item


def named_items(texts: Iterable[str] | None, example: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for item in items(texts):
        name, value = name_and_value(item)
        if not name or not value:
            hint = "; decimals take a point, as in 1.5" if values and item[0].isdigit() else ""
            raise ValueError(f"expected a name and a value such as {example}, not {item!r}{hint}")
        if name in values:
            raise ValueError(f"{name} is given twice")
        if "=" in value and len(split(value, "=")) > 1:
            raise ValueError(f"a comma is missing between the entries of {item!r}")
        values[name] = value
    return values


def finite_number(text: str) -> float:
    value = parse_number(text)
    if math.isinf(value):
        raise ValueError(f"expected a finite number, not {text}")
    return value


def read_range(text: str) -> tuple[float, float]:
    """``low:high``, where a side that is left out is open."""
    sides = split(text, ":")
    if len(sides) != 2:
        raise ValueError(f"expected a range such as 0:2, 0: or :2, not {text!r}")
    low = parse_number(sides[0]) if sides[0] else -math.inf
    high = parse_number(sides[1]) if sides[1] else math.inf
    if low > high or low == math.inf or high == -math.inf:
        raise ValueError(f"no number lies in the range {text}; the low end comes first")
    return low, high
