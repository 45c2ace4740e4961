"""SciPy's older functions, one for each method, as calls of `minimize`.

Each has the arguments and the results of SciPy's function of the same name.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._problem.constants import EPS, INF
from fejer._problem.result import OptimizeResult
from fejer._problem.types import Function
from fejer.optimize._methods import FORWARD_STEP
from fejer.optimize._minimize import minimize
from fejer.optimize._outcome import unpacked


def _run(
    method: str, fun: Function, x0: Any, args: Any, options: dict[str, Any], **rest: Any
) -> OptimizeResult:
    """Unlike `minimize`, these take a start of any shape, and unpack any sequence of arguments."""
    return minimize(fun, np.ravel(x0), unpacked(args), method, options=options, **rest)


def _returned(result: OptimizeResult, fields: str, full_output: int, retall: int) -> Any:
    """``x``, with the ``fields`` and the iterates that were asked for."""
    names = ["x", *(fields.split() if full_output else []), *(["allvecs"] if retall else [])]
    return tuple(result[name] for name in names) if len(names) > 1 else result.x


def _gradient(fprime: Function | None, approx_grad: int) -> Function | bool | None:
    """Without either, the function returns its gradient too."""
    return None if approx_grad else True if fprime is None else fprime


def fmin(
    func: Function,
    x0: ArrayLike,
    args: Any = (),
    xtol: float = 1e-4,
    ftol: float = 1e-4,
    maxiter: int | None = None,
    maxfun: int | None = None,
    full_output: int = 0,
    disp: int = 1,
    retall: int = 0,
    callback: Function | None = None,
    initial_simplex: ArrayLike | None = None,
) -> Any:
    """`minimize` with "Nelder-Mead". In full: ``(x, fun, nit, nfev, status)``."""
    options = {"xatol": xtol, "fatol": ftol, "maxiter": maxiter, "maxfev": maxfun, "disp": disp}
    more = {"return_all": retall, "initial_simplex": initial_simplex}
    result = _run("Nelder-Mead", func, x0, args, {**options, **more}, callback=callback)
    return _returned(result, "fun nit nfev status", full_output, retall)


def fmin_powell(
    func: Function,
    x0: ArrayLike,
    args: Any = (),
    xtol: float = 1e-4,
    ftol: float = 1e-4,
    maxiter: int | None = None,
    maxfun: int | None = None,
    full_output: int = 0,
    disp: int = 1,
    retall: int = 0,
    callback: Function | None = None,
    direc: ArrayLike | None = None,
) -> Any:
    """`minimize` with "Powell". In full: ``(x, fun, direc, nit, nfev, status)``."""
    options = {"xtol": xtol, "ftol": ftol, "maxiter": maxiter, "maxfev": maxfun, "disp": disp}
    more = {"return_all": retall, "direc": direc}
    result = _run("Powell", func, x0, args, {**options, **more}, callback=callback)
    return _returned(result, "fun direc nit nfev status", full_output, retall)


def fmin_bfgs(
    f: Function,
    x0: ArrayLike,
    fprime: Function | None = None,
    args: Any = (),
    gtol: float = 1e-5,
    norm: float = INF,
    epsilon: Any = FORWARD_STEP,
    maxiter: int | None = None,
    full_output: int = 0,
    disp: int = 1,
    retall: int = 0,
    callback: Function | None = None,
    xrtol: float = 0,
    c1: float = 1e-4,
    c2: float = 0.9,
    hess_inv0: ArrayLike | None = None,
) -> Any:
    """`minimize` with "BFGS". In full: ``(x, fun, jac, hess_inv, nfev, njev, status)``."""
    options = {"gtol": gtol, "norm": norm, "eps": epsilon, "maxiter": maxiter, "disp": disp}
    options |= {"return_all": retall, "xrtol": xrtol, "c1": c1, "c2": c2, "hess_inv0": hess_inv0}
    result = _run("BFGS", f, x0, args, options, jac=fprime, callback=callback)
    return _returned(result, "fun jac hess_inv nfev njev status", full_output, retall)


def fmin_cg(
    f: Function,
    x0: ArrayLike,
    fprime: Function | None = None,
    args: Any = (),
    gtol: float = 1e-5,
    norm: float = INF,
    epsilon: Any = FORWARD_STEP,
    maxiter: int | None = None,
    full_output: int = 0,
    disp: int = 1,
    retall: int = 0,
    callback: Function | None = None,
    c1: float = 1e-4,
    c2: float = 0.4,
) -> Any:
    """`minimize` with "CG". In full: ``(x, fun, nfev, njev, status)``."""
    options = {"gtol": gtol, "norm": norm, "eps": epsilon, "maxiter": maxiter, "disp": disp}
    options |= {"return_all": retall, "c1": c1, "c2": c2}
    result = _run("CG", f, x0, args, options, jac=fprime, callback=callback)
    return _returned(result, "fun nfev njev status", full_output, retall)


def fmin_ncg(
    f: Function,
    x0: ArrayLike,
    fprime: Function,
    fhess_p: Function | None = None,
    fhess: Function | None = None,
    args: Any = (),
    avextol: float = 1e-5,
    epsilon: Any = FORWARD_STEP,
    maxiter: int | None = None,
    full_output: int = 0,
    disp: int = 1,
    retall: int = 0,
    callback: Function | None = None,
    c1: float = 1e-4,
    c2: float = 0.9,
) -> Any:
    """`minimize` with "Newton-CG". In full: ``(x, fun, nfev, njev, nhev, status)``."""
    options = {"xtol": avextol, "eps": epsilon, "maxiter": maxiter, "disp": disp}
    options |= {"return_all": retall, "c1": c1, "c2": c2}
    derivatives = {"jac": fprime, "hess": fhess, "hessp": fhess_p}
    result = _run("Newton-CG", f, x0, args, options, callback=callback, **derivatives)
    return _returned(result, "fun nfev njev nhev status", full_output, retall)


def fmin_l_bfgs_b(
    func: Function,
    x0: ArrayLike,
    fprime: Function | None = None,
    args: Any = (),
    approx_grad: int = 0,
    bounds: Any = None,
    m: int = 10,
    factr: float = 1e7,
    pgtol: float = 1e-5,
    epsilon: Any = 1e-8,
    iprint: int | None = None,
    maxfun: int = 15000,
    maxiter: int = 15000,
    disp: int | None = None,
    callback: Function | None = None,
    maxls: int = 20,
) -> tuple[Any, ...]:
    """`minimize` with "L-BFGS-B". It returns ``(x, fun, info)``, and prints nothing."""
    options = {"maxcor": m, "ftol": factr * EPS, "gtol": pgtol, "eps": epsilon}
    options |= {"maxfun": maxfun, "maxiter": maxiter, "maxls": maxls}
    jac = _gradient(fprime, approx_grad)
    result = _run("L-BFGS-B", func, x0, args, options, jac=jac, bounds=bounds, callback=callback)
    info = {"grad": result.jac, "task": result.message, "funcalls": result.nfev}
    return result.x, result.fun, info | {"nit": result.nit, "warnflag": result.status}


def fmin_tnc(
    func: Function,
    x0: ArrayLike,
    fprime: Function | None = None,
    args: Any = (),
    approx_grad: int = 0,
    bounds: Any = None,
    epsilon: Any = 1e-8,
    scale: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    messages: int = 15,
    maxCGit: int = -1,
    maxfun: int | None = None,
    eta: float = -1,
    stepmx: float = 0,
    accuracy: float = 0,
    fmin: float = 0,
    ftol: float = -1,
    xtol: float = -1,
    pgtol: float = -1,
    rescale: float = -1,
    disp: int | None = None,
    callback: Function | None = None,
) -> tuple[Any, ...]:
    """`minimize` with "TNC". It returns ``(x, nfev, status)``, and prints only with ``disp``."""
    options = {"eps": epsilon, "maxfun": maxfun, "ftol": ftol, "xtol": xtol, "gtol": pgtol}
    options["disp"] = disp
    jac = _gradient(fprime, approx_grad)
    result = _run("TNC", func, x0, args, options, jac=jac, bounds=bounds, callback=callback)
    return result.x, result.nfev, result.status


def fmin_slsqp(
    func: Function,
    x0: ArrayLike,
    eqcons: Sequence[Function] = (),
    f_eqcons: Function | None = None,
    ieqcons: Sequence[Function] = (),
    f_ieqcons: Function | None = None,
    bounds: Any = (),
    fprime: Function | None = None,
    fprime_eqcons: Function | None = None,
    fprime_ieqcons: Function | None = None,
    args: Any = (),
    iter: int = 100,
    acc: float = 1e-6,
    iprint: int = 1,
    disp: int | None = None,
    full_output: int = 0,
    epsilon: Any = FORWARD_STEP,
    callback: Function | None = None,
) -> Any:
    """`minimize` with "SLSQP". In full: ``(x, fun, nit, status, message)``."""
    listed: list[tuple[str, Function | None, Function | None]] = []
    listed += [("eq", fun, None) for fun in eqcons] + [("ineq", fun, None) for fun in ieqcons]
    listed += [("eq", f_eqcons, fprime_eqcons), ("ineq", f_ieqcons, fprime_ieqcons)]
    constraints = [
        {"type": kind, "fun": fun, "jac": jac, "args": args} for kind, fun, jac in listed if fun
    ]
    options = {"maxiter": iter, "ftol": acc, "eps": epsilon, "disp": True}
    options["iprint"] = iprint if disp is None else disp
    rest = {"jac": fprime, "bounds": bounds, "constraints": constraints, "callback": callback}
    result = _run("SLSQP", func, x0, args, options, **rest)
    return _returned(result, "fun nit status message", full_output, 0)


def fmin_cobyla(
    func: Function,
    x0: ArrayLike,
    cons: Function | Sequence[Function],
    args: Any = (),
    consargs: Any = None,
    rhobeg: float = 1.0,
    rhoend: float = 1e-4,
    maxfun: int = 1000,
    disp: int | None = None,
    catol: float = 2e-4,
    *,
    callback: Function | None = None,
) -> Any:
    """`minimize` with "COBYLA", where each of ``cons`` must be at least 0. It returns ``x``."""
    functions = [cons] if callable(cons) else list(cons)
    consargs = args if consargs is None else consargs
    constraints = [{"type": "ineq", "fun": fun, "args": consargs} for fun in functions]
    options = {"tol": rhoend, "maxiter": maxfun, "disp": disp}
    return _run("COBYLA", func, x0, args, options, constraints=constraints, callback=callback).x
