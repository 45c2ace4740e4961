"""The result of `fit_many`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from fejer._batch.results import UNFINISHED
from fejer._fitting import report
from fejer._fitting.data import Data
from fejer._fitting.doubts import correlation_of
from fejer._fitting.estimate import Settings
from fejer._fitting.fit import read_regression, solve
from fejer._fitting.inputs import Inputs
from fejer._fitting.result import Fit
from fejer._problem.constants import NAN
from fejer._problem.status import Status
from fejer._problem.types import Array


class Fits:
    """What `fit_many` found: the fields of a `Fit`, each with an entry for each data set.

    ``fits[i]`` is the whole `Fit` of one data set, with its intervals and bands.

    Attributes
    ----------
    parameters, standard_errors : dict
        An array for each name.
    covariance, correlation, residuals : array
    success, status, message, chi_squared, degrees_of_freedom, r_squared, rows : array
    nit, nfev, derivatives : array
    warnings : array
        A tuple of sentences for each, mostly empty.
    """

    def __init__(self, names: tuple[str, ...], ys: Any, inputs: Inputs) -> None:
        count, size = len(ys), len(names)
        self.names, self._inputs = names, inputs
        self.values = np.full((count, size), NAN)
        self.covariance = np.full((count, size, size), NAN)
        self.residuals = np.full(ys.shape, NAN, ys.dtype)
        self.success, self.status = np.zeros(count, bool), np.full(count, Status.STOPPED, np.int64)
        self.message, self.warnings = _objects(count, UNFINISHED), _objects(count, ())
        self.derivatives = _objects(count, None)
        self.chi_squared, self.r_squared = np.full((2, count), NAN)
        self.degrees_of_freedom, self.rows, self.nit, self.nfev = np.zeros((4, count), np.int64)

    @property
    def parameters(self) -> dict[str, Array]:
        return dict(zip(self.names, self.values.T, strict=True))

    @property
    def standard_errors(self) -> dict[str, Array]:
        errors = np.sqrt(self.covariance.diagonal(axis1=1, axis2=2))
        return dict(zip(self.names, errors.T, strict=True))

    @property
    def correlation(self) -> Array:
        return correlation_of(self.covariance)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Fit]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Fit:
        """Its statistics come from a run that begins at its answer. Its verdict is the batch's."""
        if isinstance(index, bool) or not isinstance(index, int | np.integer):
            raise TypeError(f"the index of a fit is an integer, not {index!r}; see parameters")
        inputs, values = self._inputs, self.values[index]
        if np.isnan(values).any():
            raise ValueError(f"data set {index} has no fit. {self.message[index]}")
        data = Data(inputs["x"], inputs["ys"][index], inputs["sigmas"][index])
        start = dict(zip(self.names, values.tolist(), strict=True))
        bounds, fixed, jac = inputs["bounds"], inputs["fixed"], inputs["jac"]
        options = {**(inputs["options"] or {}), **({} if self.success[index] else {"maxiter": 0})}
        settings = Settings(inputs["loss"], inputs["f_scale"], options, inputs["tol"])
        fit = solve(read_regression(inputs["model"], data, start, bounds, fixed, jac), settings)
        fit.success, fit.status = bool(self.success[index]), Status(self.status[index])
        fit.message, fit.warnings = self.message[index], list(self.warnings[index])
        return fit

    def _report(self) -> tuple[report.Table, report.Lines]:
        table = [["parameter", "median", "middle 95%", "median standard error"]]
        for name, values in self.parameters.items() if self.success.any() else ():
            low, middle, high = np.quantile(values[self.success], [0.025, 0.5, 0.975])
            errors = self.standard_errors[name][self.success]
            error = np.median(errors[errors == errors]) if (errors == errors).any() else NAN
            ends = report.interval((low, high), high - low)
            table.append([name, report.rounded(middle, high - low), ends, f"{error:.3g}"])
        tally = Counter(self.status.tolist())
        verdicts = ", ".join(f"{tally[code]} {code.name}" for code in Status if code in tally)
        lines = [("data sets", str(len(self))), ("status", verdicts)]
        return table, lines + [("warning", text) for text in summary(self)]

    def __repr__(self) -> str:
        return report.as_text(*self._report())

    def _repr_html_(self) -> str:
        return report.as_html(*self._report())


def summary(fits: Fits) -> list[str]:
    """One sentence for all warnings, if there are any."""
    rows = np.flatnonzero(fits.warnings.astype(bool))
    if not len(rows):
        return []
    first = " ".join(fits.warnings[rows[0]])
    return [f"{len(rows)} of {len(fits)} fits have warnings. Data set {rows[0]}: {first}"]


def _objects(count: int, value: object) -> Any:
    array = np.empty(count, object)
    array.fill(value)
    return array
