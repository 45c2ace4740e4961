"""Match the names in a formula to the headers of a file."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import chain, count

from fejer._cli.data.rows import DataError, quoted

_UNITS = re.compile(r"(?<=\S)\s*(?:[(（].*[)）]|[\[［].*[\]］]|【.*】|〔.*〕|\s[/／]\s.*)$")
_LETTERS = re.compile(r"[^\W\d_]+")


def without_units(header: str) -> str:
    return _UNITS.sub("", header)


def units_of(header: str) -> str:
    """Return the ``min`` of ``Time (min)``, or nothing."""
    return _exact(header[len(without_units(header)) :]).strip(" /()[]【】〔〕")


def _exact(name: str) -> str:
    return unicodedata.normalize("NFKC", name)


def _joined(name: str) -> str:
    return re.sub(r"[\s_.-]+", "", _exact(name))


def _loose(name: str) -> str:
    letters = unicodedata.normalize("NFKD", _joined(name).casefold())
    return "".join(char for char in letters if not unicodedata.combining(char))


_SPELLINGS: list[Callable[[str], str]] = [_exact, _joined, _loose]


def is_respelled(name: str, header: str) -> bool:
    """Tell whether a name that fits the header does so only with another case or accents."""
    forms = (header, without_units(header))
    is_same = any(_joined(name) == _joined(form) for form in forms)
    return not is_same and any(_loose(name) == _loose(form) for form in forms)


def count_mentions(formula: str, text: str, shortest_loose: int) -> int:
    """Score the formula's words that are words of the text: 2 if exact, else 1 if long enough."""
    words, present = (set(_LETTERS.findall(_exact(each))) for each in (formula, text))
    loosely = set(map(_loose, present))
    return sum(
        2 if word in present else len(word) >= shortest_loose and _loose(word) in loosely
        for word in words
    )


def match_headers(names: Sequence[str], headers: Sequence[str]) -> dict[str, int]:
    """Return the column of each name that has one, trying the closest spellings first.

    A column goes to the name that fits it best: beside ``t``, ``T`` is not the column ``t``.
    """
    found: dict[str, int] = {}
    for spell in _SPELLINGS:
        for forms in (headers, [without_units(header) for header in headers]):
            taken = set(found.values())
            keys = {at: spell(form) for at, form in enumerate(forms) if at not in taken}
            for name in [name for name in names if name not in found]:
                columns = [at for at, key in keys.items() if key == spell(name)]
                if len(columns) > 1:
                    both = " and ".join(f"{at + 1} ({quoted(headers[at])})" for at in columns)
                    advice = f"write one in quotes, or by position as col{columns[0] + 1}"
                    raise DataError(f"{quoted(name)} fits columns {both}; {advice}")
                if columns:
                    found[name] = columns[0]
    positions = {f"col{at + 1}": at for at in range(len(headers))}
    found = positions | found
    return {name: found[name] for name in names if name in found}


def distinct_name(name: str, headers: Sequence[str]) -> str:
    """Return the name, with a number added if a formula could take it for one of the headers."""
    taken = {_loose(form) for header in headers for form in (header, without_units(header))}
    numbered = (f"{name}_{number}" for number in count(2))
    return next(each for each in chain([name], numbered) if _loose(each) not in taken)
