"""Levenberg-Marquardt: the prox-linear step on residuals.

The weight is chosen so that the step stays within a radius, measured in the norms of the
Jacobian's columns (Moré). That makes the run independent of the variables' units. The singular
values of the Jacobian give the step for any weight, without the normal equations.
"""

import math

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.program import Program
from fejer._kernels.rows import Rows
from fejer._kernels.vector import Vector, view
from fejer._problem.region import Region
from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, Array
from fejer._problem.vector_function import VectorFunction
from fejer._proximal.cost import check_cost
from fejer._proximal.loop import Proximal, not_finite_at_start
from fejer._verdict.finding import Finding

_MAXITER = 5000
_TOLERANCE = 1e-9
_COARSE = 1e-5
_SUFFICIENT = 1e-4


class Levenberg(Proximal):
    """Minimizes ``value = |weights * residuals|^2 / 2``; ``weights`` is None for ones."""

    def __init__(self, function: VectorFunction, region: Region) -> None:
        super().__init__(function.monitor, region, _MAXITER)
        self.function = function
        tol = self.monitor.options.tol
        self.tolerance = max(tol, EPS) if tol >= 0 else _TOLERANCE
        self.weights: Array | None = None

    def start(self) -> Finding | None:
        self.raw = self.function.begin(self.x)
        self.residuals = self._weighted(self.raw.array)
        self.value = _cost(self.residuals)
        if not self.value < INF:
            return not_finite_at_start("sum of squared residuals")
        self.floor = EPS * EPS * min(self.value, 1.0) * EPS
        if not self._differentiate(self.x, self.raw):
            return not_finite_at_start("Jacobian")
        self._restart()
        return None

    def _restart(self) -> None:
        self.scales = np.zeros(self.x.size)
        self.radius = 0.0
        self.gain = INF

    def _weighted(self, array: Array) -> Array:
        return array if self.weights is None else (array.T * self.weights).T

    def _differentiate(self, x: Vector, values: Vector) -> bool:
        matrix = self.function.jacobian(x, values)
        if matrix.is_finite():
            self.raw_jacobian = matrix.array
            self.jacobian = self._weighted(matrix.array)
        return matrix.is_finite()

    def aim(self) -> bool:
        jacobian, x = self.jacobian, self.x.array
        self.gradient = self.residuals @ jacobian
        self.norms = np.sqrt(np.einsum("ij,ij->j", jacobian, jacobian))
        self.scales = np.maximum(self.scales, self.norms)
        self.inverse = 1 / np.where((self.scales > 0) & (self.scales < INF), self.scales, INF)
        if self.region.box is not None:
            self.region.box.hold(self.x, view(self.gradient), 0.0, None)
            self.inverse[self.region.box.held] = 0.0
        left, self.singular, right = np.linalg.svd(jacobian * self.inverse, full_matrices=False)
        self.basis = right.T * self.inverse[:, np.newaxis]
        self.parts = self.residuals @ left
        self.parts[self.singular <= 4 * EPS * self.singular[0]] = 0.0
        self.singular[self.parts == 0] = np.maximum(self.singular[self.parts == 0], 1e-100)
        if not self.radius:
            self.radius = math.hypot(*(self.scales * x)) or math.sqrt(2 * self.value)
        errors = self._weighted(self.function.magnitudes.array)
        self.noise = max(
            self.function.precision * float(np.abs(self.residuals) @ errors), self.floor
        )
        self.retreats = 0
        return self._settled()

    def _settled(self) -> bool:
        """The Gauss-Newton step is short and gains little, or rounding hides any gain."""
        last_gain, self.gain = self.gain, _cost(self.parts)
        # Forward differences limit the digits, unless the residuals are on their way to zero.
        coarse = self.function.coarse and self.gain < 0.5 * self.value
        wanted = max(self.tolerance, _COARSE) if coarse else self.tolerance
        if self.gain > max(self.noise, wanted * wanted * (self.standard.first_value - self.value)):
            return False
        if self.gain <= self.noise and not self.floor < self.gain < 0.8 * last_gain:
            return True
        self.locate()
        step = view(self.basis @ (self.parts / self.singular))
        return self.sizes.error(step, 1e-5 * wanted) <= wanted

    def locate(self) -> None:
        visible = self.norms.min() > 0 and self.norms.max() < INF
        self.sizes.locate(self.x, view(1 / self.norms) if visible else None)

    def _weight(self) -> float:
        """The weight whose step has about the length of the radius; 0 if Newton's is shorter."""
        squares, pulls = self.singular**2, self.singular * self.parts
        weight = 0.0
        for _ in range(30):
            step = pulls / (squares + weight)
            length = math.sqrt(step @ step)
            if length <= 1.1 * self.radius:
                break
            step /= length
            weight += (length / self.radius - 1) / (step @ (step / (squares + weight)))
        return weight

    def accepts(self) -> bool:
        x = self.x.array
        self.weight = self._weight()
        self.trial = x - self.basis @ (
            self.singular * self.parts / (self.singular**2 + self.weight)
        )
        if self.region.box is not None:
            self._confine(self.region.box)
        step = self.trial - x
        image = self.jacobian @ step
        self.slope = float(self.gradient @ step)
        self.promise = -self.slope - _cost(image)
        self.length = math.hypot(*(self.scales * step))
        self.change = INF
        if not (self.promise > 0 and self.length > 0):
            return False
        self.trial_raw = self.function.values(view(self.trial))
        self.trial_residuals = self._weighted(self.trial_raw.array)
        self.change = _cost(self.trial_residuals) - self.value
        unverifiable = self.gain <= 10 * self.noise and self.change <= 2 * self.noise
        if not (self.change < -_SUFFICIENT * self.promise or (unverifiable and not self.weight)):
            return False
        if self._differentiate(view(self.trial), self.trial_raw):
            return True
        self.change = INF
        return False

    def _confine(self, box: Box) -> None:
        """Where the step leaves the bounds, solve the same problem within them."""
        inside = np.clip(self.trial, box.lower.array, box.upper.array)
        if np.array_equal(inside, self.trial):
            return
        roots = np.sqrt(self.singular**2 + max(self.weight, 1e-14 * self.singular[0] ** 2))
        program = Program(self.x.array, self.basis / roots, box)
        program.set_pieces(Rows([0], [1.0], [0.0]), self.gradient[np.newaxis], np.zeros(1))
        step = program.solve()
        self.trial = inside if step is None else step.target

    def retreat(self) -> bool:
        self.retreats += 1
        share = 0.5 * self.slope / (self.slope - self.change) if 0 < self.change < INF else 0.25
        self.radius = min(max(share, 0.1), 0.5) * min(self.radius, self.length or INF)
        if self.function.coarse and self.retreats > 8 and self.monitor.nit:
            return False
        hidden = self.radius * math.hypot(*(self.gradient * self.inverse)) <= self.noise
        return not hidden and self.retreats < 100

    def advance(self) -> None:
        kept = -self.change / self.promise
        if kept > 0.75 or (kept > 0.25 and not self.weight) or self.promise <= self.noise:
            self.radius = max(2 * self.length, self.radius if self.weight else 0.0)
        elif kept < 0.25:
            self.radius = 0.5 * self.length
        self.step = 1 / self.weight if self.weight else INF
        self._move(view(self.trial), self.trial_raw)

    def _move(self, x: Vector, raw: Vector) -> None:
        self.x, self.raw = x, raw
        self.residuals = self._weighted(raw.array)
        self.value = _cost(self.residuals)

    def judge(self, stuck: bool) -> Finding | None:
        self.locate()
        sharper = self.function.sharpen()
        doubtful = sharper or (stuck and self.gain > 10 * self.noise)
        if (doubtful and self.function.listen(self.x, self.sizes)) or sharper:
            self.gain, self.radius = INF, 0.0 if stuck else self.radius
            return None if self._differentiate(self.x, self.raw) else self._not_finite()
        if self.monitor.options.verify or stuck:
            finding = check_cost(self)
            if finding.lower is not None:
                return self._leap(finding)
            if finding.status is not Status.CONVERGED:
                return finding
        return Finding(
            Status.CONVERGED,
            f"Converged: the linearised residuals promise a gain of {self.gain:.0e} on a cost of "
            f"{self.value:.6g}, which is exact to about {self.noise:.0e}.",
        )

    def _not_finite(self) -> Finding:
        return Finding(Status.NOT_FINITE, "The Jacobian is not finite at x.")

    def _leap(self, finding: Finding) -> Finding | None:
        """Go to where the check ended, and on from there unless it found that to be in vain."""
        assert finding.lower is not None
        x = Vector.of(finding.lower)
        raw = self.function.values(x)
        if not (raw.is_finite() and self._differentiate(x, raw)):
            return self._not_finite()
        self.leap()
        self._move(x, raw)
        self._restart()
        if finding.status in (Status.CONVERGED, Status.LIMIT):
            return None
        self.conclude_here()
        return finding

    def optimality(self) -> float:
        box = self.region.box
        gradient = view(self.gradient)
        return gradient.max_abs() if box is None else box.residual(self.x, gradient)


def _cost(residuals: Array) -> float:
    """Half the sum of squares; inf if that is NaN or overflows."""
    vector = view(residuals)
    cost = 0.5 * vector.dot(vector)
    return cost if cost < INF else INF
