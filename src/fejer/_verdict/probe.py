"""One short move from an answer, for the screen: a value there, or a gradient to compare with."""

from fejer._kernels.scalars import isfinite
from fejer._problem.constants import CLEAR_OF_NOISE, NOISE_SPREAD, TRAPEZOID_AGREEMENT
from fejer._verdict.candidate import Candidate

FORESEEN = 0.3  # a model must predict the rise to a probe within this share
SIMPSON_ERROR = 0.3  # Simpson's rule may be off by this share of its own correction


class Probe:
    """Puts the ``trial`` at ``multiple`` times the ``direction``.

    Lengths are relative to the variables' sizes, and slopes are per whole move.
    """

    def __init__(self, candidate: Candidate, noise: float) -> None:
        self.candidate = candidate
        self.objective, self.here = self.candidate.objective, self.candidate.point
        self.trial, self.direction = self.candidate.trial, self.candidate.heading
        self.sizes, self.noise = self.candidate.sizes, noise

    def _place(self, length: float) -> bool:
        """False if there is no room for a move, and then ``multiple`` is 0."""
        multiple = length / self.sizes.span(self.direction)
        self.multiple = 0.0
        if isfinite(multiple) and multiple != 0:
            self.trial.x.assign_moved(self.here.x, multiple, self.direction)
            self.objective.region.project(self.trial.x)
            self.multiple = 0.0 if self.trial.x.equals(self.here.x) else multiple
        return self.multiple != 0

    def rises(self, length: float) -> bool:
        if not self._place(length):
            return True
        value = self.objective.value(self.trial.x) + self.objective.region.penalty_at(self.trial.x)
        return value > self.here.value + NOISE_SPREAD * self.noise or value != value

    def rises_as_foreseen(self, length: float, curvature: float) -> bool:
        """If so, this one value shows that the gradient is right, and the function smooth."""
        if not self._place(length):
            return False
        change = self.objective.value(self.trial.x) - self.here.smooth
        self.trial.x.add_scaled(-1.0, self.here.x)
        rise = 0.5 * self.multiple * self.multiple * curvature
        error = change - self.here.gradient.dot(self.trial.x) - rise
        return abs(error) + CLEAR_OF_NOISE * self.noise < FORESEEN * rise

    def visits(self, length: float, with_value: bool) -> bool:
        """Get the gradient at a nearby point; False if there is none, or it is not finite.

        If the region turns the step aside, the direction becomes the step that was taken.
        """
        here, trial = self.here, self.trial
        if not self._place(length):
            return False
        if with_value:
            self.objective.evaluate(trial)
            if not isfinite(trial.value):
                return False
            self.objective.differentiate(trial)
        else:
            self.objective.gradient_only(trial)
        if not self.objective.tame(trial):
            return False
        self.direction.assign_moved(trial.x, -1.0, here.x)
        self.change = trial.smooth - here.smooth
        self.start_slope = here.gradient.dot(self.direction)
        self.end_slope = trial.gradient.dot(self.direction)
        self.direction.assign_scaled(1 / self.multiple, self.direction)
        return True

    def finds_agreement(self) -> bool:
        """Whether the change in value over the last visit is the integral of the slope."""
        trapezoid = 0.5 * (self.start_slope + self.end_slope)
        slopes = abs(self.start_slope) + abs(self.end_slope)
        magnified = 1 + abs(self.multiple) * self.objective.magnification_along(self.direction)
        allowed = TRAPEZOID_AGREEMENT * slopes + 2 * NOISE_SPREAD * self.noise * magnified
        if abs(self.change - trapezoid) <= allowed:
            return True
        # At a flat minimum the cubic and quartic terms lead, which Simpson's rule integrates.
        self.trial.x.assign_moved(self.here.x, 0.5 * self.multiple, self.direction)
        self.objective.region.project(self.trial.x)
        self.objective.gradient_only(self.trial)
        middle = self.trial.gradient.dot(self.direction) * self.multiple
        simpson = (trapezoid + 2 * middle) / 3
        return abs(self.change - simpson) <= allowed + SIMPSON_ERROR * abs(simpson - trapezoid)
