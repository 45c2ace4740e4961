"""The proximal bundle method, for a function with kinks of which one subgradient is known.

The model is the maximum of the tangent planes met so far. A trial that gains too little still
adds its plane (a null step). Where planes pass above the function, which shows that it is not
convex, each is lowered by a multiple of its squared distance.
"""

import numpy as np

from fejer._descent.direction import FIRST_MOVE
from fejer._kernels.program import Program, Step
from fejer._kernels.rows import Rows
from fejer._kernels.vector import view
from fejer._problem.constraints import Block, standard_rows
from fejer._problem.objective import Objective, Point
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, Array
from fejer._proximal.cuts import Cuts
from fejer._proximal.loop import Proximal, not_finite_at_start
from fejer._proximal.tangents import Plane, Tangents
from fejer._verdict.finding import Finding
from fejer._verdict.gradient import check_gradient
from fejer._verdict.kink import ADVICE
from fejer._verdict.scan import look_around
from fejer._verdict.site import Site

_MAXITER = 10_000
_TOLERANCE = 1e-12
_SERIOUS = 0.1
# The weight never falls below that at which a subgradient moves x by this many sizes.
_FURTHEST = 10.0
# Rounding and inexact planes may keep the promise this many times above the tolerance.
_LEEWAY = 1e4
# A move by one unit should change the value by this many times its noise.
_AUDIBLE = 1e8
# The units are chosen anew when x has grown to this many of them.
_OUTGROWN = 30.0
_RESTARTS = 3


class Bundle(Proximal):
    """``rows`` are linear constraints ``(A, low, high)`` that the start meets. The function is
    known to hold the term ``(convexity / 2) |x|^2``, which the model then holds exactly."""

    def __init__(
        self,
        objective: Objective,
        adaptive: bool,
        rows: tuple[Array, Array, Array] | None,
        convexity: float,
    ) -> None:
        super().__init__(objective.monitor, objective.region, _MAXITER)
        self.objective = objective
        self.adaptive = adaptive
        self.convexity = convexity
        self.matrix = None if rows is None else rows[0]
        if rows is not None:
            self.rows = standard_rows([Block("", rows[1], rows[2])], [len(rows[0])])
        tol = self.monitor.options.tol
        # Along a kink the value is a square of the error in x.
        self.tolerance = min(tol, 1e4 * tol * tol) if tol >= 0 else _TOLERANCE
        self.patience = 200 + 20 * self.monitor.best.size

    def start(self) -> Finding | None:
        self.objective.begin(self.x)
        self.tangents = Tangents(self.objective)
        self.solution: Step | None = None
        self.restarts = 0
        if not self._restart(self.x.array):
            return not_finite_at_start("value or the subgradient")
        self.objective.set_floor(max(self.value, self.earlier_value))
        return None

    def _restart(self, x: Array) -> bool:
        self.sizes.locate(view(x), None)
        size = self.sizes.to_array()
        plane = self.tangents.at(x, 0 * x, size)
        while plane is not None and 1e-44 < size.max() < 1e-4 and not self._audible(plane, size):
            size = np.full(len(x), 1e4 * size.max())  # x is tiny by accident
            plane = self.tangents.at(x, 0 * x, size)
        if plane is None:
            return False
        slopes = np.abs(plane.slope)
        # Chance must not make a variable's unit tiny: planes cannot learn units as BFGS does.
        uneven = (slopes * size).max() < 0.01 * slopes.max() * size.max()
        self.units = size if uneven else np.full(len(x), size.max())
        self.cuts = Cuts(plane, self.units, self.convexity)
        self.weight = self.cuts.steepness() / FIRST_MOVE or 1.0
        self.streak = 0
        self._move(plane)
        return True

    def _audible(self, plane: Plane, size: Array) -> bool:
        return bool(np.abs(plane.slope) @ size >= _AUDIBLE * self.objective.noise(plane.value))

    def aim(self) -> bool:
        self.nulls = 0
        if np.max(np.abs(self.x.array) / self.units) > _OUTGROWN:
            self._restart(self.x.array)
        self.sizes.locate(self.x, None)
        extent = max(float(np.max(np.abs(self.x.array) / self.units)), 0.1)
        # Where all pieces are flat at the minimum, the subgradient gives no scale.
        scale = min(1e-2 * (self.standard.first_value - self.value), abs(self.value))
        self.steepness = max(self.cuts.steepness(), scale / extent)
        self.noise = self.objective.noise(self.value)
        self.noise += EPS * float(np.abs(self.cuts.center.slope) @ np.abs(self.x.array))
        self.tangents.tune(self.noise, self.steepness)
        self.negligible = max(self.tolerance * self.steepness * extent, 4 * self.noise)
        if self.objective.differenced:  # near a zero of the value, their steps limit the digits
            self.negligible += 1e8 * self.objective.floor
        self.lightest = self.steepness / (_FURTHEST * extent)
        self.weight = max(self.weight, 1e-3 * self.lightest)
        return self._settles()

    def _settles(self) -> bool:
        """Plan a step, lowering the weight while the promise is negligible; True if it stays so."""
        planes = self.cuts.look(self.noise)
        while self._plans(planes) and self.promise <= self.negligible:
            if self.weight <= self.lightest or self.steepness == 0:
                return True
            self.weight = max(0.1 * self.weight, self.lightest)
        return False

    def _plans(self, planes: Rows) -> bool:
        x, gaps = self.x.array, self.cuts.gaps
        metric = self.weight / self.units**2 + self.convexity
        program = Program(x, np.diag(metric**-0.5), self.region.box)
        program.set_pieces(planes, self.cuts.slopes, gaps)
        if self.matrix is not None:
            scales = np.ones(self.rows.count)
            program.set_constraints(self.rows, self.matrix, self.matrix @ x, scales)
        self.solution = solution = program.solve()
        if solution is None:
            self.promise = INF
            return False
        self.move = solution.target - x
        # The dual form of the model's decrease, which is never negative.
        self.promise = solution.squared - float(solution.weights @ gaps)
        self.promise -= 0.5 * self.convexity * float(self.move @ self.move)
        self.residual = float(np.abs(self.move * metric).max())
        return True

    def accepts(self) -> bool:
        if self.solution is None:
            return False
        slack = 0.3 * self.promise
        self.trial = self.tangents.at(self.solution.target, self.move, self.units, slack)
        self.change = INF if self.trial is None else self.trial.value - self.value
        return self.change < -_SERIOUS * self.promise

    def _interpolated(self) -> float:
        """The weight that a parabola through the trial suggests (Kiwiel)."""
        return 2 * self.weight * (1 + self.change / self.promise)

    def retreat(self) -> bool:
        self.nulls += 1
        self.streak = min(self.streak, 0) - 1
        if self.solution is None:
            self.cuts.thin()
            self.weight *= 10
        elif self.trial is None:
            self.weight *= 10
        else:
            self.cuts.add(self.trial, self.solution.weights)
            self.cuts.look(self.noise)
            gap = self.cuts.gaps[-1]
            if gap + self.cuts.slopes[-1] @ self.move < -0.5 * self.promise:
                self.weight *= 4  # since the lowered plane does not exclude this trial
            elif gap < -10 * self.promise and self.streak < -3:
                self.weight = min(self._interpolated(), 10 * self.weight)
                self.streak = -1
        if self.nulls > self.patience // 10 and self._within(_LEEWAY / 100):
            return False
        hopeless = self.nulls >= self.patience or self.weight * EPS > self.steepness
        return not hopeless and not self._settles()

    def _within(self, leeway: float) -> bool:
        """Whether the promise is nearly negligible even at the lightest weight."""
        weight, self.weight = self.weight, min(self.weight, self.lightest or INF)
        self._plans(self.cuts.look(self.noise))
        self.weight = weight
        return self.promise <= leeway * max(self.negligible, _TOLERANCE * self.steepness)

    def advance(self) -> None:
        assert self.solution is not None
        assert self.trial is not None
        self.step = 1 / self.weight
        if self.change < -0.5 * self.promise and self.streak > 0:
            self.weight = max(self._interpolated(), 0.1 * self.weight)
        elif self.streak > 3:
            self.weight /= 2
        self.streak = max(self.streak, 0) + 1
        self.cuts.add(self.trial, self.solution.weights)
        self._move(self.trial)

    def _move(self, plane: Plane) -> None:
        self.cuts.center, self.x, self.value = plane, view(plane.x), plane.value

    def judge(self, stuck: bool) -> Finding | None:
        settled = self._within(_LEEWAY * (100 if self.objective.differenced else 1))
        scale = max(abs(self.value), min(self.standard.first_value - self.value, 1.0))
        settled = settled and self.promise <= 1e-7 * scale + 1e3 * self.noise
        here = Point.known(self.x, self.value, self.cuts.center.slope)
        if not settled and self.objective.listen(here, self.sizes):
            return None
        if not settled and self.restarts < _RESTARTS and self._restart(self.x.array):
            self.restarts += 1  # old planes may have spoiled the model
            return None
        if self.monitor.options.verify or not settled:
            site = Site(self.objective, here, self.sizes, self.standard.first_value)
            with np.errstate(all="ignore"):
                finding = check_gradient(site) if self.objective.exact else None
                finding = finding or look_around(
                    site, 100 * self.negligible + self.promise * settled
                )
            if finding is not None and finding.lower is not None and self.adaptive:
                self.monitor.permit()
                if self._restart(finding.lower):
                    self.leap()
                    return None
            if finding is not None:
                return finding
        if not settled:
            return Finding(
                Status.STALLED,
                "The bundle method makes no progress, though its planes promise "
                f"{self.promise:.1e}. The function may have jumps, noise, or an edge of its domain "
                f"here. {ADVICE}",
            )
        self._polish()
        return Finding(
            Status.CONVERGED,
            f"Converged by the bundle method: the tangent planes leave at most {self.promise:.0e} "
            "to gain." + (f" The function has a kink. {ADVICE}" if self.adaptive else ""),
        )

    def _polish(self) -> None:
        """With known curvature the model's minimizer is more exact than values can confirm."""
        if not self.convexity or self.monitor.nit >= self.monitor.maxiter:
            return
        self.weight = 0.0
        if self._plans(self.cuts.look(self.noise)):
            self.accepts()
            if self.trial is not None and self.change <= _LEEWAY * self.noise:
                self.leap()
                self._move(self.trial)
                self.conclude_here()

    def optimality(self) -> float:
        return INF if self.solution is None else self.residual

    def salvage(self, status: Status, message: str) -> Result:
        result = super().salvage(status, message)
        if status is not Status.CONVERGED and self.monitor.best_value < self.value:  # a null step
            result.update(x=self.monitor.best.to_array(), fun=self.monitor.best_value, jac=None)
        return result

    def describe(self, result: Result) -> None:
        if self.value == self.value:
            result["jac"] = self.cuts.center.slope
