"""Least squares as users get it: the cost, the residuals, and the parameters' uncertainty."""

import numpy as np
from numpy.typing import NDArray

from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._problem.wording import Named
from fejer._residuals.levenberg_marquardt import LevenbergMarquardt

# Below this share of the largest, a singular value of the scaled Jacobian counts as zero. Central
# differences are exact to about 1e-10.
_SINGULAR = {True: 1e-12, False: 1e-8}
# A parameter takes part in an undetermined combination if it has this much weight in it.
_INVOLVED = 1e-4
_NAMED = 20  # parameters in a warning


class Fit(LevenbergMarquardt):
    estimates_errors = True

    def describe(self, result: Result, at_iterate: bool) -> None:
        result["cost"] = self.value
        if self.value != self.value:
            return
        result["fun"] = self.residuals.array
        if not self.is_current:
            return
        x, box = self.x.array, self.region.box
        mask = np.zeros(len(x), int)
        if box is not None:
            lower, upper = box.lower.array, box.upper.array
            mask = (x >= upper).astype(int) - ((x <= lower) & (x < upper))
        result.update(jac=self.jacobian.dense(), grad=self.gradient.array, active_mask=mask)
        if self.estimates_errors:
            self._describe_errors(result)

    def _describe_errors(self, result: Result) -> None:
        box = self.region.box
        free = np.ones(self.x.size, bool) if box is None else ~box.held
        covariance, undetermined = self._covariance(free)
        result.update(covariance=covariance, standard_errors=np.sqrt(np.diag(covariance)))
        result["undetermined"] = undetermined
        if result.success and len(undetermined):
            result["message"] += f" {self.warning(undetermined)}"

    @staticmethod
    def warning(undetermined: Array) -> str:
        return str(Stop(reasons.UNDETERMINED, parameters=Named(*undetermined[:_NAMED])))

    def _covariance(self, free: NDArray[np.bool_]) -> tuple[Array, Array]:
        """``s^2 (J'J)^-1``: inf for what the data leave open, NaN for what a bound holds."""
        norms = np.where(self.norms > 0, self.norms, 1.0)[free]
        scaled = self.jacobian.dense()[:, free] / norms
        covariance = np.full((len(free), len(free)), np.nan)
        if not scaled.size or not np.isfinite(scaled).all():
            return covariance, np.zeros(0, int)
        _, singular, right = np.linalg.svd(scaled, full_matrices=len(scaled) < len(norms))
        error = 0.0 if self.function.exact else self.function.precision ** (2 / 3)
        limit = max(_SINGULAR[self.function.exact], ABOVE_NOISE * error)
        rank = np.count_nonzero(singular > limit * singular[0])
        freedom = len(scaled) - rank
        with np.errstate(all="ignore"):
            half = right[:rank].T / singular[:rank] / norms[:, np.newaxis]
            covariance[np.ix_(free, free)] = (
                half @ half.T * (2 * self.value / freedom if freedom else np.nan)
            )
        undetermined = np.flatnonzero(free)[np.linalg.norm(right[rank:], axis=0) > _INVOLVED]
        covariance[undetermined, :] = covariance[:, undetermined] = np.inf
        return covariance, undetermined
