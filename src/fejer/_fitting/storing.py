"""Put what the jobs of `fit_many` found into its result."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fejer._batch.job import Chunk
from fejer._batch.results import Results
from fejer._fitting import doubts
from fejer._fitting.fit import warnings_of
from fejer._fitting.jobs import BLOCK, PlainFits
from fejer._fitting.regression import Regression
from fejer._fitting.results import Fits
from fejer._fitting.start.trials import Trials
from fejer._problem.types import Array

Rows = NDArray[np.intp]

_ALIKE = 1e-9  # two curves this close are the same
_SAME = 1 + 1e-6  # squares within this factor are those of the same minimum
_OF_A_FIT = ("covariance", "residuals", "chi_squared", "r_squared", "degrees_of_freedom", "rows")
_OF_A_RUN = ("message", "derivatives", "nit", "nfev", "status", "success")


def store_plain(fits: Fits, rows: Rows, job: PlainFits, chunk: Chunk, results: Results) -> None:
    size = max(BLOCK // len(job.regression.data.target), 1)
    with job.regression.solving():
        for first in range(0, len(rows), size):
            block, inputs = slice(first, first + size), chunk.part(first, first + size)
            part = Results({name: column[block] for name, column in results.items()})
            _store_numbers(fits, rows[block], job.regression, inputs, part)
            _store_quality(fits, rows[block], job.regression, _judged(job, inputs, part), part)


def _store_numbers(
    fits: Fits, rows: Rows, regression: Regression, chunk: Chunk, results: Results
) -> None:
    data, free, (_, *weights) = regression.data, regression.parameters.free, chunk.each
    fits.values[rows], fits.covariance[rows] = regression.parameters.values, 0.0
    fits.values[np.ix_(rows, free)] = results.x
    fits.covariance[np.ix_(rows, free, free)] = results.covariance
    excess = results.residuals / weights[0] if weights else data.unweighted(results.residuals)
    fits.residuals[rows], fits.rows[rows] = data.spread(-excess), data.rows
    for name in _OF_A_RUN:
        getattr(fits, name)[rows] = results[name]


def _judged(job: PlainFits, chunk: Chunk, results: Results) -> doubts.Quality:
    data, (target, *own) = job.regression.data, chunk.each
    observed = target * own[0] if own else data.weighted(target.T).T
    ones = own[0] if own else data.weighted(np.ones(target.shape[1]))
    weights = None if job.loss is None else job.loss.weights(results.residuals)
    return doubts.judge(results.residuals, observed, ones, weights, results.rank, data, False)


def _store_quality(
    fits: Fits, rows: Rows, regression: Regression, quality: doubts.Quality, results: Results
) -> None:
    fits.chi_squared[rows], fits.r_squared[rows] = quality.chi_squared, quality.r_squared
    fits.degrees_of_freedom[rows] = quality.freedom
    is_loose = doubts.barely_determined(fits.values[rows], fits.covariance[rows])
    is_odd = ~results.success | results.undetermined.any(axis=1) | is_loose.any(axis=1)
    for k in np.flatnonzero(is_odd | quality.is_doubtful).tolist():
        failure = None if results.success[k] else results.message[k]
        open_ones = np.flatnonzero(results.undetermined[k])
        said = warnings_of(failure, open_ones, quality.row(k), is_loose[k], regression.parameters)
        fits.warnings[rows[k]] = tuple(said)


def store_whole(fits: Fits, rows: Rows, results: Results) -> None:
    """An earlier answer stays if it is the better one."""
    for row, fit, message in zip(rows, results.fit, results.message, strict=True):
        if fit is None:
            if not fits.success[row]:
                fits.message[row], fits.warnings[row] = message, (message,)
            continue
        is_worse = fit.loss == "squares" and not fit.chi_squared < _SAME * fits.chi_squared[row]
        if fits.success[row] and is_worse:
            continue
        fits.values[row] = list(fit.parameters.values())
        fits.warnings[row] = tuple(fit.warnings)
        for name in _OF_A_FIT + _OF_A_RUN:
            getattr(fits, name)[row] = getattr(fit if name in _OF_A_FIT else fit.result, name)


def follow_signs(
    fits: Fits, rows: Rows, regression: Regression, common: Array, is_guessed: Any
) -> None:
    """Keep the ``common`` start's conventions: a free sign is positive, and a phase is small."""
    parameters = regression.parameters
    trials = Trials(parameters.positional(regression.model), regression.data)

    def is_same(place: int, *pair: float) -> bool:
        is_varied = np.arange(len(common)) == place
        with regression.solving():
            one, other = (trials.at(np.where(is_varied, value, common)) for value in pair)
        if one is None or other is None:
            return False
        return bool(np.abs(one - other).max() < _ALIKE * np.ptp(one))

    is_open = np.isinf(parameters.lower) & np.isinf(parameters.upper)
    for place in np.flatnonzero(is_guessed & is_open).tolist():
        values, usual = fits.values[:, place], common[place]
        flipped = rows[values[rows] < 0]
        if len(flipped) and is_same(place, values[flipped].min(), -values[flipped].min()):
            values[flipped] *= -1
            fits.covariance[flipped, place, :] *= -1
            fits.covariance[flipped, :, place] *= -1
        elif is_same(place, usual, usual + math.tau) and not is_same(place, usual, usual + 1):
            values[rows] -= math.tau * np.round(values[rows] / math.tau)
