"""Fits that the library's `fit` does not do: the worst error, other methods, constraints."""

from functools import partial
from typing import Any

import numpy as np

import fejer
from fejer._cli.commands.fitting.outcome import DataSet, Outcome
from fejer._cli.commands.fitting.statistical import arguments
from fejer._cli.options import Limits
from fejer._cli.reading.method import Chosen
from fejer._cli.reading.model import Model
from fejer._cli.running import run
from fejer._cli.wording import command_terms
from fejer._fitting.fit import first_values
from fejer._problem.types import Array


class _Residuals:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.weights = np.ones(len(model.observed)) if model.sigma is None else 1 / model.sigma

    def __call__(self, x: Array) -> Any:
        model = self.model
        with np.errstate(all="ignore"):
            return (model.function(x, *model.columns) - model.observed) * self.weights

    def jacobian(self, x: Array) -> Array:
        return self.model.function.gradient(x, *self.model.columns) * self.weights[:, np.newaxis]

    def squares(self, x: Array) -> float:
        residuals = self(x)
        with np.errstate(all="ignore"):
            return float(residuals @ residuals)

    def slope(self, x: Array) -> Any:
        return 2 * (self(x) @ self.jacobian(x))


def fit_generally(
    model: Model, is_worst: bool, chosen: Chosen, penalty: Any, limits: Limits
) -> Outcome:
    space, residuals, rows = model.space, _Residuals(model), np.arange(len(model.observed))
    start = np.where(space.lower < space.upper, space.given, space.lower)
    if np.isnan(start).any():
        with command_terms(space.names):
            start = first_values(**arguments(model, rows))
    settings = {"method": chosen.method, **space.restrictions()}
    if is_worst:
        call = partial(fejer.minimax, residuals, start, absolute=True, jac=residuals.jacobian)
    else:
        call = partial(
            fejer.minimize, residuals.squares, start, penalty=penalty, jac=residuals.slope
        )
    found = run(partial(call, **settings), chosen.label, space.names, limits)
    return Outcome(space.names, start, found, [DataSet("", rows, np.arange(len(start)))])
