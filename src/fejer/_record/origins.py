"""Whose code something is. The user's is always recorded; a library's only if it must be."""

import sys
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

_ALWAYS_LIBRARIES = ("fejer", "numpy", "scipy", "pandas")
_INSTALLED = ("site-packages", "dist-packages")


def package_of(thing: Any) -> str:
    """Of a module, a class or a function; a method of a compiled class belongs to that class."""
    if isinstance(thing, ModuleType):
        return thing.__name__.partition(".")[0]
    name = getattr(thing, "__module__", None)
    if type(thing) is FunctionType and (name is None or is_library_module(name)):
        name = thing.__globals__.get("__name__", "__main__")  # a decorator may have renamed it
    if not isinstance(name, str):
        owner = getattr(thing, "__self__", None)
        owner = getattr(thing, "__objclass__", type(thing if owner is None else owner))
        name = owner.__module__
    return str(name).partition(".")[0]


def is_standard(thing: Any) -> bool:
    return _is_standard(package_of(thing))


def is_library(thing: Any) -> bool:
    return _is_library(package_of(thing))


def is_library_module(name: str | None) -> bool:
    return _is_library((name or "").partition(".")[0])


def _file_of(package: str) -> str:
    return getattr(sys.modules.get(package), "__file__", None) or ""


@cache
def _is_standard(package: str) -> bool:
    """A module of the user's may have the name of one of Python's."""
    file = _file_of(package)
    return package in sys.stdlib_module_names and (not file or file.startswith(sys.base_prefix))


@cache
def _is_library(package: str) -> bool:
    if package == "__main__":  # the user's, also where an installed tool runs it
        return False
    is_installed = any(folder in _file_of(package) for folder in _INSTALLED)
    return package in _ALWAYS_LIBRARIES or is_installed or _is_standard(package)
