"""The observations of a fit, as one real vector, with their weights and the rows that count."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, cholesky

from fejer._fitting.predictors import as_numbers, changed, columns_of, read_predictors
from fejer._kernels.returned import as_reals
from fejer._problem.types import Array
from fejer._residuals.factors import whitening

_SYMMETRY = 1e-8  # relative to its variances, a covariance matrix may be this far from symmetric


class Data:
    """The model sees ``x``, and gives values of this ``shape``. Of those, the ``kept`` ones count.

    A row with no ``y`` stays in ``x``, since a model may need its whole grid. ``target`` holds the
    kept observations; for complex ones, their real and then their imaginary parts. ``used`` marks
    them among the caller's rows.
    """

    def __init__(self, x: Any, y: Any, sigma: Any) -> None:
        x, y = read_predictors(x), _read_observed(y)
        placed = _has_predictors(x, y.shape)
        self.used = ~np.isnan(y) & placed
        sigma = None if sigma is None else _read_sigma(sigma, y, self.used)
        self.given = x, y, sigma
        if sigma is not None and sigma.shape == y.shape:
            self.used &= np.isfinite(sigma)
        if not self.used.any():
            raise ValueError(f"each of the {y.size} rows has a NaN in x, y or sigma")
        self.x, self.shape, counted = x, y.shape, self.used
        if not placed.all():
            self.x, counted = changed(x, y.shape, lambda part: part[placed]), self.used[placed]
            self.shape = counted.shape
        self.kept = None if counted.all() else np.flatnonzero(counted)
        self.is_complex = y.dtype.kind == "c"
        self.rows = int(np.count_nonzero(self.used))
        self.target = self.targets(y)
        self.sigma = None if sigma is None else self._of_target(sigma)
        self.weigh = None if self.sigma is None else whitening(self.sigma, len(self.target))

    def _stacked(self, values: Any) -> Array:
        return np.concatenate([values.real, values.imag], axis=-1) if self.is_complex else values

    def targets(self, y: Any) -> Array:
        """In the form of ``target``. A batch has a first axis more, here and below."""
        is_whole = self.used.ndim == 1 and self.rows == self.used.size
        return self._stacked(y if is_whole else np.ascontiguousarray(y[..., self.used]))

    def error_bars(self, sigma: Any) -> Array:
        """A real one holds for both parts of a complex observation."""
        return self.targets(sigma * (1 + 1j) if self.is_complex and sigma.dtype == float else sigma)

    def _of_target(self, sigma: Any) -> Array:
        if sigma.shape == self.used.shape:
            return self.error_bars(sigma)
        matrix = sigma[np.ix_(self.used.ravel(), self.used.ravel())]
        return np.asarray(block_diag(matrix, matrix) if self.is_complex else matrix)

    def flat(self, values: Any) -> Array:
        """The model's values, in the form of ``target``."""
        if not hasattr(values, "reshape"):  # a number, a list, or a column of pandas
            values = np.asarray(values)
        if values.shape != self.shape:
            values = self._fitted_to_shape(values)
        if len(self.shape) > 1:
            values = values.reshape(-1)
        if self.kept is not None:
            values = values[self.kept]
        return self._stacked(values) if self.is_complex else values

    def checked(self, values: Any) -> Array:
        """`flat`, with an error for what is no number of the right kind."""
        if not np.iscomplexobj(values):
            values = as_reals(values, "model")
        elif not self.is_complex:
            raise TypeError("model gives complex values, but y is real")
        return self.flat(values)

    def _fitted_to_shape(self, values: Any) -> Any:
        if values.size == 1:
            return values.reshape(()) + np.zeros(self.shape)
        if values.size == np.prod(self.shape) and min(values.squeeze().ndim, len(self.shape)) == 1:
            return values.reshape(self.shape)
        raise ValueError(
            f"model gives values of shape {values.shape}, but y has the shape {self.shape}"
        )

    def weighted(self, values: Array) -> Array:
        """In units of ``sigma``. A matrix has a row for each observation."""
        return values if self.weigh is None else self.weigh(values)

    def unweighted(self, values: Array) -> Array:
        """The reverse, along the last axis."""
        if self.sigma is None:
            return values
        return values * self.sigma if self.sigma.ndim == 1 else values @ cholesky(self.sigma)

    def spread(self, flat: Array) -> Any:
        """The reverse of `targets`, with NaN for the rows left out."""
        if self.is_complex:
            flat = flat[..., : self.rows] + 1j * flat[..., self.rows :]
        if self.rows == self.used.size:
            return flat.reshape(*flat.shape[:-1], *self.used.shape)
        values = np.full((*flat.shape[:-1], *self.used.shape), np.nan, flat.dtype)
        values[..., self.used] = flat
        return values

    @cached_property
    def columns(self) -> list[Array]:
        """The real predictors, in the rows that count."""
        columns = columns_of(self.x, self.shape)
        return columns if self.kept is None else [column[self.kept] for column in columns]

    @cached_property
    def orders(self) -> list[NDArray[np.intp]]:
        """The entries of ``target`` in the order of each predictor that varies."""
        orders = [np.argsort(c, kind="stable") for c in self.columns if c.min() < c.max()]
        orders = orders or [np.arange(self.rows)]
        return [np.concatenate([o, o + self.rows]) for o in orders] if self.is_complex else orders

    def part(self, rows: NDArray[np.intp]) -> "Data":
        """Some of the rows that count. Their errors are taken to be independent."""
        x, y, sigma = self.given
        chosen = np.flatnonzero(self.used)[rows]
        if sigma is not None:
            sigma = sigma.ravel() if sigma.shape == y.shape else np.sqrt(sigma.diagonal())
            sigma = sigma[chosen]
        x = changed(x, y.shape, lambda part: part.reshape(-1)[chosen])
        return Data(x, y.reshape(-1)[chosen], sigma)


def _read_observed(values: Any) -> Any:
    y = as_numbers(values, "y")
    if y.ndim == 0 or y.size == 0:
        raise ValueError(f"y must be an array of observations, not one of shape {y.shape}")
    if (infinite := np.isinf(y)).any():
        place = ", ".join(map(str, np.argwhere(infinite)[0]))
        raise ValueError(f"y[{place}] is infinite; write NaN to leave a row out")
    return y[:, 0] if y.shape[1:] == (1,) else y


def _has_predictors(x: Any, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    missing = np.zeros(shape, bool)
    for column in columns_of(x, shape):
        missing |= np.isnan(column).reshape(shape)
    return ~missing


def _check_error_bars(sigma: Any, used: NDArray[np.bool_]) -> None:
    least = np.minimum(sigma.real, sigma.imag) if sigma.dtype.kind == "c" else sigma
    if (wrong := (least <= 0) & used).any():
        place = ", ".join(map(str, np.argwhere(wrong)[0]))
        raise ValueError(f"sigma must be positive, but sigma[{place}] is {sigma[wrong][0]:g}")


def _read_sigma(values: Any, y: Any, used: NDArray[np.bool_]) -> Any:
    """An error bar for each observation, or their covariance matrix."""
    sigma = as_numbers(values, "sigma")
    if sigma.dtype.kind == "c" and (y.dtype.kind != "c" or sigma.shape not in ((), y.shape)):
        raise ValueError("sigma may be complex only as the error bars of a complex y")
    if sigma.size == 1 and (y.size > 1 or sigma.ndim < 2):
        sigma = np.full(y.shape, sigma.item())
    elif sigma.shape == (*y.shape, 1) != (1, 1):
        sigma = sigma[..., 0]
    if sigma.shape == y.shape:
        _check_error_bars(sigma, used)
        return sigma
    if sigma.shape != (y.size, y.size):
        raise ValueError(
            f"sigma must be a number, error bars of y's shape {y.shape}, or a covariance matrix of "
            f"order {y.size}, not of shape {sigma.shape}"
        )
    matrix = sigma[np.ix_(used.ravel(), used.ravel())]
    scales = np.sqrt(np.abs(matrix.diagonal()))
    if not (np.abs(matrix - matrix.T) <= _SYMMETRY * np.outer(scales, scales)).all():
        raise ValueError("sigma, as a covariance matrix, must be finite and symmetric")
    is_diagonal = (matrix.diagonal() > 0).all() and np.count_nonzero(matrix) == len(matrix)
    return np.sqrt(np.abs(sigma.diagonal())).reshape(y.shape) if is_diagonal else sigma
