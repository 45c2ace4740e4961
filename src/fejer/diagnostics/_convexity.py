"""A search for a counterexample to convexity, pseudoconvexity or quasiconvexity.

Each property holds in a box exactly when it holds on every segment, so segments are sampled.
A candidate counts only if it stands well clear of the noise measured along its segment.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fejer._api.minimize_scalar import minimize_scalar
from fejer._problem.constants import EPS, INF, NAN
from fejer._problem.derivatives.slope import measure_slope
from fejer._problem.spec import unknown, whole
from fejer._problem.types import Array, Function
from fejer.diagnostics._inputs import Sentence, Subject, read_box, written

KINDS = ("convex", "pseudoconvex", "quasiconvex")
# A violation must be this many times the noise.
CLEAR = 20.0
# Noise is what a cubic leaves over in a window of this width, as a part of the segment.
WINDOW = 0.02
# A level point is a point where the slope is at most this part of the mean slope.
LEVEL = 1e-8
SEGMENTS_FOR_LEVEL_POINTS = 12


@dataclass(frozen=True, repr=False, eq=False)
class Counterexample(Sentence):
    """The result of `find_counterexample`; it is true if one was found.

    Attributes
    ----------
    found, kind
        Whether the property ``kind`` was refuted.
    x, y, between
        The witnesses, or None. For convexity and quasiconvexity, the function is too high at
        ``between``, on the segment from ``x`` to ``y``. For pseudoconvexity, the slope from
        ``x`` toward ``y`` is not negative, yet ``y`` is lower.
    violation
        By how much the inequality fails, in units of the function.
    """

    found: bool
    kind: str
    x: Array | None = None
    y: Array | None = None
    between: Array | None = None
    violation: float = 0.0

    def __bool__(self) -> bool:
        return self.found

    def __str__(self) -> str:
        if self.x is None or self.y is None:
            return f"No counterexample found: the function may be {self.kind} in this box."
        x, y, gap = written(self.x), written(self.y), f"{self.violation:.3g}"
        if self.between is None:
            return f"Not {self.kind}: at {x} it does not slope down toward {y}, {gap} lower."
        above = "the chord between" if self.kind == "convex" else "its values at both"
        return f"Not {self.kind}: at {written(self.between)} it is {gap} above {above} {x} and {y}."


class Segment:
    """The function from ``start`` (``t`` = 0) to ``end`` (``t`` = 1)."""

    def __init__(self, subject: Subject, start: Array, end: Array) -> None:
        self.subject, self.start, self.end = subject, start, end
        self.low, self.high = np.minimum(start, end), np.maximum(start, end)

    def point(self, t: float) -> Array:
        return np.minimum(np.maximum((1 - t) * self.start + t * self.end, self.low), self.high)

    def value(self, t: float) -> float:
        return self.subject.probe(self.point(t))

    def slope(self, t: float) -> tuple[float, float]:
        """The slope and a bound on its error."""
        if not self.subject.has_gradient:
            return measure_slope(lambda step: self.value(t + step), 1e-3, -t, 1.0 - t)
        terms = self.subject.gradient(self.point(t)) * (self.end - self.start)
        return float(terms.sum()), 4.0 * EPS * float(np.abs(terms).sum())

    def excess(self, t: float, chord: bool) -> tuple[float, float]:
        """How far the value at ``t`` exceeds the chord or both ends, and the values' range."""
        values = first, middle, last = self.value(0.0), self.value(t), self.value(1.0)
        if not np.isfinite(values).all():
            return -INF, 1.0
        allowed = (1.0 - t) * first + t * last if chord else max(first, last)
        rounding = 4.0 * EPS * max(map(abs, values))
        return middle - allowed - CLEAR * rounding, max(values) - min(values) + rounding

    def noise(self, t: float) -> float:
        """The scatter of the values near both ends and near ``t``."""
        offsets = np.sort(np.random.default_rng(0).random(12))
        starts = (0.0, t * (1.0 - WINDOW), 1.0 - WINDOW)
        values = np.array([[self.value(s + WINDOW * u) for s in starts] for u in offsets])
        if not np.isfinite(values).all():
            return INF
        powers, changes = np.vander(offsets, 4), values - values[0]
        scatter = np.abs(changes - powers @ np.linalg.lstsq(powers, changes)[0]).max()
        # Values that tie may be rounded to a grain that is coarser than a window shows.
        if (np.diff(values, axis=0) == 0).any():
            along = [self.value(s) for s in np.linspace(0.0, 1.0, 101) ** 1.1]
            gaps = np.diff(np.unique([*values.flat, *along]))
            scatter = max(scatter, np.nanmin(gaps, initial=INF))
        return float(scatter)


def find_counterexample(
    fun: Function,
    bounds: Any,
    kind: str = "convex",
    *,
    args: Any = (),
    jac: Function | bool | None = None,
    samples: int = 2000,
    seed: int = 0,
) -> Counterexample:
    """Search a box for points that refute a kind of convexity. Finding none proves nothing.

    Parameters
    ----------
    fun, args, jac
        As for `minimize`. Only pseudoconvexity uses ``jac``, and measures slopes without it.
    bounds
        A finite ``(low, high)`` pair for each variable; one bare pair if ``fun`` takes a number.
    kind
        "convex", "pseudoconvex" or "quasiconvex".
    samples, seed
        How many segments to try, and the seed that picks them.

    Examples
    --------
    >>> from fejer.diagnostics import find_counterexample
    >>> [find_counterexample(lambda x: x**3, (-1, 2), kind).found
    ...  for kind in ("convex", "pseudoconvex", "quasiconvex")]
    [True, True, False]
    """
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    low, high = read_box(bounds)
    subject = Subject(fun, jac, args, np.ndim(bounds) == 1)
    box = Segment(subject, low, high)
    subject.value(box.point(0.5 + 1e-3 / np.pi))  # a faulty function raises here, not in a probe
    rng = np.random.default_rng(whole("seed", seed, 0))
    bump = _find_bump(box, kind == "convex", whole("samples", samples, 1), rng)
    if bump is not None:
        segment, t, excess = bump
        if kind != "pseudoconvex":
            return Counterexample(True, kind, segment.start, segment.end, segment.point(t), excess)
        # Both ends are lower, and the slope is not negative toward one of them.
        return _witness(segment, t, 1.0 if segment.slope(t)[0] >= 0 else 0.0)
    if kind == "pseudoconvex":
        for index in range(SEGMENTS_FOR_LEVEL_POINTS):
            segment = _within(box, *rng.random((2, low.size))) if index else box
            t = _find_level_point(segment)
            if t > 0:
                return _witness(segment, t, min((0.0, 1.0), key=segment.value))
    return Counterexample(False, kind)


def _witness(segment: Segment, t: float, end: float) -> Counterexample:
    drop = segment.value(t) - segment.value(end)
    return Counterexample(True, "pseudoconvex", segment.point(t), segment.point(end), None, drop)


def _within(box: Segment, start: Array, end: Array) -> Segment:
    """The segment between two points given as fractions of the box."""
    ends = (np.clip((1 - u) * box.low + u * box.high, box.low, box.high) for u in (start, end))
    return Segment(box.subject, *ends)


def _find_bump(
    box: Segment, chord: bool, samples: int, rng: np.random.Generator
) -> tuple[Segment, float, float] | None:
    """Try segments of all lengths; every other one is a change of the most promising so far."""
    size = box.low.size
    best, best_score = rng.random((2, size)), -INF
    for index in range(samples):
        reach = 10.0 ** rng.uniform(-2.5, 0.5)
        if index % 2:
            ends = best + reach * np.ptp(best, axis=0).max() * rng.normal(size=(2, size)) / size
        else:
            ends = rng.random(size) + reach * rng.uniform(-1.0, 1.0, (2, size))
        ends, t = ends.clip(0.0, 1.0), rng.uniform(0.2, 0.8)
        length = np.ptp(ends, axis=0).max()
        if length < 1e-4:
            continue
        segment = _within(box, *ends)
        excess, spread = segment.excess(t, chord)
        if excess > 0:
            if excess > CLEAR * segment.noise(t):
                return segment, t, excess
            continue
        # The chord's gap over the squared length is a curvature, which the search raises.
        score = excess / (((ends[1] - ends[0]) ** 2).sum() if chord else spread or INF)
        if score > best_score:
            best, best_score = ends, score
    return None


def _find_level_point(segment: Segment) -> float:
    """Where the slope touches zero on its way down, as that of ``x**3`` does; else NaN."""
    grid = np.linspace(0.0, 1.0, 41)
    values = np.array([segment.value(t) for t in grid])
    if not np.isfinite(values).all():
        return NAN
    changes = np.abs(np.diff(values))
    dips = np.flatnonzero((changes[1:-1] < changes[:-2]) & (changes[1:-1] <= changes[2:])) + 1
    for dip in dips[np.argsort(changes[dips])][:3]:
        around = (grid[dip - 1] + WINDOW / 4, grid[dip + 2] - WINDOW / 4)
        options = {"verify": False, "xatol": 1e-9}
        t = minimize_scalar(lambda t: abs(segment.slope(t)[0]), bounds=around, options=options).x
        slope, error = segment.slope(t)
        # The point itself is known only so well, and the slope changes within that.
        error += abs(segment.slope(t + 1e-7)[0] - slope)
        drop = segment.value(t) - min(values[0], values[-1])
        # A slope that has only underflowed is as small a little way off.
        beside = min(abs(segment.slope(t + side * WINDOW / 4)[0]) for side in (-1, 1))
        level = abs(slope) <= error < min(LEVEL * drop, beside / 100.0)
        if level and drop > CLEAR * segment.noise(t):
            return float(t)
    return NAN
