"""Where a kink stalls Levenberg-Marquardt, the bundle method takes the cost whole."""

import numpy as np

from fejer._kernels.vector import view
from fejer._nonsmooth.bundle import Bundle
from fejer._nonsmooth.subgradients import Plane
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._residuals.levenberg_marquardt import LevenbergMarquardt

_WIDEST = 1e3  # a unit is the move that doubles the cost, but at most this many sizes


class KinkedFit(Bundle):
    """Its metric holds the Gauss-Newton matrix. The ``fit`` follows it, to describe the answer."""

    def __init__(self, fit: LevenbergMarquardt) -> None:
        fit.cost.differenced = not fit.cost.exact
        super().__init__(fit.cost, None, 0.0)
        self.fit = fit
        self.curvature = fit.weighted.dense()
        self.units = _WIDEST * fit.sizes.to_array()
        norms = fit.norms.array
        steep = (norms * self.units > np.sqrt(2 * fit.value)) & (fit.value > 0)
        self.units[steep] = np.sqrt(2 * fit.value) / norms[steep]

    def choose_units(self, x: Array) -> Plane | None:
        return self.subgradients.at(x, 0 * x, self.units)

    def extent(self) -> float:
        return 1.0

    def _move(self, plane: Plane) -> None:
        x = view(plane.x)
        self.fit.follow(x, self.fit.cost.residuals_at(x))
        super()._move(plane)

    def iterate(self) -> Stop:
        stop = super().iterate()
        self.fit.catch_up()
        return stop

    def holds_best(self, halted: bool) -> bool:
        return True

    def optimality(self) -> float:
        return self.fit.optimality()

    def describe(self, result: Result, at_iterate: bool) -> None:
        result["x"] = self.fit.x.array
        self.fit.describe(result, True)
