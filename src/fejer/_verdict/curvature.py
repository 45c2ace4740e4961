"""The stages that measure the Hessian, and take its Newton step."""

import numpy as np

from fejer._problem.constants import CLEAR_OF_NOISE, INF, SMALL_MOVE
from fejer._verdict.examination import Examination
from fejer._verdict.quadratic import measure_quadratic
from fejer._verdict.ray import Ray
from fejer._verdict.verdict import Verdict

# The search along a step starts at this share of it, or without a model at this relative length.
_SHARE, _BLIND_LENGTH = 1e-3, 1e-9
_STEP_GROWTH = 10.0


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
