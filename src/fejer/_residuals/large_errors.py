"""The uncertainty of a large fit's parameters, which is computed only on request."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fejer._kernels.sparse import Sparse
from fejer._problem.constants import INF, NAN
from fejer._problem.derivatives.large import LargeJacobian
from fejer._problem.types import Array, Indices
from fejer._residuals.fit import FitSolver
from fejer._sparse.normal import Gram
from fejer._sparse.reading import read_sparse
from fejer._sparse.symmetric import HELD

# ``J'J`` is inverted with two ridges, relative to its diagonal. A variance that the data determine
# hardly notices either, and any other goes with their inverse.
_RIDGES = 1e-13, 1e-12
_FROM_RIDGE = 0.1  # a variance that owes this share to the larger ridge is undetermined
_MOST_FOR_COVARIANCE = 10_000  # variables: the matrix then takes 800 MB


class LargeErrors:
    """The same fields as a dense fit has. The standard errors cost a few factorizations."""

    def __init__(self, fit: FitSolver) -> None:
        assert isinstance(fit.jacobian, LargeJacobian)
        self.fit, self.form = fit, fit.jacobian.form
        box = fit.region.box
        if box is not None:
            box.hold(fit.x, fit.gradient, 0.0, None)
        self.held = np.zeros(fit.x.size, bool) if box is None else box.held.copy()
        fit.residuals = fit.residuals.copy()  # the caller may overwrite the result's

    def fields(self) -> dict[str, Callable[[], Any]]:
        return {
            "standard_errors": self.standard_errors,
            "covariance": self.covariance,
            "undetermined": self.undetermined,
        }

    @cached_property
    def _inverted(self) -> tuple[Gram, Array, Array]:
        """The factors, the diagonal of the inverse, and the share of each that a ridge makes."""
        form = self.form
        matrix = form if isinstance(form, Sparse) else read_sparse(form.entries(), "jac")
        gram, squares = Gram(matrix.pattern), matrix.column_norms() ** 2
        squares[squares == 0] = 1.0
        diagonals = []
        for ridge in reversed(_RIDGES):
            regular = gram.factor(matrix, np.where(self.held, HELD, ridge * squares))
            diagonals.append(
                gram.factors.inverse_diagonal()[: gram.size] if regular else NAN * squares
            )
        stiff, soft = diagonals
        # Each direction that the data lack adds the ridge's inverse to the scaled trace.
        lacking = float((soft - stiff) @ squares) / (1 / _RIDGES[0] - 1 / _RIDGES[1])
        self.fit.rank = int(np.count_nonzero(~self.held)) - round(np.nan_to_num(lacking))
        # Those large entries round the variances beside them, the less so the larger the ridge.
        return gram, stiff if lacking > 0.5 else soft, 1 - stiff / soft

    def undetermined(self) -> Indices:
        return np.flatnonzero(self._inverted[2] > _FROM_RIDGE)

    def standard_errors(self) -> Array:
        variances = self._inverted[1] * self.fit.variances()[0]
        variances[self.held], variances[self.undetermined()] = NAN, INF
        return np.sqrt(variances)

    def covariance(self) -> Array:
        size = len(self.held)
        if size > _MOST_FOR_COVARIANCE:
            raise ValueError(
                f"covariance would be a full matrix of order {size}, and may have at most "
                f"{_MOST_FOR_COVARIANCE}; standard_errors has no such limit"
            )
        gram, undetermined = self._inverted[0], self.undetermined()
        covariance = np.empty((size, size))
        for i in range(size):
            covariance[i] = gram.solve(np.eye(1, size, i)[0])
        covariance *= self.fit.variances()[0]
        covariance[self.held, :] = covariance[:, self.held] = NAN
        covariance[undetermined, :] = covariance[:, undetermined] = INF
        return covariance
