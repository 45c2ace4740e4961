"""The two jobs of `fit_many`: one solver for all plain rows, and a whole `fit` for each other."""

from dataclasses import replace
from typing import Any

import numpy as np

from fejer._batch.job import Chunk, Job
from fejer._batch.reasons import reason
from fejer._batch.results import Results
from fejer._fitting.data import Data
from fejer._fitting.estimate import Settings, normal_variances
from fejer._fitting.fit import solve
from fejer._fitting.inputs import Inputs
from fejer._fitting.loop import FitLoop
from fejer._fitting.regression import Regression
from fejer._fitting.result import Fit
from fejer._problem.constants import NAN
from fejer._problem.monitor import Monitor
from fejer._problem.varying import Varying
from fejer._run.driver import Driver
from fejer.methods._hand_overs import ADAPTIVE

BLOCK = 2**14  # arrays of so many entries stay in the cache
_FEWEST = 8  # for fewer answers, one call each is as quick
_SAME = 1e-11  # of the data; any answer that differs more gets the usual, finer comparison


class PlainFits(Job):
    """Each problem has the rows of ``regression``, with its own target and perhaps weights."""

    def __init__(self, regression: Regression, settings: Settings) -> None:
        self.regression, self.settings = regression, settings
        self.loss = settings.known_loss(regression.data.weigh is not None)

    def unsolved(self, chunk: Chunk) -> Results:
        results, (count, size) = super().unsolved(chunk), chunk.starts.shape
        results["residuals"] = np.full(chunk.each[0].shape, NAN)
        results["covariance"] = np.full((count, size, size), NAN)
        results["undetermined"] = np.zeros((count, size), bool)
        results["rank"] = np.full(count, size, np.int64)
        return results

    def loop(self, chunk: Chunk, results: Results) -> "_InBlocks":
        args = Varying((), chunk.each)
        monitor = self.settings.monitor(chunk.starts.shape[1])
        solver = self.regression.solver(monitor, self.loss, args)
        solver.estimates_errors = False
        variance = -1.0 if self.regression.data.weigh is None else normal_variances(self.loss)[0]
        loop = FitLoop(Driver(solver, ADAPTIVE, None), args, results, variance)
        return _InBlocks(loop, monitor, self.regression, chunk, results)


class _InBlocks:
    """A record is compared with the model at each answer. One plain call costs as much as a third
    of a fit, so a block of answers gets one call, with a column of values for each parameter."""

    def __init__(
        self,
        loop: FitLoop,
        monitor: Monitor,
        regression: Regression,
        chunk: Chunk,
        results: Results,
    ) -> None:
        self.loop, self.standings, self.regression = loop, monitor.standings, regression
        self.chunk, self.results, data = chunk, results, regression.data
        self.rows = max(BLOCK // len(data.target), 1)
        is_plain = data.shape == data.target.shape and data.kept is None and not data.is_complex
        self.broadcasts = bool(self.standings) and is_plain

    def solve(self, first: int, last: int) -> None:
        with self.regression.solving():  # a worker has not the caller's
            for begin in range(first, last, self.rows):
                block = slice(begin, min(begin + self.rows, last))
                is_deferred = self.broadcasts and block.stop - begin >= _FEWEST
                self._solve(begin, block.stop, is_deferred)
                differing = begin + np.flatnonzero(~self._agrees(block) if is_deferred else [])
                for row in differing.tolist():
                    self.results.x[row] = self.chunk.starts[row]
                    self._solve(row, row + 1, False)

    def _solve(self, first: int, last: int, is_deferred: bool) -> None:
        for standing in self.standings:
            standing.is_deferred = is_deferred
        self.loop.solve(first, last)

    def _agrees(self, block: slice) -> Any:
        regression, residuals = self.regression, self.results.residuals[block]
        target, *weights = (column[block] for column in self.chunk.each)
        recorded = residuals / weights[0] if weights else regression.data.unweighted(residuals)
        try:
            curve = regression.curve(regression.model, regression.data.x)
            gaps = np.asarray(curve(self.results.x[block].T[..., np.newaxis])) - target - recorded
            agrees = np.abs(gaps).max(axis=1) <= _SAME * np.abs(target).max(axis=1)
            self.broadcasts = gaps.shape == target.shape and 2 * agrees.sum() > len(agrees)
        except Exception:  # the model takes only numbers
            self.broadcasts = False
        return agrees if self.broadcasts else np.zeros(len(target), bool)


class WholeFits(Job):
    """A chunk's starts are of all parameters, with NaN for those to find; it has y and sigma each.

    The results hold each ``fit``, or else a ``message``.
    """

    def __init__(self, regression: Regression, settings: Settings) -> None:
        self.regression, self.settings = regression, settings

    def unsolved(self, chunk: Chunk) -> Results:
        results = super().unsolved(chunk)
        results["fit"] = np.full(len(chunk.starts), None)
        return results

    def loop(self, chunk: Chunk, results: Results) -> "_OneByOne":
        return _OneByOne(self, chunk, results)

    def fit(self, start: Any, y: Any, sigma: Any) -> Fit:
        regression = self.regression
        parameters = replace(regression.parameters, values=start)
        data = Data(regression.data.given[0], y, sigma)
        return solve(replace(regression, parameters=parameters, data=data), self.settings)


class _OneByOne:
    def __init__(self, job: WholeFits, chunk: Chunk, results: Results) -> None:
        self.job, self.chunk, self.results = job, chunk, results

    def solve(self, first: int, last: int) -> None:
        ys, sigmas = self.chunk.each
        for row in range(first, last):
            try:
                fit = self.job.fit(self.chunk.starts[row], ys[row], sigmas[row])
                self.results.fit[row] = replace(fit, _inputs=Inputs())  # the caller has those
            except Exception as error:
                self.results.message[row] = f"There is no fit. {reason(error)}"
