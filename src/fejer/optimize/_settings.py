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
# SciPy's iterations and calls for each variable, and the further calls that the check may need.
_SIMPLEX_LIMIT, _CHECK = 200, 10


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
    maxiter = None if protocol.calls == "maxiter" else given.get("maxiter")
    maxfev = given.get(protocol.calls)
    if "fatol" in given:
        maxiter, maxfev = _read_simplex(settings, given, size)
    if maxiter is not None:
        count = read_limit("option 'maxiter'", maxiter) - protocol.first_iteration
        settings.maxiter = read_limit("option 'maxiter'", stride * count)
    if maxfev is not None:
        settings.maxfev = read_limit(f"option {protocol.calls!r}", maxfev, 1)
    settings.counts_differences = protocol.counts_differences
    return settings


def _read_simplex(settings: Options, given: Given, size: int) -> tuple[float, float]:
    """Set the tolerances, and return the limits on iterations and calls."""
    for name in ("xatol", "fatol"):
        settings.own[name] = max(read_tolerance(f"option {name!r}", given[name]), 0.0)
    maxiter, maxfev = given["maxiter"], given["maxfev"]
    other = INF if {maxiter, maxfev} - {None, INF} else _SIMPLEX_LIMIT * size
    calls = other + _CHECK * (size + 1)
    return other if maxiter is None else maxiter, calls if maxfev is None else maxfev
