"""Solve a regression from its start, with the scale of a robust loss taken from the data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from fejer._fitting.regression import Regression
from fejer._kernels.vector import Vector
from fejer._problem.constants import EPS, INF, NAN, TINY
from fejer._problem.monitor import Monitor
from fejer._problem.options import read_options
from fejer._problem.result import Result
from fejer._problem.spec import unknown
from fejer._problem.types import Array
from fejer._residuals.fit import FitSolver
from fejer._residuals.losses import LOSSES, PLAIN, Loss, read_loss
from fejer._run.driver import Driver
from fejer.methods._hand_overs import ADAPTIVE

# With a scale of so many standard deviations, each loss is 95% efficient on normal errors.
TUNING = {"huber": 1.345, "soft_l1": 1.287, "cauchy": 2.385}
OF_MEDIAN = 1.4826  # the standard deviation of normal errors, over their median magnitude
_RESCALINGS, _SETTLED = 20, 1e-2
_LEAST_SCALE = (
    100 * EPS
)  # of the data; where most rows fit exactly, the scale would shrink for ever
_NODES = 101  # of the quadrature over normal errors


@dataclass(frozen=True)
class Settings:
    """``f_scale`` is None where the data are to give it."""

    loss: str
    f_scale: float | None
    options: Mapping[str, Any] | None
    tol: float | None
    callback: Any = None
    trace: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.loss, str) or self.loss not in (*PLAIN, *TUNING):
            raise unknown("loss", self.loss, ("squares", *TUNING))
        read_loss(self.loss, self.f_scale)
        read_options(self.options, self.tol)

    def monitor(self, size: int) -> Monitor:
        return Monitor(size, read_options(self.options, self.tol), self.callback, self.trace)

    def silent(self) -> "Settings":
        """With the same limits, for a run that only prepares the caller's."""
        options = {**(self.options or {}), "verify": False, "disp": False}
        return Settings(self.loss, None, options, self.tol)

    @property
    def is_robust(self) -> bool:
        return self.loss not in PLAIN

    def known_loss(self, has_sigma: bool) -> Loss | None:
        """Error bars tell the scale, since they are absolute."""
        f_scale = TUNING.get(self.loss) if has_sigma and self.f_scale is None else self.f_scale
        return None if f_scale is None else read_loss(self.loss, f_scale)


@dataclass(frozen=True, eq=False)
class Estimate:
    """``covariance`` and ``spread`` are of the free parameters. The second is finite: it leaves out
    what bounds hold and the data leave open. A rise of twice the cost by ``unit`` is one sigma."""

    result: Result
    loss: Loss | None
    residuals: Array
    rank: int
    covariance: Array
    spread: Array
    unit: float


def run(regression: Regression, loss: Loss | None, settings: Settings) -> tuple[Result, FitSolver]:
    start = regression.parameters.values[regression.parameters.free]
    solver = regression.solver(settings.monitor(len(start)), loss)
    return Driver(solver, ADAPTIVE, None).solve(Vector.of(start)), solver


def estimate(regression: Regression, settings: Settings) -> Estimate:
    has_sigma = regression.data.weigh is not None
    loss = settings.known_loss(has_sigma)
    if settings.is_robust and loss is None:
        regression, loss = _rescaled(regression, settings)
    result, solver = run(regression, loss, settings)
    size, count = len(result.x), len(regression.data.target)
    residuals = np.broadcast_to(result.fun, count)
    if "covariance" not in result:  # the run ended before it had a Jacobian
        unknown = np.full((size, size), NAN)
        return Estimate(result, loss, residuals, min(size, count), unknown, unknown, NAN)
    variance, unit = normal_variances(loss) if has_sigma else solver.variances()
    if has_sigma:
        result["covariance"] = solver.covariance(variance)
        result["standard_errors"] = np.sqrt(result.covariance.diagonal())
    spread = variance * solver.inverse.to_array().reshape(size, size)
    return Estimate(result, loss, residuals, solver.rank, result.covariance, spread, unit)


def normal_variances(loss: Loss | None) -> tuple[float, float]:
    """As `Loss.variances`, for errors that are known to be standard normal."""
    if loss is None:
        return 1.0, 1.0
    errors, weights = hermegauss(_NODES)
    pulls, weights = loss.weights(errors) * errors, weights / weights.sum()
    square, slope = weights @ pulls**2, weights @ (pulls * errors)
    return float(square / slope**2), float(square / slope)


def scatter(residuals: Array, count: int) -> float:
    """A standard deviation that outliers do not move. ``count`` parameters can zero as many."""
    magnitudes = np.sort(np.abs(residuals))
    return OF_MEDIAN * float(np.median(magnitudes[min(count, len(magnitudes)) - 1 :]))


def _rescaled(regression: Regression, settings: Settings) -> tuple[Regression, Loss]:
    """Fit and measure the scatter in turn. It begins wide, so that no row is given up early."""
    residuals, free = regression.residuals(), regression.parameters.free
    target, silent = regression.data.target, settings.silent()
    least = max(_LEAST_SCALE * float(np.median(np.abs(target)) or np.abs(target).max()), TINY)
    scale = max(
        TUNING[settings.loss] * scatter(residuals(regression.parameters.values[free]), 1), least
    )
    for _ in range(_RESCALINGS if scale < INF else 0):
        result, _ = run(regression, Loss(LOSSES[settings.loss], scale), silent)
        if not result.get("cost", NAN) < INF:
            break
        regression = replace(regression, parameters=regression.parameters.at(result.x))
        last, scale = scale, max(TUNING[settings.loss] * scatter(result.fun, len(free)), least)
        if abs(scale - last) <= _SETTLED * last:
            break
    return regression, Loss(LOSSES[settings.loss], scale if scale < INF else 1.0)
