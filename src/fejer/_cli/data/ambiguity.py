"""Refuse a name that may be a parameter, or a column whose header has another case.

Beside a column ``A``, the ``a`` of ``a*(1 - exp(-k*t))`` may be either. The ``t`` is surely a
column ``T``: as a parameter it would add nothing to ``k``, so nobody would write it as one.
"""

import re
import warnings
from collections.abc import Collection, Mapping

import numpy as np

from fejer._cli.data.headers import is_respelled, without_units
from fejer._cli.data.rows import DataError, quoted
from fejer._cli.data.table import Data
from fejer._cli.formula import Expression, Function
from fejer._fitting.fit import fit
from fejer._problem.constants import EPS, INF
from fejer._problem.types import Array

_USUAL_PREDICTOR = re.compile(r"t|[xyzXYZ]|[xX]_?[1-9][0-9]*")
# A symbol or a stock name meets a header by chance. A word such as "pressure" does not.
_USUAL_PARAMETER = re.compile(
    r"[^\W\d_]{1,2}[\d_]*|\w_\w+|\w(?:max|min|inf|cat|obs|on|off)"
    r"|(?:alpha|beta|gamma|delta|theta|kappa|lambda|rho|sigma|tau|phi|omega)[\d_]*"
    r"|slope|intercept|offset|amp|amplitude|phase|period|baseline|top|bottom|scale|mean|width",
    re.IGNORECASE,
)
_TRIALS = 8  # random parameters; some fall outside the model's domain
_SPARE_POINTS = 20  # beyond one for each parameter, so that no dependence is by chance
_RANGE = (0.2, 3.0)  # positive for roots and logarithms, and small for exponentials
_DEPENDENT = 1e-9  # relative; above rounding, below the gap between any two real effects


def doubtful_names(
    model: Expression, observed: Expression, headers: Mapping[str, str]
) -> list[str]:
    """The names of `model` that `headers` gives a column, and that may as well be parameters."""
    predictors = [name for name in model.variables if name in headers]
    if len(predictors) == 1:  # a model needs one
        return []
    return [
        name
        for name in predictors
        if name not in observed.variables
        and is_respelled(name, headers[name])
        and _looks_like_parameter(name, headers)
        and not _is_redundant(name, model, predictors)
    ]


def settle(
    names: list[str], model: Expression, headers: Mapping[str, str], data: Data, observed: Array
) -> list[str]:
    """Raise for these doubtful names, or return a note on each.

    A formula that writes every column in another case may well mean the column. It does if the
    data agree: if the model fits them better than with a parameter in the column's place.
    """
    if names and all(is_respelled(name, header) for name, header in headers.items()):
        columns = {name: data.columns[name] for name in model.variables if name in headers}
        scatter = _scatter(model, columns, observed) + EPS * np.var(observed)
        others = {name: {k: v for k, v in columns.items() if k != name} for name in names}
        if all(scatter < _scatter(model, others[name], observed) for name in names):
            return [f"{name} is read as the column {quoted(headers[name])}." for name in names]
    if names:
        raise DataError(". ".join(_choices(name, headers[name]) for name in names))
    return []


def _scatter(model: Expression, columns: Mapping[str, Array], observed: Array) -> float:
    """The least variance of the residuals, if all other names are fitted."""
    parameters = [name for name in model.variables if name not in columns]
    function, x = Function(model, parameters, list(columns)), np.array(list(columns.values()))
    try:
        with warnings.catch_warnings(action="ignore"):
            found = fit(lambda x, *p: function(p, *x), x, observed, dict.fromkeys(parameters))
    except ValueError:  # it has no parameter, or no value
        return INF
    return found.reduced_chi_squared if found.degrees_of_freedom else INF


def _choices(name: str, header: str) -> str:
    bare = without_units(header)
    exact = bare if bare.isidentifier() else quoted(bare)
    return (
        f"{name} could be a parameter or the column {quoted(header)}. For the column, write "
        f"{exact}; for a parameter, give it a start (--start {name}=1) or rename it"
    )


def _looks_like_parameter(name: str, headers: Mapping[str, str]) -> bool:
    if _USUAL_PREDICTOR.fullmatch(name):
        return False
    others = {other: header for other, header in headers.items() if other != name}
    # Whoever copies the capitals of every other column may mean something else by this name.
    minds_case = any(other != other.lower() for other in others) and not any(
        is_respelled(other, header) for other, header in others.items()
    )
    return minds_case or _USUAL_PARAMETER.fullmatch(name) is not None


def _is_redundant(name: str, model: Expression, columns: Collection[str]) -> bool:
    """Tell whether the other parameters can do all that `name` would do as a parameter."""
    parameters = [name, *(each for each in model.variables if each not in columns)]
    predictors = [each for each in columns if each != name]
    function = Function(model, parameters, predictors)
    random = np.random.default_rng(0)
    verdicts = []
    for _ in range(_TRIALS):
        points = random.uniform(*_RANGE, (len(predictors), 2 * len(parameters) + _SPARE_POINTS))
        with np.errstate(all="ignore"):
            jacobian = function.gradient(random.uniform(*_RANGE, len(parameters)), *points)
        jacobian = jacobian[np.isfinite(jacobian).all(axis=1)]
        if np.count_nonzero(jacobian[:, 0]) > len(parameters):
            verdicts.append(_first_depends_on_rest(jacobian))
    return bool(verdicts) and all(verdicts)


def _first_depends_on_rest(jacobian: Array) -> bool:
    sizes = np.abs(jacobian).max(axis=0)
    scaled = jacobian / np.where(sizes > 0, sizes, 1)
    first, rest = scaled[:, 0], scaled[:, 1:]
    remainder = first - rest @ np.linalg.lstsq(rest, first)[0]
    return bool(np.abs(remainder).max() < _DEPENDENT)
