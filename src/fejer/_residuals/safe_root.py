"""Roots where Newton's steps fail: minimize the residual, and accept only where it vanishes."""

import numpy as np

from fejer._kernels.damped import DampedSystem
from fejer._kernels.vector import Vector, view
from fejer._problem import reasons
from fejer._problem.constants import EPS, INF, NEAR_UNDERFLOW, ULPS
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._residuals.levenberg_marquardt import LevenbergMarquardt
from fejer._verdict.candidate import Candidate
from fejer._verdict.vanishing import NARROW, is_rounding, vanishes
from fejer._verdict.verdict import LowerPoint

TOLERANCE = 1e-12  # the residual must fall far below what a small move changes
ESCAPES = 8  # from a least residual that is not zero, this many restarts try for another valley
# The iterations allowed from Newton's last point, which may be on an asymptote.
SLOW, SLOW_PER_VARIABLE = 50, 5
CRAWL = 10  # after those, every so many ask whether the residual has vanished
IMPROVED = 0.999  # another valley is lower if its residual is below this share of the least
VANISHED = 1e-3  # and may hold a root below this share: far off, any residual looks small
WIDE = 100.0  # rounding hides where a multiple root is, so that level may take a longer move


class SafeRoot(LevenbergMarquardt):
    """It tries three things in turn: to go on from Newton's last point, with the equations
    balanced; to fit them as they are from the first start, as `least_squares` would; and to escape
    from the least residual so far. The watchers see its norm, as they did before this took over.
    """

    def evaluate_start(self) -> Stop | None:
        self.sizes.begin(self.run.start)  # which gives the sizes of variables near zero
        self.sizes.ranges = self.run.ranges
        self.negligible = EPS * min(self.run.first_value, 1.0)
        self.first_norm, self.balanced_at = self.run.first_value, 0
        self.run.first_value = 0.0  # that was a norm, and this is a cost
        self.escapes = 0
        self.slow = self.monitor.nit + SLOW + SLOW_PER_VARIABLE * self.x.size
        self.least, self.least_x = INF, self.x
        self.left: tuple[Vector, Vector] | None = None  # the lowest point left, and its residuals
        stop = LevenbergMarquardt.evaluate_start(self)
        self.test.tolerance = min(self.test.tolerance, max(self.monitor.options.tol, TOLERANCE))
        self.may_begin_anew = stop is None and self.residuals.size == self.x.size
        if self.may_begin_anew:
            self._balance()
        return stop

    def _balance(self) -> None:
        """Weigh the equations by their size, so that their units do not matter."""
        self.sizes.locate(self.x, None)
        weights = Vector(self.residuals.size)
        weights.assign_magnitudes(self.residuals)
        self.jacobian.add_magnitudes(view(self.sizes.to_array()), weights)
        for row in range(weights.size):
            weights.put(row, 1 / weights.get(row) if weights.get(row) > NEAR_UNDERFLOW else 1.0)
        self._weigh(weights)

    def _weigh(self, weights: Vector | None) -> None:
        self.cost.weights = weights
        self._forget_scales()
        self._move(self.x, self.residuals)
        self._linearise(self.jacobian, self.residuals, self.roots)
        self.run.first_value = self.value
        self.cost.set_floor(self.value)
        self.test.floor = (EPS * EPS) ** 2 * min(self.value, 1.0)

    def shown(self) -> float:
        return self.residuals.norm()

    def compute_step(self) -> Stop | None:
        if self._crawls_near_root():
            self._balance()
            self.balanced_at = self.monitor.nit
        stop = LevenbergMarquardt.compute_step(self)
        if stop is not None or self.monitor.nit <= self.slow:
            return stop
        if self.may_begin_anew:
            return Stop(reasons.SLOW)
        # Toward a multiple root the steps may crawl on for ever.
        due = self.monitor.nit % CRAWL == 0 and self.shown() <= self.negligible
        return Stop(reasons.NO_PROGRESS) if due and self._vanishes() else None

    def _crawls_near_root(self) -> bool:
        """Toward a multiple root the equations fade unevenly, which makes a curved valley."""
        if self.may_begin_anew or self.residuals.size != self.x.size:
            return False
        due = self.monitor.nit >= max(self.slow, self.balanced_at) + SLOW
        return due and self.shown() < VANISHED * self.first_norm

    def iterate(self) -> Stop:
        stop = LevenbergMarquardt.iterate(self)
        self.gave_up = stop.reason.final
        if self.gave_up and not self.may_begin_anew:
            return stop
        self.certified = self._vanishes()
        if self.certified or self.residuals.max_abs() == 0:  # which may be an asymptote's zero
            return Stop(reasons.ROOT, residual=self.residuals.max_abs())
        return Stop(reasons.NO_ROOT, residual=self.shown())

    def _vanishes(self) -> bool:
        function = self.function
        if self.shown() > VANISHED * self.least:
            return False
        rounded = self.residuals.max_ratio(function.magnitudes) <= ULPS * function.precision
        rounded = rounded or is_rounding(function, self.residuals, self.sizes)
        widening = WIDE if rounded else NARROW
        if self.shown() <= self.negligible:  # toward a multiple root at 0, x has no size of its own
            widening = max(widening, self.run.start.max_abs() / (self.x.max_abs() or INF))
        return vanishes(function, self.residuals, self.sizes, self.monitor.options.tol, widening)

    def refine(self, stop: Stop) -> bool:
        if self.certified:
            return False
        if not self.gave_up and (
            LevenbergMarquardt.refine(self, stop)
            or self.function.estimate_noise(self.x, self.sizes)
        ):
            return True
        return self.may_begin_anew and self._begin_anew()

    def _begin_anew(self) -> bool:
        self.may_begin_anew = False
        if not self.gave_up:  # else it may have been running off
            self.least, self.least_x = self.shown(), self.x
        self.function.begin(self.run.start)
        moved = self.move_to(LowerPoint(self.run.start.to_array()))
        self._weigh(None)
        return moved

    def candidate(self, stop: Stop) -> Candidate | None:
        return None if self.certified else LevenbergMarquardt.candidate(self, stop)

    def restart(self) -> bool:
        """Ever further off, on either side along the flattest direction; then at the least."""
        if self.shown() < IMPROVED * self.least:
            self.least, self.least_x = self.shown(), self.x
        direction, system = np.ones(self.x.size), self.system
        if isinstance(system, DampedSystem) and system.free == self.x.size:
            direction = system.directions()[:, : self.residuals.size][:, -1]
        direction = direction / self.sizes.span(Vector.of(direction))
        while self.escapes < ESCAPES and self.residuals.size <= self.x.size:
            self.escapes += 1
            trial = Vector.of(self.least_x.array + (-2.0) ** self.escapes / 2 * direction)
            self.region.project(trial)
            if self.move_to(LowerPoint(trial.array)):
                if self.residuals.size == self.x.size:
                    self._balance()
                return True
        worse = self.least < IMPROVED * self.shown()
        return worse and self.move_to(LowerPoint(self.least_x.array))

    def move_to(self, lower: LowerPoint) -> bool:
        if self.left is None or self.shown() < self.left[1].norm():
            self.left = self.x, self.residuals
        return LevenbergMarquardt.move_to(self, lower)

    def holds_best(self, halted: bool) -> bool:
        return not (halted and self.left and self.left[1].norm() < self.shown())

    def residual_norm(self) -> float:
        return self.residuals.max_abs()

    def describe(self, result: Result, at_iterate: bool) -> None:
        if self.left and not at_iterate:
            result.update(x=self.left[0].array, fun=self.left[1].array)
            return
        if self.value == self.value:
            result["fun"] = self.residuals.array
        if self.is_current:
            result["jac"] = self.jacobian.reported()
