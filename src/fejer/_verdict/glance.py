"""The check of a stop at a caller's own tolerance: a few values, and no gradient.

It looks where such a stop is known to go wrong: onward, along a variable that the run has left
behind, and across the run's last steps. If one of those shows more to gain than the tolerance
allows, or the run is of a kind that a few values cannot vouch for, the full check follows.
"""

import numpy as np

from fejer._kernels.scalars import sqrt
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import CLEAR_OF_NOISE, HALF_DIGITS, INF, NOISE_SPREAD, SMALL_MOVE
from fejer._problem.objective import value_scale
from fejer._problem.run import Run
from fejer._problem.stop import Reason
from fejer._problem.types import Array
from fejer._verdict.candidate import Candidate, LocalModel
from fejer._verdict.unmeasured import any_direction, unmeasured_directions

# Each probe of a fall is this much further than the last, while the fall grows by the second.
GROWTH, STILL_FALLING, PROBES = 10.0, 2.0, 30
BEYOND_STEP = 4.0  # the first is this many steps ahead, where a parabola has turned up again
LEFT_BEHIND = 1e-2  # a variable that keeps this share of its steepest slope may have hardly moved
LONGEST = 1e-2  # a probe across the steps, relative to the sizes; also the first along a variable
OF_ALLOWED = 0.1  # it should raise the value by this share of the gain that may be left
FORESEEN = 30.0  # a rise within this factor of the model's needs no second value
ALIKE = 1e-6  # the errors of differences break a symmetry by up to this share
SOFT = 1e-2  # below this share of the model's curvature, it may have overlooked much
# Beside a smooth minimum, a relative move changes the value by about the root of the share that is
# left. This many times as much shows a kink, or a narrow valley.
SLOPED = 10.0
STIFFEST = 1e6  # a model this much stiffer than the value is large may be left from a far start


class Glance:
    """After `passes`, ``falling`` holds the directions that the full check should follow.

    If ``confined`` is set, the only doubt is about the variables for which it is 1.
    """

    def __init__(self, candidate: Candidate, model: LocalModel, run: Run) -> None:
        self.candidate, self.model, self.run = candidate, model, run
        self.objective, self.here = self.candidate.objective, self.candidate.point
        self.sizes = self.candidate.sizes
        self.trial, self.direction = Vector(self.here.x.size), Vector(self.here.x.size)
        self.falling: list[Vector] = []
        self.confined: Vector | None = None
        self.concave = False

    def passes(self, reason: Reason) -> bool:
        candidate = self.candidate
        # Where the value has levelled off, a curvature that fades is no surprise.
        self.softest = 0.0 if reason is reasons.LEVELLED else SOFT
        self.noise = self.objective.noise_at(self.here)
        self.allowed = self.run.allowed(self.here.value, candidate.total_reduction)
        self.model.locate(self.sizes, self.here, candidate.total_reduction)
        self.residual = self.model.residual().copy()
        if self.objective.region.box is not None and not candidate.expects_kinks:
            self.objective.region.box.zero_held(self.residual)
        # Twice the gain of the next step, which the stop has already found small enough.
        self.foreseen = abs(self.residual.dot(candidate.heading))
        self.allowed = max(self.allowed, self.foreseen) + CLEAR_OF_NOISE * self.noise
        if self._is_blind() or (self.model.is_learned() and self._is_sloped()):
            return False
        if self._falls_onward() or self._falls_behind() or self._falls_across():
            self.falling.append(self.direction)
            return False
        self.confined = self._find_confined()
        return self.confined is None

    def _find_confined(self) -> Vector | None:
        """A symmetric start keeps a run to a subspace, and so often leads it to a saddle. It
        leaves variables that have not moved, or have moved alike."""
        x, box = self.here.x.array, self.objective.region.box
        confined = np.abs(x - self.sizes.start.array) <= ALIKE * self.sizes.to_array()
        order = np.abs(x).argsort()
        ordered = np.abs(x[order])
        twins = ordered[1:] - ordered[:-1] <= ALIKE * ordered[1:]
        confined[order[1:]] |= twins
        confined[order[:-1]] |= twins
        if box is not None:
            lower, upper = box.lower.array, box.upper.array
            confined &= ((lower < x) & (x < upper)) | (self.here.gradient.array == 0)
            confined &= lower < upper
        return Vector.of(confined.astype(float)) if np.count_nonzero(confined) else None

    def _is_blind(self) -> bool:
        """A difference that is exactly zero may have lost in the rounding a slope that matters."""
        if self.objective.exact:
            return False
        box, steepest = self.objective.region.box, self.run.steepest
        assert steepest is not None
        for i in range(steepest.size):
            fixed = box is not None and box.lower.get(i) == box.upper.get(i)
            if self.here.gradient.get(i) == 0 and not fixed:
                step = HALF_DIGITS * self.sizes.size(i)
                if self.noise > LEFT_BEHIND * steepest.get(i) * step:
                    return True
        return False

    def _is_sloped(self) -> bool:
        """Whether more slope is left than a smooth minimum, or the model's own gain, explains."""
        assert self.run.accuracy is not None
        value, total_reduction = self.here.value, self.candidate.total_reduction
        steep = SLOPED * sqrt(self.run.accuracy.share) * value_scale(value, total_reduction)
        gain = self.foreseen + self.noise
        steep = min(steep, sqrt(STIFFEST * gain * max(abs(value), min(total_reduction, 1.0))))
        for i in range(self.residual.size):
            if abs(self.residual.get(i)) * self.sizes.size(i) > steep:
                return True
        return False

    def _change(self, multiple: float) -> float:
        """Of the value, at this multiple of the direction or as near to it as the region allows."""
        self.trial.assign_moved(self.here.x, multiple, self.direction)
        self.objective.region.project(self.trial)
        return self.objective.probe(self.trial) - self.here.smooth

    def _keeps_falling(self, length: float) -> bool:
        """Whether the direction leads too far down, from this relative length on."""
        multiple, before = length / self.sizes.span(self.direction), 0.0
        slope = abs(self.residual.dot(self.direction))
        for _ in range(PROBES if multiple < INF and slope > 0 else 0):
            fall = -self._change(multiple)
            if fall > self.allowed:
                return True
            hidden = max(abs(fall), slope * multiple) <= NOISE_SPREAD * self.noise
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
        steepest, worst, kept = self.run.steepest, -1, LEFT_BEHIND
        assert steepest is not None
        for i in range(steepest.size):
            if abs(self.residual.get(i)) > kept * steepest.get(i) > 0:
                worst, kept = i, abs(self.residual.get(i)) / steepest.get(i)
        if worst < 0:
            return False
        self.direction.fill(0.0)
        self.direction.put(worst, -1.0 if self.residual.get(worst) > 0 else 1.0)
        return self.model.is_tied(worst) or self._keeps_falling(LONGEST)

    def _falls_across(self) -> bool:
        """Whether the function is far flatter than the model where the last steps have not gone, or
        has a slope there that the gradient does not show."""
        box = self.objective.region.box
        moves = unmeasured_directions(self.model, self.here.x, self.sizes, box)
        moves = moves or any_direction(self.model, self.here.x, self.sizes, box)
        if not moves:
            return False
        self.direction, multiple = moves[0], self._multiple_across(moves)
        ahead, rise = self._excess(multiple), 0.5 * multiple * multiple
        if not rise / FORESEEN < ahead < rise * FORESEEN and self._dips(multiple, ahead, 0.0):
            return True
        if len(moves) == 1:
            return False
        values, vectors = np.linalg.eigh(self._rises(moves, multiple, ahead))
        if values[0] >= SOFT * rise:
            return False
        self.direction = Vector.of(vectors[:, 0] @ [move.array for move in moves])
        return self._dips(multiple, self._excess(multiple), self.softest * rise)

    def _multiple_across(self, moves: list[Vector]) -> float:
        multiple = sqrt(2 * max(OF_ALLOWED * self.allowed, CLEAR_OF_NOISE * self.noise))
        span = max([self.sizes.span(move) for move in moves])
        if not self.objective.exact:  # the error of the differences must be lost in the rise
            multiple = max(multiple, SMALL_MOVE / span)
        return min(multiple, LONGEST / span)

    def _dips(self, multiple: float, ahead: float, least: float) -> bool:
        """Whether the parabola through both sides rises less than ``least``, or falls too far."""
        behind = self._excess(-multiple)
        rise, slope = 0.5 * (ahead + behind) + NOISE_SPREAD * self.noise, 0.5 * (ahead - behind)
        self.concave = rise < 0
        return rise < least or (0.5 * slope) ** 2 > rise * self.allowed

    def _rises(self, moves: list[Vector], multiple: float, first: float) -> Array:
        """The quadratic form that gives the rise over any combination of the moves."""
        rises = np.full((len(moves), len(moves)), first)
        for k in range(1, len(moves)):
            self.direction = moves[k]
            rises[k, k] = self._excess(multiple)
            for j in range(k):
                self.direction = moves[k].copy()
                self.direction.add_scaled(1.0, moves[j])
                rises[k, j] = rises[j, k] = (self._excess(multiple) - rises[k, k] - rises[j, j]) / 2
        return np.where(np.isfinite(rises), rises, 0.0)

    def _excess(self, multiple: float) -> float:
        """The change of the value beyond what the gradient predicts."""
        change = self._change(multiple)
        self.trial.add_scaled(-1.0, self.here.x)
        return change - self.here.gradient.dot(self.trial)
