"""`minimax`: make the largest of several smooth functions as small as possible."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._api.arguments import read_args, read_bounds, read_function, read_start, read_trace
from fejer._api.feasible import restrict
from fejer._api.unused import check_options, warn_of_hints
from fejer._constrained.peaks import RESOLUTION
from fejer._interior.solver import InteriorSolver
from fejer._kernels.returned import as_reals
from fejer._problem.deferred import deferring
from fejer._problem.derivatives.sources import Form, resolve
from fejer._problem.monitor import Monitor
from fejer._problem.options import read_options
from fejer._problem.pieces import Pieces
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.spec import flag
from fejer._problem.types import Array, Function
from fejer.methods._base import Method
from fejer.methods._default import DEFAULT
from fejer.methods._names import read_method
from fejer.methods._proximal import PROXIMAL_OPTIONS, Bundle


def minimax(
    fun: Function,
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Function | bool | str | None = None,
    over: ArrayLike | None = None,
    absolute: bool = False,
    bounds: Any = None,
    constraints: Any = (),
    method: Method | str | None = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    trace: bool = False,
) -> Result:
    """Minimize the largest entry of ``fun(x, *args)``, or the largest ``fun(x, t, *args)`` over t.

    Parameters
    ----------
    fun : function
        Returns the vector of smooth pieces. With ``over``, it gets an array of k values of
        ``t``, of shape (k,) for an interval and (k, d) for a box, and returns k values.
    jac : function, True, "2-point", "3-point", "cs", "jax" or "auto", optional
        The Jacobian in ``x``, with a row for each piece.
    over : sequence of up to three (low, high), optional
        The range of ``t``. It is searched on a grid of ``options["resolution"]`` points an axis,
        and on a finer one before success; a peak narrower than that can hide.
    absolute : bool
        Minimize the largest magnitude.
    method : ProxLinear, InteriorPoint, ProximalPoint or Bundle, optional
    x0, args, bounds, constraints, tol, callback, options, trace
        As in `minimize`.

    Returns
    -------
    Result
        ``fun`` is the maximum. ``active`` holds the indices of the largest pieces, or the worst
        ``t``. ``multipliers`` has a weight for each of them: the weights are at least 0, sum to 1,
        and combine those pieces' gradients to zero, or to what the constraints balance.

    Examples
    --------
    The line that is nearest to exp(t) in the worst case:

    >>> import fejer, numpy as np
    >>> error = lambda x, t: x[0] + x[1] * t - np.exp(t)
    >>> result = fejer.minimax(error, [0, 0], over=[(0, 1)], absolute=True)
    >>> result.x.round(5), result.active.round(4)
    (array([0.89407, 1.71828]), array([0.    , 0.5413, 1.    ]))
    """
    start = read_start(x0)
    chosen = DEFAULT if method is None else read_method(method)
    own = PROXIMAL_OPTIONS if method is None else chosen._options
    monitor = Monitor(start.size, read_options(options, tol, own), callback, read_trace(trace))
    region = Region(read_bounds(bounds, start.size))
    form: Form = "vector" if over is None else "over"
    args = read_args(args)
    derivatives = resolve(read_function(fun), jac, form, args, monitor)
    problem = Pieces(derivatives, args, start.size, region, monitor)
    problem.absolute = flag("absolute", absolute)
    problem.over = None if over is None else _read_over(over)
    restrict(problem, constraints, None, "set" if isinstance(chosen, Bundle) else "general")
    check_options(problem)
    driver = chosen._driver(problem)
    warn_of_hints(problem, driver.first, False)
    result = driver.solve(start)
    return deferring(result, False) if isinstance(driver.first, InteriorSolver) else result


def _read_over(over: ArrayLike) -> tuple[Array, Array]:
    pairs = np.atleast_2d(as_reals(over, "over"))
    if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) not in RESOLUTION:
        raise ValueError(
            f"over must hold one to three (low, high) pairs, not an array of shape {pairs.shape}"
        )
    if not np.isfinite(pairs).all() or np.any(pairs[:, 0] > pairs[:, 1]):
        raise ValueError(f"over must hold finite pairs with low <= high, not {pairs.tolist()}")
    return pairs[:, 0].copy(), pairs[:, 1].copy()
