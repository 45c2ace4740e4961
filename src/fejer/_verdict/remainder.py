"""The last stages, when nothing lower was found: is a gradient left, and what holds it back?"""

import numpy as np

from fejer._problem import reasons
from fejer._problem.constants import (
    ABOVE_NOISE,
    CLEAR_OF_NOISE,
    FAR_ABOVE_NOISE,
    INF,
    NOISE_SPREAD,
    SMALL_MOVE,
)
from fejer._problem.stop import Stop
from fejer._verdict.examination import INEXACTNESS, Examination
from fejer._verdict.ray import Ray
from fejer._verdict.verdict import LowerPoint, Verdict, upheld


def unexplained_gradient(exam: Examination) -> Verdict | None:
    blocked = _is_blocked(exam)
    if not (blocked or _predicts_gain(exam)):
        return None
    slope = np.max(np.abs(exam.residual))
    if exam.candidate.saw_minus_inf:
        return Verdict(reasons.MINUS_INFINITY)
    if blocked or exam.candidate.hit_domain_edge:
        return Verdict(reasons.DOMAIN_EDGE, slope=slope)
    return Verdict(reasons.UNEXPLAINED, cause=exam.cause, slope=slope, noise=exam.near.noise)


def domain_edge(exam: Examination) -> Verdict | None:
    """A solver that fails at a wall, and has no other way or has tried one, should follow that."""
    persistent = exam.candidate.expects_kinks or exam.run.stopped_short
    if exam.stop.reason.success or exam.candidate.saw_minus_inf or not persistent:
        return None
    if not _is_blocked(exam):
        return None
    return Verdict(reasons.DOMAIN_EDGE, slope=np.max(np.abs(exam.residual)))


def _predicts_gain(exam: Examination) -> bool:
    near, screen = exam.near, exam.screen
    if exam.requested or near.objective.is_zero(near.value):
        return False
    if exam.model is None:  # the screen's few steps give a rougher estimate
        return exam.matters(screen.gain, screen.distance, FAR_ABOVE_NOISE * near.noise)
    step = exam.model.sure_step
    margin = CLEAR_OF_NOISE if near.objective.differenced else ABOVE_NOISE
    return exam.matters(-0.5 * float(exam.residual @ step), near.span(step), margin * near.noise)


def _is_blocked(exam: Examination) -> bool:
    """Whether the function is not finite right where the gradient leads."""
    downhill = -exam.residual * exam.near.sizes**2
    if not 0 < exam.near.span(downhill) < INF:
        return False
    return not np.isfinite(Ray(exam.near, downhill, 0.0).change(INEXACTNESS))


def nothing_lower(exam: Examination) -> Verdict | None:
    near = exam.near
    level = NOISE_SPREAD * near.noise + exam.tolerance
    finite = any(ray.rise < INF for ray in exam.rays) or abs(near.value_at(near.x)) < INF
    if not (finite and level < INF):
        return Verdict(reasons.UNREPEATABLE)
    gain, distance = max(level, near.value - near.lowest), near.span(near.lowest_at - near.x)
    if gain > level + exam.negligible and exam.matters(gain, distance, 0.0) and not exam.requested:
        lower = LowerPoint(near.lowest_at)  # a probe that was meant for something else met it
        if gain > near.rounding_at(lower.x, near.lowest):
            numbers = {"cause": exam.cause, "gain": gain, "distance": distance}
            return Verdict(reasons.STOPPED_SHORT, lower, **numbers)
        gain = level
    if not (exam.stop.reason.success or exam.stop.reason.undecided):
        return None
    asked = exam.requested or exam.stop.reason in reasons.AT_TOLERANCE
    verdict = upheld(exam.stop) if asked else Verdict(reasons.NOTHING_LOWER, noise=gain)
    distance = max((ray.level_to() for ray in exam.rays), default=0.0)
    if distance > SMALL_MOVE:
        verdict.notes += (Stop(reasons.NOT_UNIQUE, noise=level, distance=distance),)
    return verdict
