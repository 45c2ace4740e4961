"""`least_squares` and `leastsq`, as SciPy has them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult
from scipy.sparse import csr_array

from fejer._api.arguments import read_function, read_limits
from fejer._api.least_squares import with_kwargs
from fejer._api.minpack import check_scales
from fejer._kernels.box import Box
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.accuracy import Accuracy
from fejer._problem.constants import EPS, INF, NAN
from fejer._problem.monitor import Monitor
from fejer._problem.options import Options, limit, tolerance
from fejer._problem.region import Region, open_box
from fejer._problem.result import Result
from fejer._problem.spec import unknown, warn
from fejer._problem.types import Function
from fejer._problem.vector_function import VectorFunction
from fejer._residuals.factors import inverse_gram, pivoted_factors
from fejer._residuals.fit import Fit
from fejer._run.driver import Driver
from fejer.methods._hand_overs import ADAPTIVE
from fejer.methods._stand_ins import solver_name
from fejer.optimize._minpack import TOLERANCE, minpack_function, read_flat_start, residuals
from fejer.optimize._outcome import Codes, read_any_start, read_step, read_tolerance, summarize
from fejer.optimize._progress import Progress

_METHODS = ("trf", "dogbox", "lm")
_LOSSES = ("linear", "soft_l1", "huber", "cauchy", "arctan")
_CODES = Codes(0, 0, stalled=-1, not_finite=-1, stopped=-2, by_gradient=1, by_value=2, by_step=3)
_MINPACK_CODES = Codes(5, 5, stalled=6, not_finite=6, by_value=1, by_step=2)


def least_squares(
    fun: Function,
    x0: ArrayLike,
    jac: Any = "2-point",
    bounds: Any = (-INF, INF),
    method: str = "trf",
    ftol: float | None = 1e-8,
    xtol: float | None = 1e-8,
    gtol: float | None = 1e-8,
    x_scale: Any = None,
    loss: Any = "linear",
    f_scale: float = 1.0,
    diff_step: Any = None,
    tr_solver: str | None = None,
    tr_options: Mapping[str, Any] | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Function | None = None,
    workers: Any = None,
) -> OptimizeResult:
    """Minimize half the sum of squares of ``fun``, with the arguments and the result of SciPy's.

    Every ``method`` runs Levenberg-Marquardt with a dense Jacobian, scaled by its columns. The
    only ``loss`` is "linear".

    Examples
    --------
    >>> from fejer import optimize
    >>> optimize.least_squares(lambda x: [x[0] - 1, x[1] - x[0] ** 2], [3.0, 0.0]).x.round(6)
    array([1., 1.])
    """
    _check_choices(method, loss, tr_solver, verbose)
    if np.iscomplexobj(x0):
        raise ValueError("x0 must be real; fit its real and imaginary parts as two variables")
    start = read_any_start(x0)
    box = _read_box(bounds, start, method)
    if x_scale is not None and not (isinstance(x_scale, str) and x_scale == "jac"):
        check_scales("x_scale", x_scale, start.size)
    settings = _read_settings(method, {"gtol": gtol, "ftol": ftol, "xtol": xtol}, max_nfev)
    if (step := read_step("diff_step", diff_step, start.size)) is not None:
        settings.own["finite_diff_rel_step"] = step
    if callback is not None and method == "lm":
        warn("The method 'lm' takes no callback, and ignores it.", UserWarning)
    progress = Progress(callback, False, 1) if callback is not None and method != "lm" else None
    fun, jac = with_kwargs(read_function(fun), jac, kwargs)
    function = residuals(fun, jac, tuple(args), Monitor(start.size, settings, progress, False), box)
    function.admit = lambda count: _check_count(count, start.size, method, jac_sparsity)
    fit, driver = _fitting(function)
    if progress is not None:
        progress.describe = lambda state: state.update(
            cost=state.fun, fun=fit.residuals.to_array(), nfev=fit.monitor.limited_calls()
        )
    result = _translate(driver.solve(start), driver)
    if method == "lm" and not callable(jac):
        result["njev"] = None
    if jac_sparsity is not None:
        result["jac"] = csr_array(result.jac)
    if verbose:
        summarize(result, None)
    return result


def _check_choices(method: str, loss: Any, tr_solver: str | None, verbose: int) -> None:
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    if tr_solver not in (None, "exact", "lsmr"):
        raise unknown("tr_solver", tr_solver, ("exact", "lsmr"))
    if verbose not in (0, 1, 2):
        raise ValueError(f"verbose must be 0, 1 or 2, not {verbose!r}")
    if not callable(loss) and loss not in _LOSSES:
        raise unknown("loss", loss, _LOSSES)
    if loss != "linear":
        raise ValueError(
            f"fejer does not offer the loss {loss!r}, only 'linear'. Give the sum of the losses to "
            "minimize, or call SciPy's own least_squares outside of any patch"
        )


def _read_box(bounds: Any, start: Vector, method: str) -> Box | None:
    box = read_limits(bounds, start.size)
    if box is None:
        return None
    lower, upper = box.lower.array, box.upper.array
    if method == "lm":
        raise ValueError("the method 'lm' takes no bounds; use 'trf'")
    if np.any(lower == upper):
        raise ValueError(f"bounds[{np.argmax(lower == upper)}] has no room between its two sides")
    if not (inside := (lower <= start.array) & (start.array <= upper)).all():
        raise ValueError(f"x0[{np.argmin(inside)}] is outside of its bounds")
    return open_box(box, start) if method == "trf" else box  # SciPy's never touches them


def _read_settings(method: str, given: Mapping[str, Any], max_nfev: int | None) -> Options:
    tolerances = {name: read_tolerance(name, value) for name, value in given.items()}
    off = [name for name, value in tolerances.items() if value < EPS]
    for name in off:
        if given[name] is not None:
            warn(f"{name} is below the rounding of a double, and will end no run.", UserWarning)
    if len(off) == len(given) or (off and method == "lm"):
        need = "each" if method == "lm" else "one"
        raise ValueError(f"{need} of ftol, xtol and gtol must be at least {EPS:.2e}")
    settings = Options()
    settings.accuracy = Accuracy(**tolerances, floor=0.0)
    settings.counts_differences = False
    if max_nfev is not None:
        settings.maxfev = limit("max_nfev", max_nfev, 1)
    return settings


def _check_count(count: int, size: int, method: str, sparsity: Any) -> None:
    if method == "lm" and count < size:
        raise ValueError(f"the method 'lm' needs {size} residuals or more, but fun gives {count}")
    if sparsity is not None and (method == "lm" or np.shape(sparsity) != (count, size)):
        raise ValueError(f"jac_sparsity needs the shape {count, size}, and 'trf' or 'dogbox'")


def _fitting(function: VectorFunction) -> tuple[Fit, Driver]:
    fit = Fit(function, Region(function.region.box))
    fit.estimates_errors = False
    return fit, Driver(fit, ADAPTIVE, None)


def _translate(ours: Result, driver: Driver) -> OptimizeResult:
    if driver.reason is reasons.NOT_FINITE_START:
        raise ValueError(ours.message)
    size = len(ours.x)
    result = OptimizeResult(grad=np.full(size, NAN), active_mask=np.zeros(size, int))
    fields = "x cost fun jac grad optimality active_mask njev success message"
    result.update({name: ours[name] for name in fields.split() if name in ours})
    result.update(status=_CODES.of(driver.reason), nfev=driver.monitor.limited_calls())
    result["solver"] = solver_name(driver)
    return result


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
    start, settings = read_flat_start(x0), Options()
    # MINPACK's gtol is a cosine, whose square is the share of the cost that a variable can gain.
    share = max(tolerance("ftol", ftol), tolerance("gtol", gtol) ** 2)
    settings.accuracy = Accuracy(ftol=share, xtol=tolerance("xtol", xtol), floor=0.0)
    function = minpack_function(func, Dfun, col_deriv, args, start, settings, maxfev, epsfcn)
    function.admit = lambda count: _check_enough(count, start.size)
    fit, driver = _fitting(function)
    fit.spares_last = True
    ours = driver.solve(start)
    status = _MINPACK_CODES.of(driver.reason)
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


def _check_enough(count: int, size: int) -> None:
    if count < size:
        raise TypeError(f"func gives {count} residuals, which is too few for {size} variables")
