"""A model on its data, as a least-squares problem."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from fejer._fitting.data import Data
from fejer._fitting.parameters import Parameters
from fejer._problem.derivatives.sources import resolve
from fejer._problem.monitor import Monitor
from fejer._problem.region import Region
from fejer._problem.types import Array, Function
from fejer._problem.vector_function import VectorFunction
from fejer._problem.wording import TERMS, Terms, terms
from fejer._residuals.fit import FitSolver
from fejer._residuals.losses import Loss


@dataclass(frozen=True, eq=False)
class Regression:
    """``jac`` names a source of derivatives, or is a function that is called like ``model``."""

    model: Function
    jac: Any
    parameters: Parameters
    data: Data

    def curve(self, function: Function, x: Any) -> Function:
        """``function`` at ``x``, of the free parameters alone."""
        function, parameters = self.parameters.positional(function), self.parameters
        if not parameters.is_fixed.any():
            return lambda free: function(x, *free)
        known, places = list(parameters.values), parameters.free.tolist()

        def with_fixed(free: Array) -> Any:
            values = list(known)
            for k, place in enumerate(places):
                values[place] = free[k]
            return function(x, *values)

        return with_fixed

    def residuals(self, takes_weights: bool = False) -> Function:
        """Of the free parameters. A batch also passes its target, and perhaps its weights."""
        curve, flat = self.curve(self.model, self.data.x), self.data.flat
        target, weigh = self.data.target, self.data.weigh
        if takes_weights:
            return lambda free, target, weights: (flat(curve(free)) - target) * weights
        if weigh is None:
            return lambda free, target=target: flat(curve(free)) - target
        return lambda free, target=target: weigh(flat(curve(free)) - target)

    def derivatives(self, x: Any) -> Function:
        """The caller's ``jac`` at ``x``, with a first axis for the free parameters."""
        curve, names, free = self.curve(self.jac, x), self.parameters.names, self.parameters.free

        def by_parameter(values: Array) -> Any:
            matrix = np.asarray(curve(values))
            if matrix.ndim == 0 or matrix.shape[-1] != len(names):
                raise ValueError(
                    f"jac must give a column for each of {', '.join(names)}, not the shape "
                    f"{matrix.shape}"
                )
            return np.moveaxis(matrix, -1, 0)[free]

        return by_parameter

    def _jacobian(self) -> Function:
        data, derivatives = self.data, self.derivatives(self.data.x)

        def jacobian(free: Array, target: Any = None, weights: Array | None = None) -> Array:
            rows = np.array([data.flat(column) for column in derivatives(free)])
            return data.weighted(rows.T) if weights is None else (rows * weights).T

        return jacobian

    def solver(self, monitor: Monitor, loss: Loss | None, args: Any = ()) -> FitSolver:
        """``args`` are nothing, or a batch's target, or that and its weights."""
        fun = self.residuals(takes_weights=len(args) == 2)
        jac = self._jacobian() if callable(self.jac) else self.jac
        derivatives = resolve(fun, jac, "vector", args, monitor, "the model")
        box = self.parameters.box()
        return FitSolver(VectorFunction(monitor, box, derivatives, args), Region(box), loss)

    def check_values(self) -> None:
        """Name what is wrong with the model's values, before a solver can only blame "fun"."""
        free = self.parameters.values[self.parameters.free]
        self.data.checked(self.curve(self.model, self.data.x)(free))

    @contextmanager
    def solving(self) -> Iterator[None]:
        """Messages name the parameters, and trials may overflow without a word."""
        names = [self.parameters.names[place] for place in self.parameters.free]
        token = TERMS.set(_FitTerms(names) if type(terms()) is Terms else terms())
        try:
            with np.errstate(all="ignore"):
                yield
        finally:
            TERMS.reset(token)


_WORDS = {"start": "the start", "fun_gives": "the model gives", "variables": "the parameters"}
_TEMPLATES: dict[str, list[Any]] = {}


class _FitTerms(Terms):
    def __init__(self, names: list[str]) -> None:
        self.names, self.templates = names, _TEMPLATES

    def __getitem__(self, word: str) -> str:
        return _WORDS.get(word) or super().__getitem__(word)

    def variable(self, index: int) -> str:
        return self.names[index]

    component = variable

    def slope(self, index: int) -> str:
        return f"the slope in {self.names[index]}"
