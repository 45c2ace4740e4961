"""Roots where Newton's steps fail: minimize the residual, and accept only where it vanishes."""

import numpy as np

from fejer._kernels.vector import Vector
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import EPS
from fejer._problem.vector_function import VectorFunction
from fejer._proximal.levenberg import Levenberg
from fejer._proximal.newton_root import NARROW, found_root
from fejer._proximal.vanishing import vanishes
from fejer._verdict.finding import Finding

# From a least residual that is not zero, this many long Newton steps try for another valley.
_ESCAPES = 8


class SafeRoot(Levenberg):
    """The watchers see the norm of the residual, as they did before this took over."""

    def __init__(self, function: VectorFunction, region: Region, origin: Vector) -> None:
        super().__init__(function, region)
        self.origin = origin  # the caller's start, which gives the sizes of variables near zero

    def start(self) -> Finding | None:
        self.sizes.begin(self.origin)
        self.tolerance = min(self.tolerance, max(self.monitor.options.tol, 1e-12))
        self.weights = None
        self.escapes = 0
        self.least: tuple[float, Vector, Finding] | None = None
        finding = super().start()
        if finding is None and self.raw.size == self.x.size:
            self._balance()
        self.earlier_value = 0.0
        return finding

    def _balance(self) -> None:
        """Weigh the equations by their size, so that their units do not matter."""
        self.sizes.locate(self.x, None)
        scales = np.abs(self.raw_jacobian) @ self.sizes.to_array() + np.abs(self.raw.array)
        self.weights = 1 / np.where(scales > 1e-300, scales, 1.0)
        self.jacobian = self._weighted(self.raw_jacobian)
        self._move(self.x, self.raw)
        self.floor = EPS**4 * self.value

    def shown(self) -> float:
        return self.raw.norm()

    def judge(self, stuck: bool) -> Finding | None:
        self.locate()
        if self._is_root():
            return found_root(self.raw)
        finding = super().judge(stuck)
        if finding is None or finding.status is not Status.CONVERGED:
            return finding
        self.function.listen(self.x, self.sizes)
        if self.raw.max_abs() == 0 or self._is_root():  # the check found no asymptote either
            return found_root(self.raw)
        return self._escape()

    def _is_root(self) -> bool:
        function = self.function
        if self.least is not None and self.raw.norm() > 1e-3 * self.least[0]:
            return False  # far off, any residual is small beside the terms in it
        # Rounding blurs a multiple root, so a residual at that level may take a longer move.
        rounded = self.raw.max_ratio(function.magnitudes) <= 4 * function.precision
        tol = self.monitor.options.tol
        return vanishes(function, self.raw, self.sizes, tol, 100.0 if rounded else NARROW)

    def _escape(self) -> Finding | None:
        """Start again ever further off, on either side along the flattest direction."""
        if self.least is None or self.raw.norm() < 0.999 * self.least[0]:
            message = (
                f"No root was found: the residual has a local minimum of norm "
                f"{self.raw.norm():.6g} here. There may be none; if there is, start nearer to it."
            )
            self.least = self.raw.norm(), self.x, Finding(Status.STALLED, message)
        _, x, finding = self.least
        direction = self.basis[:, -1] if self.basis[:, -1].any() else np.ones(x.size)
        direction = direction / self.sizes.span(Vector.of(direction))
        while self.escapes < _ESCAPES and self.raw.size <= x.size:
            self.escapes += 1
            trial = Vector.of(x.array + (-2.0) ** self.escapes / 2 * direction)
            self.region.settle(trial)
            if self._leap(Finding(Status.CONVERGED, "", trial.array)) is None:
                return None
        if not x.equals(self.x):
            self._leap(Finding(Status.STALLED, "", x.array))
        return finding

    def optimality(self) -> float:
        return self.raw.max_abs()

    def describe(self, result: Result) -> None:
        if self.value == self.value:
            result["fun"] = self.raw.array
        if self.aimed:
            result["jac"] = self.raw_jacobian
