"""BFGS with a full matrix."""

import numpy as np

from fejer._descent.metric import Metric
from fejer._descent.paths import Path
from fejer._kernels.box import Box
from fejer._kernels.factor import Factor
from fejer._kernels.scalars import sqrt
from fejer._kernels.secants import Secants, curvature_error
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import CONCAVE_GROWTH, INF
from fejer._problem.inverses import DenseInverse
from fejer._problem.result import Result
from fejer._problem.types import Array
from fejer._problem.units import starting_lengths

FAST = 1e-2  # the predicted reduction over the last step's curvature, where convergence is fast


class DenseBFGS(Metric):
    """With ``adaptive``, the matrix starts in the variables' own units, corrects its scale, and
    fits several steps at once.

    ``first`` is an optional Cholesky factor of the first matrix.
    """

    def __init__(self, path: Path, adaptive: bool, first: Array | None = None) -> None:
        Metric.__init__(self, path, True, adaptive)
        size = self.dimension
        self.superlinear = True
        self.first = first
        self.factor = Factor(size)
        self.step = Vector(size)
        self.change = Vector(size)
        self.widths = Vector(size)
        self.units: Vector | None = None
        self.secants = Secants(size)

    def restart(self) -> None:
        Metric.restart(self)
        self.secants.clear()

    def _guess_units(self) -> Vector:
        here = self.state.here
        return starting_lengths(here.x, here.gradient, self.state.region.box, here.value, True)

    def begin(self) -> None:
        self.restart()
        if self.adaptive:
            self.units = self._guess_units()
        if self.first is not None:
            self.factor.load(self.first)
            self.has_curvature = True

    def guess(self) -> None:
        self.factor.reset(self.units, self.blind_curvature(self.units))

    def restrict(self, box: Box) -> None:
        self.factor.restrict(box)

    def solve(self, rhs: Vector, factor: float, out: Vector) -> None:
        self.factor.solve(rhs, factor, out)

    def update(self) -> None:
        new = self.state.here
        old = self.state.trial
        self.step.assign_moved(new.x, -1.0, old.x)
        self.change.assign_moved(new.gradient, -1.0, old.gradient)
        curvature = self.step.dot(self.change)
        if not 0 < curvature < INF:
            if self.adaptive:  # negative curvature: try longer steps
                self.factor.scale(1 / CONCAVE_GROWTH)
            return
        correction = self.correction(curvature)
        if correction != 1:
            self.change.assign_scaled(correction, self.change)
            curvature *= correction
        if not self.has_curvature:
            self._rescale(curvature)
        elif self.adaptive and self.path.iteration <= self.step.size:
            # The first scale reflects the stiffest directions, and BFGS is slow to lower a
            # curvature. So while some directions are unexplored, lower all (self-scaling).
            ratio = curvature / self.factor.curvature(self.step)
            if 0 < ratio < 1:
                self.factor.scale(ratio)
        if self.adaptive:
            error = curvature_error(self.state.noise, self.state.objective.exact, old.forward)
            self.secants.update(self.factor, self.step, self.change, curvature, error)
            if self.state.objective.forward and self.factor.lengths(self.widths):
                self.state.objective.expect(
                    self.widths, sqrt(self.state.objective.noise(new.value))
                )
        else:
            self.factor.update(self.step, self.change, curvature)

    def _rescale(self, curvature: float) -> None:
        """Replace the guessed multiple of the identity by y'y / s'y."""
        scaled = self.widths
        scaled.assign(self.change)
        if self.units is not None:
            scaled.multiply(self.units)
        norm = scaled.norm()
        self.factor.reset(self.units, norm * (norm / curvature))
        self.has_curvature = True

    def lengths(self) -> Vector | None:
        return self.widths if self.factor.lengths(self.widths) else self.units

    def probe_gradient(self, sizes: Sizes, out: Vector) -> None:
        self.factor.scatter(out)

    def converges_fast(self) -> bool:
        return self.predicted_reduction < FAST * self.secants.last_curvature()

    def deflate(self, vector: Vector, sizes: Sizes) -> None:
        self.secants.deflate(vector, sizes)

    def unit_curvature(self) -> float:
        return 1.0 if self.has_curvature else 0.0

    def adopt(self, hessian_root: Array | None, step: Array) -> None:
        self.restart()
        if self.adaptive:  # the old units led to a false stop
            self.units = self._guess_units()
            self.units.load(np.maximum(self.units.array, np.abs(step)))
        if hessian_root is not None:
            self.factor.load(np.asarray(np.linalg.qr(hessian_root, mode="r")))
            self.has_curvature = True

    def describe(self, result: Result) -> None:
        inverse = self.factor.inverse()
        result["hess_inv"] = inverse if self.leg is None else inverse.view(DenseInverse)
