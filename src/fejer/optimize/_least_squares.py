"""`least_squares`, as SciPy has it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from fejer._api.arguments import read_function, read_limits
from fejer._api.least_squares import with_kwargs
from fejer._api.minpack import check_scales
from fejer._kernels.box import Box
from fejer._kernels.returned import as_reals
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.accuracy import Accuracy
from fejer._problem.constants import EPS, INF, MOST_VARIABLES, NAN
from fejer._problem.derivatives.sources import resolve
from fejer._problem.derivatives.sparsity import read_sparsity
from fejer._problem.large_function import vector_function
from fejer._problem.monitor import Monitor
from fejer._problem.options import Options, limit
from fejer._problem.region import open_box
from fejer._problem.result import OptimizeResult, Result
from fejer._problem.spec import unknown, warn
from fejer._problem.types import Array, Function
from fejer._residuals.losses import read_loss
from fejer._run.driver import Driver
from fejer.methods._stand_ins import solver_name
from fejer.optimize._minpack import fitting
from fejer.optimize._outcome import (
    Codes,
    at_limit,
    read_any_start,
    read_step,
    read_tolerance,
    summarize,
)
from fejer.optimize._progress import Progress

_METHODS = ("trf", "dogbox", "lm")
_CODES = Codes(0, 0, stalled=-1, not_finite=-1, stopped=-2, by_gradient=1, by_value=2, by_step=3)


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

    Every ``method`` runs Levenberg-Marquardt, scaled by the Jacobian's columns. A large sparse
    Jacobian is factored as such, and an operator solved by Krylov steps.

    Examples
    --------
    >>> from fejer import optimize
    >>> optimize.least_squares(lambda x: [x[0] - 1, x[1] - x[0] ** 2], [3.0, 0.0]).x.round(6)
    array([1., 1.])
    """
    _check_choices(method, loss, tr_solver, verbose)
    if tr_solver == "exact" and jac_sparsity is not None:
        raise ValueError("tr_solver='exact' does not combine with jac_sparsity")
    if np.iscomplexobj(x0):
        raise ValueError("x0 must be real; fit its real and imaginary parts as two variables")
    start = read_any_start(x0)
    box = _read_box(bounds, start, method)
    if isinstance(x_scale, str) and x_scale != "jac":
        raise ValueError(f"x_scale must be 'jac' or positive numbers, not {x_scale!r}")
    if x_scale is not None and not isinstance(x_scale, str):
        if np.iscomplexobj(x_scale):
            raise ValueError("x_scale must be real")
        check_scales("x_scale", x_scale, start.size)
    settings = _read_settings(method, {"gtol": gtol, "ftol": ftol, "xtol": xtol}, max_nfev)
    if (step := read_step("diff_step", diff_step, start.size)) is not None:
        settings.own["finite_diff_rel_step"] = step
    if callback is not None and method == "lm":
        warn("The method 'lm' takes no callback, and ignores it.", UserWarning)
    progress = Progress(callback, False, 1) if callback is not None and method != "lm" else None
    fun, jac = with_kwargs(read_function(fun), jac, kwargs)
    jac = _AnyJacobian(jac, method == "lm" or tr_solver == "exact") if callable(jac) else jac
    monitor = Monitor(start.size, settings, progress, False)
    derivatives = resolve(fun, jac, "vector", tuple(args), monitor)
    derivatives.sparsity = read_sparsity(jac_sparsity)
    function = vector_function(monitor, box, derivatives, tuple(args))
    function.admit = lambda shape: _check_shape(shape, start.size, method, jac_sparsity)
    fit, driver = fitting(function, read_loss(loss, f_scale))
    if progress is not None:
        progress.describe = lambda state: state.update(
            cost=state.fun, fun=fit.residuals.to_array(), nfev=fit.monitor.limited_calls()
        )
    result = _translate(driver.solve(start), driver)
    if method == "lm" and not callable(jac):
        result["njev"] = None
    form = jac.form if callable(jac) else None if jac_sparsity is None else csr_array
    result["jac"] = _in_form(result.jac, form, start.size)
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
    if method == "lm" and loss != "linear":
        raise ValueError("the method 'lm' takes only the loss 'linear'; use 'trf'")


def _read_box(bounds: Any, start: Vector, method: str) -> Box | None:
    box = read_limits(bounds, start.size)
    sides = bounds if isinstance(bounds, tuple | list) else ()
    if any(np.shape(side) not in ((), (start.size,)) for side in sides):
        raise ValueError(f"each side of bounds must be one number, or {start.size} of them")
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


class _AnyJacobian:
    """Notes the ``form`` in which the caller gives the Jacobian, and so expects it back."""

    def __init__(self, jac: Function, must_be_dense: bool) -> None:
        self.jac, self.must_be_dense = jac, must_be_dense
        self.form: Function | None = None

    def __call__(self, x: Array, *args: Any) -> Any:
        matrix = self.jac(x, *args)
        if isinstance(matrix, LinearOperator):
            self.form = aslinearoperator
        elif issparse(matrix):
            self.form = csr_array
        elif np.ndim(matrix) > 2:
            raise ValueError(f"jac must return a matrix, not the shape {np.shape(matrix)}")
        if self.form is not None and self.must_be_dense:
            raise ValueError("jac must return an array for method='lm' or tr_solver='exact'")
        return matrix


def _in_form(jacobian: Any, form: Function | None, size: int) -> Any:
    if form is not None:
        return form(jacobian)
    is_array = isinstance(jacobian, np.ndarray) or size > MOST_VARIABLES
    return jacobian if is_array else as_reals(jacobian, "jac")


def _check_shape(shape: tuple[int, ...], size: int, method: str, sparsity: Any) -> None:
    if len(shape) > 1:
        raise ValueError(f"fun must return a vector, not the shape {shape}")
    count = shape[0] if shape else 1
    if method == "lm" and count < size:
        raise ValueError(f"the method 'lm' needs {size} residuals or more, but fun gives {count}")
    if sparsity is not None and (method == "lm" or np.shape(sparsity) != (count, size)):
        raise ValueError(f"jac_sparsity needs the shape {count, size}, and 'trf' or 'dogbox'")


def _translate(ours: Result, driver: Driver) -> OptimizeResult:
    if driver.reason is reasons.NOT_FINITE_START:
        raise ValueError(ours.message)
    size = len(ours.x)
    if ours.jac is None:  # a limit came first
        shape = np.size(ours.fun), size
        ours["jac"] = np.full(shape, NAN) if size <= MOST_VARIABLES else csr_array(shape)
    if driver.reason is reasons.MAXFEV:
        ours["message"] = at_limit("max_nfev", driver.monitor.limited_calls(), "function calls")
    result = OptimizeResult(grad=np.full(size, NAN), active_mask=np.zeros(size, int))
    fields = "x cost fun jac grad optimality active_mask njev success message"
    result.update({name: ours[name] for name in fields.split() if name in ours})
    result.update(status=_CODES.of(driver.reason), nfev=driver.monitor.limited_calls())
    result["solver"] = solver_name(driver)
    return result
