"""`minimize`, as SciPy has it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning

from fejer._api.arguments import read_args, read_function
from fejer._api.minimize import blank_fixed, build, call_custom, solve
from fejer._constrained.by_block import ByBlock
from fejer._descent.loop import Descent
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import NAN
from fejer._problem.derivatives.sources import value_of
from fejer._problem.inverses import InverseOperator
from fejer._problem.problem import Problem
from fejer._problem.result import OptimizeResult, Result
from fejer._problem.spec import warn
from fejer._problem.status import Status
from fejer._problem.types import Array, Function
from fejer._run.driver import Driver
from fejer.methods._interior_point import SMALLEST
from fejer.methods._stand_ins import solver_name
from fejer.optimize._constraints import listed, read_constraints
from fejer.optimize._methods import PROTOCOLS, Given, Protocol
from fejer.optimize._outcome import at_limit, read_any_start, summarize, unknown_solver
from fejer.optimize._progress import Progress
from fejer.optimize._settings import read_settings, with_defaults
from fejer.optimize._trust_constr import TrustConstrFields, interior_bounds

_DIFFERENCES = ("2-point", "3-point")


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | Function | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Function | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimize ``fun(x, *args)``, with the arguments and the result of SciPy's ``minimize``.

    The name of the ``method`` decides what information is used, the tolerances, the status codes
    and the fields of the result. "Nelder-Mead" runs that method, and every other name fejer's
    default; ``result.solver`` says which solver gave the answer.

    Examples
    --------
    >>> from fejer import optimize
    >>> result = optimize.minimize(optimize.rosen, [-1.2, 1.0], method="L-BFGS-B")
    >>> result.status, result.solver, result.x.round(3)
    (0, 'BFGS', array([1., 1.]))
    """
    start, args = read_any_start(x0), read_args(args)
    extras = {
        "jac": jac,
        "hess": hess,
        "hessp": hessp,
        "bounds": bounds,
        "constraints": constraints,
    }
    if callable(method):
        extras["callback"] = callback
        return call_custom(method, fun, start.array, args, extras, tol, options, None)
    extras["constraints"] = listed(constraints)
    protocol = _read_method(method, extras)
    given = with_defaults(protocol, options, tol)
    fun = read_function(fun)
    if "jac" not in protocol.takes and jac is True:
        fun = value_of(fun)
    result = _run(
        protocol, fun, start, args, _usable(protocol, extras, start.size), callback, given
    )
    if _is_displayed(protocol, given):
        summarize(result, protocol.warning)
    return result


def _read_method(method: object, extras: Given) -> Protocol:
    if method is None:
        bounded = extras["bounds"] is not None
        method = "SLSQP" if extras["constraints"] else "L-BFGS-B" if bounded else "BFGS"
    if not isinstance(method, str):
        raise TypeError(f"method must be a name or a function, not {method!r}")
    if method.lower() not in PROTOCOLS:
        raise unknown_solver(method, (protocol.name for protocol in PROTOCOLS.values()))
    return PROTOCOLS[method.lower()]


def _asks_for_nothing(value: object) -> bool:
    return value is None or (isinstance(value, int | np.bool_ | list) and not value)


def _usable(protocol: Protocol, extras: Given, size: int) -> dict[str, Any]:
    """What SciPy's method would use, of the derivatives, the bounds and the constraints."""
    usable: dict[str, Any] = {}
    for name, value in extras.items():
        if _asks_for_nothing(value):
            continue
        if name in protocol.takes.split():
            usable[name] = value
        else:
            warn(f"Method {protocol.name} does not use {name}, and ignores it.", RuntimeWarning)
    if "jac" in protocol.needs and usable.get("jac", "2-point") in _DIFFERENCES:
        raise ValueError(f"Method {protocol.name} requires the Jacobian: give jac")
    if "hess" in protocol.needs and not {"hess", "hessp"} & usable.keys():
        raise ValueError(f"Method {protocol.name} requires the Hessian: give hess")
    if isinstance(usable.get("hess"), str) and usable.get("jac", "2-point") in _DIFFERENCES:
        raise ValueError("hess cannot come from differences of a jac that does; leave hess out")
    # Gradients teach a quasi-Newton matrix more cheaply than their differences give a Hessian.
    is_large = protocol.name == "trust-constr" and size > SMALLEST
    if not callable(usable.get("hess")) or ("constraints" in usable and not is_large):
        usable.pop("hess", None)
    if "constraints" in usable:
        usable.pop("hessp", None)
        usable["constraints"] = read_constraints(usable["constraints"], protocol.name, is_large)
    return usable


def _run(
    protocol: Protocol,
    fun: Function,
    start: Vector,
    args: tuple[Any, ...],
    usable: dict[str, Any],
    callback: Function | None,
    given: Given,
) -> OptimizeResult:
    is_interior = protocol.name == "trust-constr"
    if is_interior:
        usable["bounds"] = interior_bounds(usable.get("bounds"), start)
    stride = start.size if protocol.sweeps and not {"hess", "hessp"} & usable.keys() else 1
    settings = read_settings(protocol, given, start.size, stride)
    progress = Progress(callback, bool(given.get("return_all")), stride)
    watcher = progress if callback is not None or progress.keeps else None
    driver = build(
        fun, start.size, args, protocol.method, callback=watcher, options=settings, **usable
    )
    assert driver.problem is not None
    if protocol.warns_of_start:
        _warn_of_start(driver, start)
    further = TrustConstrFields(driver.problem) if is_interior else None
    if further is not None:
        progress.describe, progress.gives_state = further.describe, True
    elif "maxcv" in protocol.fields:
        progress.describe = partial(_describe_violation, driver.problem)
    ours, blocks = solve(driver, start), driver.problem.blocks or []
    if any(block.derivatives and block.derivatives.jac is None for block in blocks):
        blank_fixed(ours, driver.problem)  # SciPy then leaves them out of every derivative
    if ours.status is Status.STOPPED and not protocol.catches_stop:
        raise StopIteration
    ours["nit"] = -(-ours.nit // stride) + protocol.first_iteration
    result = _translate(protocol, ours, driver, given)
    if progress.keeps:
        result["allvecs"] = progress.points
    if further is not None:
        further.complete(result, ours, given["gtol"], driver.solver)
    return result


def _describe_violation(problem: Problem, state: OptimizeResult) -> None:
    state.update(nfev=problem.monitor.nfev, maxcv=ByBlock(problem, state.x).violation)


def _warn_of_start(driver: Driver, start: Vector) -> None:
    inside = start.copy()
    driver.first.region.project(inside)
    if start.is_finite() and not inside.equals(start):
        warn("x0 is not within the bounds, and is moved onto them", OptimizeWarning)


def _translate(protocol: Protocol, ours: Result, driver: Driver, given: Given) -> OptimizeResult:
    if ours["jac"] is None:
        ours["jac"] = np.full(len(ours.x), NAN)
    result = OptimizeResult(x=ours.x, fun=np.float64(ours.fun), success=ours.success)
    reason = reasons.CALLBACK if ours.status is Status.STOPPED else driver.reason
    result.update(status=protocol.codes.of(reason), message=ours.message)
    result.update(solver=solver_name(driver), nfev=driver.monitor.limited_calls())
    if reason is reasons.MAXITER and protocol.calls != "maxiter":
        result["message"] = at_limit("maxiter", ours.nit, "iterations")
    elif reason is reasons.MAXFEV:
        result["message"] = at_limit(protocol.calls, result.nfev, "function calls")
    for name in protocol.fields.split():
        value = _field(name, ours, driver, given)
        if name == "hess_inv" and protocol.gives_operator and isinstance(value, np.ndarray):
            value = InverseOperator(np.asarray(value))
        if value is not None:
            result[name] = value
    return result


def _field(name: str, ours: Result, driver: Driver, given: Given) -> Any:
    problem = driver.problem
    assert problem is not None
    if name == "hess_inv" and name not in ours and isinstance(driver.first, Descent):
        driver.first.direction.describe(ours)  # as it was when a successor took over
    if name == "hess" and problem.hess is not None:
        return problem.hess(ours.x.copy(), *problem.args)
    if name == "direc":
        return _directions(given["direc"], len(ours.x))
    if name == "maxcv":
        return ours["violation"] if "violation" in ours else ByBlock(problem, ours.x).violation
    return ours.get(name, np.zeros(0) if name == "multipliers" else None)


def _directions(direc: Any, size: int) -> Array:
    """Powell's directions, which stay as they were given."""
    directions = np.eye(size) if direc is None else np.array(direc, float)
    if direc is not None and np.linalg.matrix_rank(directions) < size:
        warn("direc does not span all directions, but all were searched", OptimizeWarning)
    return directions


def _is_displayed(protocol: Protocol, given: Given) -> bool:
    asked = given["disp"] or given.get("verbose")
    return bool(asked) and protocol.prints and given.get("iprint", 1) > 0
