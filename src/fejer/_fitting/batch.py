"""The stages of `fit_many`: a common start, one quick pass, and a whole fit for the rows left."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fejer._batch.job import Chunk, Job
from fejer._batch.results import Results
from fejer._batch.run import ShareOut, run_batch
from fejer._fitting import doubts
from fejer._fitting.estimate import Settings
from fejer._fitting.fit import warnings_of
from fejer._fitting.jobs import BLOCK, PlainFits, WholeFits
from fejer._fitting.regression import Regression
from fejer._fitting.results import Fits
from fejer._fitting.start.trials import Trials
from fejer._problem.constants import INF
from fejer._problem.types import Array

Rows = NDArray[np.intp]

_PIONEERS = 5  # data sets that are tried for a common start
# A fit that leaves this many times the batch's median, in both its squares and their share of the
# data's, may be in another minimum even if its few residuals show no pattern.
_UNUSUAL = 4.0
_ALIKE = 1e-9  # two curves this close are the same
_SAME = 1 + 1e-6  # squares within this factor are those of the same minimum
_OF_A_FIT = ("covariance", "residuals", "chi_squared", "r_squared", "degrees_of_freedom", "rows")
_OF_A_RUN = ("message", "derivatives", "nit", "nfev", "status", "success")


class Batch:
    """Fills ``fits``. The ``regression`` has the predictors and a shared sigma, but no y."""

    def __init__(
        self,
        regression: Regression,
        settings: Settings,
        fits: Fits,
        share_out: ShareOut,
        progress: bool,
    ) -> None:
        self.regression, self.settings, self.fits = regression, settings, fits
        self.share_out, self.progress = share_out, progress
        self.whole = WholeFits(regression, settings)

    def solve(self, starts: Array, ys: Any, sigmas: Any) -> None:
        """``starts`` are of all parameters, with NaN for those to find."""
        self.ys, self.sigmas = ys, sigmas
        plain, is_missing = self._plain_rows(starts), np.isnan(starts)
        is_left = np.ones(len(ys), bool)
        if len(plain) and is_missing.any():
            is_guessed = is_missing[plain].any(axis=1)
            if (common := self._common_start(starts, plain)) is not None:
                self._quick_pass(np.where(is_missing, common, starts), plain)
                with self.regression.solving():
                    self._follow_signs(common, plain, is_missing.all(axis=0))
                is_left[plain] = is_guessed & self._is_doubtful(plain)
        elif len(plain):
            self._quick_pass(starts, plain)
            is_left[plain] = False
        self._whole_pass(starts, np.flatnonzero(is_left))

    def _plain_rows(self, starts: Array) -> Rows:
        """Those that differ only in their numbers: with no gap, constant or scale of their own."""
        data = self.regression.data
        if self.settings.is_robust and self.settings.known_loss(data.weigh is not None) is None:
            return np.zeros(0, np.intp)
        is_odd = ~np.isfinite(self.ys)
        if isinstance(self.sigmas, np.ndarray):
            imaginary = self.sigmas.imag if np.iscomplexobj(self.sigmas) else 1.0
            is_odd |= ~np.isfinite(self.sigmas) | (self.sigmas.real <= 0) | (imaginary <= 0)
        parameters = self.regression.parameters
        has_own = (starts != parameters.values)[:, parameters.is_fixed].any(axis=1)
        return np.flatnonzero(
            ~(has_own | (is_odd & data.used).reshape(len(starts), -1).any(axis=1))
        )

    def _common_start(self, starts: Array, plain: Rows) -> Array | None:
        """The answer for one data set, whose fit raises no doubt if that can be had."""
        best = None
        for fit in _tried(
            lambda row: self.whole.fit(starts[row], self.ys[row], self.sigmas[row]), plain
        ):
            if fit.success and (best is None or not fit.warnings):
                best = np.array(list(fit.parameters.values()))
            if not fit.warnings:
                break
        return best

    def _follow_signs(self, common: Array, rows: Rows, is_guessed: Any) -> None:
        """Keep the common start's conventions: a free sign is positive, and a phase is small."""
        trials = Trials(
            self.regression.parameters.positional(self.regression.model), self.regression.data
        )
        parameters, fits = self.regression.parameters, self.fits
        curve = trials.at(common)

        def is_same(place: int, value: float) -> bool:
            other = trials.at(np.where(np.arange(len(common)) == place, value, common))
            return (
                curve is not None
                and other is not None
                and np.allclose(other, curve, _ALIKE, _ALIKE * np.ptp(curve))
            )

        is_open = np.isinf(parameters.lower) & np.isinf(parameters.upper)
        for place in np.flatnonzero(is_guessed & is_open).tolist():
            values = fits.values[:, place]
            if is_same(place, -common[place]):
                flipped = rows[values[rows] < 0]
                values[flipped] *= -1
                fits.covariance[flipped, place, :] *= -1
                fits.covariance[flipped, :, place] *= -1
            elif is_same(place, common[place] + math.tau) and not is_same(place, common[place] + 1):
                values[rows] -= math.tau * np.round(values[rows] / math.tau)

    def _run(self, job: Job, chunk: Chunk, take: Callable[[Results], None]) -> None:
        try:
            results = run_batch(job, chunk, self.share_out, self.progress)
        except BaseException as error:
            if isinstance(done := getattr(error, "fejer_result", None), Results):
                take(done)
            raise
        take(results)

    def _quick_pass(self, starts: Array, rows: Rows) -> None:
        data, parameters = self.regression.data, self.regression.parameters

        def checked(row: int) -> Regression:
            regression = replace(
                self.regression, parameters=replace(parameters, values=starts[row])
            )
            with regression.solving():
                regression.check_values()
            return regression

        regression = next(_tried(checked, rows))
        each = [data.targets(_some(self.ys, rows))]
        if isinstance(self.sigmas, np.ndarray):
            each.append(1 / data.error_bars(_some(self.sigmas, rows)))
        job = PlainFits(regression, self.settings)
        chunk = Chunk(0, np.ascontiguousarray(starts[rows][:, parameters.free]), tuple(each))

        def take(results: Results) -> None:
            size = max(BLOCK // len(data.target), 1)
            with regression.solving():
                for first in range(0, len(rows), size):
                    block = slice(first, first + size)
                    part = Results({name: column[block] for name, column in results.items()})
                    self._store_quick(rows[block], job, chunk.part(first, first + size), part)

        self._run(job, chunk, take)

    def _judged(self, job: PlainFits, chunk: Chunk, results: Results) -> doubts.Quality:
        data, (target, *own) = job.regression.data, chunk.each
        observed = target * own[0] if own else data.weighted(target.T).T
        ones = own[0] if own else data.weighted(np.ones(target.shape[1]))
        weights = None if job.loss is None else job.loss.weights(results.residuals)
        return doubts.judge(results.residuals, observed, ones, weights, results.rank, data, False)

    def _store_quick(self, rows: Rows, job: PlainFits, chunk: Chunk, results: Results) -> None:
        quality = self._judged(job, chunk, results)
        fits, data, parameters = self.fits, job.regression.data, job.regression.parameters
        free, size = parameters.free, len(parameters.names)
        values, covariance = (
            np.tile(parameters.values, (len(rows), 1)),
            np.zeros((len(rows), size, size)),
        )
        values[:, free], covariance[:, free[:, np.newaxis], free] = results.x, results.covariance
        differences = (
            results.residuals / chunk.each[1]
            if chunk.each[1:]
            else data.unweighted(results.residuals)
        )
        fits.values[rows], fits.covariance[rows] = values, covariance
        fits.residuals[rows] = data.spread(-differences)
        fits.chi_squared[rows], fits.r_squared[rows] = quality.chi_squared, quality.r_squared
        fits.degrees_of_freedom[rows], fits.rows[rows] = quality.freedom, data.rows
        for name in _OF_A_RUN:
            getattr(fits, name)[rows] = results[name]
        is_loose = doubts.barely_determined(values, covariance)
        is_odd = ~results.success | results.undetermined.any(axis=1) | is_loose.any(axis=1)
        for k in np.flatnonzero(is_odd | quality.is_doubtful).tolist():
            failure = None if results.success[k] else results.message[k]
            undetermined = np.flatnonzero(results.undetermined[k])
            said = warnings_of(failure, undetermined, quality.row(k), is_loose[k], parameters)
            fits.warnings[rows[k]] = tuple(said)

    def _is_doubtful(self, rows: Rows) -> Any:
        """Whether a fit from the common start may do better from one of its own."""
        fits = self.fits
        measures = np.nan_to_num([fits.chi_squared[rows], 1 - fits.r_squared[rows]], nan=INF)
        is_unusual = measures > _UNUSUAL * np.median(measures, axis=1, keepdims=True)
        return fits.warnings[rows].astype(bool) | is_unusual.all(axis=0)

    def _whole_pass(self, starts: Array, rows: Rows) -> None:
        each = self.ys[rows], [self.sigmas[row] for row in rows]
        self._run(
            self.whole, Chunk(0, starts[rows], each), lambda found: self._store_whole(rows, found)
        )

    def _store_whole(self, rows: Rows, results: Results) -> None:
        """An answer of the quick pass stays if it is the better one."""
        fits = self.fits
        for row, fit, message in zip(rows, results.fit, results.message, strict=True):
            if fit is None:
                if not fits.success[row]:
                    fits.message[row], fits.warnings[row] = message, (message,)
                continue
            is_worse = fit.loss == "squares" and not fit.chi_squared < _SAME * fits.chi_squared[row]
            if fits.success[row] and is_worse:
                continue
            fits.values[row], fits.warnings[row] = (
                list(fit.parameters.values()),
                tuple(fit.warnings),
            )
            for name in _OF_A_FIT + _OF_A_RUN:
                getattr(fits, name)[row] = getattr(fit if name in _OF_A_FIT else fit.result, name)


def _tried(attempt: Callable[[int], Any], rows: Rows) -> Iterator[Any]:
    """Attempts on a few rows from all over the batch. If each raises, the fault is the call's."""
    chosen = np.unique(rows[np.linspace(0, len(rows) - 1, _PIONEERS).astype(int)]).tolist()
    errors = []
    for row in chosen:
        try:
            yield attempt(row)
        except Exception as error:
            errors.append(error)
    if len(errors) == len(chosen):
        raise errors[0]


def _some(table: Any, rows: Rows) -> Any:
    return table if len(rows) == len(table) else table[rows]
