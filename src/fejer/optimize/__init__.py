"""In place of ``scipy.optimize``: ``from fejer import optimize``.

The local solvers are fejer's, with SciPy's signatures, tolerances, return values, status codes,
warnings and exceptions. Every other name is SciPy's own object. `patch` puts the solvers in SciPy's
place, for libraries that call it themselves.
"""

import sys
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

import scipy.optimize

from fejer.optimize._patch import OURS, note_taken, patch

__all__ = [*scipy.optimize.__all__, "patch"]

if TYPE_CHECKING:
    from scipy.optimize import *  # noqa: F403

else:

    def __getattr__(name: str) -> object:
        if name in OURS:
            note_taken(sys._getframe(1), name)
            return OURS[name]
        if not name.startswith("__"):
            if hasattr(scipy.optimize, name):
                return getattr(scipy.optimize, name)
            with suppress(ImportError):  # a submodule that SciPy does not load by itself
                return import_module(f"scipy.optimize.{name}")
        raise AttributeError(f"module 'fejer.optimize' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
