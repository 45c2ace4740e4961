"""The proximal bundle method, for a function with kinks of which one subgradient is known.

The model is the maximum of the tangent planes met so far. A trial that gains too little still
adds its plane (a null step). Where planes pass above the function, which shows that it is not
convex, each is lowered by a multiple of its squared distance.
"""

import numpy as np

from fejer._descent.direction import FIRST_MOVE
from fejer._kernels.program import Program
from fejer._kernels.rows import Rows
from fejer._kernels.vector import Vector
from fejer._problem.constraints import Block, standard_rows
from fejer._problem.objective import Objective, Point
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, NAN, Array
from fejer._proximal.cuts import Cuts
from fejer._proximal.loop import Proximal, not_finite_at_start
from fejer._verdict.finding import LEVELS_OFF, Finding
from fejer._verdict.gradient import check_gradient
from fejer._verdict.kink import ADVICE
from fejer._verdict.scan import Ray
from fejer._verdict.site import Site

_MAXITER = 10_000
_TOLERANCE = 1e-12
_SERIOUS = 0.1
# The weight never falls below that at which a subgradient moves x by this many sizes.
_FURTHEST = 10.0
# Planes from further away than this are measured again nearby before they prove anything.
_LOCAL = 1e-4
_PROBE = 1e-3


class Bundle(Proximal):
    """``rows`` are linear constraints ``(A, low, high)`` that the start meets."""

    def __init__(
        self, objective: Objective, adaptive: bool, rows: tuple[Array, Array, Array] | None = None
    ) -> None:
        super().__init__(objective.monitor, objective.region, _MAXITER)
        self.objective = objective
        self.adaptive = adaptive
        self.matrix = None if rows is None else rows[0]
        if rows is not None:
            self.rows = standard_rows([Block("", rows[1], rows[2])], [len(rows[0])])
        tol = self.monitor.options.tol
        self.tolerance = max(tol, EPS) if tol >= 0 else _TOLERANCE
        self.patience = 200 + 20 * self.monitor.best.size

    def start(self) -> Finding | None:
        self.objective.begin(self.x)
        self.here = self._evaluate(self.x.array)
        self.value = self.here.value
        if not self.here.has_gradient:
            return not_finite_at_start("value or the subgradient")
        self.objective.set_floor(max(self.value, self.earlier_value))
        self.checked_at = NAN
        self._restart()
        return None

    def _restart(self) -> None:
        self.sizes.locate(self.x, None)
        size = self.sizes.to_array()
        # Chance must not make a variable's unit tiny: planes cannot learn units as BFGS does.
        self.units = size if size.max() > 100 * size.min() else np.full(len(size), size.max())
        slopes = np.abs(self.here.gradient.array)
        if not (slopes * size).max() < 0.01 * slopes.max() * size.max():
            self.units = np.full(len(size), size.max())
        self.cuts = Cuts(self.here, self.units)
        self.weight = self.cuts.steepness() / FIRST_MOVE or 1.0
        self.streak = 0

    def _evaluate(self, x: Array) -> Point:
        """The point has a gradient only if all is finite there."""
        point = Point(len(x))
        point.x.load(x)
        self.objective.evaluate(point)
        if abs(point.value) < INF:
            self.objective.differentiate(point)
        point.has_gradient = abs(point.value) < INF and self.objective.usable(point)
        return point

    def aim(self) -> bool:
        self.nulls = 0
        self.sizes.locate(self.x, None)
        return self._settles()

    def _settles(self) -> bool:
        """Plan a step, lowering the weight while the promise is negligible; True if it stays so."""
        extent = self.sizes.span(Vector.over(self.units)) ** -1
        steepness = self.cuts.steepness()
        self.noise = self.objective.noise(self.value)
        self.noise += EPS * self.here.gradient.abs_dot(self.x)
        self.negligible = max(self.tolerance * steepness * extent, 4 * self.noise)
        lightest = steepness / (
            _FURTHEST
            * max(
                extent,
                1 / self.sizes.span(Vector.over(self.units)),
                np.max(np.abs(self.x.array) / self.units),
            )
        )
        self.weight = max(self.weight, 1e-3 * lightest)
        while self._plans() and self.promise <= self.negligible:
            if self.weight <= lightest or steepness == 0:
                return True
            self.weight = max(0.1 * self.weight, lightest)
        return False

    def _plans(self) -> bool:
        x = self.x.array
        basis = self.units / np.sqrt(self.weight)
        gaps = self.cuts.gaps(self.noise)
        program = Program(x, np.diag(basis), self.region.box)
        planes = Rows(np.arange(len(gaps)), np.ones(len(gaps)), np.zeros(len(gaps)))
        program.set_pieces(planes, self.cuts.slopes, gaps)
        if self.matrix is not None:
            program.set_constraints(
                self.rows, self.matrix, self.matrix @ x, np.ones(self.rows.count)
            )
        self.solution = solution = program.solve()
        if solution is None:
            self.promise = INF
            return False
        self.target = solution.target
        # The dual form of the model's decrease, which is never negative.
        self.promise = solution.squared - float(solution.weights @ gaps)
        self.residual = float(np.abs((self.target - x) / basis**2).max())
        return True

    def accepts(self) -> bool:
        if self.solution is None:
            return False
        self.trial = self._evaluate(self.target)
        self.change = self.trial.value - self.value
        return self.trial.has_gradient and self.change < -_SERIOUS * self.promise

    def _interpolated(self) -> float:
        """The weight that a parabola through the trial suggests (Kiwiel)."""
        return 2 * self.weight * (1 + self.change / self.promise)

    def retreat(self) -> bool:
        self.nulls += 1
        self.streak = min(self.streak, 0) - 1
        if self.solution is None:
            self.cuts.thin()
            self.weight *= 10
        elif not self.trial.has_gradient:
            self.weight *= 10
        else:
            gap = self.cuts.add(self.trial, self.solution.weights, self.noise)
            raised = gap + self.trial.gradient.array @ (self.target - self.x.array)
            if raised < -0.5 * self.promise:  # the lowered plane does not exclude this trial
                self.weight *= 4
            elif gap < -10 * self.promise and self.streak < -3:
                self.weight = min(self._interpolated(), 10 * self.weight)
                self.streak = -1
        return self.nulls < self.patience and self.weight < 1e300 and not self._settles()

    def advance(self) -> None:
        assert self.solution is not None
        self.step = 1 / self.weight
        if self.change < -0.5 * self.promise and self.streak > 0:
            self.weight = max(self._interpolated(), 0.1 * self.weight)
        elif self.streak > 3:
            self.weight /= 2
        self.streak = max(self.streak, 0) + 1
        self.cuts.add(self.trial, self.solution.weights, self.noise)
        self._move(self.trial)

    def _move(self, point: Point) -> None:
        self.here, self.x, self.value = point, point.x, point.value
        self.cuts.center = point

    def judge(self, stuck: bool) -> Finding | None:
        settled = self.promise <= self.negligible
        if not settled and self.objective.listen(self.here, self.sizes):
            return None
        site = Site(self.objective, self.here, self.sizes, self.standard.first_value)
        if settled and self.checked_at != self.value and self._localizes():
            return None
        if self.monitor.options.verify or not settled:
            with np.errstate(all="ignore"):
                finding = (check_gradient(site) if self.objective.exact else None) or self._probe(
                    site
                )
            if finding is not None and finding.lower is not None and self.adaptive:
                return self._leap(finding)
            if finding is not None:
                return finding
        # Rounding and inexact planes may stop the last digits, which does not spoil the answer.
        if self.promise <= 1e4 * self.negligible:
            return Finding(
                Status.CONVERGED,
                f"Converged by the bundle method: the tangent planes leave at most "
                f"{self.promise:.0e} to gain."
                + (f" The function has a kink. {ADVICE}" if self.adaptive else ""),
            )
        return Finding(
            Status.STALLED,
            f"The bundle method makes no progress, though its planes promise {self.promise:.1e}. "
            f"The function may have jumps, noise, or an edge of its domain here. {ADVICE}",
        )

    def _localizes(self) -> bool:
        """Without convexity a distant plane may fit by chance. Replace those that count."""
        assert self.solution is not None
        self.checked_at = self.value
        steps = self.cuts.points[self.solution.weights > 0] - self.x.array
        spans = np.array([self.sizes.span(Vector.of(step)) for step in steps])
        if not np.any(spans > _LOCAL):
            return False
        self.cuts.keep(
            np.abs((self.cuts.points - self.x.array) / self.sizes.to_array()).max(axis=1) <= _LOCAL
        )
        for step, span in zip(steps[spans > _LOCAL], spans[spans > _LOCAL], strict=True):
            point = self._evaluate(self.x.array + step * (0.1 * _LOCAL / span))
            if point.has_gradient:
                self.cuts.add(point, None, self.noise)
        return True

    def _probe(self, site: Site) -> Finding | None:
        """Planes prove stationarity, which a ridge or a fading slope has too: look around."""
        travel = site.x - self.sizes.start.array
        for direction in filter(np.any, (travel, site.scatter(1), site.scatter(2))):
            rays = [
                Ray(site, sign * direction, 100 * self.negligible).follow(_PROBE, 100.0, 1e2)
                for sign in (1, -1)
            ]
            near, far = sorted(rays, key=lambda ray: ray.rises_at)
            if near.rises_at < far.rises_at > 1 and not far.blocked and near.is_tail():
                return Finding(Status.DIVERGED, LEVELS_OFF.format(self.value))
            for ray in rays:
                if ray.falls():
                    message = (
                        f"This point is stationary but no minimum: the value falls by "
                        f"{-ray.lowest:.3g} at a relative distance of {ray.lowest_at:.1e}."
                    )
                    return Finding(Status.SADDLE, message, ray.point(ray.lowest_at))
        return None

    def _leap(self, finding: Finding) -> Finding | None:
        assert finding.lower is not None
        point = self._evaluate(finding.lower)
        if not point.has_gradient:
            return finding
        self.leap()
        self._move(point)
        self._restart()
        return None

    def optimality(self) -> float:
        return INF if self.solution is None else self.residual

    def salvage(self, status: Status, message: str) -> Result:
        result = super().salvage(status, message)
        if status is not Status.CONVERGED and self.monitor.best_value < self.value:  # a null step
            result.update(x=self.monitor.best.to_array(), fun=self.monitor.best_value, jac=None)
        return result

    def describe(self, result: Result) -> None:
        if self.value == self.value:
            result["jac"] = self.here.gradient.to_array()
