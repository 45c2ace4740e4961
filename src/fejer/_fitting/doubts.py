"""Whether a converged fit is of any use. Each measure takes one fit, or a batch in its rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc

from fejer._fitting.data import Data
from fejer._problem.constants import EPS, HALF_DIGITS, NAN
from fejer._problem.types import Array

# Residuals show a pattern if neighbours correlate by this much, and by so many standard errors.
_CORRELATED, _SIGNIFICANT = 0.25, 4.0
# Residuals below the first share of the data's spread are the solver's last error, and below the
# second share of their size they are rounding.
_SOLVED, _ROUNDED = 1e-8, 100 * EPS
# A model is no better than a constant if chance explains as much this often, unless it explains
# the second share: a few rows can show a plain trend without proving it.
_BY_CHANCE, _PLAIN_TREND = 0.05, 0.75
_ROUGHLY = 0.05  # a robust constant leaves about the squares of the best one, to this share
_UNLIKELY = 1e-4  # for a chi-squared as large as this fit's
# Two parameters are barely determined if their errors exceed them, and they correlate so well.
_TIED = 0.999


def pattern(residuals: Array, data: Data) -> tuple[Any, Any]:
    """The correlation of neighbours along some predictor (von Neumann), and its standard score."""
    squares = np.einsum("...i,...i", residuals, residuals)
    steps = [np.diff(residuals[..., order]) for order in data.orders]
    least = np.min([np.einsum("...i,...i", step, step) for step in steps], axis=0)
    correlation = 1 - 0.5 * least / squares
    return correlation, np.arctanh(correlation) * np.sqrt(residuals.shape[-1])


def about_constant(observed: Array, ones: Array, parts: int) -> Any:
    """The squares that the best constant leaves. Complex data have one for each of two parts."""
    ones = ones.reshape(*ones.shape[:-1], parts, -1)
    observed = observed.reshape(*observed.shape[:-1], parts, -1)
    level = np.einsum("...i,...i", observed, ones) / np.einsum("...i,...i", ones, ones)
    left = observed - level[..., np.newaxis] * ones
    return np.einsum("...ki,...ki", left, left)


def rounding(observed: Array, total: Any) -> Any:
    """The squares below which a fit is exact. ``total`` are those `about_constant`."""
    return _SOLVED**2 * total + _ROUNDED**2 * np.einsum("...i,...i", observed, observed)


@dataclass(frozen=True, eq=False)
class Quality:
    """``chance`` is how often noise would be explained as well, and ``tail`` how often a right
    model would leave as large a chi-squared. ``neighbours`` is NaN if no pattern shows."""

    chi_squared: Any
    freedom: Any
    r_squared: Any
    chance: Any
    tail: Any
    neighbours: Any

    @property
    def is_useless(self) -> Any:
        return (self.chance > _BY_CHANCE) & (self.r_squared < _PLAIN_TREND)

    @property
    def is_doubtful(self) -> Any:
        misfits = (self.tail < _UNLIKELY) | (self.neighbours > 0)
        return self.is_useless | misfits | (self.freedom <= 0)

    def row(self, index: int) -> "Quality":
        return Quality(*(column[index] for column in vars(self).values()))

    def sentences(self) -> list[str]:
        said = []
        if self.is_useless:
            said.append(
                f"The model explains no more than a constant does: R^2 = {self.r_squared:.3g} is "
                "no better than chance. Check the model, or give other starting values."
            )
        elif self.neighbours > 0:
            said.append(
                f"The residuals follow a pattern (neighbours correlate by {self.neighbours:.2f}): "
                "the model misses something, the errors are not independent, or this is not the "
                "best minimum. The standard errors are then too small."
            )
        if self.tail < _UNLIKELY:
            said.append(
                f"chi^2 = {self.chi_squared:.4g} is too large for {self.freedom} degrees of "
                "freedom: the error bars are too small, or the model does not fit."
            )
        if self.freedom <= 0:
            said.append("There are no more rows than parameters, so nothing tests the model.")
        return said


def judge(
    residuals: Array,
    observed: Array,
    ones: Array,
    weights: Array | None,
    rank: Any,
    data: Data,
    is_searched: bool,
) -> Quality:
    """The first three are in units of sigma; ``weights`` are those of a robust loss.

    A start that ``is_searched`` has had about one try for each row to explain the noise.
    """
    count, parts = residuals.shape[-1], 1 + data.is_complex
    chi_squared = squares = np.einsum("...i,...i", residuals, residuals)
    freedom, extra = count - np.asarray(rank), np.asarray(rank) - parts
    tail = chdtrc(freedom, chi_squared) if data.weigh and weights is None else NAN * chi_squared
    if weights is not None:
        residuals, observed, ones = (each * weights for each in (residuals, observed, ones))
        squares = np.einsum("...i,...i", residuals, residuals)
    total = about_constant(observed, ones, parts)
    is_exact = squares <= rounding(observed, total)
    ratio = np.maximum(total / squares - 1, 0.0) * freedom / np.maximum(extra, 1)
    chance = fdtrc(np.maximum(extra, 1), freedom, ratio) * (count if is_searched else 1)
    # A model that is a constant claims no more. One that is far worse has no rows to spare.
    is_constant = (extra <= 0) & np.isclose(
        squares, total, HALF_DIGITS if weights is None else _ROUGHLY, 0.0
    )
    chance = np.where(is_constant | is_exact, 0.0, np.where(squares >= total, 1.0, chance))
    r_squared = np.where(total > 0, 1 - squares / total, np.where(is_exact, NAN, -np.inf))
    correlation, score = pattern(residuals, data)
    shows = (correlation > _CORRELATED) & (score > _SIGNIFICANT) & ~is_exact
    return Quality(chi_squared, freedom, r_squared, chance, tail, np.where(shows, correlation, NAN))


def correlation_of(covariance: Array) -> Array:
    with np.errstate(all="ignore"):
        errors = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
        scaled = covariance / errors[..., np.newaxis] / errors[..., np.newaxis, :]
    return np.clip(scaled, -1.0, 1.0)


def barely_determined(values: Array, covariance: Array) -> Any:
    """A large error alone is no fault: the value may be zero, as a baseline often is."""
    errors = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    is_loose = (errors > np.abs(values)) & np.isfinite(errors)
    if not is_loose.any():
        return is_loose
    others = np.abs(correlation_of(covariance)) - np.eye(values.shape[-1])
    return is_loose & ((others > _TIED) & is_loose[..., np.newaxis, :]).any(axis=-1)


def barely_sentence(names: str) -> str:
    return (
        f"The data barely determine {names}: their standard errors exceed their values, and a "
        "change of one makes up for another. Fix a parameter, or see the profile intervals."
    )
