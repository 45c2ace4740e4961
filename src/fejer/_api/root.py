"""`root`: solve an equation or a system."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._api.arguments import read_args, read_bounds, read_function, read_start
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Monitor, Solver
from fejer._problem.options import read_options
from fejer._problem.problem import read_jac
from fejer._problem.region import EVERYWHERE, Region
from fejer._problem.result import Result
from fejer._problem.spec import unknown
from fejer._problem.types import Array, Function
from fejer._problem.vector_function import VectorFunction
from fejer._problem.watchers import Watcher
from fejer._proximal.loop import check_size
from fejer._proximal.newton_root import NewtonRoot
from fejer._proximal.safe_root import SafeRoot

# SciPy's "hybr" and "lm" are safeguarded Newton methods, as the default is.
_METHODS = ("newton", "hybr", "lm")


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
    trace: bool = False,
) -> Result:
    """Find an ``x`` at which every entry of ``fun(x, *args)`` is zero.

    Parameters
    ----------
    fun : function
        Returns the residuals. After a scalar ``x0`` it gets an array of one entry that also
        serves as a number, so both ``x[0]`` and ``math.cos(x)`` work.
    method : "newton", optional
        The pure method, ``J(x_k) d = -F(x_k)`` and ``x_{k+1} = x_k + d``, which converges
        quadratically near a simple root. The default (also "hybr" and "lm") shortens steps that
        do not lower the residual, and turns to Levenberg-Marquardt where that fails; it takes
        bounds, singular Jacobians, and more or fewer equations than unknowns.
    jac : function, True, "2-point", "3-point", "cs" or "jax", optional
    callback : function, optional
        As in `minimize`; or ``callback(x, residuals)``.
    x0, args, tol, options, bounds, trace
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
    start = read_start(x0)
    pure = method is not None and _is_pure(method, bounds)
    check_size(start.size, "root", "Give the sum of squares to minimize instead.")
    fun, jac = read_function(fun), read_jac(jac)
    scalar = start.size == 1 and jac != "jax" and np.ndim(x0) == 0
    if scalar:
        fun, jac = _with_number(fun), _with_number(jac) if callable(jac) else jac
    watcher = (
        _WithResiduals(callback) if callback is not None and _takes_two(callback) else callback
    )
    settings = read_options(options, tol, ("xtol",))
    if "xtol" in settings.own:
        settings.read("tol", settings.own["xtol"])
    monitor = Monitor(start.size, settings, watcher, trace)
    box = read_bounds(bounds, start.size)
    region = EVERYWHERE if box is None else Region(box)
    function = VectorFunction(monitor, box, fun, read_args(args), jac)
    function.starts_central |= pure

    def safeguard() -> Solver:
        return SafeRoot(function, region)

    solver = NewtonRoot(function, region, None if pure else safeguard)
    if isinstance(watcher, _WithResiduals):
        watcher.solver = solver
    result = solver.solve(start)
    if scalar:
        result.update(x=result.x.view(Number), fun=np.asarray(result.fun).view(Number))
    return result


def _is_pure(method: object, bounds: Any) -> bool:
    if not isinstance(method, str):
        raise TypeError(f"method of root must be 'newton' or None, not {method!r}")
    if method.lower() not in _METHODS:
        raise unknown("method", method, _METHODS)
    if method.lower() == "newton" and bounds is not None:
        raise ValueError("method 'newton' cannot handle bounds; leave the method out")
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
    try:
        inspect.signature(callback).bind(None)
    except TypeError:
        return callable(callback) and len(inspect.signature(callback).parameters) > 1
    except ValueError:  # some built-in functions have no signature
        pass
    return False


class _WithResiduals(Watcher):
    solver: NewtonRoot

    def __init__(self, callback: Function) -> None:
        self.callback = callback

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        if nit:
            successor = self.solver.successor
            residuals: Vector = (
                successor.raw if isinstance(successor, SafeRoot) else self.solver.residuals
            )
            self.callback(x.copy(), residuals.to_array())
