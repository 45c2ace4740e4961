"""`fit`: read the arguments, find a start, solve, and judge the answer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from fejer._api.arguments import read_function, read_trace
from fejer._fitting import doubts
from fejer._fitting.data import Data
from fejer._fitting.estimate import Estimate, Settings, estimate
from fejer._fitting.inputs import Inputs
from fejer._fitting.parameters import Parameters, read_parameters
from fejer._fitting.regression import Regression
from fejer._fitting.result import Fit
from fejer._fitting.start.search import Start, find_start
from fejer._problem.constants import INF
from fejer._problem.options import read_options
from fejer._problem.spec import warn
from fejer._problem.types import Array, Function
from fejer._residuals.fit import warning
from fejer._run.model_loop import check_size


def fit(
    model: Function,
    x: Any,
    y: Any,
    start: Any = None,
    *,
    sigma: Any = None,
    bounds: Any = None,
    fixed: Any = None,
    loss: str = "squares",
    f_scale: float | None = None,
    jac: Function | str | None = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    trace: bool = False,
) -> Fit:
    """Fit ``model(x, a, b, ...)`` to ``y``. The parameters have the names of its signature.

    Parameters
    ----------
    model : function
        Gives an array like ``y``. A number as a parameter's default is its start.
    x : array, or several in a tuple, a dict or a DataFrame
    y : array
        Real or complex. Rows with a NaN in ``x``, ``y`` or ``sigma`` are left out, and counted.
    start : dict or list, optional
        What it does not give is found from the data.
    sigma : number, array like y, or matrix, optional
        Absolute error bars, or the covariance of ``y``. Without it, the residuals give the scatter.
    bounds : dict, optional
        Such as ``{"k": (0, None)}``; or ``(lower, upper)``, as in `least_squares`.
    fixed : dict, optional
        Such as ``{"c": 0}``; or a list of names, which stay at their start.
    loss : "squares", "huber", "soft_l1" or "cauchy"
    f_scale : float, optional
        Residuals beyond it count less, in units of ``sigma`` if that is given. By default it suits
        the error bars, or else the scatter of the data.
    jac : "auto", "3-point", "cs", "jax" or function, optional
        A function is called like ``model``, and gives a column for each parameter.
    tol, callback, options, trace
        As in `minimize`, for the parameters that are not fixed.

    Returns
    -------
    Fit
        With ``parameters``, ``standard_errors``, ``covariance``, ``chi_squared`` and ``warnings``,
        and the methods ``intervals``, ``predict`` and ``band``. Print it for a report.

    Warns
    -----
    OptimizeWarning
        If the fit fails, leaves parameters undetermined or a pattern in its residuals, or explains
        no more than a constant does.

    Examples
    --------
    >>> import fejer, numpy as np
    >>> def decay(t, height, rate):
    ...     return height * np.exp(-rate * t)
    >>> fit = fejer.fit(decay, [0, 1, 2, 3, 4], [4.0, 2.1, 0.9, 0.55, 0.24])
    >>> round(fit.parameters["rate"], 2), round(fit.standard_errors["rate"], 2)
    (0.69, 0.03)
    """
    regression = read_regression(model, Data(x, y, sigma), start, bounds, fixed, jac)
    settings = Settings(loss, f_scale, options, tol, callback, read_trace(trace))
    found = solve(regression, settings)
    for text in found.warnings:
        warn(text, OptimizeWarning)
    return found


def read_regression(
    model: Any, data: Data, start: Any, bounds: Any, fixed: Any, jac: Any
) -> Regression:
    model = read_function(model, "model")
    if not (jac is None or isinstance(jac, str) or callable(jac)):
        raise TypeError(f"jac must be a function or a name such as 'auto', not {jac!r}")
    parameters = read_parameters(model, start, bounds, fixed)
    check_size(len(parameters.free), "fit", "Give the sum of squares to minimize instead.")
    return Regression(model, jac, parameters, data)


def first_values(
    model: Function, x: Any, y: Any, start: Any, sigma: Any, bounds: Any, jac: Any
) -> Array:
    """The start that `fit` would take, for another solver."""
    regression = read_regression(model, Data(x, y, sigma), start, bounds, None, jac)
    with regression.solving():
        return find_start(regression, False).parameters.values


def solve(regression: Regression, settings: Settings) -> Fit:
    with regression.solving():
        seconds = read_options(settings.options, None).maxtime
        start = find_start(regression, settings.is_robust, seconds)
        regression = replace(regression, parameters=start.parameters)
        regression.check_values()
        return _described(regression, settings, start, estimate(regression, settings))


def _described(regression: Regression, settings: Settings, start: Start, found: Estimate) -> Fit:
    data, result, free = regression.data, found.result, regression.parameters.free
    parameters = regression.parameters.at(result.x)
    covariance = np.zeros((len(parameters.names),) * 2)
    covariance[np.ix_(free, free)] = found.covariance
    weights = None if found.loss is None else found.loss.weights(found.residuals)
    observed, ones = data.weighted(data.target), data.weighted(np.ones(len(data.target)))
    quality = doubts.judge(
        found.residuals, observed, ones, weights, found.rank, data, start.is_searched
    )
    undetermined = result.get("undetermined", free[:0])
    is_loose = doubts.barely_determined(parameters.values, covariance)
    failure = None if result.success else result.message
    return Fit(
        parameters=parameters.named(parameters.values.tolist()),
        standard_errors=parameters.named(np.sqrt(covariance.diagonal()).tolist()),
        covariance=covariance,
        start=parameters.named(start.parameters.values.tolist()),
        bounds=parameters.named(
            zip(parameters.lower.tolist(), parameters.upper.tolist(), strict=True)
        ),
        fixed=[parameters.names[place] for place in np.flatnonzero(parameters.is_fixed)],
        undetermined=[parameters.names[place] for place in free[undetermined]],
        success=result.success,
        status=result.status,
        message=result.message,
        warnings=warnings_of(failure, undetermined, quality, is_loose, parameters),
        chi_squared=float(quality.chi_squared),
        degrees_of_freedom=int(quality.freedom),
        r_squared=float(quality.r_squared),
        residuals=data.spread(-data.unweighted(found.residuals)),
        rows=data.rows,
        left_out=data.used.size - data.rows,
        has_sigma=data.weigh is not None,
        loss=settings.loss if settings.is_robust else "squares",
        f_scale=None if found.loss is None else found.loss.scale,
        result=result,
        _spread=found.spread,
        _unit=found.unit,
        _inputs=Inputs(
            model=regression.model,
            jac=regression.jac,
            data=data.given,
            integers=parameters.integers,
        ),
    )


def warnings_of(
    failure: str | None,
    undetermined: Any,
    quality: doubts.Quality,
    is_loose: Any,
    parameters: Parameters,
) -> list[str]:
    """``undetermined`` has places among the free parameters, and ``is_loose`` a flag for all."""
    said = [] if failure is None else [f"The fit did not converge. {failure}"]
    said += [warning(undetermined)] if len(undetermined) else []
    said += quality.sentences() if quality.chi_squared < INF else []
    if is_loose.any():
        said.append(doubts.barely_sentence(parameters.listed(np.flatnonzero(is_loose))))
    return said
