"""The table of library functions that have a recorded form.

A function is known by its package, its public subpackage and its name, so that no library has to
be imported for the table's sake. A rule is called only if one of its arguments is traced.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

Rule = Callable[..., Any]
_R = TypeVar("_R", bound=Rule)

RULES: dict[str, Rule] = {}
_HINTS = ("out", "check_finite", "optimize", "lapack_driver", "subok", "like", "workers")


def rule(package: str, names: str) -> Callable[[_R], _R]:
    """Enter a function for each of these names."""

    def enter(function: _R) -> _R:
        RULES.update(dict.fromkeys([f"{package}.{name}" for name in names.split()], function))
        return function

    return enter


def rules(package: str, **functions: Rule) -> None:
    RULES.update({f"{package}.{name}": function for name, function in functions.items()})


def follow(rule: Rule, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Call a rule, which need not know of ``out`` or of the keywords that only save time."""
    if not keywords:
        return rule(*args)
    kept = {k: v for k, v in keywords.items() if k not in _HINTS and not k.startswith("overwrite_")}
    result, out = rule(*args, **kept), keywords.get("out")
    if out is not None:
        out[...] = result
    return result if out is None else out


def name_of(function: Any) -> str:
    name = getattr(function, "__qualname__", None) or getattr(function, "__name__", "")
    return _public(getattr(function, "__module__", None) or "", name)


@lru_cache(maxsize=1024)
def _public(module: str, name: str) -> str:
    package, _, rest = module.partition(".")
    part = rest.partition(".")[0]
    return f"{package}.{part}.{name}" if part and part[0] != "_" else f"{package}.{name}"
