"""The line search of Wächter and Biegler: a trial must lower the violation or the barrier function,
and not return to a pair of the two that the filter holds."""

from collections.abc import Callable

import numpy as np

from fejer._interior.newton import Linearisation, Step, longest
from fejer._interior.program import Point, Program
from fejer._interior.scales import Scales
from fejer._kernels.vector import view
from fejer._problem.constants import INF, SUFFICIENT_DECREASE
from fejer._problem.types import Array

_MARGIN, _VALUE_MARGIN = 1e-5, 1e-8  # shares of the violation by which it or the value must fall
# Beside the first violation or 1: the most that is allowed, and that below which the value counts.
_MOST, _SMALL = 10.0, 1e-4
_RISE = 1e4  # no violation is worth this many times as much of the value, each in its unit
_OF_SLOPE, _OF_VIOLATION = 2.3, 1.1  # the powers by which the two are compared
_SHORTEST = 0.05  # of the length below which no linear model is accepted
_CORRECTIONS, _CONTRACTION = 4, 0.99  # second-order ones, while each leaves at most this share
_BACKTRACKS = 40


class FilterSearch:
    """After a success, ``trial`` is ``length`` times ``step`` from the iterate."""

    def __init__(self, program: Program, evaluate: Callable[[Array], Array]) -> None:
        self.program, self.evaluate = program, evaluate
        self.filter: list[tuple[float, float]] = []
        self.first: float | None = None

    def begin(
        self, at: Linearisation, scales: Scales, weight: float, noise: tuple[float, float]
    ) -> None:
        """``noise`` is that of the value, and of the violation."""
        self.at, self.scales, self.weight = at, scales, weight
        self.value_noise, self.violation_noise = noise[0] / scales.objective, noise[1]
        self.violation, self.value = self._measure(at.point)
        self.first = self.first or max(self.violation, 1.0)

    def _measure(self, point: Point) -> tuple[float, float]:
        violation = float(np.abs(self.program.infeasibility(point)) @ (1 / self.scales.rows))
        value = point.f - self.weight * float(np.log(point.room).sum())
        return violation, value / self.scales.objective

    def _visit(self, step: Step, length: float) -> tuple[float, float]:
        program, point = self.program, self.at.point
        variables = np.clip(point.variables + length * step.variables, program.lower, program.upper)
        values = self.evaluate(variables[: program.x_size])
        self.step, self.length = step, length
        self.trial = trial = program.point(variables, values, point.room + length * step.room)
        if not view(values).is_finite():
            return INF, INF
        # Where an inequality has more room than its slack, both measures gain by taking that.
        slacks = trial.room[program.bounds :]
        np.maximum(slacks, trial.g[program.equalities :], out=slacks)
        return self._measure(trial)

    def _slope(self, step: Step) -> float:
        at = self.at
        slope = at.gradient @ step.variables - self.weight * (step.room / at.point.room).sum()
        return float(slope) / self.scales.objective

    def _accepts(self, violation: float, value: float, fall: float, length: float) -> bool:
        """``fall`` is the slope's promise for a whole step."""
        assert self.first is not None
        if value > self.value + _RISE * (1 + self.violation):
            return False
        is_noise = violation <= self.violation_noise
        if not violation <= _MOST * self.first or any(
            ((violation >= high and not is_noise) or high <= self.violation_noise)
            and value > bar + self.value_noise
            for high, bar in self.filter
        ):
            return False
        descends = value <= self.value - SUFFICIENT_DECREASE * length * fall + self.value_noise
        switches = fall > 0 and length * fall**_OF_SLOPE > self.violation**_OF_VIOLATION
        if switches and (descends or self.violation <= _SMALL * self.first):
            return descends
        if is_noise and descends:
            return True
        pair = (1 - _MARGIN) * self.violation, self.value - _VALUE_MARGIN * self.violation
        if violation >= pair[0] and value > pair[1] + self.value_noise:
            return False
        self.filter.append(pair)
        return True

    def takes_whole(self, step: Step, share: float) -> bool:
        """Try only the longest step that leaves ``1 - share`` of each room."""
        length, fall = longest(self.at.point.room, step.room, share), -self._slope(step)
        return self._accepts(*self._visit(step, length), np.float64(fall), length)

    def search(self, step: Step, share: float, correct: Callable[[Array], Step]) -> bool:
        """``correct`` gives the step that cancels another infeasibility."""
        length, fall = longest(self.at.point.room, step.room, share), np.float64(-self._slope(step))
        shortest = _SHORTEST * self._least_length(fall)
        for count in range(_BACKTRACKS):
            violation, value = self._visit(step, length)
            if self._accepts(violation, value, fall, length):
                return True
            curved = (
                count == 0
                and self.violation <= violation < INF
                and violation > self.violation_noise
            )
            if curved and self._corrects(correct, share, violation, fall):
                return True
            if (length := length / 2) < shortest:
                break
        return False

    def _least_length(self, fall: float) -> float:
        if not fall > 0:
            return _MARGIN
        switching = self.violation**_OF_VIOLATION / fall**_OF_SLOPE
        return float(min(_MARGIN, _VALUE_MARGIN * self.violation / fall, switching))

    def _corrects(
        self, correct: Callable[[Array], Step], share: float, violation: float, fall: float
    ) -> bool:
        """A straight step leaves curved constraints, and may be rejected however good it is."""
        length, missed = self.length, self.at.infeasibility
        for _ in range(_CORRECTIONS):
            missed = self.length * missed + self.program.infeasibility(self.trial)
            step, before = correct(missed), violation
            violation, value = self._visit(step, longest(self.at.point.room, step.room, share))
            if self._accepts(violation, value, fall, length):
                return True
            if not violation < _CONTRACTION * before:
                break
        return False
