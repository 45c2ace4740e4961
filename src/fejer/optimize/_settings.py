"""The options of SciPy's ``minimize``, in the terms of the solvers here."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fejer._problem.constants import INF
from fejer._problem.options import Options, known_options
from fejer._problem.spec import whole
from fejer.methods._quasi_newton import DENSE_IF_COSTLY
from fejer.optimize._methods import Given, Protocol
from fejer.optimize._outcome import read_limit, read_step, read_tolerance

# The solvers read these themselves, unless they have SciPy's default: then theirs suits better.
_TUNING = ("c1", "c2", "maxls", "maxcor", "hess_inv0", "adaptive", "initial_simplex")
_STEPS = ("eps", "finite_diff_rel_step")
_SIMPLEX_LIMIT = 200  # iterations and calls, for each variable


def with_defaults(protocol: Protocol, options: Given | None, tol: float | None) -> dict[str, Any]:
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    given = protocol.defaults()
    known = known_options(options or {}, given)
    if tol is not None:
        given |= dict.fromkeys(protocol.tol.split(), tol)
    return given | {name: value for name, value in known.items() if value is not None}


def read_settings(protocol: Protocol, given: Given, size: int, stride: int) -> Options:
    """``stride`` iterations here count as one of SciPy's."""
    settings = Options()
    settings.accuracy = protocol.accuracy(given)
    changed = {
        name: given[name]
        for name in (*_TUNING, *_STEPS)
        if given.get(name) is not None and not np.array_equal(given[name], protocol.options[name])
    }
    steps = {name: read_step(f"option {name!r}", changed.pop(name, None), size) for name in _STEPS}
    settings.own = changed | {name: step for name, step in steps.items() if step is not None}
    if "maxcor" in changed and size <= DENSE_IF_COSTLY:  # memory is then no concern
        whole("option 'maxcor'", settings.own.pop("maxcor"), 1)
    if given.get("f_target") is not None:
        settings.read("f_target", given["f_target"])
    maxiter, maxfev = given.get("maxiter"), given.get("maxfev", given.get("maxfun"))
    if protocol.name == "COBYLA":
        maxiter, maxfev = None, maxiter
    elif protocol.name == "Nelder-Mead":
        maxiter, maxfev = _read_simplex(settings, given, size)
    if maxiter is not None:
        settings.maxiter = read_limit("maxiter", stride * read_limit("option 'maxiter'", maxiter))
    if maxfev is not None:
        settings.maxfev = read_limit("option 'maxfev'", maxfev, 1)
    settings.counts_differences = protocol.name != "TNC"
    return settings


def _read_simplex(settings: Options, given: Given, size: int) -> tuple[float, float]:
    """Set the tolerances, and return the limits. SciPy counts the first simplex as an iteration."""
    for name in ("xatol", "fatol"):
        settings.own[name] = max(read_tolerance(f"option {name!r}", given[name]), 0.0)
    maxiter, maxfev = given["maxiter"], given["maxfev"]
    other = INF if {maxiter, maxfev} - {None, INF} else _SIMPLEX_LIMIT * size
    maxiter = read_limit("option 'maxiter'", other if maxiter is None else maxiter)
    return maxiter - 1, other if maxfev is None else maxfev
