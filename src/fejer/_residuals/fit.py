"""Least squares as users get it: the cost, the residuals, and the parameters' uncertainty."""

from typing import Any

import numpy as np

from fejer._kernels.damped import DampedSystem
from fejer._kernels.scalars import cbrt
from fejer._kernels.vector import Vector, view
from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, INF, NAN
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._problem.vector_function import VectorFunction
from fejer._problem.wording import Named
from fejer._residuals.levenberg_marquardt import LevenbergMarquardt
from fejer._residuals.losses import Loss

# Below this share of the largest, a singular value of the scaled Jacobian counts as zero. Central
# differences are exact to about 1e-10.
SINGULAR_IF_EXACT, SINGULAR = 1e-12, 1e-8
# A parameter takes part in an undetermined combination if it has this much weight in it.
INVOLVED = 1e-4
NAMED = 20  # parameters in a warning
NONE = np.zeros(0, int)


class FitSolver(LevenbergMarquardt):
    """After `invert`, ``inverse`` holds the pseudo-inverse of ``J'J``, which has this ``rank``."""

    def __init__(self, function: VectorFunction, region: Region, loss: Loss | None) -> None:
        LevenbergMarquardt.__init__(self, function, region)
        self.cost.loss = loss
        self.estimates_errors = True
        self.errors: DampedSystem | None = None

    def describe(self, result: Result, at_iterate: bool) -> None:
        loss = self.cost.loss
        result["cost"] = self.value
        if self.value != self.value:
            return
        residuals = result["fun"] = self.residuals.array
        if loss is not None:
            result["cost"] += loss.offset(len(residuals))
        if not self.is_current:
            return
        jacobian = self.jacobian
        if loss is not None:  # as in SciPy, J'J is then the Gauss-Newton matrix of the cost
            jacobian = jacobian.with_scaled_rows(view(np.sqrt(loss.curvatures(residuals))))
        result.update(jac=jacobian.reported(), grad=self.gradient.array, active_mask=self._sides())
        if self.estimates_errors and jacobian.is_dense:
            self._describe_errors(result)

    def _sides(self) -> Any:
        x, box = self.x.array, self.region.box
        if box is None:
            return np.zeros(len(x), int)
        lower, upper = box.lower.array, box.upper.array
        return (x >= upper).astype(int) - ((x <= lower) & (x < upper))

    def _describe_errors(self, result: Result) -> None:
        self.invert()
        covariance = self.covariance(self.variances()[0])
        result.update(covariance=covariance, standard_errors=np.sqrt(covariance.diagonal()))
        result["undetermined"] = self.undetermined
        if result.success and len(self.undetermined):
            result["message"] += f" {warning(self.undetermined)}"

    def variances(self) -> tuple[float, float]:
        """As `Loss.variances`. For squares, both are the variance of the residuals."""
        if self.cost.loss is not None:
            return self.cost.loss.variances(self.residuals.array, self.rank)
        freedom = self.residuals.size - self.rank
        variance = 2 * self.value / freedom if freedom > 0 else NAN
        return variance, variance

    def invert(self) -> None:
        """Leave out the parameters that a bound holds, and find those that the data leave open."""
        if self.errors is None:
            self.errors = DampedSystem(self.x.size)
        size, system = self.x.size, self.errors
        lengths = self.jacobian.column_norms()
        for i in range(size):
            lengths.put(i, 1 / lengths.get(i) if lengths.get(i) else 1.0)
        if self.region.box is not None:
            self.region.box.hold(self.x, self.gradient, 0.0, None)
            self.region.box.zero_held(lengths)
        self.jacobian.factor(system, self.residuals, lengths)
        self.rank, self.undetermined = system.free, NONE
        limit = SINGULAR_IF_EXACT
        if not self.function.exact:
            limit = max(SINGULAR, ABOVE_NOISE * cbrt(self.function.precision) ** 2)
        if not system.condition * limit < 1:
            self._find_undetermined(system, lengths.array, limit)
        self.inverse, self.estimated = Vector(size * size), lengths
        system.inverse(self.rank, 1.0, self.inverse)

    def _find_undetermined(self, system: DampedSystem, lengths: Array, limit: float) -> None:
        basis, singular = system.directions(), system.singular.to_array()
        floor = limit * max(singular[0], 1.0)  # the columns have norms of 1, or else 0
        self.rank = int(np.count_nonzero(singular[: self.residuals.size] > floor))
        shares = np.linalg.norm(basis[:, self.rank :], axis=1)
        self.undetermined = np.flatnonzero(shares > INVOLVED * lengths)

    def covariance(self, variance: float) -> Array:
        """It is inf for what the data leave open, and NaN for what a bound holds."""
        size, held = self.x.size, self.estimated.array == 0
        with np.errstate(all="ignore"):
            covariance = variance * self.inverse.to_array().reshape(size, size)
        if self.rank < size:
            covariance[held, :] = covariance[:, held] = NAN
            covariance[self.undetermined, :] = covariance[:, self.undetermined] = INF
        return covariance


def warning(undetermined: Array) -> str:
    return str(Stop(reasons.UNDETERMINED, parameters=Named(*undetermined[:NAMED])))
