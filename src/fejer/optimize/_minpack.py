"""The arguments that SciPy's solvers of residuals share."""

from typing import Any

import numpy as np

from fejer._api.arguments import read_args, read_function
from fejer._api.root import by_rows
from fejer._kernels.vector import Vector
from fejer._problem.constants import EPS
from fejer._problem.derivatives.sources import resolve
from fejer._problem.monitor import Monitor
from fejer._problem.options import Options, limit, tolerance
from fejer._problem.region import Region
from fejer._problem.spec import real
from fejer._problem.types import Function
from fejer._problem.vector_function import VectorFunction
from fejer._residuals.fit import FitSolver
from fejer._residuals.losses import Loss
from fejer._run.driver import Driver
from fejer._run.model_loop import check_size
from fejer.methods._hand_overs import ADAPTIVE
from fejer.optimize._outcome import read_any_start

TOLERANCE = 1.49012e-8


def read_flat_start(x0: Any) -> Vector:
    return read_any_start(np.ravel(x0))


def minpack_function(
    fun: Function,
    jac: Any,
    col_deriv: bool,
    args: Any,
    start: Vector,
    settings: Options,
    maxfev: int | None,
    epsfcn: float | None,
) -> VectorFunction:
    """Its results hold dense factors. In MINPACK a limit of 0 asks for the default, and ``epsfcn``
    is the values' precision."""
    if maxfev is not None and real("maxfev", maxfev) > 0:
        settings.maxfev = limit("maxfev", maxfev, 1)
    if epsfcn is not None and tolerance("epsfcn", epsfcn) > EPS:
        settings.own["finite_diff_rel_step"] = epsfcn**0.5
    fun, jac = by_rows(read_function(fun), jac) if col_deriv else (read_function(fun), jac)
    monitor = Monitor(start.size, settings, None, False)
    check_size(start.size, "the solver here", "Call least_squares, or root with method='krylov'.")
    args = read_args(args)
    function = VectorFunction(monitor, None, resolve(fun, jac, "vector", args, monitor), args)
    function.shape_error = TypeError
    return function


def fitting(function: VectorFunction, loss: Loss | None = None) -> tuple[FitSolver, Driver]:
    fit = FitSolver(function, Region(function.region.box), loss)
    fit.estimates_errors = False
    return fit, Driver(fit, ADAPTIVE, None)
