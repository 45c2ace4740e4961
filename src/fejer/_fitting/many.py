"""`fit_many`: read the arguments, and fit each data set."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from fejer._batch.run import read_batch_options, read_workers
from fejer._fitting.batch import Batch
from fejer._fitting.data import Data
from fejer._fitting.estimate import Settings
from fejer._fitting.fit import read_regression
from fejer._fitting.inputs import Inputs
from fejer._fitting.parameters import Parameters
from fejer._fitting.predictors import as_numbers
from fejer._fitting.results import Fits, summary
from fejer._problem.spec import flag, warn
from fejer._problem.types import Array, Function


def fit_many(
    model: Function,
    x: Any,
    ys: Any,
    start: Any = None,
    *,
    workers: Any = None,
    progress: bool = False,
    sigma: Any = None,
    bounds: Any = None,
    fixed: Any = None,
    loss: str = "squares",
    f_scale: float | None = None,
    jac: Function | str | None = None,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> Fits:
    """Fit ``model(x, a, b, ...)`` to each row of ``ys``, as `fit` would.

    Parameters
    ----------
    ys : array of shape (data sets, observations)
    start : dict, list or array, optional
        As in `fit`, or with a value for each data set. What it does not give is found for a first
        data set, and again for each one whose fit from there is doubtful.
    fixed : dict or list, optional
        As in `fit`, or with a value for each data set.
    sigma : optional
        As in `fit`; or error bars in the shape of ``ys``.
    workers, progress
        As in `minimize_many`.
    model, x, bounds, loss, f_scale, jac, tol, options
        As in `fit`. ``jac="auto"`` records the model once for all, and is by far the fastest.

    Returns
    -------
    Fits
        ``parameters`` and ``standard_errors`` hold an array for each name, and ``success``,
        ``warnings`` and the other fields an entry for each data set. ``fits[i]`` is one whole fit.
        An error ends only its own data set. On Ctrl-C, the exception carries these results as
        ``fejer_result``.

    Warns
    -----
    OptimizeWarning
        Once, if any fit has a warning.

    Examples
    --------
    >>> import fejer
    >>> fits = fejer.fit_many(lambda x, a, b: a * x + b, [0, 1, 2], [[1, 3, 5], [4, 3, 2]])
    >>> fits.parameters["a"].round(6).tolist()
    [2.0, -1.0]
    """
    ys = as_numbers(ys, "ys")
    if ys.ndim < 2 or not ys.size:
        raise ValueError(f"ys must have a row for each data set, not the shape {ys.shape}")
    sigmas, shared_sigma = _read_sigmas(sigma, ys)
    start, varying = _split_start(getattr(start, "parameters", start), len(ys))
    if isinstance(fixed, Mapping):
        fixed, varying_fixed = _split_start(fixed, len(ys), "fixed")
        varying = {key: v for key, v in varying.items() if fixed.get(key) is None} | varying_fixed
    data = Data(x, np.zeros_like(ys[0]), shared_sigma)
    regression = read_regression(model, data, start, bounds, fixed, jac)
    settings = Settings(loss, f_scale, read_batch_options(options), tol)
    parameters = regression.parameters
    held = [name for name, is_fixed in parameters.named(parameters.is_fixed).items() if is_fixed]
    inputs = Inputs(
        model=regression.model,
        x=data.given[0],
        ys=ys,
        sigmas=sigmas,
        jac=jac,
        bounds=bounds,
        fixed=dict.fromkeys(held) | parameters.integers,
        loss=loss,
        f_scale=f_scale,
        options=options,
        tol=tol,
    )
    fits = Fits(parameters.names, ys, inputs)
    batch = Batch(
        regression, settings, fits, read_workers(workers, False), flag("progress", progress)
    )
    try:
        batch.solve(_starts(parameters, varying, len(ys)), ys, sigmas)
    except BaseException as error:
        with suppress(AttributeError, TypeError):  # the exception may be a frozen object
            error.fejer_result = fits  # type: ignore[attr-defined]
        raise
    for text in summary(fits):
        warn(text, OptimizeWarning)
    return fits


def _read_sigmas(sigma: Any, ys: Any) -> tuple[Any, Any]:
    """Each data set's: in an array if they differ, and else in a list. Also one for all."""
    if sigma is not None:
        sigma = as_numbers(sigma, "sigma")
        is_by_row = sigma.shape in (ys.shape, (len(ys), *[1] * (ys.ndim - 1)))
        if is_by_row and not _is_covariance(sigma):
            return np.broadcast_to(sigma, ys.shape), 1.0
    return [sigma] * len(ys), sigma


def _is_covariance(sigma: Any) -> bool:
    """With as many data sets as observations, the shape cannot tell."""
    if sigma.shape != (len(sigma),) * 2 or not np.allclose(sigma, sigma.T, atol=0):
        return False
    return len(sigma) > 1 and bool(np.linalg.matrix_rank(sigma, hermitian=True) == len(sigma))


def _split_start(start: Any, count: int, argument: str = "start") -> tuple[Any, dict[Any, Array]]:
    """Values for one data set, and the entries that vary: by name, or else by place."""
    if start is None or not np.iterable(start) or isinstance(start, str):
        return start, {}
    is_named = hasattr(start, "keys")
    if not is_named and all(map(np.ndim, start)):
        start = as_numbers(start, "start")
        if start.ndim != 2 or len(start) != count:
            raise ValueError(f"start must have {count} rows like ys, not the shape {start.shape}")
        start = start.T
    entries = dict(start) if is_named else dict(enumerate(start))
    varying = {key: as_numbers(v, argument) for key, v in entries.items() if np.ndim(v)}
    for key, values in varying.items():
        if values.shape != (count,) or np.isinf(values).any():
            raise ValueError(f"{argument} of {key} must be one finite number, or {count} of them")
    first = entries | {key: float(np.nan_to_num(values[0])) for key, values in varying.items()}
    return first if is_named else list(first.values()), varying


def _starts(parameters: Parameters, varying: dict[Any, Array], count: int) -> Array:
    starts = np.tile(parameters.values, (count, 1))
    is_of_free = len(varying) == len(parameters.free) < len(parameters.names)
    for key, values in varying.items():
        is_name = isinstance(key, str)
        place = (
            parameters.names.index(key) if is_name else parameters.free[key] if is_of_free else key
        )
        starts[:, place] = values
    return np.clip(starts, parameters.lower, parameters.upper)
