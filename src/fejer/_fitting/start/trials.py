"""Calls of the model at guessed parameters, where it may fail in any way."""

from typing import Any

import numpy as np

from fejer._fitting.data import Data
from fejer._kernels.vector import view
from fejer._problem.types import Array, Function


class Trials:
    """``model(x, *values)`` on ``data``. ``error`` is the first that it has raised."""

    def __init__(self, model: Function, data: Data) -> None:
        self.model, self.data = model, data
        self.error: Exception | None = None
        self.has_worked = False

    def at(self, values: Array, x: Any = None) -> Array | None:
        """Its flat values, at the data or another ``x``; None unless they are all finite."""
        try:
            given = self.model(self.data.x if x is None else x, *values)
            numbers = np.array(self.data.checked(given), float)  # the model may reuse its array
        except Exception as error:
            self.error = self.error or error
            return None
        self.has_worked = True
        return numbers if view(numbers).is_finite() else None
