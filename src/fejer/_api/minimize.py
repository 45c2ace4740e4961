"""`minimize`: read the arguments, pick a method, run it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._api.arguments import read_args, read_bounds, read_function, read_start, read_trace
from fejer._api.feasible import restrict
from fejer._api.unused import check_constrained_default, check_options, warn_of_hints
from fejer._kernels.returned import as_pair
from fejer._kernels.vector import Vector
from fejer._problem.derivatives.sources import resolve
from fejer._problem.monitor import Monitor
from fejer._problem.options import Options, read_options
from fejer._problem.problem import Problem
from fejer._problem.region import EVERYWHERE, Region
from fejer._problem.result import Result
from fejer._problem.types import Array, Function
from fejer._problem.watchers import Watcher
from fejer._run.driver import Driver
from fejer.methods._base import Method
from fejer.methods._default import DEFAULT, Default
from fejer.methods._names import NAMED, read_method
from fejer.methods._newton import is_update
from fejer.methods._stand_ins import StandIn, solver_name
from fejer.penalties import Penalty


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: Method | str | Function | None = None,
    jac: Function | bool | str | None = None,
    hess: Any = None,
    hessp: Function | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    penalty: Penalty | None = None,
    trace: bool = False,
) -> Result:
    """Find a local minimum of ``fun(x, *args)``, starting from ``x0``.

    Parameters
    ----------
    fun : function
        Returns a real scalar. It may return inf or NaN outside its domain.
    x0 : array of shape (n,)
        A start outside the bounds or the set is projected.
    args : tuple
        Further arguments of ``fun``, ``jac``, ``hess`` and ``hessp``.
    method : `fejer.methods` object or str, optional
        A named method runs as it is defined. The default picks one from the problem, and goes
        on from saddles, kinks and false stops. It also runs for those of SciPy's names that have no
        method here, such as "Powell" and "trust-constr".
    jac : function, True, "2-point", "3-point", "cs", "jax" or "auto", optional
        The gradient; True if ``fun`` returns the value and the gradient. By default,
        differences that start forward and turn central. "auto" records a plain NumPy function,
        and its constraints, and replays them with exact derivatives. Their side effects then run
        less often. ``result.derivatives`` says whether that worked.
    hess, hessp : function, optional
        ``hess(x, *args)`` gives a dense or sparse matrix or a LinearOperator, as does "auto";
        ``hessp(x, p, *args)`` gives its product with ``p``.
    bounds : Bounds or sequence of (low, high), optional
        No point outside them is ever evaluated.
    constraints : SciPy's constraints or `fejer.sets` objects, alone or in a list
        In many variables, sparse ones go to `methods.InteriorPoint`, which uses their ``hess``.
    tol : float, optional
        The relative error in ``x`` to aim for.
    callback : function, optional
        Called after each iteration with ``x``, or with a `Result` if its one parameter is named
        ``intermediate_result``. It may raise StopIteration.
    options : dict, optional
        ``maxiter``, ``maxfev``, ``maxtime`` (seconds), ``target`` (stop at this value),
        ``verify`` (False skips the checks), ``disp``, and SciPy's names such as ``gtol``.
    penalty : `fejer.penalties` object, optional
        Minimize ``fun + penalty``.
    trace : bool
        Keep every iterate in ``result.trace``.

    Returns
    -------
    Result
        If user code raises, or on Ctrl-C, the exception carries the best result so far as its
        attribute ``fejer_result``.

    Examples
    --------
    >>> import fejer
    >>> result = fejer.minimize(lambda x: (x[0] - 1) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2, [-1, 2])
    >>> result.success, result.x.round(6)
    (True, array([1., 1.]))
    """
    start = read_start(x0)
    if callable(method) and not isinstance(method, Method | type):
        given = {"jac": jac, "hess": hess, "hessp": hessp, "bounds": bounds}
        given |= {"constraints": constraints, "callback": callback}
        return call_custom(method, fun, start.array, read_args(args), given, tol, options, penalty)
    driver = build(
        fun, start.size, args, method, jac, hess, hessp, bounds, constraints, tol, callback,
        options, penalty, trace,
    )  # fmt: skip
    result = solve(driver, start)
    if isinstance(method, str) and isinstance(read_method(method), StandIn):
        result["solver"] = solver_name(driver)
    return result


def solve(driver: Driver, start: Vector) -> Result:
    result = driver.solve(start)
    if driver.problem is not None and driver.problem.derivatives.jac is None:
        blank_fixed(result, driver.problem)
    return result


def build(
    fun: Function,
    size: int,
    args: Any = (),
    method: Any = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Function | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Function | Watcher | None = None,
    options: Mapping[str, Any] | Options | None = None,
    penalty: Penalty | None = None,
    trace: bool = False,
) -> Driver:
    """The driver for `minimize`'s arguments; it can solve from any number of starts."""
    chosen = DEFAULT if method is None else _read_method(method, hess)
    if jac is None and isinstance(hess, str) and hess == "auto":
        jac = hess  # the same record gives the gradient
    problem = read_problem(
        fun, size, chosen, args, jac, bounds, constraints, penalty, tol, options, callback, trace
    )
    if hess is not None and not (is_update(hess) and chosen is NAMED["BFGS"]):
        problem.hess = hess
    if hessp is not None:
        problem.hessp = read_function(hessp, "hessp")
    constrained = problem.constraints is not None or not problem.region.is_box
    if constrained and isinstance(chosen, Default):
        check_constrained_default(problem)
    driver = chosen._driver(problem)
    if constrained:
        warn_of_hints(problem, driver.first, isinstance(chosen, Default))
    return driver


def _read_method(method: object, hess: Any) -> Method:
    chosen = read_method(method)
    if hess is not None and chosen is NAMED["Newton-CG"] and is_update(hess):
        return NAMED["BFGS"]  # Newton's steps on a quasi-Newton matrix are just that method
    return chosen


def blank_fixed(result: Result, problem: Problem) -> None:
    """No difference can be taken along a variable that its bounds fix."""
    if (box := problem.region.box) is None:
        return
    fixed = box.lower.array == box.upper.array
    if result["jac"] is not None and np.count_nonzero(fixed):
        result["jac"] = np.where(fixed, np.nan, result["jac"])


def read_problem(
    fun: Function,
    size: int,
    method: Method,
    args: Any,
    jac: Any,
    bounds: Any,
    constraints: Any,
    penalty: Penalty | None,
    tol: float | None,
    options: Mapping[str, Any] | Options | None,
    callback: Function | Watcher | None = None,
    trace: bool = False,
) -> Problem:
    monitor = Monitor(
        size, read_options(options, tol, method._options), callback, read_trace(trace)
    )
    region = EVERYWHERE if bounds is None else Region(read_bounds(bounds, size))
    args = read_args(args)
    derivatives = resolve(read_function(fun), jac, "scalar", args, monitor)
    problem = Problem(derivatives, args, size, region, monitor)
    if penalty is not None or type(constraints) is not tuple or constraints:
        restrict(problem, constraints, penalty, method._form)
    if monitor.options.own:
        check_options(problem)
    return problem


def call_custom(
    method: Function,
    fun: Function,
    x0: Any,
    args: tuple[Any, ...],
    given: dict[str, Any],
    tol: float | None,
    options: Mapping[str, Any] | None,
    penalty: Penalty | None,
) -> Result:
    """Call a user's own method as SciPy does, and return what it returns."""
    if penalty is not None:
        raise ValueError("a custom method cannot take penalty=; add the penalty to fun")
    if tol is not None:
        given["tol"] = tol
    if given["jac"] is True:
        halves = Halves(fun)
        fun, given["jac"] = halves.value, halves.gradient
    elif not callable(given["jac"]):
        given["jac"] = None
    return method(fun, x0, args=args, **(given | dict(options or {})))  # type: ignore[no-any-return]


class Halves:
    """The value and the gradient as two functions, with one call for both at the same point."""

    def __init__(self, fun: Function) -> None:
        self.fun = fun
        self.x: Array | None = None

    def value(self, x: Array, *args: Any) -> Any:
        return self._both(x, args)[0]

    def gradient(self, x: Array, *args: Any) -> Any:
        return self._both(x, args)[1]

    def _both(self, x: Array, args: tuple[Any, ...]) -> tuple[Any, Any]:
        if self.x is None or not np.array_equal(x, self.x):
            point = np.array(x)
            self.pair = as_pair(self.fun(x, *args), "fun")
            self.x = point
        return self.pair
