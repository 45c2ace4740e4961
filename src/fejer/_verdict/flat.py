"""The stages that follow flat directions by values: to a lower point, an asymptote, or a rise."""

import numpy as np

from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import EPS, INF, SMALL_MOVE
from fejer._problem.sides import Sides
from fejer._problem.types import Array
from fejer._verdict.asymptote import Approach
from fejer._verdict.examination import Examination
from fejer._verdict.ray import Ray
from fejer._verdict.verdict import Verdict

# Relative lengths on level ground: the factor to the next, and the last. A slope too gentle to
# show within that means that the sizes are wrong, and is followed further.
_GROWTH, _FURTHEST, _FURTHEST_SLOPED = 100.0, 1e2, 1e12
_STRAY_ENTRY = 1e-3  # smaller entries of a direction are mostly error, which a far look magnifies
_SAME = 1e-9  # directions this close are one
_LAST_DIGITS = 300 * EPS  # a fall by this share of the value, which then ends, is no discovery
# A start on level ground is left by a finer search, along this many axes and probe vectors.
_FINE_FIRST, _FINE_GROWTH, _FINE_DIRECTIONS = 0.05, 1.3, 8
# It goes further if x is tiny, which may be by accident: sizes count as within these.
_TINIEST, _ORDINARY = 1e-50, 1e-2
_PLATEAU_SEED = 10  # other stages use the probe vectors below this


def follow_screened(exam: Examination) -> Verdict | None:
    return _follow_all(exam, exam.screen.flat)


def follow_measured(exam: Examination) -> Verdict | None:
    return _follow_all(exam, exam.screen.flat + (exam.model.flat if exam.model else []))


def _follow_all(exam: Examination, directions: list[Array]) -> Verdict | None:
    """Follow each direction both ways, and then look back along the way that the run came."""
    near = exam.near
    for direction in directions:
        if not 0 < (length := near.span(direction)) < INF:
            continue
        kept = np.abs(direction) > _STRAY_ENTRY * length * near.sizes
        direction = direction if near.region.projection else direction * kept
        if not _followed(exam, direction) and (verdict := _follow(exam, direction)):
            return verdict
    return _look_back(exam)


def _look_back(exam: Examination) -> Verdict | None:
    """The run may have gone so far that a ray back jumps over the rise from which it came."""
    near = exam.near
    for ray in exam.rays:
        if not ray.is_endless():
            continue
        # Only the ray's own variables go back, since the others may have true minima.
        way = (near.x - exam.run.start.array) * (ray.direction != 0)
        if ray.direction @ (way / near.sizes**2) > 0:
            high = near.project(near.x - way)
            rise = near.value_at(high) - near.value
            if Approach(near, high, rise, ray.level()).is_asymptote(rise):
                return Verdict(reasons.ASYMPTOTE, value=near.value)
    return None


def _followed(exam: Examination, direction: Array) -> Ray | None:
    if not exam.rays:
        return None
    near, unit = exam.near, direction / exam.near.span(direction)
    same = (ray for ray in exam.rays if near.span(ray.direction - unit) < _SAME)
    return next((ray for ray in same if ray.noise == near.noise), None)


def _ray(exam: Examination, direction: Array) -> Ray:
    near = exam.near
    if ray := _followed(exam, direction):
        return ray
    sloped = not near.objective.exact or near.gradient @ direction != 0
    ray = Ray(near, direction, exam.tolerance)
    ray.follow(SMALL_MOVE, _GROWTH, _FURTHEST_SLOPED if sloped else _FURTHEST)
    if ray.falls():  # before believing it, make sure that it is not noise
        near.estimate_noise()
        ray.doubt()
    exam.rays.append(ray)
    return ray


def _follow(exam: Examination, direction: Array) -> Verdict | None:
    downhill = _ray(exam, -direction if exam.residual @ direction > 0 else direction)
    if downhill.falls() and not _is_allowed(exam, downhill):
        return _refute(exam, downhill)
    uphill = _ray(exam, -downhill.direction)
    steep, gentle = sorted((downhill, uphill), key=lambda ray: (ray.rises_at, -ray.rise))
    if gentle.rises_at == SMALL_MOVE and _may_dip(exam, downhill):
        for ray in (downhill, uphill):
            ray.change(SMALL_MOVE / _GROWTH)
    # Without a smooth model, only a clear difference between the two ways shows an asymptote.
    limit = gentle.rises_at if exam.candidate.expects_kinks else INF
    fades = steep.rises_at < limit and gentle.is_level() and steep.leaves_asymptote()
    for ray in (downhill, uphill):
        if ray.falls() and not _is_allowed(exam, ray):
            return exam.refutation(ray)
    return Verdict(reasons.ASYMPTOTE, value=exam.near.value) if fades else None


def _may_dip(exam: Examination, ray: Ray) -> bool:
    """Whether a ray that rises at once could hide a fall that matters, nearer to x."""
    nearer = SMALL_MOVE / _GROWTH
    return (
        exam.screen.concave
        or exam.state != "flat"
        or exam.matters(exam.predicted(ray, nearer), nearer, ray.noise)
    )


def _refute(exam: Examination, ray: Ray) -> Verdict:
    """A saddle falls both ways, and the way that falls further more often leads to a minimum."""
    if exam.bends_down(ray):
        ray, other = sorted((ray, _ray(exam, -ray.direction)), key=lambda way: way.lowest)
        if other.falls() and exam.run.adaptive and exam.run.sides is None:
            exam.run.sides = Sides(Vector.of(other.point(other.lowest_at)))
    return exam.refutation(ray)


def _is_allowed(exam: Examination, ray: Ray) -> bool:
    """Whether the ray merely finishes a descent that the tolerance allows to be unfinished."""
    if ray.is_endless():
        return False
    slight = exam.requested or not exam.matters(-ray.lowest, ray.lowest_at, 0.0)
    last_digits = -ray.lowest < _LAST_DIGITS * abs(exam.near.value)
    # A loose tolerance also ends a run beside a saddle, where the slope explains most of the fall.
    saddle = exam.bends_down(ray) or (exam.run.accuracy is not None and exam.screen.concave)
    return last_digits or (slight and not saddle)


def plateau(exam: Examination) -> Verdict | None:
    """With no slope and no rise anywhere, search the surroundings finely for a way down."""
    near = exam.near
    level = all(ray.rises_at > 1 for ray in exam.rays) and bool(exam.rays)
    sloped = exam.residual.any() or near.total_reduction > near.noise
    if sloped or not (level and near.region.is_box):
        return None
    furthest = _FURTHEST / min(max(float(near.sizes.max()), _TINIEST), _ORDINARY)
    count = min(len(near.x), _FINE_DIRECTIONS)
    directions = [near.x, *(np.eye(count, len(near.x)) * near.sizes)]
    directions += [near.probe_vector(_PLATEAU_SEED + k) for k in range(count if count > 1 else 0)]
    for direction in filter(np.any, directions):
        for sign in (-1, 1):
            ray = Ray(near, sign * direction, 0.0).follow(_FINE_FIRST, _FINE_GROWTH, furthest)
            exam.rays.append(ray)
            if ray.falls():
                return exam.refutation(ray)
    if any(ray.rises_at < INF for ray in exam.rays):
        return None
    return Verdict(reasons.CONSTANT, value=near.value)
