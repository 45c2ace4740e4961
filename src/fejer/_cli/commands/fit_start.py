"""Pick a start for a fit. Being in the domain is not enough: ``exp(-b*x)`` is flat for most b."""

import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import fejer
from fejer._cli.formula import Function
from fejer._cli.reading.model import Model
from fejer._cli.start import Domain, pick_start
from fejer._problem.constants import INF
from fejer._problem.types import Array

_ROWS = 300  # enough to rank starts
_TRIALS = 40
_ITERATIONS = 40
_CLEARLY_BETTER = 0.999


def pick_fit_start(model: Model) -> Array:
    """Of some starts on the scales of the data, the one from which a short fit gets furthest."""
    space = model.space
    if not space.picked:
        return space.given
    rows = _sample(model)
    columns = {name: column[rows] for name, column in model.predictors.items()}
    observed = model.observed[rows]
    function = Function(model.expression, space.names, list(columns))

    def reached(start: Array) -> float:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            result = fejer.least_squares(
                lambda x: function(x, *columns.values()) - observed,
                start,
                jac=lambda x: function.gradient(x, *columns.values()),
                bounds=space.bounds,
                options={"maxiter": _ITERATIONS, "verify": False},
            )
        return float(np.nan_to_num(result.get("cost", INF), nan=INF))

    best = pick_start(space, [model.expression], columns)
    lowest = reached(best)
    with np.errstate(all="ignore"):
        rounding = 1e-24 * float(observed @ observed)
        trials = list(_scaled(len(best), list(columns.values()), observed))
    domain = Domain(space, [model.expression], columns)
    for values in trials:
        if lowest <= rounding:
            break
        start = domain.placed(values)
        if domain.holds(start) and (cost := reached(start)) < _CLEARLY_BETTER * lowest:
            best, lowest = start, cost
    return best


def _sample(model: Model) -> NDArray[np.intp]:
    """Rows from all over the file, with the extremes of each predictor, which bound the domain."""
    count = len(model.observed)
    some = np.random.default_rng(0).choice(count, min(count, _ROWS), replace=False)
    ends = [end(column) for column in model.predictors.values() for end in (np.argmin, np.argmax)]
    return np.union1d(some, ends)


def _scaled(size: int, columns: list[Array], observed: Array) -> Iterator[Array]:
    """Parameters are mostly pure numbers, heights, places, widths or rates."""
    scales = [1.0, observed[np.argmax(np.abs(observed))]]
    for column in columns:
        scales += [np.median(column), np.std(column), 1 / np.std(column)]
    usable = [scale for scale in scales if 1e-150 < abs(scale) < 1e150]
    random = np.random.default_rng(0)
    for _ in range(_TRIALS):
        values = random.choice(usable, size) * random.choice([1, 1, 1, 0.5, 2, -1], size)
        yield np.array([float(f"{value:.3g}") for value in values])
