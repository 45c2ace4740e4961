"""The check of a stop at a caller's own tolerance: a few values, and no gradient.

It looks where such a stop is known to go wrong: onward, along a variable that the run has left
behind, and across the run's last steps. If one of those shows more to gain than the tolerance
allows, or the run is of a kind that a few values cannot vouch for, the full check follows.
"""

import numpy as np

from fejer._kernels.scalars import sqrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import CLEAR_OF_NOISE, INF, NOISE_SPREAD, SMALL_MOVE
from fejer._problem.objective import value_scale
from fejer._problem.run import Run
from fejer._verdict.candidate import Candidate, LocalModel

# Each probe of a fall is this much further than the last, while the fall grows by the second.
GROWTH, STILL_FALLING, PROBES = 10.0, 2.0, 30
BEYOND_STEP = 4.0  # the first is this many steps ahead, where a parabola has turned up again
LEFT_BEHIND = 1e-2  # a variable that keeps this share of its first slope may have hardly been moved
LONGEST = 1e-2  # a probe across the steps, relative to the sizes; also the first along a variable
OF_ALLOWED = 0.1  # it should raise the value by this share of the gain that may be left
FORESEEN = 30.0  # a rise within this factor of the model's needs no second value
MEASURED = 1e-6  # if the last steps leave less than this share of a probe, they span all directions
# Beside a smooth minimum, a relative move changes the value by about the root of the share that is
# left. This many times as much shows a kink, or a narrow valley.
SLOPED = 10.0


class Glance:
    """After `passes`, ``falling`` holds the directions that the full check should follow."""

    def __init__(self, candidate: Candidate, model: LocalModel, run: Run) -> None:
        self.candidate, self.model, self.run = candidate, model, run
        self.objective, self.here = self.candidate.objective, self.candidate.point
        self.sizes = self.candidate.sizes
        self.trial, self.direction = Vector(self.here.x.size), Vector(self.here.x.size)
        self.falling: list[Vector] = []

    def passes(self) -> bool:
        candidate = self.candidate
        self.noise = self.objective.noise_at(self.here)
        self.allowed = self.run.allowed(self.here.value, candidate.total_reduction)
        self.allowed += CLEAR_OF_NOISE * self.noise
        self.model.locate(self.sizes, self.here, candidate.total_reduction)
        self.residual = self.model.residual().copy()
        if self.objective.region.box is not None and not candidate.expects_kinks:
            self.objective.region.box.zero_held(self.residual)
        if self._is_confined() or self._is_sloped():
            return False
        if self._falls_onward() or self._falls_behind() or self._falls_across():
            self.falling.append(self.direction)
        return not self.falling

    def _is_confined(self) -> bool:
        """Only a run that keeps to a subspace, as a symmetric start does, ends at a saddle."""
        x, start, box = self.here.x.array, self.sizes.start.array, self.objective.region.box
        if box is not None:
            inside = (box.lower.array < x) & (x < box.upper.array) | (self.here.gradient.array == 0)
            inside &= box.lower.array < box.upper.array
            x, start = x[inside], start[inside]
        magnitudes = np.sort(np.abs(x))
        return bool((x == start).any() or (magnitudes[1:] == magnitudes[:-1]).any())

    def _is_sloped(self) -> bool:
        assert self.run.accuracy is not None
        scale = value_scale(self.here.value, self.candidate.total_reduction)
        steep = SLOPED * sqrt(self.run.accuracy.share) * scale
        for i in range(self.residual.size):
            if abs(self.residual.get(i)) * self.sizes.size(i) > steep:
                return True
        return False

    def _change(self, multiple: float) -> float:
        """Of the value, at this multiple of the direction or as near to it as the region allows."""
        self.trial.assign_moved(self.here.x, multiple, self.direction)
        self.objective.region.project(self.trial)
        return self.objective.value(self.trial) - self.here.smooth

    def _keeps_falling(self, length: float) -> bool:
        """Whether the direction leads too far down, from this relative length on."""
        multiple, before = length / self.sizes.span(self.direction), 0.0
        for _ in range(PROBES if multiple < INF else 0):
            fall = -self._change(multiple)
            if fall > self.allowed:
                return True
            hidden = abs(fall) <= NOISE_SPREAD * self.noise and before == 0
            if not (hidden or fall > STILL_FALLING * before):
                break
            multiple *= GROWTH
            before = 0.0 if hidden else fall
        return False

    def _falls_onward(self) -> bool:
        """Toward an inflection or down a gentle slope, the steps are small and never end."""
        if self.model.converges_fast():
            return False
        self.direction.assign(self.candidate.heading)
        return self._keeps_falling(max(BEYOND_STEP * self.sizes.span(self.direction), SMALL_MOVE))

    def _falls_behind(self) -> bool:
        """A variable in far larger units than the rest has a tiny slope, which stays as it was."""
        first, worst, kept = self.run.first_slopes, -1, LEFT_BEHIND
        assert first is not None
        for i in range(first.size):
            if abs(self.residual.get(i)) > kept * abs(first.get(i)) > 0:
                worst, kept = i, abs(self.residual.get(i) / first.get(i))
        if worst < 0 or self.model.is_tied(worst):
            return False
        self.direction.fill(0.0)
        self.direction.put(worst, -1.0 if self.residual.get(worst) > 0 else 1.0)
        return self._keeps_falling(LONGEST)

    def _falls_across(self) -> bool:
        """Whether the function bends down, or has a slope that the gradient does not show."""
        curvature = self._aim_across()
        if not 0 < curvature < INF:
            return False
        rise = max(OF_ALLOWED * self.allowed, CLEAR_OF_NOISE * self.noise)
        multiple = min(sqrt(2 * rise / curvature), LONGEST / self.sizes.span(self.direction))
        rise = 0.5 * curvature * multiple * multiple
        ahead = self._excess(multiple)
        if rise / FORESEEN < ahead < rise * FORESEEN:
            return False
        behind = self._excess(-multiple)
        bend, slope = ahead + behind + 2 * NOISE_SPREAD * self.noise, 0.5 * (ahead - behind)
        return bend < 0 or slope * slope > 2 * bend * self.allowed

    def _aim_across(self) -> float:
        """Turn to what the last steps have not measured; return the model's curvature that way."""
        model, probe, box = self.model, self.trial, self.objective.region.box
        model.probe_gradient(self.sizes, probe)
        if box is not None:
            box.turn_inward(self.here.x, probe)
        model.precondition(probe, self.direction)
        curvature, rest = probe.dot(self.direction), Vector(probe.size)
        model.deflate(probe, self.sizes)
        model.precondition(probe, rest)
        if probe.dot(rest) > MEASURED * curvature:
            self.direction, curvature = rest, probe.dot(rest)
        return curvature

    def _excess(self, multiple: float) -> float:
        """The change of the value beyond what the gradient predicts."""
        change = self._change(multiple)
        self.trial.add_scaled(-1.0, self.here.x)
        return change - self.here.gradient.dot(self.trial)
