"""Fits by the library's `fit`: of one data set, of each by itself, or of all with shared names."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fejer
from fejer._cli.answer import Run
from fejer._cli.commands.fitting.outcome import DataSet, Outcome
from fejer._cli.options import Limits
from fejer._cli.reading.model import Model
from fejer._cli.running import run
from fejer._cli.wording import command_terms
from fejer._fitting.fit import first_values
from fejer._fitting.result import Fit
from fejer._problem.constants import NAN
from fejer._problem.result import Result, Trace
from fejer._problem.types import Array

Arguments = dict[str, Any]

_METHOD = "Levenberg-Marquardt"
_COUNTS = ("nit", "nfev", "njev", "nhev")


def arguments(model: Model, rows: NDArray[np.intp]) -> Arguments:
    """Those of `fit`, for these rows."""
    space, function = model.space, model.function
    return {
        "model": lambda x, *values: function(values, *x),
        "jac": lambda x, *values: function.gradient(values, *x),
        "x": model.columns[:, rows],
        "y": model.observed[rows],
        "sigma": None if model.sigma is None else model.sigma[rows],
        "start": _named(space.names, space.given),
        "bounds": (space.lower, space.upper),
    }


def _named(names: list[str], start: Array) -> dict[str, float | None]:
    return {name: None if np.isnan(v) else v for name, v in zip(names, start, strict=True)}


def fit_statistically(model: Model, shared: list[str], loss: Arguments, limits: Limits) -> Outcome:
    sets, names = _data_sets(model, shared)
    if not shared:
        return _each_alone(model, sets, names, loss, limits)
    given = _joint_arguments(model, sets, names)
    if model.space.picked:
        given["start"] = _joint_start(model, sets, names, loss)
    fit, found = _solved(given | loss, limits)
    if fit is None:
        return Outcome(names, np.array(list(given["start"].values())), found, sets)
    sets = [replace(each, band=partial(_band_of_set, fit, k)) for k, each in enumerate(sets)]
    start = np.array(list(fit.start.values()))
    return Outcome(names, start, found, sets, {"": (fit, np.arange(len(names)))})


def _data_sets(model: Model, shared: list[str]) -> tuple[list[DataSet], list[str]]:
    """A parameter of one data set has its label in brackets."""
    places = {name: place for place, name in enumerate(shared)}
    sets = []
    for label, rows in model.groups.items():
        own = [n if n in shared or not label else f"{n}[{label}]" for n in model.space.names]
        sets.append(
            DataSet(label, rows, np.array([places.setdefault(n, len(places)) for n in own]))
        )
    return sets, list(places)


def _solved(given: Arguments, limits: Limits) -> tuple[Fit | None, Run]:
    """The run has all parameters, also the fixed ones. There is no `Fit` if it was interrupted."""
    fits: list[Fit] = []

    def call(**settings: Any) -> Result:
        fits.append(fejer.fit(**given, **settings))
        return fits[0].result

    lower, upper = given["bounds"]
    free = [name for name, is_free in zip(given["start"], lower < upper, strict=True) if is_free]
    found = run(call, _METHOD, free, limits, scale=2.0, value_of=lambda result: 2 * result.cost)
    result = found.result = Result(found.result)
    result["trace"] = replace(result.trace, x=_with_fixed(result.trace.x, lower, upper))
    result["x"] = _with_fixed(result.x, lower, upper)
    found.warnings = [text for text in found.warnings if not fits or text not in fits[0].warnings]
    return fits[0] if fits else None, found


def _with_fixed(free: Array, lower: Array, upper: Array) -> Array:
    values = np.tile(lower, (*free.shape[:-1], 1))
    values[..., lower < upper] = free
    return values


def _each_alone(
    model: Model, sets: list[DataSet], names: list[str], loss: Arguments, limits: Limits
) -> Outcome:
    start, runs, fits = np.full(len(names), NAN), {}, {}
    for k, each in enumerate(sets):
        try:
            fit, runs[each.label] = _solved(arguments(model, each.rows) | loss, limits)
        except ValueError as error:
            raise ValueError(f"{each.label}: {error}" if each.label else str(error)) from None
        except KeyboardInterrupt:  # in the search for a start; the data sets before it stand
            if not runs:
                raise
            break
        if fit is None:
            start[each.places] = runs[each.label].result.trace.x[0]
            break
        start[each.places], fits[each.label] = list(fit.start.values()), (fit, each.places)
        sets[k] = replace(each, band=fit.band)
    return Outcome(
        names, start, runs[""] if "" in runs else _merged(runs, sets, len(names)), sets, fits
    )


def _merged(runs: dict[str, Run], sets: list[DataSet], size: int) -> Run:
    """It has the verdict of the first run that failed, if any did."""
    x = np.full(size, NAN)
    for each, found in zip(sets, runs.values(), strict=False):
        x[each.places] = found.x
    label, worst = min(runs.items(), key=lambda item: bool(item[1].result.success))
    message, status = f"{label}: {worst.message}", worst.result.status
    if worst.result.success:
        message = f"{len(runs)} of {len(sets)} fits converged. {message}"
        status = status if len(runs) == len(sets) else fejer.Status.STOPPED
    value = sum(found.value for found in runs.values())
    result = Result({name: sum(r.result[name] for r in runs.values()) for name in _COUNTS})
    result.update(x=x, success=status is fejer.Status.CONVERGED, status=status, message=message)
    result["optimality"] = max(found.result.optimality for found in runs.values())
    result["trace"] = Trace(x[np.newaxis], *np.array([[value / 2], [0], [result.optimality]]))
    said = [text for found in runs.values() for text in found.warnings]
    return Run(
        _METHOD, result, 2.0, value, message, any(r.interrupted for r in runs.values()), said
    )


def _joint_arguments(model: Model, sets: list[DataSet], names: list[str]) -> Arguments:
    """The number of each row's data set is one more predictor."""
    space = model.space.repeated(names, [each.places for each in sets])
    numbers = np.empty(len(model.observed))
    for k, each in enumerate(sets):
        numbers[each.rows] = k

    def over_sets(
        function: Callable[..., Array], width: tuple[int, ...], x: Array, *values: float
    ) -> Array:
        result = np.zeros((x.shape[1], *width))
        for k, each in enumerate(sets):
            rows = np.flatnonzero(x[-1] == k)
            where = np.ix_(rows, each.places) if width else rows
            result[where] = function(np.take(values, each.places), *x[:-1, rows])
        return result

    return {
        "model": partial(over_sets, model.function, ()),
        "jac": partial(over_sets, model.function.gradient, (len(names),)),
        "x": np.vstack([model.columns, numbers]),
        "y": model.observed,
        "sigma": model.sigma,
        "start": _named(names, space.given),
        "bounds": (space.lower, space.upper),
    }


def _band_of_set(fit: Fit, number: int, x: Array) -> tuple[Array, Array]:
    return fit.band(np.vstack([x, np.full(x.shape[1], number)]))


def _joint_start(model: Model, sets: list[DataSet], names: list[str], loss: Arguments) -> Any:
    """Fit each data set alone, then again with the shared parameters at their medians."""
    alone = _each_alone(model, list(sets), names, loss, Limits()).fits
    if len(alone) < len(sets):
        raise KeyboardInterrupt
    is_shared = sets[0].places == sets[-1].places
    trusted = [fit for fit, _ in alone.values() if not fit.warnings] or [
        f for f, _ in alone.values()
    ]
    medians = np.median([list(fit.parameters.values()) for fit in trusted], axis=0)
    given = np.where(is_shared & np.isnan(model.space.given), medians, model.space.given)
    held = _named(model.space.names, given)
    start = np.empty(len(names))
    for each in sets:
        own: Arguments = {**arguments(model, each.rows), "start": held}
        with command_terms(model.space.names):
            start[each.places] = first_values(**own)
    return _named(names, start)
