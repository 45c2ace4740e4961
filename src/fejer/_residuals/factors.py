"""Factors of a Jacobian in the forms that MINPACK reports, and the weighting of residuals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import lapack, qr, solve_triangular

from fejer._problem.constants import EPS
from fejer._problem.types import Array


def plain_factors(jacobian: Array, residuals: Array) -> dict[str, Array]:
    """``jacobian = fjac.T @ R``, with the rows of the triangle ``R`` packed in ``r``."""
    q, r = np.linalg.qr(jacobian)
    return {"fjac": q.T, "r": r[np.triu_indices(len(r))], "qtf": residuals @ q}


def pivoted_factors(jacobian: Array, residuals: Array) -> dict[str, Any]:
    """``jacobian[:, ipvt] = Q @ R``, where ``R`` is the upper triangle of ``fjac.T``."""
    q, r, order = qr(jacobian, mode="economic", pivoting=True, check_finite=False)
    packed = np.zeros(jacobian.shape[::-1])
    packed[:, : len(r)] = r.T
    return {"fjac": packed, "ipvt": order, "qtf": residuals @ q}


def inverse_gram(factors: dict[str, Any]) -> Array | None:
    """``inv(J'J)`` from `pivoted_factors`; None if it is singular."""
    order = factors["ipvt"]
    inverse, singular = lapack.dtrtri(factors["fjac"].T[: len(order)])
    root = inverse[np.argsort(order)]
    with np.errstate(all="ignore"):
        gram: Array = root @ root.T
    return None if singular or not np.isfinite(gram).all() else gram


def pseudo_inverse_gram(jacobian: Array) -> Array:
    """``pinv(J'J)``, without forming the product."""
    root = np.linalg.pinv(jacobian, rtol=EPS * max(jacobian.shape))
    return np.asarray(root @ root.T)


def whitening(sigma: Array, count: int) -> Callable[[Array], Array]:
    """The map that gives ``count`` residuals, or the rows of their Jacobian, errors of unit size.

    ``sigma`` holds one standard deviation, one for each residual, or their covariance matrix.
    """
    if sigma.size == 1 or sigma.shape == (count,):
        weights = 1 / sigma.ravel()
        return lambda rows: (rows.T * weights).T
    if sigma.shape != (count, count):
        raise ValueError(
            f"sigma must be a number, {count} numbers or a square matrix of that order, not of "
            f"shape {sigma.shape}"
        )
    try:
        factor = np.linalg.cholesky(sigma)
    except np.linalg.LinAlgError:
        raise ValueError("sigma, as a matrix, must be positive definite") from None
    return lambda rows: solve_triangular(factor, rows, lower=True, check_finite=False)
