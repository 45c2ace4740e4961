"""BFGS with a full matrix."""

import numpy as np

from fejer._descent.metric import Metric
from fejer._descent.paths import Path
from fejer._kernels.box import Box
from fejer._kernels.factor import Factor
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import CONCAVE_GROWTH, INF
from fejer._problem.inverses import DenseInverse
from fejer._problem.result import Result
from fejer._problem.types import Array
from fejer._problem.units import starting_lengths


class DenseBFGS(Metric):
    """With ``adaptive``, the matrix starts in the variables' own units and corrects its scale.

    ``first`` is an optional Cholesky factor of the first matrix.
    """

    def __init__(self, path: Path, adaptive: bool, first: Array | None = None) -> None:
        Metric.__init__(self, path, True)
        size = self.dimension
        self.superlinear = True
        self.adaptive = adaptive
        self.first = first
        self.factor = Factor(size)
        self.step = Vector(size)
        self.change = Vector(size)
        self.widths = Vector(size)
        self.units: Vector | None = None

    def begin(self) -> None:
        self.restart()
        if self.adaptive:
            self.units = starting_lengths(self.state.here.x, self.state.here.gradient)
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
        if not self.has_curvature:
            self._rescale(curvature)
        elif self.adaptive and self.path.iteration <= self.step.size:
            # The first scale reflects the stiffest directions, and BFGS is slow to lower a
            # curvature. So while some directions are unexplored, lower all (self-scaling).
            ratio = curvature / self.factor.curvature(self.step)
            if 0 < ratio < 1:
                self.factor.scale(ratio)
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

    def adopt(self, hessian_root: Array | None, step: Array) -> None:
        self.restart()
        if self.adaptive:  # the old units led to a false stop
            self.units = starting_lengths(self.state.here.x, self.state.here.gradient)
            self.units.load(np.maximum(self.units.array, np.abs(step)))
        if hessian_root is not None:
            self.factor.load(np.asarray(np.linalg.qr(hessian_root, mode="r")))
            self.has_curvature = True

    def describe(self, result: Result) -> None:
        inverse = self.factor.inverse()
        result["hess_inv"] = inverse if self.leg is None else inverse.view(DenseInverse)
