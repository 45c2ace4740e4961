"""The stages of `fit_many`: a common start, one quick pass, and a whole fit for the rows left."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fejer._batch.job import Chunk, Job
from fejer._batch.results import Results
from fejer._batch.run import ShareOut, run_batch
from fejer._fitting.estimate import Settings
from fejer._fitting.jobs import PlainFits, WholeFits
from fejer._fitting.regression import Regression
from fejer._fitting.result import Fit
from fejer._fitting.results import Fits
from fejer._fitting.storing import Rows, follow_signs, store_plain, store_whole
from fejer._problem.constants import INF
from fejer._problem.types import Array

_PIONEERS = 5  # data sets that are tried for a common start
# A fit that leaves this many times the batch's median, in both its squares and their share of the
# data's, may be in another minimum even if its few residuals show no pattern.
_UNUSUAL = 4.0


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
                follow_signs(self.fits, plain, self.regression, common, is_missing.all(axis=0))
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
        has_gap = (is_odd & data.used).reshape(len(starts), -1).any(axis=1)
        return np.flatnonzero(~(has_own | has_gap))

    def _common_start(self, starts: Array, plain: Rows) -> Array | None:
        """The answer for one data set, whose fit raises no doubt if that can be had."""
        best = None

        def whole_fit(row: int) -> Fit:
            return self.whole.fit(starts[row], self.ys[row], self.sigmas[row])

        for fit in _tried(whole_fit, plain):
            if fit.success and (best is None or not fit.warnings):
                best = np.array(list(fit.parameters.values()))
            if not fit.warnings:
                break
        return best

    def _run(self, job: Job, chunk: Chunk, take: Callable[[Results], None]) -> None:
        try:
            results = run_batch(job, chunk, self.share_out, self.progress)
        except BaseException as error:
            if isinstance(done := getattr(error, "fejer_result", None), Results):
                take(done)
            raise
        take(results)

    def _quick_pass(self, starts: Array, rows: Rows) -> None:
        regression = next(_tried(lambda row: self._checked_at(starts[row]), rows))
        data = regression.data
        each = [data.targets(_some(self.ys, rows))]
        if isinstance(self.sigmas, np.ndarray):
            each.append(1 / data.error_bars(_some(self.sigmas, rows)))
        job = PlainFits(regression, self.settings)
        free_starts = np.ascontiguousarray(starts[rows][:, regression.parameters.free])
        chunk = Chunk(0, free_starts, tuple(each))
        self._run(job, chunk, partial(store_plain, self.fits, rows, job, chunk))

    def _checked_at(self, start: Array) -> Regression:
        parameters = replace(self.regression.parameters, values=start)
        regression = replace(self.regression, parameters=parameters)
        with regression.solving():
            regression.check_values()
        return regression

    def _is_doubtful(self, rows: Rows) -> Any:
        """Whether a fit from the common start may do better from one of its own."""
        fits = self.fits
        measures = np.nan_to_num([fits.chi_squared[rows], 1 - fits.r_squared[rows]], nan=INF)
        is_unusual = measures > _UNUSUAL * np.median(measures, axis=1, keepdims=True)
        return fits.warnings[rows].astype(bool) | is_unusual.all(axis=0)

    def _whole_pass(self, starts: Array, rows: Rows) -> None:
        each = self.ys[rows], [self.sigmas[row] for row in rows]
        self._run(self.whole, Chunk(0, starts[rows], each), partial(store_whole, self.fits, rows))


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
