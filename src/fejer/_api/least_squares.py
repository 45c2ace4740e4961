"""`least_squares`: fit parameters to data."""

import warnings
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning

from fejer._api.arguments import read_args, read_function, read_limits, read_start
from fejer._problem.monitor import Monitor
from fejer._problem.options import read_options
from fejer._problem.problem import read_jac
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.types import Function
from fejer._problem.vector_function import VectorFunction
from fejer._proximal.fit import Fit
from fejer._proximal.loop import check_size


def least_squares(
    fun: Function,
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Function | bool | str | None = None,
    bounds: Any = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    trace: bool = False,
) -> Result:
    """Minimize half the sum of squares of ``fun(x, *args)`` by Levenberg-Marquardt.

    Parameters
    ----------
    fun : function
        Returns the vector of residuals.
    jac : function, True, "2-point", "3-point", "cs" or "jax", optional
        The Jacobian, with a row for each residual.
    bounds : (lower, upper) or Bounds, optional
        Each side is a number or an array, as in SciPy's ``least_squares``.
    x0, args, tol, callback, options, trace
        As in `minimize`. The target, the trace and the callback see the cost.

    Returns
    -------
    Result
        As in SciPy, ``fun`` holds the residuals, with ``cost``, ``jac``, ``grad`` and
        ``active_mask``. ``covariance`` and ``standard_errors`` assume independent errors of one
        size, estimated from the residuals. They are NaN for a parameter that a bound holds, and
        inf for those in ``undetermined``, which the data cannot tell apart.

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
    check_size(start.size, "least_squares", "Give the sum of squares to minimize instead.")
    monitor = Monitor(start.size, read_options(options, tol), callback, trace)
    box = read_limits(bounds, start.size)
    function = VectorFunction(monitor, box, read_function(fun), read_args(args), read_jac(jac))
    result = Fit(function, Region(box)).solve(start)
    if result.success and len(result.get("undetermined", ())):
        warnings.warn(Fit.warning(result.undetermined), OptimizeWarning, stacklevel=2)
    return result
