"""`root` and `fsolve`, as SciPy has them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._api.arguments import read_args
from fejer._api.minimize import Halves
from fejer._api.root import WithResiduals
from fejer._problem.constants import NAN
from fejer._problem.derivatives.sources import resolve
from fejer._problem.large_function import LargeFunction, vector_function
from fejer._problem.monitor import Monitor
from fejer._problem.options import Options, known_options, tolerance
from fejer._problem.region import EVERYWHERE
from fejer._problem.result import OptimizeResult
from fejer._problem.spec import warn
from fejer._problem.status import Status
from fejer._problem.types import Array, Function
from fejer._problem.vector_function import VectorFunction
from fejer._residuals.factors import plain_factors
from fejer._residuals.hybrid import HybridRoot
from fejer._run.driver import Driver
from fejer._run.sufficiency import AHEAD_STEP
from fejer.methods._hand_overs import ADAPTIVE
from fejer.methods._stand_ins import solver_name
from fejer.optimize._leastsq import SUCCESSES, leastsq
from fejer.optimize._minpack import TOLERANCE, minpack_function, read_flat_start
from fejer.optimize._outcome import Codes, read_limit, summarize, unknown_solver

_MIXING = "nit disp maxiter ftol fatol xtol xatol tol_norm line_search jac_options"
_OPTIONS = {
    "hybr": "col_deriv xtol maxfev band eps factor diag",
    "lm": "col_deriv xtol ftol gtol maxiter eps factor diag",
    "df-sane": "ftol fatol maxfev fnorm disp M eta_strategy sigma_eps sigma_0 line_search",
    **dict.fromkeys(("broyden1", "broyden2", "anderson", "krylov"), _MIXING),
    **dict.fromkeys(("linearmixing", "diagbroyden", "excitingmixing"), _MIXING),
}
# With so many unknowns and no sparse Jacobian, the methods that SciPy means for large problems take
# Krylov steps.
_PRODUCTS_FROM = 500
_HYBR_CODES = Codes(2, 2, stalled=5, not_finite=5, by_step=1)
_MIXING_CODES = Codes(2, 2, stalled=2, not_finite=2, stopped=2, by_step=1, target=1)


def root(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str = "hybr",
    jac: Any = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Find a root of ``fun(x, *args)``, with the arguments and the result of SciPy's ``root``.

    "lm" is `leastsq`, and so also succeeds at a least residual that is not zero. Every other
    ``method`` runs the safeguarded Newton method of `fejer.root`: "hybr" with a dense Jacobian, and
    the others, such as "krylov", in many unknowns with a sparse one or with its products alone.

    Examples
    --------
    >>> from fejer import optimize
    >>> result = optimize.root(lambda x: x**3 - 8, 1.0)
    >>> result.status, result.x.round(6)
    (1, array([2.]))
    """
    name, args = str(method).lower(), read_args(args)
    if name not in _OPTIONS:
        raise unknown_solver(method, _OPTIONS)
    given = known_options(options or {}, _OPTIONS[name].split())
    if tol is not None:
        given.setdefault("xtol", tol)
    if jac is not None and not callable(jac) and not (isinstance(jac, str) and jac == "auto"):
        halves = Halves(fun)
        fun, jac = (halves.value, halves.gradient) if jac else (fun, None)
    if name not in ("hybr", "lm"):
        if jac is not None:
            warn(f"Method {method} does not use jac, and ignores it.", RuntimeWarning)
        return _without_jacobian(fun, np.asarray(x0), args, name, callback, given)
    if callback is not None:
        warn(f"Method {method} takes no callback, and ignores it.", RuntimeWarning)
    return (_hybr if name == "hybr" else _lm)(fun, x0, args, jac, given)


def _newton(function: VectorFunction) -> Driver:
    return Driver(HybridRoot(function, EVERYWHERE), ADAPTIVE, None)


def _hybr(
    fun: Function, x0: Any, args: Any, jac: Any, given: Mapping[str, Any], factors: bool = True
) -> OptimizeResult:
    start, settings = read_flat_start(x0), Options()
    settings.tol = AHEAD_STEP * tolerance("xtol", given.get("xtol", TOLERANCE))
    limits = given.get("maxfev"), given.get("eps")
    function = minpack_function(
        fun, jac, given.get("col_deriv", False), args, start, settings, *limits
    )
    function.admit = lambda shape: _check_square(math.prod(shape), start.size)
    driver = _newton(function)
    ours = driver.solve(start)
    if jac is not None and ours.status is Status.BAD_GRADIENT:
        # SciPy's updates can repair a Jacobian that is wrong, or only meant as a rough guess.
        left = max(settings.maxfev - ours.nfev, 1)
        again = _hybr(fun, x0, args, None, {**given, "maxfev": left}, factors)
        ours["nfev"] += again.nfev
        if again.success:
            again.update(nfev=ours.nfev, njev=ours.njev)
            again["message"] += " The given Jacobian led to no root, so differences took its place."
            return again
    result = OptimizeResult({name: ours[name] for name in ("x", "fun", "success", "message")})
    result.update(status=_HYBR_CODES.of(driver.reason), method="hybr", nfev=ours.nfev)
    result["solver"] = solver_name(driver)
    if jac is not None:
        result["njev"] = ours.njev
    if factors:
        result.update(plain_factors(_last_jacobian(driver), ours.fun))
    return result


def _check_square(count: int, size: int) -> None:
    if count != size:
        raise TypeError(
            f"the function must give one value for each of {size} unknowns, not {count}"
        )


def _last_jacobian(driver: Driver) -> Array:
    """A run that starts at a root, or outside the domain, has none."""
    jacobian, size = getattr(driver.solver, "jacobian", None), driver.solver.x.size
    return np.full((size, size), NAN) if jacobian is None else jacobian.dense()


def _lm(fun: Function, x0: Any, args: Any, jac: Any, given: Mapping[str, Any]) -> OptimizeResult:
    names = {"maxiter": "maxfev", "eps": "epsfcn"}
    keywords = {names.get(name, name): value for name, value in given.items()}
    x, covariance, info, message, status = leastsq(fun, x0, args, jac, True, **keywords)
    result = OptimizeResult(x=x, fun=info.pop("fvec"), success=status in SUCCESSES)
    result.update(info, message=message, status=status, method="lm", cov_x=covariance)
    result["solver"] = "Levenberg-Marquardt"
    return result


def _without_jacobian(
    fun: Function,
    x0: Any,
    args: tuple[Any, ...],
    name: str,
    callback: Function | None,
    given: Mapping[str, Any],
) -> OptimizeResult:
    """These methods keep the shape of ``x0``, and take complex numbers as pairs of real ones."""
    kind = complex if np.iscomplexobj(x0) else float

    def shaped(x: Array) -> Any:
        return x.view(kind).reshape(x0.shape)

    def flat(values: Any) -> Array:
        return np.ascontiguousarray(values, kind).ravel().view(float)

    start, settings = read_flat_start(flat(x0)), Options()
    if (maxiter := given.get("nit") or given.get("maxiter")) is not None:
        settings.maxiter = read_limit("option 'maxiter'", maxiter)
    if given.get("maxfev") is not None:
        settings.maxfev = read_limit("option 'maxfev'", given["maxfev"], 1)
    if given.get("xtol") is not None:
        settings.tol = AHEAD_STEP * tolerance("option 'xtol'", given["xtol"])
    elif given.get("fatol") is not None:
        settings.target = tolerance("option 'fatol'", given["fatol"])
    settings.counts_differences = False  # SciPy's methods take none
    watcher = callback and WithResiduals(
        lambda x, values: callback(x.view(kind), values.view(kind))
    )
    monitor = Monitor(start.size, settings, watcher, False)
    derivatives = resolve(lambda x: flat(fun(shaped(x), *args)), None, "vector", (), monitor)
    function = vector_function(monitor, None, derivatives, ())
    if isinstance(function, LargeFunction):
        function.products_from = _PRODUCTS_FROM
    driver = _newton(function)
    if watcher:
        watcher.driver = driver
    ours = driver.solve(start)
    result = OptimizeResult(x=shaped(ours.x), fun=ours.fun.view(kind), success=ours.success)
    result.update(status=_MIXING_CODES.of(driver.reason), message=ours.message, method=name)
    result.update(solver=solver_name(driver), nit=ours.nit, nfev=ours.nfev)
    if given.get("disp"):
        summarize(result, None)
    return result


def fsolve(
    func: Function,
    x0: ArrayLike,
    args: Any = (),
    fprime: Function | None = None,
    full_output: int = 0,
    col_deriv: int = 0,
    xtol: float = TOLERANCE,
    maxfev: int = 0,
    band: Any = None,
    epsfcn: float | None = None,
    factor: float = 100,
    diag: Any = None,
) -> Any:
    """Find a root of ``func(x, *args)``, with the arguments and the results of SciPy's ``fsolve``.

    It returns ``x``, with a RuntimeWarning if that is no root; or with ``full_output``,
    ``(x, infodict, ier, mesg)``. ``band``, ``factor`` and ``diag`` have no effect.

    Examples
    --------
    >>> from fejer import optimize
    >>> optimize.fsolve(lambda x: x**3 - 8, 1.0).round(6)
    array([2.])
    """
    given = {"col_deriv": col_deriv, "xtol": xtol, "maxfev": maxfev, "eps": epsfcn}
    result = _hybr(func, x0, args, fprime, given, bool(full_output))
    if full_output:
        info = {key: result[key] for key in ("nfev", "njev", "fjac", "r", "qtf") if key in result}
        return result.x, info | {"fvec": result.fun}, result.status, result.message
    if not result.success:
        warn(result.message, RuntimeWarning)
    return result.x
