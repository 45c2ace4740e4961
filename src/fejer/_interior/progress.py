"""When the interior-point iteration is done, and when it is getting nowhere."""

import numpy as np

from fejer._interior.phase import Phase
from fejer._interior.program import Point
from fejer._interior.stack import SparseStack
from fejer._interior.start import INSIDE
from fejer._kernels.vector import view
from fejer._problem.constants import ABOVE_NOISE, FAR_ABOVE_NOISE, INF, SMALL_MOVE
from fejer._problem.types import Array, Mask

_OF_VALUE = 0.1  # times the tolerance: the share of the value that may be left to gain
# A constraint is met when a relative move of x by this much would meet it, or by this share of the
# tolerance. One whose slope vanishes keeps the last share of its first one, or of 1.
_FEASIBLE, _FEASIBLE_SHARE, _OF_FIRST_REACH = 1e-11, 1e-2, 0.1
# A run reduces its error about so many times by e. If each time takes many steps of limited memory,
# one step foresees only that share of what is left.
_FOLDS = 20
_CONFIRMED = 3  # without Hessians, or with a debt that stays, so many steps must foresee no gain
# So many steps in a row show a jam: each shorter than the share, or with no halving of a violation.
_SHORT_STEPS, _SHORT, _VAIN_STEPS = 10, 1e-2, 60
_IDLE = 30  # steps in a row that change nothing beyond the noise may go round for ever
_LAST_DIGITS = 1e-11  # and so may those that change no variable by this share, as beside a pole


class Feasibility:
    """``allowed`` is what each constraint may be violated by, near the last iterate."""

    def __init__(self, stack: SparseStack, first_reach: Array) -> None:
        self.stack, self.rows = stack, stack.form.constraints
        self.least_reach = _OF_FIRST_REACH * np.minimum(first_reach, 1.0)

    def locate(self, phase: Phase, x: Array, tolerance: float) -> None:
        sizes = np.maximum(np.abs(x), INSIDE * phase.scales.variables[: len(x)])
        reach = np.maximum(phase.jacobian.magnitudes(sizes), self.least_reach)
        share = max(_FEASIBLE, _FEASIBLE_SHARE * tolerance)
        self.allowed = (share * reach + ABOVE_NOISE * self.stack.noise(x))[self.rows.index]

    def violation(self, values: Array) -> float:
        """The largest, in units of what is allowed."""
        return self.rows.violation(values, self.allowed)


class Progress:
    """Of one phase. ``allowed`` is the gain that may be left, and ``wanted`` the most that one step
    may then foresee. ``settled`` counts the steps in a row that have foreseen no more."""

    def __init__(self, phase: Phase) -> None:
        self.phase = phase
        self.settled = self.met = self.idle = self.short = self.vain = 0
        self.allowed, self.wanted, self.least_violation = 0.0, 0.0, INF
        self.magnification = 0.0
        self.binds: Mask | None = None

    def aim(self, extent: float, first: float, tolerance: float) -> None:
        """``extent`` is how far the value has ranged. So neither a constant in it nor a far start
        raises what may be left. A value is zero once it is far below that, the ``first`` and 1."""
        phase, share = self.phase, _OF_VALUE * tolerance
        extent = max(extent, phase.scales.objective)
        zero = share * share * min(extent, abs(first) or 1.0, 1.0)
        left = max(share * min(abs(phase.at.point.f), extent), zero)
        noise = phase.noise * max(ABOVE_NOISE, self.magnification)
        self.allowed = max(left, noise)
        slowness = 1.0 if phase.memory is None else max(phase.count / _FOLDS, 1.0)
        self.wanted = max(left / slowness, noise)

    def concludes(self, is_feasible: bool, tolerance: float) -> bool:
        """Take in a planned step, and return whether the iterate is the answer."""
        phase, size = self.phase, self.phase.program.x_size
        move, is_small = phase.step.variables[:size], phase.gain <= self.wanted
        if not phase.stack.is_exact():
            self.magnification = phase.stack.magnification(view(move))
        # Where no multipliers exist, the debt falls far more slowly than the violation.
        self.met = self.met + 1 if is_feasible and is_small else 0
        is_paid = phase.debt <= self.wanted or self.met > _CONFIRMED
        self.settled = self.settled + 1 if is_small and is_paid else 0
        if not self.settled:
            self.binds = None
        elif self.settled == 1:  # later steps have a proximal term, which blurs what this one shows
            self.binds = phase.at.binding(phase.kkt, phase.scales)
        if phase.gain <= FAR_ABOVE_NOISE * self.wanted:
            phase.note_escape()
        if not (is_feasible and self.settled):
            return False
        if phase.kkt.memory is not None:
            return self.settled >= _CONFIRMED
        # A gain is the square of an error, so a short step that foresaw little is still taken. A
        # long one lies along a level direction.
        return self.settled > 1 or not tolerance < phase.relative_step()[:size].max() < SMALL_MOVE

    def binding(self) -> Mask:
        """The sides that bind at the iterate, from which a step has been planned."""
        if self.binds is None:
            self.binds = self.phase.at.binding(self.phase.kkt, self.phase.scales)
        return self.binds

    def note_step(self, length: float, before: Point, violation: float) -> None:
        phase = self.phase
        self.short = self.short + 1 if length < _SHORT or phase.contradicts else 0
        x = phase.at.point.variables
        moves = np.any(np.abs(x - before.variables) > _LAST_DIGITS * np.abs(x))
        changes = abs(phase.at.point.f - before.f) > ABOVE_NOISE * phase.noise and moves
        self.idle = 0 if changes or phase.barrier.is_new else self.idle + 1
        self.vain += 1
        if violation < max(0.5 * self.least_violation, FAR_ABOVE_NOISE**2):
            self.vain, self.least_violation = 0, min(violation, self.least_violation)

    def is_jammed(self) -> bool:
        return self.short > _SHORT_STEPS or self.vain > _VAIN_STEPS

    def is_idle(self) -> bool:
        return self.idle > _IDLE
