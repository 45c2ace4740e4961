"""The table of library functions that have a recorded form.

A function is known by its package, its public subpackage and its name, so that no library has to
be imported for the table's sake. A rule is called only if one of its arguments is traced.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Rule = Callable[..., Any]
_R = TypeVar("_R", bound=Rule)

RULES: dict[str, Rule] = {}


def rule(package: str, names: str) -> Callable[[_R], _R]:
    """Enter a function for each of these names."""

    def enter(function: _R) -> _R:
        RULES.update(dict.fromkeys([f"{package}.{name}" for name in names.split()], function))
        return function

    return enter


def rules(package: str, **functions: Rule) -> None:
    RULES.update({f"{package}.{name}": function for name, function in functions.items()})


def name_of(function: Any) -> str:
    package, _, rest = (getattr(function, "__module__", None) or "").partition(".")
    part = rest.partition(".")[0]
    name = getattr(function, "__qualname__", None) or getattr(function, "__name__", "")
    return f"{package}.{part}.{name}" if part and part[0] != "_" else f"{package}.{name}"
