"""Local continuous optimization: called like SciPy, faster, and honest about its answer."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fejer._api.least_squares import least_squares
    from fejer._api.minimax import minimax
    from fejer._api.minimize import minimize
    from fejer._api.minimize_many import minimize_many
    from fejer._api.minimize_scalar import minimize_scalar
    from fejer._api.prox import prox
    from fejer._api.root import root
    from fejer._fitting.fit import fit
    from fejer._fitting.many import fit_many
    from fejer._problem.native import native
    from fejer._problem.result import Result, Trace
    from fejer._problem.status import Status

__version__ = "0.1.0"

__all__ = [
    "Result",
    "Status",
    "Trace",
    "fit",
    "fit_many",
    "least_squares",
    "minimax",
    "minimize",
    "minimize_many",
    "minimize_scalar",
    "native",
    "prox",
    "root",
]

# Names load on first use, so that `fejer --help` does not wait for SciPy.
_HOMES = {
    "Result": "_problem.result",
    "Status": "_problem.status",
    "Trace": "_problem.result",
    "minimize_scalar": "_api.minimize_scalar",
    "minimize": "_api.minimize",
    "minimize_many": "_api.minimize_many",
    "native": "_problem.native",
    "minimax": "_api.minimax",
    "least_squares": "_api.least_squares",
    "fit": "_fitting.fit",
    "fit_many": "_fitting.many",
    "root": "_api.root",
    "prox": "_api.prox",
}
_PACKAGES = ("diagnostics", "methods", "optimize", "penalties", "plot", "sets", "steps")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return import_module(f"fejer.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'fejer' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"fejer.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__all__, *_PACKAGES})
