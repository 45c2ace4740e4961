"""The settings of SciPy's ``root`` and ``least_squares``, in the terms of the methods here."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fejer._api.unused import check_workers
from fejer._kernels.returned import as_reals
from fejer._problem.options import UNSET, Options, limit, read_options, tolerance
from fejer._problem.spec import flag, unknown

# The default relative error of a fit or a root is about this.
_DEFAULT_TOLERANCE = 1e-9
_STEPS = "difference steps follow each variable's scale and the measured noise"
_CHOSEN = "the linear solver follows from the form of the Jacobian"
_REFUSED_OPTIONS = {
    "eps": _STEPS,
    "band": "jac_sparsity takes any pattern",
    "factor": "the first step is Newton's own, shortened if it fails",
}
_ROOT_OPTIONS = ("xtol", "ftol", "gtol", "col_deriv", "diag", *_REFUSED_OPTIONS)
# Each with the values that ask for nothing else than what is done anyway.
_REFUSED_KEYWORDS: dict[str, tuple[str, tuple[object, ...]]] = {
    "diff_step": (_STEPS, ()),
    "tr_solver": (_CHOSEN, ("exact", "lsmr")),
    "tr_options": (_CHOSEN, ({},)),
}
_KEYWORDS = (
    "method",
    "xtol",
    "ftol",
    "gtol",
    "x_scale",
    "max_nfev",
    "verbose",
    "workers",
)
_OF_FIT = ("args", "kwargs", "jac", "jac_sparsity", "bounds", "loss", "f_scale")
_OWN = (*_OF_FIT, "tol", "callback", "options", "trace")
_FIT_METHODS = ("trf", "dogbox", "lm")


def read_minpack_options(
    options: Mapping[str, Any] | None, tol: float | None, method: str | None, size: int
) -> Options:
    """The options of `root`."""
    if options is not None and isinstance(options, Mapping):
        options = _with_limits(options, method is not None and method.lower() == "lm")
    settings = read_options(options, tol, _ROOT_OPTIONS)
    if settings.own:
        for name, reason in _REFUSED_OPTIONS.items():
            if name in settings.own:
                raise ValueError(f"root does not take the option {name!r}: {reason}; leave it out")
        check_scales("option 'diag'", settings.own.get("diag", 1.0), size)
        _set_tolerance(settings, settings.own)
    return settings


def _with_limits(options: Mapping[str, Any], lm: bool) -> dict[str, Any]:
    """In MINPACK a limit of 0 asks for the default."""
    zero_is_default = ("maxfev", "maxiter") if lm else ("maxfev",)
    return {
        name: value
        for name, value in options.items()
        if not (name in zero_is_default and np.array_equal(value, 0))
    }


def read_keywords(
    keywords: Mapping[str, Any], settings: Options, size: int, differenced: bool
) -> None:
    """Put SciPy's keywords of `least_squares` into ``settings``."""
    for name in keywords:
        if name not in _KEYWORDS and name not in _REFUSED_KEYWORDS:
            raise TypeError(str(unknown("keyword of least_squares", name, _KEYWORDS + _OWN)))
    given = {name: value for name, value in keywords.items() if value is not None}
    for name, (reason, harmless) in _REFUSED_KEYWORDS.items():
        if name in given and not (isinstance(given[name], str | dict) and given[name] in harmless):
            raise ValueError(f"least_squares does not take {name}: {reason}")
    if str(given.get("method", "trf")).lower() not in _FIT_METHODS:
        raise unknown("method", given["method"], _FIT_METHODS)
    scales = given.get("x_scale", "jac")
    if not (isinstance(scales, str) and scales == "jac"):
        check_scales("x_scale", scales, size)
    if "workers" in given:
        check_workers(given["workers"], differenced)
    settings.disp |= flag("verbose", given.get("verbose", 0))
    _set_tolerance(settings, given)
    if "max_nfev" in given:
        _set_limit(settings, limit("max_nfev", given["max_nfev"], 1), differenced)


def _set_limit(settings: Options, count: int, differenced: bool) -> None:
    """SciPy leaves the calls for differences out of its count, which leaves one an iteration."""
    if not differenced:
        settings.maxfev = min(settings.maxfev, count)
    elif settings.maxiter == UNSET or settings.maxiter >= count:
        settings.maxiter = count - 1


def _set_tolerance(settings: Options, given: Mapping[str, Any]) -> None:
    """``xtol`` is ``tol``. The two others measure something else, so they only tighten it."""
    if "xtol" in given:
        settings.tol = tolerance("xtol", given["xtol"])
    for name in ("ftol", "gtol"):
        asked = tolerance(name, given.get(name, 0.0))  # 0 switches the test off
        if 0 < asked < (settings.tol if settings.tol >= 0 else _DEFAULT_TOLERANCE):
            settings.tol = asked


def check_scales(name: str, scales: Any, size: int) -> None:
    """The methods do not depend on the units of x, so every valid scaling is already met."""
    values = as_reals(scales, name)
    if values.shape not in ((), (size,)) or not np.all((values > 0) & (values < np.inf)):
        raise ValueError(f"{name} must be one positive number, or one for each variable")
