"""The few calls that every answer must survive. What they flag gets a closer examination.

The main probe is conjugate gradients on the Hessian, whose products are gradients at nearby
points, preconditioned by the solver's own model. If the model is right, it ends after a step or
two. Otherwise it heads for the directions that the run never explored, which is where a saddle or
an unfinished variable hides. The first nearby point also gives a value, to compare with the
gradients.
"""

import numpy as np

from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import (
    CLEAR_OF_NOISE,
    EPS,
    FAR_ABOVE_NOISE,
    INF,
    SMALL_MOVE,
)
from fejer._problem.run import Run
from fejer._problem.types import Array
from fejer._verdict.candidate import Candidate, LocalModel
from fejer._verdict.probe import Probe
from fejer._verdict.unmeasured import inward_probe

STEPS = 6  # with the other probes, eight calls. A flat direction takes two, to look both ways.
# The relative length of a probe, and the most that noise forces.
NEAR, LONGEST = 1e-5, 1e-2
RISE = 1e4  # a probe should raise the value by this multiple of the noise
LONG_MOVE = 0.1  # curvature that a relative move this long does not show is none
STIFF = 0.3  # a model that nowhere overstates the curvature more than this has met no kink
# The model is confirmed when this share of one direction's part in the residual is left. It is
# also about the chance that the probe vector had too little of an unexplored direction.
CONFIRMED = 0.02
MISLED = 1e-2  # a full matrix this much too stiff somewhere has not seen the way to the minimizer
FLAT = 1e-4  # below this share of the model's curvature, a direction may hold an inflection
# Where the variables' own curvatures cancel to this share, differences along the axes may miss a
# valley; at the second share, so may a straight ray.
NARROW, CANCELLED = 1e-4, 1e-9
# A variable that has moved by this share of its size once had an effect. It has lost that if its
# whole way now makes no more than the second share of the total reduction.
TRAVELLED, NO_EFFECT = 1e-2, 1e-11
UNRESOLVED = 1e4  # a variable whose slope is this many times its response has hardly been moved
SLOPED = 1e-7  # a gradient that makes this share of the total reduction may stand at a kink


class Screen:
    """After `passes`, the findings are ``unfinished`` (the measured curvature predicts a ``gain``
    that matters), ``narrow`` (differences may have missed a valley), ``disagrees`` (values and
    gradients do not fit one smooth function), the ``flat`` directions along which the function was
    not seen to rise, whether one is ``concave``, and the ``suspect_rows``."""

    def __init__(self, candidate: Candidate, run: Run) -> None:
        self.candidate = candidate
        self.run = run
        self.objective = self.candidate.objective
        self.here = self.candidate.point
        self.sizes = self.candidate.sizes
        self.unfinished = self.disagrees = self.concave = self.narrow = False
        self.gain = self.distance = 0.0
        self.residual: Vector | None = None
        self.flat: list[Array] = []
        self.only: Vector | None = None  # 1 for the variables that a glance has left in doubt

    def passes(self, requested: bool) -> bool:
        """Return whether nothing was found. A tolerance that was ``requested`` may leave a gain."""
        candidate = self.candidate
        self.suspect_rows = candidate.suspect_rows()
        self.flat += candidate.flat_directions()
        self.objective.differentiate(self.here)
        self.noise = self.objective.noise_at(self.here)
        if candidate.model is not None:
            self._use(candidate.model)
        requested |= self.only is not None
        self.unfinished = (self.unfinished and not requested) or not isfinite(self.noise)
        found = self.unfinished or self.disagrees or self.narrow
        return not (found or self.flat or self.suspect_rows)

    def _use(self, model: LocalModel) -> None:
        candidate = self.candidate
        self.model, self.trial, self.direction = model, candidate.trial, candidate.heading
        self.probe = Probe(candidate, self.noise)
        model.locate(self.sizes, self.here, candidate.total_reduction)
        # A function that flattens out without a minimum keeps falling along the last direction.
        if self.direction.max_abs() == 0 and not candidate.expects_kinks:
            self.direction.assign_moved(self.here.x, -1.0, self.sizes.start)
        arrived = model.converges_fast() and self.sizes.span(self.direction) < NEAR
        if self.only is None and not (arrived or self.probe.rises(SMALL_MOVE)):
            self.flat.append(self.direction.to_array())
        residual = self.residual = model.residual()
        if self.objective.differenced and self.objective.region.is_box:
            self._add_axis_steps(residual)
        inward = self.objective.exact and self._binds() and not candidate.expects_kinks
        softest = self._explore(residual, STEPS - 1 if inward else STEPS, arrived)
        if candidate.expects_kinks or self.only is not None:
            return
        self.narrow = self._may_miss_valley(softest == 0)
        if inward and not self.disagrees:
            self._press_inward()
        if softest < STIFF and not self.disagrees and self._is_sloped(residual):
            self._press_downhill(residual)
        self.unfinished |= self._matters(self.gain, self.distance)

    def _may_miss_valley(self, unconfirmed: bool) -> bool:
        if self.objective.is_zero(self.here.value):
            return False
        return self.cancels or (unconfirmed and self.objective.differenced)

    def _matters(self, gain: float, distance: float) -> bool:
        """The errors of differences alone make small gains appear."""
        noise = self.noise * (CLEAR_OF_NOISE if self.objective.differenced else 1.0)
        return self.run.matters(gain, distance, self.candidate.total_reduction, noise)

    def _binds(self) -> bool:
        region = self.objective.region
        return not region.is_box or (region.box is not None and region.box.holds_any())

    def _explore(self, residual: Vector, steps: int, arrived: bool) -> float:
        """Return the least curvature over the model's, or 0 if some direction is left unknown."""
        rest = self.model.workspace(residual.size)
        image = self.trial.gradient
        energy = first = self._seed(residual, rest)
        confirmed = CONFIRMED * CONFIRMED * first / max(self.model.dimension, 1)
        self.cancels = self.objective.differenced and energy < NARROW * self._own_curvature()
        measured = arrived and not self.cancels and self._is_measured(rest, confirmed)
        if measured and self.probe.rises_as_foreseen(self._probe_length(energy), energy):
            self.model.precondition(residual, self.direction)
            if (slope := residual.dot(self.direction)) > 0:
                self._add_newton_step(slope, slope)
            return 1.0
        softest = 1.0
        # A given gradient shows any valley, unless the run has missed one before.
        watches = self.objective.differenced or self.run.stopped_short
        by_rows = self.candidate.expects_kinks and self.objective.exact  # those are compared
        for count in range(self.model.dimension):
            if count + 2 * bool(self.flat) >= steps or not confirmed < energy < INF:
                break
            compares = count == 0 and not by_rows and self.only is None
            curvature = self._multiply(residual, energy, compares)
            if not isfinite(curvature):
                self.disagrees = True
                return 0.0
            if count == 0 and self.only is None:
                self._find_overlooked(residual, image)
            if curvature > 0:
                rest.add_scaled(-energy / curvature, image)
            if compares:
                self.disagrees = not self.probe.finds_agreement()
            self.cancels |= watches and curvature < NARROW * self._own_curvature()
            if self._is_flat(curvature, energy):
                # Concavity that exact gradients show is the best way down.
                first = curvature < 0 and self.objective.exact
                self.flat.insert(0 if first else len(self.flat), self.direction.to_array())
                self.concave |= curvature <= 0
                own = self._own_curvature()
                if self.objective.exact and abs(curvature) < CANCELLED * own:
                    self._add_newton_step(residual.dot(self.direction), abs(curvature) + EPS * own)
                return 0.0
            softest = min(softest, curvature / energy)
            self._add_newton_step(residual.dot(self.direction), curvature)
            self.model.precondition(rest, image)
            old, energy = energy, rest.dot(image)
            self.direction.assign_moved(image, energy / old, self.direction)
        # In a narrow, curved valley the products are too inexact for the estimates to hold.
        moved = self.candidate.total_reduction > CLEAR_OF_NOISE * self.noise
        blind = softest < MISLED or not (self.model.has_curvature and moved)
        misled = self.model.superlinear and blind and energy > MISLED * first
        self.unfinished = misled and not self.objective.is_zero(self.here.value)
        return softest if energy <= confirmed else 0.0

    def _is_measured(self, probe: Vector, negligible: float) -> bool:
        """Whether the run's own last steps have done the work of the conjugate gradients."""
        for i in range(probe.size):
            if self._has_lost_effect(i, INF):
                return False
        rest, image = probe.copy(), self.trial.gradient
        self.model.deflate(rest, self.sizes)
        self.model.precondition(rest, image)
        return rest.dot(image) < negligible

    def _probe_length(self, energy: float) -> float:
        visible = sqrt(RISE * self.noise / energy) * self.sizes.span(self.direction)
        return min(max(NEAR, visible), LONGEST)

    def _add_newton_step(self, slope: float, curvature: float) -> None:
        error = self.noise * self.objective.magnification_along(self.direction)
        slope = max(abs(slope) - error, 0.0)
        gain = 0.5 * slope * (slope / curvature)
        distance = slope / curvature * self.sizes.span(self.direction)
        self.gain += gain
        self.distance += distance
        if self.candidate.expects_kinks and self._matters(gain, distance):  # values must show it
            self.flat.append(self.direction.to_array())

    def _add_axis_steps(self, residual: Vector) -> None:
        """Differences have measured each variable's own curvature, which needs no model."""
        slopes, box = self.trial.gradient, self.objective.region.box
        slopes.assign(residual)
        if box is not None:
            box.zero_held(slopes)
        for i in range(slopes.size):
            if (curvature := self.objective.curvature_along(i)) > 0:
                step = abs(slopes.get(i)) / curvature
                self.gain = max(self.gain, 0.5 * curvature * step * step)
                self.distance = max(self.distance, step / self.sizes.size(i))

    def _seed(self, residual: Vector, rest: Vector) -> float:
        """Start from equal parts of the residual and of a probe vector."""
        image = self.trial.gradient
        inward_probe(self.model, self.here.x, self.sizes, self.objective.region.box, rest)
        if self.only is not None:
            rest.multiply(self.only)
        self.model.precondition(rest, self.direction)
        self.model.precondition(residual, image)
        weight = sqrt(rest.dot(self.direction)) / sqrt(residual.dot(image))
        if isfinite(weight) and self.only is None:
            weight = weight if rest.dot(image) > 0 else -weight
            rest.add_scaled(weight, residual)
            self.direction.add_scaled(weight, image)
        return rest.dot(self.direction)

    def _multiply(self, residual: Vector, energy: float, with_value: bool) -> float:
        """Put the Hessian times the direction in the trial's gradient; return the curvature."""
        trial = self.trial
        length = self._probe_length(energy)
        if not (self.probe.visits(length, with_value) or self.probe.visits(-length, with_value)):
            return INF
        self.model.to_residual(trial)
        trial.gradient.add_scaled(-1.0, residual)
        trial.gradient.assign_scaled(1 / self.probe.multiple, trial.gradient)
        return trial.gradient.dot(self.direction)

    def _own_curvature(self) -> float:
        """What the curvature along the direction would be if the variables did not interact."""
        own, unit = 0.0, self.model.unit_curvature()
        for i in range(self.direction.size):
            entry, length = self.direction.get(i), self.sizes.length(i)
            own += entry * entry * (self.objective.curvature_along(i) or unit / length / length)
        return own

    def _is_flat(self, curvature: float, energy: float) -> bool:
        """Whether the curvature is slight, and the function does not rise both ways either."""
        multiple = LONG_MOVE / self.sizes.span(self.direction)
        faded = min(curvature, energy) * multiple * multiple < CLEAR_OF_NOISE * self.noise
        if not (faded or curvature <= FLAT * energy):
            return False
        return not (
            curvature > 0 and self.probe.rises(SMALL_MOVE) and self.probe.rises(-SMALL_MOVE)
        )

    def _find_overlooked(self, residual: Vector, image: Vector) -> None:
        """A variable in far larger units than the rest is lost in every sum, and one that has run
        to where it no longer matters may be on an asymptote. So ask each one."""
        unexplored = image.size > STEPS or not self.model.superlinear
        lost = unexplored and not self.candidate.expects_kinks
        unresolved: Vector | None = None
        insensitive = -1
        for i in range(image.size):
            if not self.direction.get(i):
                continue
            slope, response = residual.get(i), abs(self.probe.multiple * image.get(i))
            if lost and abs(slope) > UNRESOLVED * response:
                unresolved = unresolved or Vector(image.size)
                unresolved.put(i, -1 / slope)
            if insensitive < 0 and self._has_lost_effect(
                i, abs(image.get(i) / self.direction.get(i))
            ):
                insensitive = i
        if unresolved is not None and unresolved.is_finite():
            self.flat.append(unresolved.array)
        if insensitive >= 0:
            self.flat.append(np.eye(1, image.size, insensitive)[0] * self._travel(insensitive))

    def _has_lost_effect(self, i: int, probed: float) -> bool:
        """Whether a variable has come a long way, to where the probe or the model finds it flat."""
        travel, length = abs(self._travel(i)), self.sizes.length(i)
        curvature = min(probed, self.model.unit_curvature() / length / length or INF)
        effect = TRAVELLED * curvature * travel * travel
        if effect > max(
            FAR_ABOVE_NOISE * self.noise, NO_EFFECT * min(self.candidate.total_reduction, 1.0)
        ):
            return False
        far = travel > TRAVELLED * min(self.sizes.size(i), abs(self.here.x.get(i)) + travel)
        return far and not self.model.is_tied(i)

    def _travel(self, i: int) -> float:
        return self.here.x.get(i) - self.sizes.start.get(i)

    def _is_sloped(self, residual: Vector) -> bool:
        """Whether more of the gradient is left than a smooth minimum usually leaves."""
        change = 0.0
        for i in range(residual.size):
            change += abs(residual.get(i)) * self.sizes.size(i)
        visible = change * NEAR > CLEAR_OF_NOISE * self.noise
        return visible and change > SLOPED * self.candidate.total_reduction

    def _press_downhill(self, residual: Vector) -> None:
        """At a kink or a wall the model is so stiff that its directions never cross. This does."""
        for i in range(residual.size):
            self.direction.put(i, -residual.get(i) * self.sizes.size(i) ** 2)
        probe = self.probe
        if not probe.visits(NEAR, True):
            self.disagrees = probe.multiple != 0
            return
        if probe.end_slope > probe.start_slope and self.objective.region.is_box:
            curvature = (probe.end_slope - probe.start_slope) / (probe.multiple * probe.multiple)
            self._add_newton_step(probe.start_slope / probe.multiple, curvature)
        self.disagrees = not probe.finds_agreement()

    def _press_inward(self) -> None:
        """Check the slopes that hold the point against the boundary, which no other probe sees."""
        self.sizes.scatter(self.direction, 2, False)
        for i in range(self.direction.size):
            entry = abs(self.direction.get(i))
            self.direction.put(i, entry if self.here.gradient.get(i) > 0 else -entry)
        self.disagrees = self.probe.visits(NEAR, True) and not self.probe.finds_agreement()
