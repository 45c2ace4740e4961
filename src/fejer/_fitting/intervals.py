"""Confidence intervals from the profile of the cost, and bands from the model's derivatives."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, stdtrit

from fejer._fitting.estimate import Settings, run
from fejer._fitting.regression import Regression
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import EPS, INF, NAN
from fejer._problem.derivatives.sources import Central
from fejer._problem.monitor import Monitor
from fejer._problem.options import DEFAULTS
from fejer._problem.spec import real
from fejer._problem.types import Array
from fejer._problem.vector_function import VectorFunction
from fejer._residuals.candidate import half_square
from fejer._residuals.losses import Loss

_STEPS = 45  # outward, each at most twice as far; beyond them an interval has no end
_OVERSHOOT = 1.05  # a step aims this far beyond the end, so as to enclose it
_END_TOLERANCE = 1e-6  # relative to the end's distance
_BLIND_STEP = 0.1  # relative to a parameter that has no standard error
_FAR_BEYOND = 1e3  # the rise, in sigmas, that stands for a model with no value
_TOLERANCE, _MAXITER = 1e-7, 200  # of each fit along a profile; its cost has twice the digits


def quantile(level: Any, freedom: float) -> float:
    """The standard errors on either side. ``freedom`` is inf where sigma is known."""
    if not 0 < real("level", level) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")
    tail = (1 - level) / 2
    return -float(ndtri(tail) if freedom == INF else stdtrit(freedom, tail))


class Profile:
    """The least cost with one parameter held, as sigmas above the fit's. ``regression`` is at that.

    ``lowest`` is the least of those rises, squared and signed: far below 0, it refutes the fit.
    """

    def __init__(self, regression: Regression, loss: Loss | None, unit: float) -> None:
        self.regression, self.loss, self.unit = regression, loss, unit
        self.settings = Settings(
            "squares", None, {"maxiter": _MAXITER, "verify": False}, _TOLERANCE
        )
        self.cost, self.lowest = self._cost_at(regression), 0.0

    def _cost_at(self, regression: Regression) -> float:
        residuals = regression.residuals()(regression.parameters.values[regression.parameters.free])
        roots = residuals if self.loss is None else self.loss.roots(residuals)
        return half_square(Vector.of(roots))

    def _refitted(self, place: int, value: float, start: Array) -> tuple[float, Array]:
        held = replace(self.regression.parameters, values=start).holding(place, value)
        regression = replace(self.regression, parameters=held)
        try:
            if not len(held.free):
                return self._cost_at(regression), held.values
            result, _ = run(regression, self.loss, self.settings)
        except (ArithmeticError, ValueError):  # the model need not be defined this far out
            return INF, start
        return (result.cost, held.at(result.x).values) if result.cost < INF else (INF, start)

    def end(self, place: int, speed: float, wanted: float) -> float:
        """Where the rise reaches ``wanted``. ``speed`` is about one standard error, with a sign."""
        parameters = self.regression.parameters
        best = parameters.values[place]
        bound = float((parameters.upper if speed > 0 else parameters.lower)[place])
        room = (bound - best) / speed
        rises, points = {0.0: 0.0}, {0.0: parameters.values}

        def excess(t: float) -> float:
            if t not in rises:
                # On the inner side, the valley is known to be the fit's own.
                inner = points[max(known for known in points if known < t)]
                cost, points[t] = self._refitted(place, best + t * speed, inner)
                self.lowest = min(self.lowest, 2 * (cost - self.cost) / self.unit)
                rises[t] = min(np.sqrt(max(2 * (cost - self.cost), 0.0) / self.unit), _FAR_BEYOND)
            return rises[t] - wanted

        near, far = 0.0, min(1.0, wanted)
        for _ in range(_STEPS):
            far = min(far, room)
            if excess(far) >= 0:
                return float(best + speed * brentq(excess, near, far, rtol=_END_TOLERANCE))
            if far == room:
                break
            near, far = far, far * min(2.0, _OVERSHOOT * wanted / max(rises[far], EPS))
        return bound

    def interval(self, place: int, error: float, wanted: float) -> tuple[float, float]:
        best = float(self.regression.parameters.values[place])
        if not 0 < self.unit < INF:
            return (best, best) if self.unit == 0 else (NAN, NAN)
        step = error if 0 < error < INF else _BLIND_STEP * (abs(best) or 1.0)
        return self.end(place, -step, wanted), self.end(place, step, wanted)


def curve_variance(regression: Regression, x: Any, spread: Array) -> Any:
    """Of the model's values at ``x``, to first order; if they are complex, of each part."""
    parameters = regression.parameters
    free, curve = parameters.values[parameters.free], regression.curve(regression.model, x)
    values = np.asarray(curve(free))
    is_finite = np.isfinite(values)
    variances = np.full(values.shape, NAN, complex if np.iscomplexobj(values) else float)
    if not is_finite.any():
        return variances

    def finite_parts(at: Array) -> Array:
        return np.ascontiguousarray(np.asarray(curve(at), variances.dtype)[is_finite]).view(float)

    monitor, at = Monitor(len(free), DEFAULTS, None, False), view(free)
    monitor.start(at, 0)
    function = VectorFunction(monitor, parameters.box(), Central(finite_parts), ())
    slopes = function.jacobian(at, function.begin(at)).dense()
    total = np.maximum(np.einsum("ij,ij->i", slopes @ spread, slopes), 0.0)
    variances[is_finite] = total.view(variances.dtype)
    return variances
