"""Gradient steps followed by a projection or a proximal map.

All of them measure optimality by the gradient mapping ``(x - prox(x - t g, t)) / t``, which is
the gradient where nothing binds and vanishes exactly at stationary points.
"""

from collections.abc import Callable

from fejer._descent.direction import Direction
from fejer._descent.line import Line
from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.objective import Point
from fejer._problem.types import EPS, INF

# The scale of a segment stays within this factor of the first, as its theory requires.
SCALE_RANGE = 1e10
# The relative length of the differences that give the derivative of the proximal map.
NUDGE = 1e-5
# A variable with this share of the effect on the value must show a move of that relative length.
MATTERS = 1e-5
VISIBLE = 1e-12
# The relative error of forward differences.
DIFFERENCE_ERROR = 1e-8


class Mapped(Direction):
    """What the directions below share: the estimates, and the probes' view of the region."""

    def __init__(self, line: Line) -> None:
        super().__init__(line)
        self.work = Vector(line._direction.size)
        self.mapping = Vector(line._direction.size)

    def begin(self) -> None:
        self.first_value = self.line._here.value
        self.restart()

    def measure(self, move: Vector, step: float) -> float:
        """Estimate from the ``move`` that a step of this size gives; return its slope."""
        self.size = move.max_abs() / step
        slope = -move.dot(move) / step
        self.estimate(slope, step)
        if self.informed and self.stretch < 1:  # a long step may have been cut short by the set
            self.stretch = 1.0
            self.gain = -0.5 * slope
        return slope

    def learn_from(self, new: Point, old: Point) -> None:
        self.work.assign_moved(new.x, -1.0, old.x)
        self.mapping.assign_moved(new.gradient, -1.0, old.gradient)
        error = EPS if self.line._objective.exact else DIFFERENCE_ERROR
        moved = max(self.work.max_ratio(new.x), self.work.max_ratio(old.x))
        alike = self.mapping.max_abs() < 100 * error * new.gradient.max_abs()
        if self.informed and moved < error and alike:
            return  # the gradients differ by their errors, which would spoil every later step
        self.note_curvature(self.work.dot(self.work) / self.work.dot(self.mapping))

    def learn(self) -> None:
        self.learn_from(self.line._here, self.line._trial)

    def optimality(self) -> float:
        return self.size

    def residual(self) -> Vector:
        here = self.line._here
        if self.line._region.box is not None:
            self.line._region.box.hold(here.x, here.gradient, 0.0, None)
        blind = self.blind_step(here.gradient)
        # With a far shorter step the mapping would be the rounding of x.
        self.step = max(self.line._spectral or self.reach or blind, 1e-9 * blind, self._visible())
        self.mapping.assign(here.gradient)
        self._map(here.x, self.mapping)
        return self.mapping

    def _visible(self) -> float:
        """The step at which each variable that matters to the value moves beyond its rounding.

        The spectral step suits the stiffest variable, and may leave one in far larger units still.
        """
        here = self.line._here
        energy = here.gradient.abs_dot(here.x) + abs(self.first_value - here.value)
        step = 0.0
        for i in range(here.x.size):
            if abs(here.x.get(i) * here.gradient.get(i)) > MATTERS * energy:
                step = max(step, VISIBLE * abs(here.x.get(i) / here.gradient.get(i)))
        return step

    def respond(self, point: Point) -> None:
        self._map(point.x, point.gradient)

    def _map(self, x: Vector, gradient: Vector) -> None:
        self.work.assign_moved(x, -self.step, gradient)
        self.line._region.pull(self.work, self.step)
        gradient.assign_moved(x, -1.0, self.work)
        gradient.assign_scaled(1 / self.step, gradient)

    def precondition(self, vector: Vector, out: Vector) -> None:
        """The derivative of the proximal map keeps the directions that are free to move."""
        here = self.line._here
        length = NUDGE * (here.x.max_abs() or 1.0)
        nudge = length / vector.max_abs()
        if not isfinite(nudge):
            out.fill(0.0)
            return
        self.work.assign_moved(here.x, -self.step, here.gradient)
        out.assign_moved(self.work, nudge, vector)
        self.line._region.pull(self.work, self.step)
        self.line._region.pull(out, self.step)
        out.add_scaled(-1.0, self.work)
        out.assign_scaled(self.step / nudge if out.max_abs() > NUDGE * length else 0.0, out)


class AlongSegment(Mapped):
    """``d = P(x - scale * g) - x``; ``scale`` is a number, "spectral" or "interpolate"."""

    def __init__(self, line: Line, scale: float | str) -> None:
        super().__init__(line)
        self.rule = scale

    def begin(self) -> None:
        Mapped.begin(self)
        rule = self.rule
        self.scale = self.blind_step(self.line._here.gradient) if isinstance(rule, str) else rule
        self.first_scale = self.scale

    def aim(self) -> None:
        line = self.line
        if self.rule == "interpolate":
            self._interpolate()
        elif self.rule == "spectral" and line.iteration > 0:
            self._rescale(line._spectral or INF)
        self._project()
        line._open(line._here.gradient.dot(line._direction), 1.0)
        self.measure(line._direction, self.scale)

    def _project(self) -> None:
        line = self.line
        line._trial.x.assign_moved(line._here.x, -self.scale, line._here.gradient)
        line._region.settle(line._trial.x)
        line._direction.assign_moved(line._trial.x, -1.0, line._here.x)

    def _rescale(self, scale: float) -> None:
        self.scale = min(max(scale, self.first_scale / SCALE_RANGE), self.first_scale * SCALE_RANGE)

    def _interpolate(self) -> None:
        """The minimizer of the parabola through the value, the slope and one feasible trial."""
        line = self.line
        here = line._here
        self._project()
        bend = line._objective.value(line._trial.x) - here.value
        bend -= here.gradient.dot(line._direction)
        noise = line._objective.noise(here.value) + EPS * here.gradient.abs_dot(here.x)
        if not isfinite(bend):
            self._rescale(0.1 * self.scale)
        elif abs(bend) > 10 * noise:
            self._rescale(line._direction.dot(line._direction) / (2 * bend) if bend > 0 else INF)


class AlongArc(Mapped):
    """The arc of the proximal gradient step. ``opening`` gives the step rule's first trial.

    Without ``smooth``, gradients may be subgradients, whose changes say nothing of curvature.
    """

    def __init__(self, line: Line, opening: Callable[[Line], float], smooth: bool) -> None:
        super().__init__(line)
        self.opening = opening
        self.smooth = smooth

    def aim(self) -> None:
        line = self.line
        blind = self.blind_step(line._base.gradient)
        if not self.smooth:
            self.informed = True
            self.reach = blind
        step = self.opening(line) or line._spectral or blind
        line._open(0.0, step)
        line._reach(step)
        line.start_slope = self.measure(line._direction, step) / step

    def learn(self) -> None:
        if self.smooth:
            Mapped.learn(self)


class Accelerated(AlongArc):
    """Steps from ``x + β (x - x_old)``, with Nesterov's ``β``, restarted when it points uphill."""

    def __init__(self, line: Line, opening: Callable[[Line], float]) -> None:
        super().__init__(line, opening, True)
        self.ahead = Point(line._direction.size)
        self.behind = Point(line._direction.size)
        self.velocity = Vector(line._direction.size)

    def restart(self) -> None:
        AlongArc.restart(self)
        self.momentum = 1.0
        self.share = 0.0
        self.has_behind = False

    def aim(self) -> None:
        line = self.line
        if not self._extrapolate():
            self.momentum = 1.0
            self.share = 0.0
            self._extrapolate()
        if self.has_behind:
            self.learn_from(self.ahead, self.behind)
        line._base = self.ahead
        AlongArc.aim(self)
        if self.share != 0 and line._direction.max_abs() == 0:  # only the iterate can still move
            self.restart()
            self.aim()
            return
        # The test measures the extrapolated point; the iterate is this much further off.
        self.gain += 0.5 * self.share**2 * self.velocity.dot(self.velocity) / line.first

    def _extrapolate(self) -> bool:
        here = self.line._here
        ahead = self.ahead
        objective = self.line._objective
        if self.share == 0:
            objective.differentiate(here)
            ahead.x.assign(here.x)
            ahead.gradient.assign(here.gradient)
            ahead.value, ahead.smooth = here.value, here.smooth
        else:
            ahead.x.assign_moved(here.x, self.share, self.velocity)
            self.line._region.settle(ahead.x)  # the function is evaluated on the region only
            objective.evaluate(ahead)
            if not isfinite(ahead.value):
                return False
            objective.differentiate(ahead)
        return objective.usable(ahead)

    def learn(self) -> None:
        line = self.line
        self.velocity.assign_moved(line._here.x, -1.0, line._trial.x)
        if line._direction.dot(self.velocity) < 0:
            self.momentum = 1.0
        momentum = 0.5 * (1 + sqrt(1 + 4 * self.momentum * self.momentum))
        self.share = (self.momentum - 1) / momentum
        self.momentum = momentum
        self.ahead, self.behind = self.behind, self.ahead
        self.has_behind = True
