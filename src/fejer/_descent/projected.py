"""Gradient steps followed by a projection or a proximal map.

All of them measure optimality by the gradient mapping ``(x - prox(x - t g, t)) / t``, which is
the gradient where nothing binds and vanishes exactly at stationary points.
"""

from collections.abc import Callable

from fejer._descent.direction import Direction
from fejer._descent.paths import Path
from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import ABOVE_NOISE, CLEAR_OF_NOISE, EPS, INF
from fejer._problem.objective import Point

# The scale of a segment stays within this factor of the first, as its theory requires.
SCALE_RANGE = 1e10
# The relative length of the differences that give the derivative of the proximal map.
NUDGE = 1e-5
# A variable with this share of the effect on the value must show a move of that relative length.
MATTERS = 1e-5
VISIBLE = 1e-12
# The relative error of forward differences.
DIFFERENCE_ERROR = 1e-8
LEAST_STEP = 1e-9  # with a shorter share of the blind step, the mapping is the rounding of x
BACKOFF = 0.1  # of a scale whose trial is not finite


class Mapped(Direction):
    """What the directions below share: the estimates, and the probes' view of the region."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.work = Vector(self.dimension)
        self.mapping = Vector(self.dimension)

    def begin(self) -> None:
        self.first_value = self.state.here.value
        self.restart()

    def measure(self, move: Vector, step: float) -> float:
        """Estimate from the ``move`` that a step of this size gives; return its slope."""
        self.size = move.max_abs() / step
        slope = -move.dot(move) / step
        self.estimate(slope, step)
        if self.has_curvature and self.stretch < 1:  # the set may have cut a long step short
            self.stretch = 1.0
            self.predicted_reduction = -0.5 * slope
        return slope

    def update_from(self, new: Point, old: Point) -> None:
        self.work.assign_moved(new.x, -1.0, old.x)
        self.mapping.assign_moved(new.gradient, -1.0, old.gradient)
        error = EPS if self.state.objective.exact else DIFFERENCE_ERROR
        moved = max(self.work.max_ratio(new.x), self.work.max_ratio(old.x))
        alike = self.mapping.max_abs() < CLEAR_OF_NOISE * error * new.gradient.max_abs()
        if self.has_curvature and moved < error and alike:
            return  # the gradients differ by their errors, which would spoil every later step
        self.note_curvature(self.work.dot(self.work) / self.work.dot(self.mapping))

    def update(self) -> None:
        self.update_from(self.state.here, self.state.trial)

    def optimality(self) -> float:
        return self.size

    def residual(self) -> Vector:
        here = self.state.here
        if self.state.region.box is not None:
            self.state.region.box.hold(here.x, here.gradient, 0.0, None)
        blind = self.blind_step(here.gradient)
        step = self.state.spectral or self.inverse_curvature or blind
        self.step = max(step, LEAST_STEP * blind, self._visible())
        self.mapping.assign(here.gradient)
        self._map(here.x, self.mapping)
        return self.mapping

    def _visible(self) -> float:
        """The step at which each variable that matters to the value moves beyond its rounding.

        The spectral step suits the stiffest variable, and may leave one in far larger units still.
        """
        here = self.state.here
        energy = here.gradient.abs_dot(here.x) + abs(self.first_value - here.value)
        step = 0.0
        for i in range(here.x.size):
            if abs(here.x.get(i) * here.gradient.get(i)) > MATTERS * energy:
                step = max(step, VISIBLE * abs(here.x.get(i) / here.gradient.get(i)))
        return step

    def to_residual(self, point: Point) -> None:
        self._map(point.x, point.gradient)

    def _map(self, x: Vector, gradient: Vector) -> None:
        self.work.assign_moved(x, -self.step, gradient)
        self.state.region.prox(self.work, self.step)
        gradient.assign_moved(x, -1.0, self.work)
        gradient.assign_scaled(1 / self.step, gradient)

    def precondition(self, vector: Vector, out: Vector) -> None:
        """The derivative of the proximal map keeps the directions that are free to move."""
        here = self.state.here
        length = NUDGE * (here.x.max_abs() or 1.0)
        nudge = length / vector.max_abs()
        if not isfinite(nudge):
            out.fill(0.0)
            return
        self.work.assign_moved(here.x, -self.step, here.gradient)
        out.assign_moved(self.work, nudge, vector)
        self.state.region.prox(self.work, self.step)
        self.state.region.prox(out, self.step)
        out.add_scaled(-1.0, self.work)
        out.assign_scaled(self.step / nudge if out.max_abs() > NUDGE * length else 0.0, out)


class AlongSegment(Mapped):
    """``d = P(x - scale * g) - x``; ``scale`` is a number, "spectral" or "interpolate"."""

    def __init__(self, path: Path, scale: float | str) -> None:
        super().__init__(path)
        self.rule = scale

    def begin(self) -> None:
        Mapped.begin(self)
        rule = self.rule
        self.scale = self.blind_step(self.state.here.gradient) if isinstance(rule, str) else rule
        self.first_scale = self.scale

    def compute_step(self) -> None:
        state = self.state
        if self.rule == "interpolate":
            self._interpolate()
        elif self.rule == "spectral" and self.path.iteration > 0:
            self._rescale(state.spectral or INF)
        self._project()
        self.path.open(state.here.gradient.dot(state.direction), 1.0)
        self.measure(state.direction, self.scale)

    def _project(self) -> None:
        state = self.state
        state.trial.x.assign_moved(state.here.x, -self.scale, state.here.gradient)
        state.region.project(state.trial.x)
        state.direction.assign_moved(state.trial.x, -1.0, state.here.x)

    def _rescale(self, scale: float) -> None:
        self.scale = min(max(scale, self.first_scale / SCALE_RANGE), self.first_scale * SCALE_RANGE)

    def _interpolate(self) -> None:
        """The minimizer of the parabola through the value, the slope and one feasible trial."""
        state = self.state
        here = state.here
        self._project()
        excess = state.objective.value(state.trial.x) - here.value
        excess -= here.gradient.dot(state.direction)
        if not isfinite(excess):
            self._rescale(BACKOFF * self.scale)
        elif abs(excess) > ABOVE_NOISE * state.objective.noise_at(here):
            squared = state.direction.dot(state.direction)
            self._rescale(squared / (2 * excess) if excess > 0 else INF)
        elif not state.objective.exact:  # rounding hides the parabola, and a longer trial shows it
            self._rescale(2 * self.scale)
        elif state.spectral > 0:  # so do exact gradients
            self._rescale(state.spectral)


class AlongArc(Mapped):
    """The arc of the proximal gradient step. ``opening`` gives the step rule's first trial.

    Without ``smooth``, gradients may be subgradients, whose changes say nothing of curvature.
    """

    def __init__(self, path: Path, opening: Callable[[Path], float], smooth: bool) -> None:
        super().__init__(path)
        self.opening = opening
        self.smooth = smooth

    def compute_step(self) -> None:
        state = self.state
        blind = self.blind_step(state.base.gradient)
        if not self.smooth:
            self.has_curvature = True
            self.inverse_curvature = blind
        step = self.opening(self.path) or state.spectral or blind
        self.path.open(0.0, step)
        self.path.start_slope = self.measure(state.direction, step) / step

    def update(self) -> None:
        if self.smooth:
            Mapped.update(self)


class Accelerated(AlongArc):
    """Steps from ``x + β (x - x_old)``, with Nesterov's ``β``, restarted when it points uphill."""

    def __init__(self, path: Path, opening: Callable[[Path], float]) -> None:
        super().__init__(path, opening, True)
        self.ahead = Point(self.dimension)
        self.behind = Point(self.dimension)
        self.velocity = Vector(self.dimension)

    def restart(self) -> None:
        AlongArc.restart(self)
        self.momentum = 1.0
        self.share = 0.0
        self.has_behind = False

    def discard_noise(self) -> None:
        AlongArc.discard_noise(self)
        self.has_behind = False

    def compute_step(self) -> None:
        state = self.state
        if not self._extrapolate():
            self.momentum = 1.0
            self.share = 0.0
            self._extrapolate()
        if self.has_behind:
            self.update_from(self.ahead, self.behind)
        state.base = self.ahead
        AlongArc.compute_step(self)
        if self.share != 0 and state.direction.max_abs() == 0:  # only the iterate can still move
            self.restart()
            self.compute_step()
            return
        # The test measures the extrapolated point; the iterate is this much further off.
        self.predicted_reduction += (
            0.5 * self.share**2 * self.velocity.dot(self.velocity) / self.path.first
        )

    def _extrapolate(self) -> bool:
        here = self.state.here
        ahead = self.ahead
        objective = self.state.objective
        if self.share == 0:
            objective.differentiate(here)
            ahead.x.assign(here.x)
            ahead.gradient.assign(here.gradient)
            ahead.value, ahead.smooth = here.value, here.smooth
        else:
            ahead.x.assign_moved(here.x, self.share, self.velocity)
            self.state.region.project(ahead.x)  # the function is evaluated on the region only
            objective.evaluate(ahead)
            if not isfinite(ahead.value):
                return False
            objective.differentiate(ahead)
        return objective.tame(ahead)

    def update(self) -> None:
        state = self.state
        self.velocity.assign_moved(state.here.x, -1.0, state.trial.x)
        if state.direction.dot(self.velocity) < 0:
            self.momentum = 1.0
        momentum = 0.5 * (1 + sqrt(1 + 4 * self.momentum * self.momentum))
        self.share = (self.momentum - 1) / momentum
        self.momentum = momentum
        self.ahead, self.behind = self.behind, self.ahead
        self.has_behind = True
