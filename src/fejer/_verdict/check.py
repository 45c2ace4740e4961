"""The one check of every solver's answer.

Most answers end at their certificate or at the screen. One that the screen flags goes through
`STAGES`, in the order in which one fault would spoil the search for the next. To add a check,
write a function of the `Examination` that returns a `Verdict` or None, and list it there.
"""

from collections.abc import Callable

import numpy as np

from fejer._problem import reasons
from fejer._problem.run import Run
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._verdict import curvature, flat, gradient, kink, remainder, valley
from fejer._verdict.candidate import Candidate
from fejer._verdict.examination import Examination
from fejer._verdict.glance import Glance
from fejer._verdict.screen import Screen
from fejer._verdict.verdict import Verdict, upheld

# A tighter tolerance costs less than an examination, so it is tried this often first.
TIGHTENINGS = 2

# At a caller's own tolerance, a value that has levelled off is a success with a note.
_LEVEL = dict.fromkeys((reasons.ASYMPTOTE, reasons.FADES), reasons.NEAR_INFIMUM)
_LEVEL |= dict.fromkeys((reasons.CONSTANT, reasons.CONSTANT_NEARBY), reasons.ALL_LEVEL)

Stage = Callable[[Examination], Verdict | None]
# Each stage, with the state in which it runs. A smooth function is merely "flat" somewhere, or its
# model is "unfinished", or it is "suspect" once values and gradients disagree or the solver has
# stalled; "kinked" is any whose solver expects kinks.
STAGES: list[tuple[Stage, set[str]]] = [
    (gradient.wrong_row, {"kinked"}),
    (flat.follow_screened, {"flat", "unfinished", "kinked"}),
    (gradient.wrong_gradient, {"suspect"}),
    (kink.pole, {"suspect", "kinked"}),
    (remainder.domain_edge, {"suspect", "kinked"}),
    (kink.kink, {"suspect"}),
    (curvature.measure_model, {"unfinished", "suspect"}),
    (valley.narrow_valley, {"flat", "unfinished", "suspect"}),
    (curvature.newton_step, {"unfinished", "suspect"}),
    (flat.follow_measured, {"flat", "unfinished", "suspect"}),
    (remainder.unexplained_gradient, {"unfinished", "suspect"}),
    (flat.plateau, {"flat", "unfinished", "suspect", "kinked"}),
    (remainder.nothing_lower, {"flat", "unfinished", "suspect"}),
]


def check(candidate: Candidate | None, stop: Stop, run: Run) -> Verdict:
    """The verdict on a solver that stopped. Without a candidate, its own account stands."""
    if candidate is None:
        return upheld(stop)
    verdict = _judge(candidate, stop, run)
    if run.accuracy is not None and verdict.reason in _LEVEL:
        return Verdict(_LEVEL[verdict.reason], value=verdict.numbers["value"])
    return verdict


def _judge(candidate: Candidate, stop: Stop, run: Run) -> Verdict:
    verdict = candidate.certify(stop, run)
    if verdict is not None:
        return verdict
    requested = stop.reason is reasons.GTOL or stop.reason is reasons.FTOL
    model = candidate.model if run.tightenings < TIGHTENINGS and not run.loose else None
    if model is not None and not requested and model.is_badly_scaled():
        return Verdict(reasons.BADLY_SCALED)
    if stop.reason.success and not run.monitor.options.verify:
        return upheld(stop)
    screen = Screen(candidate, run)
    if stop.reason in reasons.AT_TOLERANCE and (verdict := _glance(screen, stop, run)):
        return verdict
    if not screen.passes(requested) or (candidate.expects_kinks and not stop.reason.success):
        return _cheap_remedy(screen, stop, run) or _examine(Examination(screen, stop, requested))
    if stop.reason.undecided:
        return Verdict(reasons.ROUNDING, noise=screen.noise, gain=screen.gain)
    return upheld(stop)


def _glance(screen: Screen, stop: Stop, run: Run) -> Verdict | None:
    """The verdict of a few values, or else None, with their doubts passed on to the screen."""
    candidate = screen.candidate
    if candidate.model is None or run.tightenings or not candidate.objective.region.is_box:
        return None
    glance = Glance(candidate, candidate.model, run)
    if glance.passes(stop.reason):
        return upheld(stop)
    if glance.confined is None and not candidate.objective.exact:
        return Verdict(reasons.PREMATURE)  # the screen needs better than forward differences
    screen.flat += [direction.array for direction in glance.falling]
    screen.only, screen.concave = glance.confined, glance.concave
    return None


def _cheap_remedy(screen: Screen, stop: Stop, run: Run) -> Verdict | None:
    """A hasty stop, or more noise than was assumed, explains most of what the screen flags."""
    if screen.candidate.expects_kinks or not (screen.unfinished or screen.disagrees):
        return None
    # At a caller's tolerance, a flat direction is no reason to think that the run can do no more.
    flat = bool(screen.flat) and stop.reason not in reasons.AT_TOLERANCE
    hasty = stop.reason.success and not screen.disagrees and not flat
    if hasty and run.tightenings < TIGHTENINGS:
        return Verdict(reasons.PREMATURE)
    noisier = screen.objective.estimate_noise(screen.here, screen.sizes)
    return Verdict(reasons.NOISIER) if noisier else None


def _examine(exam: Examination) -> Verdict:
    with np.errstate(all="ignore"):  # far probes overflow as a matter of course
        for stage, states in STAGES:
            if exam.state in states and (verdict := stage(exam)) is not None:
                if verdict.lower and verdict.lower.hessian_root is None and exam.model:
                    verdict.lower.hessian_root = exam.model.root
                exam.run.stopped_short = verdict.reason.status is Status.STALLED
                return verdict
    return upheld(exam.stop)
