"""`least_squares`: fit parameters to data."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning

from fejer._api.arguments import read_args, read_function, read_limits, read_start, read_trace
from fejer._api.minpack import read_keywords
from fejer._problem.deferred import deferring
from fejer._problem.derivatives.sources import is_differenced, resolve
from fejer._problem.derivatives.sparsity import read_sparsity
from fejer._problem.large_function import vector_function
from fejer._problem.monitor import Monitor
from fejer._problem.options import read_options
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.types import Function
from fejer._problem.watchers import Callback
from fejer._residuals.fit import FitSolver, warning
from fejer._residuals.large_errors import LargeErrors
from fejer._residuals.losses import read_loss
from fejer._run.driver import Driver
from fejer.methods._hand_overs import ADAPTIVE


def least_squares(
    fun: Function,
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Function | bool | str | None = None,
    bounds: Any = None,
    loss: Function | str = "linear",
    f_scale: float = 1.0,
    jac_sparsity: Any = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    trace: bool = False,
    **keywords: Any,
) -> Result:
    """Minimize half the sum of squares of ``fun(x, *args)`` by Levenberg-Marquardt.

    Parameters
    ----------
    fun : function
        Returns the vector of residuals.
    jac : function, True, "2-point", "3-point", "cs", "jax" or "auto", optional
        The Jacobian, with a row for each residual: an array, a sparse matrix or a LinearOperator.
    bounds : (lower, upper) or Bounds, optional
        Each side is a number or an array, as in SciPy's ``least_squares``.
    loss : "linear", "huber", "soft_l1", "cauchy", "arctan" or function
    f_scale : float
        As in SciPy, the cost is ``f_scale**2 * sum(loss((fun / f_scale)**2)) / 2``. The robust
        losses give less weight to residuals beyond ``f_scale``.
    jac_sparsity : array or sparse matrix, optional
        The entries of the Jacobian that can be nonzero, which makes its differences cheap. From 500
        variables on, they are otherwise found by trial.
    x0, args, tol, callback, options, trace
        As in `minimize`. The target and the trace see the cost.
    **keywords
        SciPy's ``kwargs``, ``max_nfev``, ``xtol``, ``ftol``, ``gtol``, ``x_scale``, ``method`` and
        ``verbose``. Its others are refused with the reason, unless they ask for the default.

    Returns
    -------
    Result
        As in SciPy, ``fun`` holds the residuals, with ``cost``, ``jac``, ``grad`` and
        ``active_mask``. ``covariance`` and ``standard_errors`` assume independent errors of one
        size, estimated from the residuals. They are NaN for a parameter that a bound holds, and
        inf for those in ``undetermined``, which the data cannot tell apart. With a large sparse
        Jacobian, these three are computed when they are first read.

    Warns
    -----
    OptimizeWarning
        If the answer has undetermined parameters.

    Examples
    --------
    >>> import fejer, numpy as np
    >>> t, y = np.arange(5.0), np.array([4.0, 2.1, 0.9, 0.55, 0.24])
    >>> result = fejer.least_squares(lambda p: p[0] * np.exp(-p[1] * t) - y, [1, 1])
    >>> result.x.round(2), result.standard_errors.round(2)
    (array([4.02, 0.69]), array([0.08, 0.03]))
    """
    start = read_start(x0)
    settings = read_options({} if options is None and keywords else options, tol)
    fun, jac = with_kwargs(read_function(fun), jac, keywords.pop("kwargs", None))
    watcher = None if callback is None else _WithCost(callback)
    if keywords:
        read_keywords(keywords, settings, start.size, is_differenced(jac))
    monitor = Monitor(start.size, settings, watcher, read_trace(trace))
    box = read_limits(bounds, start.size)
    # SciPy unpacks a list here, though not in minimize.
    args = tuple(args) if isinstance(args, list) else read_args(args)
    derivatives = resolve(fun, jac, "vector", args, monitor)
    derivatives.sparsity = read_sparsity(jac_sparsity)
    fit = FitSolver(
        vector_function(monitor, box, derivatives, args), Region(box), read_loss(loss, f_scale)
    )
    if watcher is not None:
        watcher.fit = fit
    result = Driver(fit, ADAPTIVE, None).solve(start)
    if result.jac is not None and not fit.jacobian.is_dense:
        return deferring(result, jac_sparsity is not None, **LargeErrors(fit).fields())
    if result.success and len(result.get("undetermined", ())):
        warnings.warn(warning(result.undetermined), OptimizeWarning, stacklevel=2)
    return result


def with_kwargs(fun: Function, jac: Any, kwargs: object) -> tuple[Function, Any]:
    if kwargs is None:
        return fun, jac
    if not isinstance(kwargs, Mapping):
        raise TypeError(f"kwargs must be a dict, not {type(kwargs).__name__}")
    return partial(fun, **kwargs), partial(jac, **kwargs) if callable(jac) else jac


class _WithCost(Callback):
    fit: FitSolver

    def describe(self, state: Result) -> None:
        state.update(cost=state.fun, fun=self.fit.residuals.to_array(), nfev=self.fit.monitor.nfev)
