"""Robust losses, as SciPy defines them: the cost is ``scale^2 sum rho((r / scale)^2) / 2``.

The solver sees each residual replaced by the signed root of its term. That is again a sum of
squares, whose Gauss-Newton matrix stays positive where the loss itself is flat or concave.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fejer._kernels.returned import as_reals
from fejer._problem.constants import EPS, INF, TINY
from fejer._problem.spec import real, unknown
from fejer._problem.types import Array

# Of the squared residuals: the loss, and its first two derivatives.
Rho = Callable[[Array], tuple[Array, Array, Array]]
ROWS = 3


def _huber(z: Array) -> tuple[Array, Array, Array]:
    root = np.sqrt(np.maximum(z, 1.0))
    return np.where(z > 1, 2 * root - 1, z), 1 / root, -0.5 * (z > 1) / root**3


def _soft_l1(z: Array) -> tuple[Array, Array, Array]:
    root = np.sqrt(1 + z)
    return 2 * z / (1 + root), 1 / root, -0.5 / root**3


def _cauchy(z: Array) -> tuple[Array, Array, Array]:
    slope = 1 / (1 + z)
    return np.log1p(z), slope, -slope * slope


def _arctan(z: Array) -> tuple[Array, Array, Array]:
    slope = 1 / (1 + z * z)
    return np.arctan(z), slope, -2 * z * slope * slope


LOSSES: dict[str, Rho] = {
    "huber": _huber,
    "soft_l1": _soft_l1,
    "cauchy": _cauchy,
    "arctan": _arctan,
}
PLAIN = ("linear", "squares")


class Loss:
    """Residuals well below ``scale`` count as they do in plain squares."""

    def __init__(self, rho: Rho, scale: float) -> None:
        self.rho, self.scale = rho, scale

    def _terms(self, residuals: Array) -> tuple[Array, Array, Array]:
        """Each root over its residual, and the two derivatives of the cost over that of squares."""
        with np.errstate(all="ignore"):
            z = (residuals / self.scale) ** 2
            value, slope, bend = self.rho(z)
            shrunk = np.sqrt(np.where((z > TINY) & (value > 0), value / z, slope))
            return shrunk, slope, slope + 2 * z * bend

    def roots(self, residuals: Array) -> Array:
        with np.errstate(all="ignore"):
            return residuals * self._terms(residuals)[0]

    def slopes(self, residuals: Array) -> Array:
        """The derivatives of the `roots`."""
        shrunk, slope, _ = self._terms(residuals)
        return slope / np.where(shrunk > 0, shrunk, INF)

    def weights(self, residuals: Array) -> Array:
        """The share of its pull in plain squares that each residual keeps."""
        return self._terms(residuals)[1]

    def curvatures(self, residuals: Array) -> Array:
        return np.maximum(self._terms(residuals)[2], EPS)

    def offset(self, count: int) -> float:
        """The cost of that many residuals of zero."""
        if not isinstance(self.rho, _Given):
            return 0.0
        return 0.5 * self.scale**2 * float(self.rho.at_zero(count).sum())

    def variances(self, residuals: Array, rank: int) -> tuple[float, float]:
        """What stands for the residuals' variance: before ``inv(J'J)``, and beside twice the cost.

        The first is Huber's estimate, with his correction for small samples.
        """
        _, weights, curvatures = self._terms(residuals)
        count, mean = len(residuals), curvatures.mean()
        if count <= rank or not mean > 0:
            return np.nan, np.nan
        pulls = weights * residuals
        correction = 1 + rank / count * curvatures.var() / mean**2
        variance = float(correction**2 * (pulls @ pulls) / (count - rank) / mean**2)
        return variance, variance * float(mean)


class _Given:
    """A caller's loss, less its value at zero."""

    def __init__(self, rho: Callable[[Array], Any]) -> None:
        self.rho = rho
        self.zeros = np.zeros(0)

    def _table(self, z: Array) -> Array:
        table = as_reals(self.rho(z), "loss")
        if table.shape != (ROWS, len(z)):
            raise ValueError(
                f"loss must return the shape {ROWS, len(z)}, with its values and their first and "
                f"second derivatives, not {table.shape}"
            )
        return table

    def at_zero(self, count: int) -> Array:
        if len(self.zeros) != count:
            self.zeros = self._table(np.zeros(count))[0].copy()
        return self.zeros

    def __call__(self, z: Array) -> tuple[Array, Array, Array]:
        zeros = self.at_zero(len(z))
        value, slope, bend = self._table(z)
        return value - zeros, slope, bend


def read_loss(loss: object, f_scale: object) -> Loss | None:
    """None for plain squares, on which ``f_scale`` has no effect."""
    if loss is None or (isinstance(loss, str) and loss in PLAIN):
        return None
    if not callable(loss) and not (isinstance(loss, str) and loss in LOSSES):
        raise unknown("loss", loss, (*PLAIN, *LOSSES))
    scale = 1.0 if f_scale is None else real("f_scale", f_scale)
    if not 0 < scale < INF:
        raise ValueError(f"f_scale must be positive and finite, not {scale:g}")
    return Loss(_Given(loss) if callable(loss) else LOSSES[loss], scale)
