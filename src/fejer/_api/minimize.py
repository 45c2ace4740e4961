"""`minimize`: read the arguments, pick a method, run it."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from fejer._api.arguments import read_args, read_bounds, read_function, read_start
from fejer._api.feasible import restrict
from fejer._problem.monitor import Monitor, Solver
from fejer._problem.options import read_options
from fejer._problem.problem import Problem, read_jac
from fejer._problem.region import EVERYWHERE, Region
from fejer._problem.result import Result
from fejer._problem.types import Function
from fejer.methods._base import Method
from fejer.methods._default import DEFAULT
from fejer.methods._names import read_method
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
        on from saddles, kinks and false stops.
    jac : function, True, "2-point", "3-point", "cs" or "jax", optional
        The gradient; True if ``fun`` returns the value and the gradient. By default,
        differences that start forward and turn central.
    hess, hessp : function, optional
        ``hess(x, *args)`` gives a dense or sparse matrix or a LinearOperator;
        ``hessp(x, p, *args)`` gives its product with ``p``.
    bounds : Bounds or sequence of (low, high), optional
        No point outside them is ever evaluated.
    constraints : SciPy's constraints or `fejer.sets` objects, alone or in a list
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
        return _custom(method, fun, start.array, read_args(args), given, tol, options, penalty)
    solver = build(
        fun, start.size, args, method, jac, hess, hessp, bounds, constraints, tol, callback,
        options, penalty, trace,
    )  # fmt: skip
    return solver.solve(start)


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
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    penalty: Penalty | None = None,
    trace: bool = False,
) -> Solver:
    """The solver for `minimize`'s arguments; it can solve from any number of starts."""
    chosen = DEFAULT if method is None else read_method(method)
    problem = read_problem(
        fun, size, chosen, args, jac, bounds, constraints, penalty, tol, options, callback, trace
    )
    if hess is not None:
        problem.hess = hess
    if hessp is not None:
        problem.hessp = read_function(hessp, "hessp")
    return chosen._solver(problem)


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
    options: Mapping[str, Any] | None,
    callback: Function | None = None,
    trace: bool = False,
) -> Problem:
    monitor = Monitor(size, read_options(options, tol, method._options), callback, trace)
    region = EVERYWHERE if bounds is None else Region(read_bounds(bounds, size))
    problem = Problem(read_function(fun), read_args(args), read_jac(jac), size, region, monitor)
    if penalty is not None or type(constraints) is not tuple or constraints:
        restrict(problem, constraints, penalty, method._form)
    return problem


def _custom(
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
    return method(fun, x0, args=args, **(given | dict(options or {})))  # type: ignore[no-any-return]
