"""The stages that use the measured Hessian: Newton's step, and the floor of a narrow valley."""

import numpy as np

from fejer._problem import reasons
from fejer._problem.constants import CLEAR_OF_NOISE, INF, SMALL_MOVE
from fejer._problem.types import Array
from fejer._verdict.examination import Examination
from fejer._verdict.quadratic import Quadratic, measure_quadratic
from fejer._verdict.ray import Ray
from fejer._verdict.verdict import LowerPoint, Verdict

# The search along a step starts at this share of it, or without a model at this relative length.
_SHARE, _BLIND_LENGTH = 1e-3, 1e-9
_STEP_GROWTH = 10.0
# The relative lengths along a valley: the first, the factor to the next, and the last.
_VALLEY_FIRST, _VALLEY_GROWTH, _VALLEY_END = 1e-4, 30.0, 1e16
_CORRECTIONS = 3  # Newton steps down the walls, at each length
_VALLEY_GAIN = 1e-9  # a smaller share of the value may be the error of so long a move


def measure_model(exam: Examination) -> None:
    exam.model = measure_quadratic(exam.near)


def newton_step(exam: Examination) -> Verdict | None:
    """Try the model's minimizer, or without a model the scaled gradient."""
    near, model = exam.near, exam.model
    step = model.step if model else -exam.residual * (near.sizes**2 if near.region.is_box else 1.0)
    predicted, length = -float(exam.residual @ step), near.span(step)
    if exam.requested or not (0 < predicted < INF and 0 < length < INF):
        return None
    visible = CLEAR_OF_NOISE * near.noise / predicted * length
    first = min(_SHARE * length, SMALL_MOVE) if model else _BLIND_LENGTH
    ray = Ray(near, step, 0.0).follow(max(first, min(visible, first / _SHARE)), _STEP_GROWTH, 1)
    return exam.refutation(ray) if ray.falls() and _counts(exam, ray) else None


def _counts(exam: Examination, ray: Ray) -> bool:
    near, gain = exam.near, -ray.lowest
    distance = near.span(exam.model.step) if exam.model else INF if exam.screen.unfinished else 0.0
    return exam.matters(gain, max(ray.lowest_at, np.nan_to_num(distance)), near.noise)


def narrow_valley(exam: Examination) -> Verdict | None:
    """A run that keeps stopping short may be in a valley too narrow or curved for a ray."""
    if exam.requested or not (exam.run.stopped_short and exam.model):
        return None
    for sign in (1, -1):
        ray = Ray(exam.near, sign * exam.model.flat[0], exam.tolerance)
        if (lower := _lower_on_floor(ray, exam.model)) is not None:
            return Verdict(reasons.NARROW_VALLEY, LowerPoint(lower), cause=exam.cause)
    return None


def _lower_on_floor(ray: Ray, model: Quadratic) -> Array | None:
    """Step ever further along the ray, each time down the walls by the model's Newton steps."""
    near = ray.near
    level = CLEAR_OF_NOISE * ray.level() + _VALLEY_GAIN * abs(near.value)
    lowest, best, length = near.value - level, None, _VALLEY_FIRST
    while length < _VALLEY_END:
        point = ray.point(length)
        for _ in range(_CORRECTIONS):
            point = near.project(point - model.sure_inverse @ near.gradient_at(point))
        value = near.value_at(point)
        if not -INF < value < lowest + 2 * level:
            break
        if value < lowest:
            lowest, best = value, point
        length *= _VALLEY_GROWTH
    return best
