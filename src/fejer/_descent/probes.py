"""The few calls that every answer must survive. What they doubt goes to the inquiry.

The main probe is conjugate gradients on the Hessian, whose products are gradients at nearby
points, preconditioned by the direction's own model. If the model is right, it ends after a step
or two. Otherwise it heads for the directions that the run never explored, which is where a
saddle or an unfinished variable hides. The first nearby point also gives a value, to compare
with the gradients.
"""

import numpy as np

from fejer._descent.direction import Direction
from fejer._descent.line import Line
from fejer._descent.stopping import StoppingTest
from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.types import EPS, INF
from fejer._verdict.finding import Doubts

STEPS = 7
# Relative lengths: of a nearby point, of the longest that noise may force, and of a look further.
NEAR = 1e-5
LONGEST = 1e-2
FURTHER = 1e-3
# A probe should raise the value by this multiple of the noise.
AUDIBLE = 1e4
# The model is confirmed when this share of one direction's part in the residual is left. It is
# also about the chance that the scattered start had too little of an unexplored direction.
CONFIRMED = 0.02
# A full matrix that is this much too stiff somewhere has not seen the way to the minimizer.
MISLED = 1e-2
# Below this share of the model's curvature, a direction may be flat or hold an inflection.
FLAT = 1e-4
# The trapezoid rule on so short a step is far more exact than this.
AGREEMENT = 1e-3
# A variable whose slope is this many times its response to a probe has hardly been moved.
DEAF = 1e4
# A gradient that, over the sizes of x, makes this share of the fall so far may stand at a kink.
SLOPED = 1e-7


class Probes:
    def __init__(self, test: StoppingTest) -> None:
        self.test = test

    def find_nothing(self, direction: Direction) -> bool:
        """Probe the iterate; if this is False, ``doubts`` says why. The aim is lost."""
        line: Line = direction.line
        here = line._here
        self.line = line
        self.direction = direction
        self.disagrees = self.misled = False
        self.leads = []
        self.gain = self.distance = 0.0
        line._objective.differentiate(here)
        self.noise = line._objective.noise(here.value) + EPS * here.gradient.abs_dot(here.x)
        line._sizes.locate(here.x, direction.lengths())
        if direction.superlinear and direction.informed:  # one length changes the value by 1/2
            fall = self.test.standard.first_value - here.value
            line._sizes.confine(100 * sqrt(max(abs(here.value), min(fall, 1.0))) or INF)
        # A function that flattens out without a minimum keeps falling along the last direction.
        if line._direction.max_abs() == 0:
            line._direction.assign_moved(here.x, -1.0, line._sizes.start)
        if not self._rises(FURTHER):
            self.leads.append(line._direction.to_array())
        residual = direction.residual()
        self._explore(residual)
        if line._objective.exact and not self.disagrees and self._binds():
            self._press_inward()
        if not self.disagrees and self._sloped(residual):
            self._press_downhill(residual)
        unfinished = self.test.standard.matters(self.gain, self.distance, here.value, self.noise)
        unfinished = (unfinished or self.misled) and not self.test.by_request()
        unfinished = unfinished or not isfinite(self.noise)
        if not (unfinished or self.disagrees or self.leads):
            return True
        self.doubts = Doubts(unfinished, self.disagrees, self.leads, residual.array, self.gain)
        return False

    def evidence(self) -> str:
        return (
            "Converged as far as rounding allows: the value is exact to about "
            f"{self.noise:.0e}, and at most about {self.gain:.0e} is left to gain."
        )

    def _binds(self) -> bool:
        box = self.line._region.box
        return not self.line._region.is_box or (box is not None and box.holds_any())

    def _place(self, length: float) -> float:
        """Put the trial at this relative length along the direction; return the multiple."""
        line = self.line
        multiple = length / line._sizes.span(line._direction)
        if not (isfinite(multiple) and multiple != 0):
            return 0.0
        line._trial.x.assign_moved(line._here.x, multiple, line._direction)
        line._region.settle(line._trial.x)
        return 0.0 if line._trial.x.equals(line._here.x) else multiple

    def _rises(self, length: float) -> bool:
        line = self.line
        if self._place(length) == 0:
            return True
        value = line._objective.value(line._trial.x) + line._region.charge(line._trial.x)
        return value > line._here.value + 4 * self.noise or value != value

    def _explore(self, residual: Vector) -> None:
        line = self.line
        rest = self.direction.spare()
        image = line._trial.gradient
        energy = first = self._seed(residual, rest)
        softest = 1.0
        for count in range(min(STEPS, rest.size)):
            if not CONFIRMED * CONFIRMED * first / rest.size < energy < INF:
                return
            curvature = self._multiply(residual, energy, count == 0)
            if not isfinite(curvature):
                self.disagrees = True
                return
            if count == 0 and (rest.size > STEPS or not self.direction.superlinear):
                self._find_deaf(residual, image)
            if count == 0:
                self._find_idle(residual, image)
            if curvature > 0:
                rest.add_scaled(-energy / curvature, image)
            if count == 0:
                self._compare()
            flat = curvature <= FLAT * energy or self._is_inaudible(min(curvature, energy))
            if flat and not self._is_bowl(curvature):
                return
            softest = min(softest, curvature / energy)
            slope = residual.dot(line._direction)
            self.gain += 0.5 * slope * (slope / curvature)
            self.distance += abs(slope / curvature) * line._sizes.span(line._direction)
            self.direction.precondition(rest, image)
            old, energy = energy, rest.dot(image)
            line._direction.assign_moved(image, energy / old, line._direction)
        # In a narrow, curved valley the products are too inexact for the estimates to hold.
        self.misled = self.direction.superlinear and softest < MISLED and energy > MISLED * first

    def _seed(self, residual: Vector, rest: Vector) -> float:
        """Start from equal parts of the residual and of a scattered vector."""
        line = self.line
        image = line._trial.gradient
        self.direction.scatter(rest)
        if line._region.box is not None:
            line._region.box.turn_inward(line._here.x, rest)
        self.direction.precondition(rest, line._direction)
        self.direction.precondition(residual, image)
        weight = sqrt(rest.dot(line._direction)) / sqrt(residual.dot(image))
        if isfinite(weight):
            weight = weight if rest.dot(image) > 0 else -weight
            rest.add_scaled(weight, residual)
            line._direction.add_scaled(weight, image)
        return rest.dot(line._direction)

    def _multiply(self, residual: Vector, energy: float, with_value: bool) -> float:
        """Put the Hessian times the direction in the trial's gradient; return the curvature."""
        line = self.line
        trial = line._trial
        length = NEAR if line._objective.exact else 10 * NEAR
        audible = sqrt(AUDIBLE * self.noise / energy) * line._sizes.span(line._direction)
        length = min(max(length, audible), LONGEST)
        multiple = self._visit(length, with_value) or self._visit(-length, with_value)
        if multiple == 0:
            return INF
        self.direction.respond(trial)
        trial.gradient.add_scaled(-1.0, residual)
        trial.gradient.assign_scaled(1 / multiple, trial.gradient)
        return trial.gradient.dot(line._direction)

    def _visit(self, length: float, with_value: bool) -> float:
        """Get the gradient at a nearby point; return its multiple of the direction, 0 on failure.

        If the region bends the step, the direction becomes the step that was taken.
        """
        line = self.line
        here, trial = line._here, line._trial
        multiple = self.multiple = self._place(length)
        if multiple == 0:
            return 0.0
        if with_value:
            line._objective.evaluate(trial)
            if not isfinite(trial.value):
                return 0.0
            line._objective.differentiate(trial)
        else:
            line._objective.gradient_only(trial)
        if not line._objective.usable(trial):
            return 0.0
        line._direction.assign_moved(trial.x, -1.0, here.x)
        self.change = trial.smooth - here.smooth
        self.start_slope = here.gradient.dot(line._direction)
        self.end_slope = trial.gradient.dot(line._direction)
        line._direction.assign_scaled(1 / multiple, line._direction)
        return multiple

    def _compare(self) -> None:
        """The change in value over the last visit must be the integral of the slope."""
        line = self.line
        trapezoid = 0.5 * (self.start_slope + self.end_slope)
        allowed = AGREEMENT * (abs(self.start_slope) + abs(self.end_slope)) + 8 * self.noise
        if abs(self.change - trapezoid) <= allowed:
            return
        # At a flat minimum the cubic and quartic terms lead, which Simpson's rule integrates.
        line._trial.x.assign_moved(line._here.x, 0.5 * self.multiple, line._direction)
        line._region.settle(line._trial.x)
        line._objective.gradient_only(line._trial)
        middle = line._trial.gradient.dot(line._direction) * self.multiple
        simpson = (trapezoid + 2 * middle) / 3
        self.disagrees = not abs(self.change - simpson) <= allowed + 0.3 * abs(simpson - trapezoid)

    def _is_inaudible(self, curvature: float) -> bool:
        """Whether even a long move would not show this curvature, as on a tail that has faded."""
        multiple = 0.1 / self.line._sizes.span(self.line._direction)
        return curvature * multiple * multiple < 100 * self.noise

    def _is_bowl(self, curvature: float) -> bool:
        """Whether the function rises both ways along a direction of little curvature."""
        if curvature > 0 and self._rises(FURTHER) and self._rises(-FURTHER):
            return True
        self.leads.append(self.line._direction.to_array())
        return False

    def _find_deaf(self, residual: Vector, image: Vector) -> None:
        """A variable in far larger units than the rest is lost in every sum: ask each one."""
        lead = None
        for i in range(image.size):
            slope = residual.get(i)
            if abs(slope) > DEAF * abs(self.multiple * image.get(i)) and self.line._direction.get(
                i
            ):
                lead = lead or Vector(image.size)
                lead.put(i, -1 / slope)
        if lead is not None and lead.is_finite():
            self.leads.append(lead.array)

    def _find_idle(self, residual: Vector, image: Vector) -> None:
        """A variable that has run to where it no longer matters may be on an asymptote."""
        line = self.line
        for i in range(image.size):
            slope = abs(residual.get(i)) + abs(self.multiple * image.get(i))
            travel = line._here.x.get(i) - line._sizes.start.get(i)
            size = line._sizes.size(i)
            if (
                slope * size < 100 * self.noise
                and abs(travel) > size / 2
                and line._direction.get(i)
            ):
                self.leads.append(np.eye(1, image.size, i)[0] * travel)
                return

    def _sloped(self, residual: Vector) -> bool:
        """Whether more of the gradient is left than a smooth minimum usually leaves."""
        line = self.line
        change = 0.0
        for i in range(residual.size):
            change += abs(residual.get(i)) * line._sizes.size(i)
        fall = self.test.standard.first_value - line._here.value
        return change > SLOPED * fall and change * NEAR > 100 * self.noise

    def _press_downhill(self, residual: Vector) -> None:
        """At a kink the model is so stiff that its own directions never cross. This one does."""
        line = self.line
        for i in range(residual.size):
            line._direction.put(i, -residual.get(i) * line._sizes.size(i) ** 2)
        if self._visit(NEAR, True):
            self._compare()

    def _press_inward(self) -> None:
        """Check the slopes that hold the point against the boundary, which no other probe sees."""
        line = self.line
        line._sizes.scatter(line._direction, 2, False)
        for i in range(line._direction.size):
            entry = abs(line._direction.get(i))
            line._direction.put(i, entry if line._here.gradient.get(i) > 0 else -entry)
        if self._visit(NEAR, True):
            self._compare()
