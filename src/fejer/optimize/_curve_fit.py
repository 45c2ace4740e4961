"""`curve_fit`, as SciPy has it."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeWarning

from fejer._api.arguments import read_function, read_limits
from fejer._kernels.box import Box
from fejer._problem.constants import INF
from fejer._problem.spec import warn
from fejer._problem.types import Array, Function
from fejer._problem.watchers import parameters
from fejer._residuals.factors import pseudo_inverse_gram, whitening
from fejer.optimize._least_squares import least_squares
from fejer.optimize._leastsq import SUCCESSES, leastsq


def curve_fit(
    f: Function,
    xdata: Any,
    ydata: Any,
    p0: Any = None,
    sigma: Any = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-INF, INF),
    method: str | None = None,
    jac: Any = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    **kwargs: Any,
) -> tuple[Any, ...]:
    """Fit ``f(xdata, *parameters)`` to ``ydata``, with the arguments and the results of SciPy's.

    It returns the parameters and their covariance, and raises RuntimeError if the fit fails.
    Further keywords go to `leastsq`, or with bounds to `least_squares`.

    Examples
    --------
    >>> from fejer import optimize
    >>> optimize.curve_fit(lambda x, a, b: a * x + b, [0, 1, 2], [1.1, 2.8, 5.1])[0].round(6)
    array([2., 1.])
    """
    if "args" in kwargs:
        raise ValueError("curve_fit takes no args; bind them to f, as with functools.partial")
    size = _count_parameters(read_function(f, "f")) if p0 is None else np.size(p0)
    box = read_limits(bounds, size)
    p0 = _default_start(box, size) if p0 is None else p0
    method = method or ("lm" if box is None else "trf")
    if method == "lm" and box is not None:
        raise ValueError("the method 'lm' takes no bounds; use 'trf'")
    xdata, ydata, sigma = _read_data(xdata, ydata, sigma, check_finite, nan_policy)
    weigh = np.asarray if sigma is None else whitening(sigma, ydata.size)
    residuals, jac = _weighted(f, jac, xdata, ydata, weigh)
    if method == "lm":
        x, covariance, info, message, status = leastsq(residuals, p0, (), jac, True, **kwargs)
        success = status in SUCCESSES
    else:
        kwargs.setdefault("max_nfev", kwargs.pop("maxfev", None))
        limits = bounds if box is None else Bounds(box.lower.array, box.upper.array)
        fit = least_squares(residuals, p0, jac or "2-point", limits, method, **kwargs)
        x, message, status, success = fit.x, fit.message, fit.status, fit.success
        info = {"nfev": fit.nfev, "fvec": fit.fun}
        covariance = pseudo_inverse_gram(_dense(fit.jac)) if success else None
    if not success:
        raise RuntimeError(f"Optimal parameters not found: {message}")
    covariance = _scaled(covariance, info["fvec"], size, absolute_sigma)
    return (x, covariance, info, message, status) if full_output else (x, covariance)


def _dense(jacobian: Any) -> Array:
    return np.asarray(jacobian.toarray() if hasattr(jacobian, "toarray") else jacobian)


def _count_parameters(f: Function) -> int:
    kinds = [each.kind for each in parameters(f).values()]
    count = sum(kind <= inspect.Parameter.POSITIONAL_OR_KEYWORD for kind in kinds) - 1
    if count < 1:
        raise ValueError("the signature of f does not show how many parameters it has; give p0")
    return count


def _default_start(box: Box | None, size: int) -> list[float]:
    """1, or 1 inside a single bound, or the middle of two."""
    if box is None:
        return [1.0] * size
    return [_within(low, high) for low, high in zip(box.lower.array, box.upper.array, strict=True)]


def _within(low: float, high: float) -> float:
    if low > -INF:
        return (low + high) / 2 if high < INF else low + 1
    return high - 1 if high < INF else 1.0


def _read_data(
    xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None
) -> tuple[Any, Array, Array | None]:
    """An ``xdata`` that is no array or sequence goes to the model as it is."""
    ydata = np.asarray(ydata, float)
    is_array = isinstance(xdata, list | tuple | np.ndarray)
    xdata = np.asarray(xdata, float) if is_array else xdata
    sigma = None if sigma is None else np.asarray(sigma, float)
    if ydata.size == 0:
        raise ValueError("ydata must not be empty")
    if nan_policy is None if check_finite is None else check_finite:
        for name, data in (("ydata", ydata), ("xdata", xdata if is_array else 0.0)):
            if not np.isfinite(data).all():
                raise ValueError(f"{name} must not contain infs or NaNs; see nan_policy")
    elif nan_policy is not None:
        return _without_nan(xdata, ydata, sigma, nan_policy)
    return xdata, ydata, sigma


def _without_nan(
    xdata: Any, ydata: Array, sigma: Array | None, policy: str
) -> tuple[Any, Array, Array | None]:
    if policy not in ("raise", "omit"):
        raise ValueError(f"nan_policy must be None, 'raise' or 'omit', not {policy!r}")
    in_x, in_y = np.isnan(np.asarray(xdata, float)), np.isnan(ydata)
    if not (in_x.any() or in_y.any()):
        return xdata, ydata, sigma
    if policy == "raise":
        raise ValueError(f"{'xdata' if in_x.any() else 'ydata'} contains NaN")
    kept = ~(in_x.reshape(-1, in_x.shape[-1]).any(axis=0) | in_y)
    if sigma is not None and sigma.size > 1:
        sigma = sigma[np.ix_(*[kept] * sigma.ndim)]
    return np.asarray(xdata)[..., kept], ydata[kept], sigma


def _weighted(
    f: Function, jac: Any, xdata: Any, ydata: Array, weigh: Callable[[Array], Array]
) -> tuple[Function, Any]:
    def residuals(p: Array) -> Array:
        return weigh(np.asarray(f(xdata, *p) - ydata))

    def jacobian(p: Array) -> Array:
        return weigh(_dense(jac(xdata, *p)))

    return residuals, jacobian if callable(jac) else jac


def _scaled(covariance: Array | None, residuals: Array, size: int, absolute: bool) -> Array:
    """Unless the errors are ``absolute``, their size comes from the scatter."""
    freedom = len(residuals) - size
    if covariance is None or not (absolute or freedom > 0):
        why = "they are not all determined" if covariance is None else "there are too few data"
        warn(f"Covariance of the parameters could not be estimated: {why}", OptimizeWarning)
        return np.full((size, size), INF)
    return covariance if absolute else covariance * (residuals @ residuals / freedom)
