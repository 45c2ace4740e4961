"""`root`: solve an equation or a system."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from fejer._api.arguments import read_args, read_bounds, read_function, read_start, read_trace
from fejer._api.minpack import read_minpack_options
from fejer._kernels.returned import as_pair, as_reals
from fejer._problem.constants import LARGE, MOST_VARIABLES
from fejer._problem.deferred import deferring
from fejer._problem.derivatives.sources import resolve
from fejer._problem.derivatives.sparsity import read_sparsity
from fejer._problem.large_function import LargeFunction, vector_function
from fejer._problem.monitor import Monitor
from fejer._problem.region import EVERYWHERE, Region
from fejer._problem.result import Result
from fejer._problem.spec import flag, unknown
from fejer._problem.types import Array, Function
from fejer._problem.watchers import Callback, parameters
from fejer._problem.wording import say
from fejer._residuals.hybrid import HybridRoot
from fejer._residuals.newton_root import NewtonRoot
from fejer._residuals.safe_root import SafeRoot
from fejer._run.driver import Driver
from fejer._run.policy import NAMED
from fejer.methods._hand_overs import ADAPTIVE

# SciPy's "hybr" and "lm" are safeguarded Newton methods, as the default is.
_METHODS = ("newton", "hybr", "lm", "krylov")
_ONLY_IN_SCIPY = ("broyden", "diagbroyden", "anderson", "linear", "exciting", "df-sane")
_LEAVE_OUT = "leave $the_method out"


def root(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | None = None,
    jac: Function | bool | str | None = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    bounds: Any = None,
    jac_sparsity: Any = None,
    trace: bool = False,
) -> Result:
    """Find an ``x`` at which every entry of ``fun(x, *args)`` is zero.

    Parameters
    ----------
    fun : function
        Returns the residuals. After a scalar ``x0`` it gets an array of one entry that also
        serves as a number, so both ``x[0]`` and ``math.cos(x)`` work.
    method : "newton" or "krylov", optional
        The pure method, ``J(x_k) d = -F(x_k)`` and ``x_{k+1} = x_k + d``, which converges
        quadratically near a simple root. The default (also "hybr" and "lm") is Powell's hybrid
        method, and turns to Levenberg-Marquardt where that fails; it takes
        bounds, singular Jacobians, and more or fewer equations than unknowns. "krylov" is the
        default with no matrix where ``jac`` is not given: differences give only its products.
    jac : function, True, "2-point", "3-point", "cs", "jax" or "auto", optional
        A function may give an array, a sparse matrix or a LinearOperator.
    jac_sparsity : array or sparse matrix, optional
        As in `least_squares`.
    callback : function, optional
        As in `minimize`; or ``callback(x, residuals)``.
    options : dict, optional
        As in `minimize`, and SciPy's ``xtol``, ``ftol``, ``gtol``, ``col_deriv`` and ``diag``.
    x0, args, tol, bounds, trace
        As in `minimize`. The target and the trace see the norm of the residuals.

    Returns
    -------
    Result
        ``fun`` holds the residuals. ``success`` means that they vanish.

    Examples
    --------
    >>> import fejer, math
    >>> fejer.root(lambda x: 4 * math.cos(x) - math.exp(x), 1.0).x.round(10)
    array([0.90478822])
    """
    start = read_start(x0 if getattr(x0, "ndim", 1) < 2 else np.ravel(x0))
    pure = method is not None and _is_pure(method, bounds)
    fun = read_function(fun)
    scalar = start.size == 1 and not isinstance(x0, list) and np.asarray(x0).ndim == 0
    settings = read_minpack_options(options, tol, method, start.size)
    if "col_deriv" in settings.own and flag("option 'col_deriv'", settings.own["col_deriv"]):
        fun, jac = by_rows(fun, jac)
    watcher = None if callback is None else WithResiduals(callback)
    monitor = Monitor(start.size, settings, watcher, read_trace(trace))
    box = read_bounds(bounds, start.size)
    region = EVERYWHERE if box is None else Region(box)
    args = read_args(args)
    derivatives = resolve(fun, jac, "vector", args, monitor)
    derivatives = derivatives.wrapped(_with_number) if scalar else derivatives
    derivatives.sparsity = read_sparsity(jac_sparsity)
    function = vector_function(monitor, box, derivatives, args)
    if isinstance(function, LargeFunction):
        function.products_from, function.inexact = MOST_VARIABLES + 1, not pure
        function.only_products = method is not None and method.lower() == "krylov"
    function.starts_central |= pure
    solver = (NewtonRoot if pure else HybridRoot)(function, region)
    driver = Driver(solver, NAMED if pure else ADAPTIVE, None)
    if watcher is not None:
        watcher.driver = driver
    result = driver.solve(start)
    result["method"] = "hybr" if method is None else method.lower()
    if scalar:
        result.update(x=result.x.view(Number), fun=np.asarray(result.fun).view(Number))
    return deferring(result, jac_sparsity is not None) if start.size > LARGE else result


def _is_pure(method: object, bounds: Any) -> bool:
    if not isinstance(method, str):
        raise TypeError(f"method of root must be 'newton' or None, not {method!r}")
    if method.lower().startswith(_ONLY_IN_SCIPY):
        raise ValueError(f"SciPy's method {method!r} is not offered; {say(_LEAVE_OUT)}")
    if method.lower() not in _METHODS:
        raise unknown("method", method, _METHODS)
    if method.lower() == "newton" and bounds is not None:
        raise ValueError(f"method 'newton' cannot handle bounds; {say(_LEAVE_OUT)}")
    return method.lower() == "newton"


class Number(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of one entry that also converts to a float."""

    def __float__(self) -> float:
        return float(self.item())

    def __format__(self, spec: str) -> str:
        return format(self.item(), spec) if spec else str(self)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _with_number(fun: Function) -> Function:
    return lambda x, *args: fun(x.view(Number), *args)


def _takes_two(callback: Function) -> bool:
    needed = [
        each
        for each in parameters(callback).values()
        if each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD
    ]
    return len(needed) > 1


def by_rows(fun: Function, jac: Any) -> tuple[Function, Any]:
    """For a Jacobian that comes with a column for each equation."""

    def transposed(matrix: Any) -> Any:
        is_large = issparse(matrix) or isinstance(matrix, LinearOperator)
        return (matrix if is_large else as_reals(matrix, "jac")).T

    def both(x: Array, *args: Any) -> tuple[Any, Any]:
        values, derivative = as_pair(fun(x, *args), "fun")
        return values, transposed(derivative)

    if callable(jac):
        return fun, lambda x, *args: transposed(jac(x, *args))
    return both if jac is True else fun, jac


class WithResiduals(Callback):
    driver: Driver

    def __init__(self, callback: Function) -> None:
        super().__init__(callback)
        self.takes_two = _takes_two(callback)

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        if nit and self.takes_two:
            self.callback(x.copy(), self._residuals())
        else:
            super().see(nit, x, value, step, optimality)

    def describe(self, state: Result) -> None:
        state["fun"] = self._residuals()

    def _residuals(self) -> Array:
        solver = self.driver.solver
        assert isinstance(solver, NewtonRoot | SafeRoot)
        return solver.residuals.to_array()
