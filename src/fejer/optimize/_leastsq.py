"""`leastsq`, as SciPy has it."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._api.arguments import read_args
from fejer._problem.accuracy import Accuracy
from fejer._problem.constants import NAN
from fejer._problem.options import Options, tolerance
from fejer._problem.spec import warn
from fejer._problem.types import Function
from fejer._residuals.factors import inverse_gram, pivoted_factors
from fejer.optimize._minpack import TOLERANCE, fitting, minpack_function, read_flat_start
from fejer.optimize._outcome import Codes

SUCCESSES = (1, 2, 3, 4)  # among MINPACK's codes
_CODES = Codes(5, 5, stalled=6, not_finite=6, by_value=1, by_step=2)


def leastsq(
    func: Function,
    x0: ArrayLike,
    args: Any = (),
    Dfun: Function | None = None,
    full_output: bool = False,
    col_deriv: bool = False,
    ftol: float = TOLERANCE,
    xtol: float = TOLERANCE,
    gtol: float = 0.0,
    maxfev: int = 0,
    epsfcn: float | None = None,
    factor: float = 100,
    diag: Any = None,
) -> tuple[Any, ...]:
    """Minimize the sum of squares of ``func``, with the arguments and the results of SciPy's.

    It returns ``(x, ier)``, or with ``full_output`` ``(x, cov_x, infodict, mesg, ier)``; ``ier`` is
    1 to 4 for a success. ``factor`` and ``diag`` have no effect.

    Examples
    --------
    >>> from fejer import optimize
    >>> x, ier = optimize.leastsq(lambda x: [x[0] - 1, x[0] - 3], [0.0])
    >>> x.round(6), ier in (1, 2, 3, 4)
    (array([2.]), True)
    """
    if np.size(x0) == 0:  # as when lmfit holds every parameter
        return _without_variables(func, args, full_output)
    start, settings = read_flat_start(x0), Options()
    # MINPACK's gtol is a cosine, whose square is the share of the cost that a variable can gain.
    share = max(tolerance("ftol", ftol), tolerance("gtol", gtol) ** 2)
    settings.accuracy = Accuracy(ftol=share, xtol=tolerance("xtol", xtol), floor=0.0)
    function = minpack_function(func, Dfun, col_deriv, args, start, settings, maxfev, epsfcn)
    function.admit = lambda shape: _check_enough(math.prod(shape), start.size)
    fit, driver = fitting(function)
    fit.spares_last = True
    ours = driver.solve(start)
    status = _CODES.of(driver.reason)
    if not full_output:
        if not ours.success:
            warn(ours.message, RuntimeWarning)
        return ours.x, status
    values = fit.residuals.to_array()
    jacobian = np.full((len(values), start.size), NAN) if ours.jac is None else ours.jac
    info = {"fvec": values, "nfev": ours.nfev, **pivoted_factors(jacobian, values)}
    if Dfun is not None:
        info["njev"] = ours.njev
    return ours.x, inverse_gram(info) if ours.success else None, info, ours.message, status


def _without_variables(func: Function, args: Any, full_output: bool) -> tuple[Any, ...]:
    message = "x0 must hold at least one number"
    if not full_output:
        raise TypeError(message)
    info = {"fvec": np.ravel(func(np.zeros(0), *read_args(args))), "nfev": 1}
    return np.zeros(0), None, info, message, 0


def _check_enough(count: int, size: int) -> None:
    if count < size:
        raise TypeError(f"func gives {count} residuals, which is too few for {size} variables")
