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
from fejer._problem import reasons
from fejer._problem.constants import NAN
from fejer._problem.monitor import Monitor
from fejer._problem.stop import Stop
from fejer._problem.varying import Varying
from fejer._run.driver import Driver
from fejer.methods._hand_overs import ADAPTIVE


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

    def loop(self, chunk: Chunk, results: Results) -> "_InContext":
        args = Varying((), chunk.each)
        monitor = Monitor(chunk.starts.shape[1], self.settings.options, None, False)
        solver = self.regression.solver(monitor, self.loss, args)
        solver.estimates_errors = False
        variance = -1.0 if self.regression.data.weigh is None else normal_variances(self.loss)[0]
        loop = FitLoop(Driver(solver, ADAPTIVE, None), args, results, variance)
        return _InContext(loop, self.regression)


class _InContext:
    """A worker has neither the caller's terms nor its handling of overflow."""

    def __init__(self, loop: FitLoop, regression: Regression) -> None:
        self.loop, self.regression = loop, regression

    def solve(self, first: int, last: int) -> None:
        with self.regression.solving():
            self.loop.solve(first, last)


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
                self.results.message[row] = str(Stop(reasons.INTERRUPTED, what=reason(error)))
