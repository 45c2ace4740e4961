"""The result of `fit`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from fejer._fitting import report
from fejer._fitting.data import Data
from fejer._fitting.doubts import correlation_of
from fejer._fitting.inputs import Inputs
from fejer._fitting.intervals import Profile, curve_variance, quantile
from fejer._fitting.parameters import Parameters, read_parameters
from fejer._fitting.predictors import as_numbers, read_predictors
from fejer._fitting.regression import Regression
from fejer._problem.constants import INF
from fejer._problem.result import Result
from fejer._problem.spec import flag, warn
from fejer._problem.status import Status
from fejer._problem.types import Array
from fejer._residuals.losses import read_loss

_REFUTED = 0.01  # a profile that falls this far below the fit, in chi-squared, shows a better one


@dataclass(eq=False, repr=False)
class Fit:
    """What `fit` found. Print it for a report.

    Attributes
    ----------
    parameters, standard_errors, start : dict
        By name, in the model's order. An error is 0 for a fixed parameter, NaN for one that a bound
        holds, and inf for one in ``undetermined``.
    covariance, correlation : array
        In the same order.
    success, status, message
        Whether the solver reached a minimum, as in `Result`.
    warnings : list of str
        Why that minimum may be of no use.
    chi_squared, degrees_of_freedom, reduced_chi_squared, r_squared
        Without ``sigma``, the first is the sum of squared residuals.
    residuals : array
        ``y - model``, with NaN in the rows that were left out.
    rows, left_out : int
    fixed, undetermined : list of str
    loss, f_scale
        The second is None for squares.
    result : Result
        The solver's own, in the parameters that are not fixed, with its counts and its trace.
    """

    parameters: dict[str, float]
    standard_errors: dict[str, float]
    covariance: Array
    start: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    fixed: list[str]
    undetermined: list[str]
    success: bool
    status: Status
    message: str
    warnings: list[str]
    chi_squared: float
    degrees_of_freedom: int
    r_squared: float
    residuals: Any
    rows: int
    left_out: int
    has_sigma: bool
    loss: str
    f_scale: float | None
    result: Result
    _spread: Array = field(kw_only=True)  # these two as in `Estimate`
    _unit: float = field(kw_only=True)
    _inputs: Inputs = field(kw_only=True)

    @property
    def correlation(self) -> Array:
        return correlation_of(self.covariance)

    @property
    def reduced_chi_squared(self) -> float:
        return self.chi_squared / self.degrees_of_freedom if self.degrees_of_freedom else np.nan

    def _parameters(self) -> Parameters:
        fixed = dict.fromkeys(self.fixed) | self._inputs["integers"]
        return read_parameters(self._inputs["model"], self.parameters, self.bounds, fixed)

    def _regression(self) -> Regression:
        inputs = self._inputs
        return Regression(inputs["model"], inputs["jac"], self._parameters(), Data(*inputs["data"]))

    def _quantile(self, level: float) -> float:
        return quantile(level, INF if self.has_sigma else self.degrees_of_freedom)

    def intervals(
        self, level: float = 0.95, profile: bool = False
    ) -> dict[str, tuple[float, float]]:
        """A confidence interval ``(low, high)`` for each parameter, within its bounds.

        The linear ones are a multiple of the standard error: by the normal distribution with
        ``sigma``, and else by Student's. With ``profile``, each parameter moves until the best fit
        of the others is worse by as much. That follows a nonlinear model, and may end at infinity.
        """
        multiple = self._quantile(level)
        if flag("profile", profile):
            return self._profiles(multiple)
        ends = {}
        for name, value in self.parameters.items():
            half = 0.0 if name in self.fixed else multiple * self.standard_errors[name]
            low, high = np.clip([value - half, value + half], *self.bounds[name]).tolist()
            ends[name] = low, high
        return ends

    def _profiles(self, multiple: float) -> dict[str, tuple[float, float]]:
        regression = self._regression()
        ends = {name: (value, value) for name, value in self.parameters.items()}
        with regression.solving():
            profile = Profile(regression, read_loss(self.loss, self.f_scale), self._unit)
            for place in regression.parameters.free.tolist():
                name = regression.parameters.names[place]
                ends[name] = profile.interval(place, self.standard_errors[name], multiple)
        if profile.lowest < -_REFUTED:
            text = "A profile met a better fit than this one, so the intervals are too wide."
            warn(text, OptimizeWarning)
        return ends

    def predict(self, x: Any) -> Any:
        """The fitted model at ``x``, which has the form that `fit` was given."""
        model, x = self._inputs["model"], read_predictors(x)
        parameters = self._parameters()
        values = np.asarray(parameters.positional(model)(x, *parameters.values))
        is_constant = values.ndim == 0 and isinstance(x, np.ndarray) and x.ndim == 1
        return np.full(x.shape, values) if is_constant else values[()]

    def band(
        self, x: Any, level: float = 0.95, *, prediction: bool = False, sigma: Any = None
    ) -> tuple[Any, Any]:
        """The ``(low, high)`` confidence limits of the model's value at each ``x``, to first order.

        With ``prediction``, those of a new observation. After a fit with error bars, that needs its
        own ``sigma``. For complex data, the real and imaginary parts each have their limits.
        """
        multiple, values, regression = self._quantile(level), self.predict(x), self._regression()
        with regression.solving():
            variance = curve_variance(regression, read_predictors(x), self._spread)
        noise = np.asarray(self._noise(sigma) if flag("prediction", prediction) else 0.0)
        half = np.sqrt(variance.real + noise.real**2)
        if np.iscomplexobj(values):
            noise = noise.imag if np.iscomplexobj(noise) else noise
            half = half + 1j * np.sqrt(variance.imag + noise**2)
        return values - multiple * half, values + multiple * half

    def _noise(self, sigma: Any) -> Any:
        if sigma is not None:
            return as_numbers(sigma, "sigma")
        if not self.has_sigma:
            return np.sqrt(self._unit)
        known = self._inputs["data"][2]
        if (known != known.flat[0]).any():
            raise ValueError("a prediction band needs sigma, since the fit's error bars differ")
        return known.flat[0]

    def __repr__(self) -> str:
        return report.as_text(*report.of_fit(self))

    def _repr_html_(self) -> str:
        return report.as_html(*report.of_fit(self))
