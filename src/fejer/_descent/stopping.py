"""The stopping test: is what is left to do negligible? It has no units.

The direction estimates the way to a minimizer and the gain along it. The way must be short
beside the size of each variable, and the gain small beside the fall so far. Either alone can be
fooled: the first by a large offset in x, the second by a start far away.
"""

from typing import Any

import numpy as np

from fejer._descent.direction import Direction
from fejer._problem.options import Options, tolerance
from fejer._problem.spec import real
from fejer._problem.types import EPS, INF
from fejer._verdict.standard import Standard

# A variable that tends to zero is found once it is this much below tolerance times its start.
VANISHING = 1e-5
# Forward differences cannot reach the tolerance: they hand over at this one.
COARSE = 1e-5
# While the gain is a visible share of the value itself, a fast method goes this much further.
POLISH = 1e-2
# Central differences see gains down to about this share of the noise.
DIFFERENCE_FLOOR = 1e-5
# Once values no longer show progress, this many iterations must halve the gain.
PATIENCE = 4

GOING = 0
CLOSE = 1
ROUNDING = 2
GTOL = 3
FTOL = 4


class StoppingTest:
    """``gtol``, ``norm`` and ``ftol`` are SciPy's options; given, they end the run too."""

    def __init__(self, options: Options) -> None:
        self.asked = options.tol
        self.gtol = self.ftol = -1.0
        self.norm = INF
        if options.own:
            self._read(options.own)
        self.standard = Standard(self.asked)

    def _read(self, own: dict[str, Any]) -> None:
        for name in ("xtol", "xrtol"):
            if name in own:
                self.asked = tolerance(f"option {name!r}", own[name]) or self.asked
        if "gtol" in own:
            self.gtol = tolerance("option 'gtol'", own["gtol"])
        if "ftol" in own:
            self.ftol = tolerance("option 'ftol'", own["ftol"])
        if "norm" in own:
            self.norm = real("option 'norm'", own["norm"])

    def begin(self, direction: Direction, first_value: float) -> None:
        self.standard.first_value = first_value
        self.last_value = direction.line._here.value
        self.tolerance = self.asked if self.asked >= 0 else direction.tolerance
        if self.gtol >= 0 and self.asked < 0:
            self.tolerance = 0.0  # run on to gtol, or to the rounding floor
        self.reset()

    def reset(self) -> None:
        self.reason = GOING
        self.distance = self.least_gain = INF
        self.idle = 0

    def tighten(self) -> None:
        self.tolerance *= 1e-3

    def passes(self, direction: Direction) -> bool:
        self.reason = self._judge(direction)
        return self.reason != GOING

    def by_request(self) -> bool:
        """Whether the run ended on the caller's own criterion, which no probe may overrule."""
        return self.reason == GTOL or self.reason == FTOL

    def loose(self) -> bool:
        """Whether the caller asked for fewer digits than usual."""
        return self.by_request() or self.asked > 1e-6

    def _judge(self, direction: Direction) -> int:
        line = direction.line
        value = line._here.value
        gain = direction.gain
        if self.gtol >= 0 and self.gradient_norm(direction) <= self.gtol:
            return GTOL
        if self.ftol >= 0:
            fall, self.last_value = self.last_value - value, value
            if fall > 0 and max(fall, gain) <= self.ftol * abs(value):
                return FTOL
        wanted = max(self.tolerance, COARSE) if line._objective.coarse else self.tolerance
        if not gain <= max(line._noise, wanted * wanted * (self.standard.first_value - value)):
            return GOING
        line._sizes.locate(line._here.x, direction.lengths())
        vanishing = VANISHING * max(wanted, EPS)
        self.distance = direction.stretch * line._sizes.error(line._direction, vanishing)
        if direction.superlinear and self.asked < 0 and gain > wanted * abs(value):
            wanted *= POLISH
        if self.distance <= max(wanted, EPS):
            return CLOSE
        return ROUNDING if gain <= line._noise and self._exhausted(direction) else GOING

    def _exhausted(self, direction: Direction) -> bool:
        """Below the rounding of the values, a gradient can still lead on."""
        objective = direction.line._objective
        if objective.coarse or direction.gain <= objective.floor:
            return True
        # A caller who asks for every digit gets more time for the matrix to correct itself.
        eager = 0 <= self.asked < 1e-9
        floor = DIFFERENCE_FLOOR * (1e-2 if eager else 1.0)
        if not objective.exact and direction.gain <= floor * direction.line._noise:
            return True
        self.idle += 1
        if direction.gain < 0.5 * self.least_gain:
            self.least_gain = direction.gain
            self.idle = 0
        return self.idle > PATIENCE * (10 if direction.stretch != 1 else 3 if eager else 1)

    def gradient_norm(self, direction: Direction) -> float:
        line = direction.line
        if self.norm == INF or line._region.box is not None or not line._region.is_box:
            return direction.optimality()
        return float(np.linalg.norm(line._here.gradient.array, self.norm))

    def evidence(self, direction: Direction) -> str:
        """Why the test passed, in words."""
        if self.reason == GTOL:
            norm = self.gradient_norm(direction)
            return f"Converged: the gradient's norm {norm:.1e} is within gtol = {self.gtol:g}."
        if self.reason == FTOL:
            return f"Converged: the value changes by less than ftol = {self.ftol:g} of itself."
        if self.reason == CLOSE:
            return "Converged: the relative error of x is about %.0e (tolerance %.0e)." % (  # noqa: UP031
                self.distance,
                max(self.tolerance, EPS),
            )
        noise = direction.line._objective.noise(direction.line._here.value)
        return f"Converged as far as rounding allows: the value is exact to about {noise:.0e}."
