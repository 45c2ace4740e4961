"""Tangent planes of a function with kinks, from a subgradient or from values alone.

Differences that straddle a kink mix two pieces into a slope that belongs to neither. So there
the gradient is taken at two points on a ray that leads off the kink, and extrapolated back. While
much is left to gain, one forward gradient on that ray will do.
"""

from typing import NamedTuple

import numpy as np

from fejer._kernels.vector import view
from fejer._problem.constants import ABOVE_NOISE, EPS, INF, NAN, TINY
from fejer._problem.objective import Objective, Point
from fejer._problem.types import Array

# Relative steps of the differences, and how many of them away the ray is sampled.
_SHORTEST, _LONGEST = 2e-7, 1e-4
_OF_X = 1e-5  # a unit is at least this share of its variable, whose rounding would hide the step
_NEAREST, _FURTHEST = 300.0, 1e4
# Slopes on the two sides that differ by this share of the steepest mean a kink. Beside the tip of
# a cone the function curves sharply, so the ray is allowed more.
_KINK, _KINK_ON_RAY = 1e-4, 1e-2
# Near a smooth minimum they differ too. But over this share of the step, the second difference is
# then the square of that share, to this relative error.
_SHRUNK, _AS_SQUARE = 0.3, 0.03
_RAYS, _FURTHER_RAYS = 6, 3  # along the heading, and then at random
_NEARER = 0.8  # after a ray that worked, the next is sampled this much nearer
_ASIDE = (0.05, 0.2)  # a ray leans off its heading, which may itself run along the kink
_TURN = 30.0  # within a piece, the gradient turns by less than this many lengths of the ray
_STEP_PER_NOISE = 5.0  # times the step at which noise and curvature err alike
# Differences this much shorter lose digits, but may fit between x and the kink.
_FINER = 3e-3
_SHORTEST_ROUGH, _LONGEST_ROUGH = 1e-5, 0.1  # forward differences, as shares of the central ones


class Plane(NamedTuple):
    """The function has ``value`` at ``x``. The plane has ``height`` there, which may be less."""

    x: Array
    value: float
    height: float
    slope: Array


class Subgradients:
    def __init__(self, objective: Objective, rough: bool) -> None:
        self.rough = rough  # False if the last digits of every slope matter
        self.objective = objective
        self.box = objective.region.box
        self.share = _SHORTEST
        self.steepness = 0.0
        self.away = _NEAREST
        self.random = np.random.default_rng(0)

    def at(self, x: Array, heading: Array, units: Array, slack: float = INF) -> Plane | None:
        """None if something is not finite. Of several pieces, prefer the one along ``heading``,
        unless it passes more than ``slack`` below the function."""
        point = Point(len(x))
        point.x.load(x)
        self.objective.evaluate(point)
        if not abs(point.value) < INF:
            return None
        if not self.objective.differenced:
            self.objective.differentiate(point)
            usable = self.objective.tame(point)
            return Plane(x, point.value, point.value, point.gradient.array) if usable else None
        steps = self.share * np.maximum(units, _OF_X * np.abs(x))
        if (
            self.rough
            and slack < INF
            and (rough := self._roughly(x, point.value, heading, steps, slack))
        ):
            return rough
        slope, smooth = self._differences(x, point.value, steps, _KINK)
        plane = Plane(x, point.value, point.value, slope)
        beside = plane if smooth else self._off_kink(plane, heading, steps)
        if beside is None or beside.height < point.value - slack:
            slope, smooth = self._differences(x, point.value, _FINER * steps, _KINK)
            beside = plane._replace(slope=slope) if smooth else self._higher(plane, beside, steps)
        return beside if np.isfinite(beside.slope).all() else None

    def _roughly(
        self, x: Array, value: float, heading: Array, steps: Array, slack: float
    ) -> Plane | None:
        """A plane that is exact enough for this ``slack``, from forward differences beside x."""
        noise = self.objective.noise(value) + EPS * self.steepness
        reach = float(np.linalg.norm(heading / steps))
        # Shorter steps keep nearer to x, as long as their error over the move stays small.
        least = max(ABOVE_NOISE * noise * reach / slack, _SHORTEST_ROUGH)
        if not least < 1:
            return None
        wanted = slack / (_NEAREST * self.share * self.steepness + TINY)
        steps = steps * min(max(wanted, least), _LONGEST_ROUGH)
        y = self._clipped(x + _NEAREST * self._leaning(heading, steps))
        there = self._value(y)
        slope = self._forward(y, there, steps, noise) if abs(there) < INF else None
        if slope is None or not (height := there - float(slope @ (y - x))) >= value - slack:
            return None
        return Plane(x, value, min(height, value), slope)

    def _forward(self, x: Array, value: float, steps: Array, noise: float) -> Array | None:
        """The gradient; None unless it predicts a step the other way, as within one piece."""
        self.objective.monitor.njev += 1
        places = np.where(
            self._clipped(x + steps) == x + steps, x + steps, self._clipped(x - steps)
        )
        changes = self._changes(x, value, places)
        with np.errstate(all="ignore"):
            slope = np.where(places != x, changes / (places - x), 0.0)
            back = self._clipped(x - self.random.uniform(0.5, 1, len(x)) * (places - x))
            error = abs(self._value(back) - value - slope @ (back - x))
        allowed = ABOVE_NOISE * noise * len(x) ** 0.5 + _KINK * np.abs(changes).max()
        return slope if error <= allowed < INF else None

    def _leaning(self, heading: Array, steps: Array) -> Array:
        """About one step along ``heading``, and a little aside."""
        lead = heading / (np.abs(heading / steps).max() or INF)
        aside = self.random.uniform(*_ASIDE, len(steps)) * self.random.choice((-1, 1), len(steps))
        return np.asarray(lead + aside * steps)

    def _higher(self, plane: Plane, best: Plane | None, steps: Array) -> Plane:
        """The highest of ``best`` and the pieces that a few more rays find; or else ``plane``."""
        uphill = np.nan_to_num(plane.slope * steps)
        for lead in (uphill, *self.random.normal(size=(_FURTHER_RAYS, len(steps)))):
            other = self._beside(plane, lead * steps, steps)
            if other is not None and (best is None or other.height > best.height):
                best = other
        return best or plane

    def _off_kink(self, plane: Plane, heading: Array, steps: Array) -> Plane | None:
        for _ in range(_RAYS):
            if beside := self._beside(plane, heading, steps):
                self.away = max(_NEARER * self.away, _NEAREST)
                return beside
            self.away = min(2 * self.away, _FURTHEST)  # many pieces leave little room for each
        return None

    def bends(self, plane: Plane, steps: Array) -> Array:
        """How much the slope in each variable changes over its step; 0 if that is not finite."""
        sums = [
            sum(self._value(self._clipped(plane.x + way)) - plane.value for way in (move, -move))
            for move in np.diag(steps)
        ]
        return np.asarray(np.nan_to_num(np.abs(sums), posinf=0.0) / (2 * steps))

    def tune(self, noise: float, steepness: float) -> None:
        """More noise needs longer steps."""
        self.steepness = steepness
        if steepness > 0:
            self.share = min(max(_STEP_PER_NOISE * (noise / steepness) ** 0.5, _SHORTEST), _LONGEST)

    def _value(self, x: Array) -> float:
        return self.objective.sample(view(x))

    def _changes(self, x: Array, value: float, places: Array) -> Array:
        """The change in value as each variable alone goes to its place."""
        changes, moved = np.zeros(len(x)), x.copy()
        for i in np.flatnonzero(places != x):
            moved[i] = places[i]
            changes[i] = self._value(moved) - value
            moved[i] = x[i]
        return changes

    def _differences(self, x: Array, value: float, steps: Array, kink: float) -> tuple[Array, bool]:
        """The gradient, and whether it is that of one smooth piece."""
        self.objective.monitor.njev += 1
        places = np.array([self._clipped(x - steps), self._clipped(x + steps)])
        changes = np.array([self._changes(x, value, side) for side in places])
        with np.errstate(all="ignore"):
            widths = places[1] - places[0]
            slope = np.where(widths > 0, (changes[1] - changes[0]) / widths, 0.0)
            seconds = np.abs(changes[1] - slope * (places[1] - x))
            noise = ABOVE_NOISE * self.objective.noise_at(Point.known(view(x), value, slope))
            allowed = noise + kink * np.abs(changes).max()
        bent = np.flatnonzero(~(seconds <= allowed)).tolist()
        smooth = (self._is_curved(x, value, i, steps[i], seconds[i], noise) for i in bent)
        return slope, bool(allowed < INF) and all(smooth)

    def _is_curved(
        self, x: Array, value: float, i: int, step: float, second: float, noise: float
    ) -> bool:
        """Whether a second difference shrinks as the square of the step, unlike a kink's."""
        move, expected = _SHRUNK * step * np.eye(1, len(x), i)[0], _SHRUNK**2 * second
        if not 2 * noise < expected:
            return False
        mean = (self._value(self._clipped(x + move)) + self._value(self._clipped(x - move))) / 2
        return abs(abs(mean - value) - expected) < _AS_SQUARE * expected + noise

    def _clipped(self, x: Array) -> Array:
        return x if self.box is None else np.clip(x, self.box.lower.array, self.box.upper.array)

    def _beside(self, plane: Plane, heading: Array, steps: Array) -> Plane | None:
        x = plane.x
        ray = self.away * self._leaning(heading, steps)
        ray = (self._clipped(x + 2 * ray) - x) / 2
        values, slopes = [NAN, NAN], [plane.slope, plane.slope]
        for k in (0, 1):
            y = self._clipped(x + (k + 1) * ray)
            values[k] = self._value(y)
            if not abs(values[k]) < INF:
                return None
            slopes[k], smooth = self._differences(y, values[k], steps, _KINK_ON_RAY)
            if not smooth:
                return None
        turn = slopes[1] - slopes[0]
        scale = max(np.abs(slopes[0] * steps).max(), self.steepness * self.share)
        if np.abs(turn * steps).max() > _TURN * self.away * self.share * scale:
            return None
        height = values[0] - float((slopes[0] - turn / 2) @ ray)
        return Plane(x, plane.value, min(height, plane.value), slopes[0] - turn)
