"""The check in one variable, of an answer that does not look like a smooth minimum.

A point is a minimizer if, on each side, the function rises clear of its noise before it
falls. The check walks outward at growing distances to see which comes first. A side that
never rises is either a flat bottom or a slope that faded below rounding; the way in which
the function meets the level tells which.
"""

import math
from collections.abc import Iterator
from enum import Enum, auto
from itertools import pairwise
from statistics import median_high, median_low
from typing import NamedTuple

import numpy as np

from fejer._problem import reasons
from fejer._problem.constants import EPS, FAR_ABOVE_NOISE, INF, NAN, TINY, ULPS
from fejer._problem.curve import height
from fejer._problem.univariate import Univariate
from fejer._verdict.verdict import LowerPoint, Verdict

# With this ratio of distances, some probe sees most of any drop that a parabola has left.
RATIO = 4.0
# A change counts at this multiple of the noise, and a rise settles a side at that one.
MARGIN = 8.0
CLEAR = 30.0
# A level side is followed to this multiple of the search's scale.
LEVEL_HORIZON = 1e15
# A probe that is not finite is repeated, so that a passing failure is not taken for a wall.
ATTEMPTS = 3
# Multiples of the resolution at which noise is sampled.
CLUSTER = (-1.0, -0.71, -0.47, -0.23, 0.29, 0.53, 0.77, 1.0)
RESAMPLES, VOTES = 3, 12  # of those points if the noise is random, and of x to see if it repeats
SCAN_POINTS, SCAN_DECADES = 256, 14.0  # of a scan over all scales, to either side of 1
SCAN_CROWDING = 3  # an odd power, which puts most of its points near the given scale
# A pole is tested at this many distances, from this multiple of the resolution outward, and may
# gain this factor more on a longer step than on the one before.
POLE_POINTS, POLE_NEAREST, POLE_SLACK = 7, 256.0, 1.03
# Enough to locate an edge at 1e-20 of the distance, to a few digits short of rounding.
BISECTIONS = 110
EDGE_ACCURACY = 1e-12
# A true flat bottom is met like a power of the distance, up to this one; a tail is steeper.
HIGHEST_POWER = 5


class Ending(Enum):
    """What a walk away from the answer met."""

    LOWER = auto()
    RISE = auto()
    BOUND = auto()  # with no change on the way
    LEVEL = auto()
    WALL = auto()  # no finite value at all


class Side(NamedTuple):
    ending: Ending
    point: float
    value: float


def scan(objective: Univariate, centre: float, scale: float) -> Iterator[float]:
    """Points over all scales around ``centre``, and across finite bounds, coarse to fine."""
    low, high = objective.low, objective.high
    for index in range(1, SCAN_POINTS):
        bits = f"{index:b}"
        fraction = int(bits[::-1], 2) / 2 ** len(bits)  # 1/2, 1/4, 3/4, 1/8, ...
        distance = scale * 10.0 ** (SCAN_DECADES * (2.0 * fraction - 1.0) ** SCAN_CROWDING)
        across = low * (1.0 - fraction) + high * fraction
        for point in (across, centre + distance, centre - distance, low + distance):
            if low < point < high:
                yield point


def is_pole(objective: Univariate, x: float, least: float) -> bool:
    """Whether, on some side, each step toward ``x`` gains no less than the longer one before.

    The gains of a bounded function must shrink; those of ``log |x|`` are equal.
    """
    if x in (objective.low, objective.high):
        return False
    for sign in (1.0, -1.0):
        points = [x + sign * POLE_NEAREST * least * RATIO**k for k in range(POLE_POINTS)]
        if objective.clip(points[-1]) != points[-1]:
            continue
        gain = INF
        for near, far in pairwise(height(objective, point) for point in points):
            if not 2 * ULPS * EPS * abs(near) < far - near < POLE_SLACK * gain:
                break
            gain = far - near
        else:
            return True
    return False


class ScalarCheck:
    """Probes around ``x``, which a search of width ``span`` located to within ``reach``.

    The verdict may correct ``x`` and ``value``.
    """

    def __init__(
        self, objective: Univariate, x: float, value: float, least: float, reach: float, span: float
    ) -> None:
        self.objective, self.x, self.value = objective, x, value
        self.reach, self.span = max(reach, least), max(span, least)
        self.estimate_noise(
            sorted({objective.clip(x + least * multiple) for multiple in CLUSTER} - {x})
        )

    def estimate_noise(self, points: list[float]) -> None:
        """Measure the level and the noise, at ``x`` and at these ``points`` next to it."""
        objective = self.objective
        self.again = self.probe(self.x)
        values = [self.probe(point) for point in points]
        steady = self.again == self.value
        if steady and points:
            odd = max(range(len(points)), key=lambda i: abs(values[i] - self.value))
            steady = self.probe(points[odd]) == values[odd]
        random = not (steady or objective.nondeterministic)
        if random and self.has_usual_value():
            objective.nondeterministic = True
            self.estimate_noise(points)
            return
        if random:  # a few samples could understate such noise
            values += [self.probe(point) for point in RESAMPLES * points]
        values = [value for value in values if value < INF]
        # The lowest of many random values is too low to serve as the level.
        self.level = self.value if steady else median_low([*values, self.again])
        # Differences between neighbours: their median ignores a jump, or an outlier.
        gaps = [abs(right - left) for left, right in pairwise(values)]
        self.noise = max(median_high(gaps or [0.0]), EPS * abs(self.level))
        self.margin = MARGIN * self.noise

    def has_usual_value(self) -> bool:
        """Whether calls at ``x`` agree now and then, which random noise never does."""
        values = [height(self.objective, self.x) for _ in range(VOTES)]
        return any(values.count(value) > 1 for value in values if value < INF)

    def probe(self, point: float) -> float:
        for attempt in range(1 if self.objective.nondeterministic else ATTEMPTS):
            value = height(self.objective, point)
            if value < INF:
                self.objective.nondeterministic |= attempt > 0
                break
        return value

    def is_lower(self, point: float, value: float) -> bool:
        floor = self.level - self.margin
        return value < floor and self.probe(point) < floor

    def walk(self, sign: float) -> Side:
        """Go outward from ``x`` until the function has clearly risen or fallen."""
        bound = self.objective.high if sign > 0 else self.objective.low
        last = Side(Ending.BOUND if self.x == bound else Ending.WALL, self.x, self.value)
        point, distance, earlier, grain = self.x, self.reach, 0.0, 0.0
        while point != bound and distance < LEVEL_HORIZON * self.span:
            distance *= RATIO
            point = self.objective.clip(self.x + sign * distance)
            value = self.probe(point) if math.isfinite(point) else INF
            if value == INF:
                if distance <= self.span:
                    continue
                return last if last.ending is Ending.RISE else self.approach(last, point)
            if self.is_lower(point, value):
                return Side(Ending.LOWER, point, value)
            rise = value - self.level
            # In low precision the values near x all tie, and the first change is the noise.
            grain = grain or abs(rise)
            needed = self.margin if distance > self.span else CLEAR * max(self.noise, grain)
            if min(rise, earlier) > max(needed, self.margin):
                return Side(Ending.RISE, point, value)
            earlier = rise
            flat = Ending.BOUND if point == bound else Ending.LEVEL
            last = Side(Ending.RISE if rise > self.margin else flat, point, value)
        return self.approach(last, point) if last.ending is Ending.WALL else last

    def approach(self, last: Side, beyond: float) -> Side:
        """Look for a change between a level point and one with no finite value."""
        if not math.isfinite(beyond):
            return last
        inside, outside = last.point, beyond
        for _ in range(BISECTIONS):
            middle = inside / 2.0 + outside / 2.0
            if abs(outside - inside) < EDGE_ACCURACY * abs(middle):
                break
            value = self.probe(middle)
            if self.is_lower(middle, value):
                return Side(Ending.LOWER, middle, value)
            if value == INF:
                outside = middle
            elif value - self.level > CLEAR * self.margin:
                return Side(Ending.RISE, middle, value)
            else:
                inside = middle
        # A level stretch ends the domain if inf follows it; NaN is more likely an overflow.
        edge = beyond in (self.objective.low, self.objective.high)
        if last.ending is Ending.LEVEL and (edge or self.objective.value(beyond) == INF):
            return Side(Ending.RISE, beyond, INF)
        return last

    def explore(self, sign: float, origin: float) -> Side:
        """The walk may step over the one hill there is: that which the search came down."""
        side = self.walk(sign)
        if side.ending in (Ending.LEVEL, Ending.BOUND) and sign * (origin - self.x) > 0.0:
            value = min(self.probe(origin), self.probe(origin))
            if CLEAR * self.margin < value - self.level < INF:
                return Side(Ending.RISE, origin, value)
        return side

    def judge(self, origin: float, centre: float, scale: float) -> Verdict:
        """The verdict on a search from ``origin``; ``centre`` and ``scale`` place a `scan`."""
        if self.again == INF:
            return Verdict(reasons.UNREPEATABLE)
        sides = []
        for sign in (1.0, -1.0):
            side = self.explore(sign, origin)
            if side.ending is Ending.LOWER:
                return _lower(side.point, side.value)
            sides.append(side)
        if abs(self.value - self.level) > self.margin:  # the value found was an outlier
            self.value = self.again
        walls = [sign for sign, s in zip((1, -1), sides, strict=True) if s.ending is Ending.WALL]
        if walls:
            return self.judge_wall(walls)
        rising = [side for side in sides if side.ending is Ending.RISE]
        if not rising:
            return self.judge_constant(centre, scale)
        flat = [side for side in sides if side.ending is not Ending.RISE]
        if flat:
            return self.judge_plateau(flat[0], rising[0], origin)
        return Verdict(reasons.RISES, noise=self.margin)

    def judge_wall(self, signs: list[int]) -> Verdict:
        """Only inf marks the edge of a domain: NaN may hide lower values."""
        self.objective.overflowed = False
        points = [self.objective.clip(self.x + sign * RATIO * self.reach) for sign in signs]
        beyond = [self.objective.value(point) for point in points]
        if -INF in beyond or self.objective.overflowed or self.value < -EPS / TINY:
            return Verdict(reasons.OVERFLOWS, value=self.value)
        ends = (self.objective.low, self.objective.high)
        if len(signs) == 1 and (beyond[0] == INF or points[0] in ends) and self.repeats():
            return Verdict(reasons.ON_EDGE, distance=RATIO * self.reach)
        return Verdict(reasons.NOT_FINITE_BESIDE, value=beyond[0], distance=RATIO * self.reach)

    def repeats(self) -> bool:
        """Whether the function still works at ``x``, or has failed for good."""
        return self.probe(self.x) < INF

    def judge_constant(self, centre: float, scale: float) -> Verdict:
        for point in scan(self.objective, centre, scale):
            value = height(self.objective, point)
            if self.is_lower(point, value):
                return _lower(point, value)
        return Verdict(reasons.CONSTANT_NEARBY, value=self.level, noise=self.margin)

    def judge_plateau(self, flat: Side, rising: Side, origin: float) -> Verdict:
        """One side is level for good, or a bound. Find where and how the other leaves it."""
        edge, outside, first = self.x, rising.point, rising.value - self.level
        for _ in range(BISECTIONS):
            middle = edge / 2.0 + outside / 2.0
            if abs(outside - edge) < EDGE_ACCURACY * abs(middle):
                break
            if flat.ending is Ending.BOUND and abs(outside - edge) < self.reach:
                break
            value = self.probe(middle)
            if self.is_lower(middle, value):  # a well between the wall and the tail
                return _lower(middle, value)
            if value - self.level > self.margin:
                outside, first = middle, value - self.level
            else:
                edge = middle
        if flat.ending is Ending.BOUND:
            self.x, self.value = flat.point, flat.value
            distance = abs(outside - flat.point)
            return Verdict(reasons.LEVEL_AT_BOUND, noise=self.margin, distance=distance)
        if self.is_flat_bottom(edge, outside, first, origin, rising):
            return Verdict(reasons.FLAT_BOTTOM, edge=edge)
        return Verdict(reasons.FADES, value=self.level, edge=edge)

    def is_flat_bottom(
        self, edge: float, outside: float, first: float, origin: float, rising: Side
    ) -> bool:
        """Whether the function leaves the level at ``edge`` by a jump or like a low power.

        ``first`` is the least rise seen, at ``outside``. A tail such as ``exp(-x)`` grows
        faster than any power, and one such as ``1 / x`` only on the way back to its start.
        """
        if first > max(FAR_ABOVE_NOISE * self.margin, TINY, (rising.value - self.level) / 2.0):
            return True
        step = outside - edge
        if step == 0.0:
            return False
        behind = (origin - edge) * math.copysign(1.0, step)
        room = behind if behind > 0.0 else abs(rising.point - edge)
        rise = first
        while rise < RATIO**2 * first and abs(step) < room:
            step *= 2.0
            rise = self.probe(self.objective.clip(edge + step)) - self.level
        if behind > 0.0 and RATIO * abs(step) > room:
            return False
        further = self.probe(self.objective.clip(edge + RATIO * step)) - self.level
        return further < RATIO**HIGHEST_POWER * rise < INF


def _lower(x: float, value: float) -> Verdict:
    return Verdict(reasons.LOWER_NEARBY, LowerPoint(np.array([x]), value))


def first_finite(objective: Univariate, centre: float, scale: float) -> tuple[float, float]:
    """A point with a finite value, and that value; ``(centre, nan)`` if none is found."""
    for point in scan(objective, centre, scale):
        value = height(objective, point)
        if value < INF:
            return point, value
    return centre, NAN
