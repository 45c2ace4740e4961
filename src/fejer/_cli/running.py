"""Call the library: with the limits, with progress, and keeping the best point on Ctrl-C."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fejer._cli.answer import Run
from fejer._cli.options import Limits
from fejer._cli.progress import PROGRESS
from fejer._cli.reading.lists import about, named_items
from fejer._cli.reading.objects import read_plain
from fejer._cli.wording import command_terms
from fejer._problem import reasons
from fejer._problem.result import Result, Trace
from fejer._problem.stop import Stop

# An entry point of the library that lacks only options=, callback= and trace=.
Call = Callable[..., Result]

_PRINTING = {"disp": "progress shows by itself on a terminal", "return_all": "use --table"}


def read_limits(limits: Limits, scale: float) -> dict[str, Any]:
    """The library's ``options``."""
    options = {}
    with about("--option"):
        for name, text in named_items(limits.others, "verify=false").items():
            if name in _PRINTING:
                raise ValueError(f"{name} is for Python programs; {_PRINTING[name]}")
            options[name] = read_plain(text)
    for name in ("tol", "maxiter", "maxfev", "maxtime"):
        if (typed := getattr(limits, name)) is not None:
            with about(f"--{name}"):
                options[name] = read_plain(typed)
    if type(options.get("target")) in (int, float):
        options["target"] /= scale
    return options


def run(
    call: Call,
    method: str,
    names: Sequence[str],
    limits: Limits,
    *,
    scale: float = 1.0,
    value_of: Callable[[Result], float] | None = None,
    over: Sequence[str] = (),
) -> Run:
    """`value_of` gives the user's value where that is not a multiple of ``result.fun``."""

    def watch(intermediate_result: Result) -> None:
        # For a fit and for a root, fun holds the residuals.
        value = intermediate_result.get("cost", intermediate_result.fun)
        value = scale * (np.linalg.norm(value) if np.ndim(value) else value)
        PROGRESS.text = f"{method}: iteration {intermediate_result.nit}, value {value:.10g}"

    options = read_limits(limits, scale)
    PROGRESS.text = method
    interrupted = False
    terms = command_terms(names, scale, over)
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"), terms:
        warnings.simplefilter("default")
        try:
            result = call(
                options=options, callback=watch if PROGRESS.is_shown else None, trace=True
            )
        except KeyboardInterrupt as error:
            if not hasattr(error, "fejer_result"):
                raise
            result, interrupted = error.fejer_result, True
            result["message"] = str(Stop(reasons.INTERRUPTED, what="Interrupted"))
        except (ValueError, TypeError, ArithmeticError) as error:
            if not hasattr(error, "fejer_result") or not error.fejer_result.nit:
                raise ValueError(str(error)) from None
            result = error.fejer_result
            result["message"] = str(Stop(reasons.INTERRUPTED, what=f"Stopped: {error}"))
    value = scale * float(result.fun) if value_of is None else value_of(result)
    if result.get("trace") is None:
        result["trace"] = Trace(np.array([result.x]), *np.array([[value / scale], [0], [np.nan]]))
    said = [str(each.message) for each in caught if str(each.message) not in result.message]
    return Run(method, result, scale, value, result.message, interrupted, said)
