"""`minimize_scalar`, as SciPy has it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from fejer._api import minimize_scalar as ours
from fejer._api.arguments import read_args, read_function
from fejer._problem.accuracy import ERROR_OF_GTOL, LOOSEST, Accuracy
from fejer._problem.constants import HALF_DIGITS
from fejer._problem.options import Options, known_options, tolerance
from fejer._problem.result import OptimizeResult
from fejer._problem.spec import warn
from fejer._problem.status import Status
from fejer._problem.types import Function
from fejer.optimize._outcome import read_limit, summarize, unknown_solver

_SOLVERS = {"brent": "Brent", "bounded": "Brent", "golden": "golden section"}
_BOUNDED_XATOL = 1e-5
_BOUNDED_CODES = {Status.CONVERGED: 0, Status.LIMIT: 1}  # and 2 for the rest


def minimize_scalar(
    fun: Function,
    bracket: Any = None,
    bounds: Any = None,
    args: Any = (),
    method: str | Function | None = None,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimize a function of one variable, with the arguments and the result of SciPy's.

    Examples
    --------
    >>> from fejer import optimize
    >>> print(optimize.minimize_scalar(lambda x: (x - 2) ** 2, bounds=(0, 5)).x.round(4))
    2.0
    """
    if callable(method):
        return ours.minimize_scalar(fun, bracket, bounds, args, method, tol, options)
    name = _read_method(method, bounds)
    key = "xatol" if name == "bounded" else "xtol"
    given = known_options(options or {}, (key, "maxiter", "disp"))
    if tol is not None and key not in given:
        given[key] = tol
        if name == "bounded":
            warn("Method 'bounded' takes tol as an absolute tolerance, xatol.", RuntimeWarning)
    settings = _read_settings(name, given)
    bracket = None if name == "bounded" else bracket
    found = ours.solve(read_function(fun), bracket, bounds, read_args(args), name, settings, False)
    result = OptimizeResult({key: found[key] for key in ("x", "fun", "success", "message")})
    result.update(solver=_SOLVERS[name], nit=found.nit, nfev=found.nfev)
    if name == "bounded":
        result.update(status=_BOUNDED_CODES.get(found.status, 2), nit=found.nfev)
    if given.get("disp"):
        summarize(result, OptimizeWarning)
    return result


def _read_method(method: object, bounds: Any) -> str:
    default = "brent" if bounds is None else "bounded"
    name = default if method is None else str(method).lower()
    if name not in _SOLVERS:
        raise unknown_solver(method, _SOLVERS)
    if bounds is not None and name != "bounded":
        raise ValueError(f"bounds do not combine with the method {method!r}; use 'bounded'")
    if bounds is not None and not np.isfinite(ours.read_interval(bounds)).all():
        raise ValueError(f"bounds must be finite, not {bounds!r}")
    return name


def _read_settings(name: str, given: Mapping[str, Any]) -> Options:
    settings, limit = Options(), given.get("maxiter")
    if name == "bounded":
        xatol = tolerance("option 'xatol'", given.get("xatol", _BOUNDED_XATOL))
        # An absolute tolerance says nothing of a small x, which gets as many digits as one near 1.
        settings.own = {"xatol": xatol, "xtol": min(ERROR_OF_GTOL * xatol, LOOSEST)}
        if limit is not None:
            settings.maxfev = read_limit("option 'maxiter'", limit, 1)
    else:
        settings.own = {"xtol": tolerance("option 'xtol'", given.get("xtol", HALF_DIGITS))}
        if limit is not None:
            settings.maxiter = read_limit("option 'maxiter'", limit)
    settings.accuracy = Accuracy(xtol=settings.own["xtol"])
    return settings
