"""The slope of a function at a point, from its values, with a bound on the error.

A cubic is fitted to seven values. Its slope is an extrapolated difference quotient, and
whatever could spoil it (higher terms, noise, a kink) also leaves a residual, which gives
the bound. If the bound is poor, the fit is repeated on a ladder of smaller and larger steps.
"""

import math
from collections.abc import Callable
from sys import float_info
from typing import NamedTuple

import numpy as np

from fejer._problem.constants import EPS, INF, NAN, ULPS

# Three degrees of freedom understate random noise by this factor once in 30,000 fits.
SAFETY = 40.0
# A fit is final when its error is this small beside the difference quotients themselves.
GOOD = 1e-3
# The ladder, in units of the first step. It descends first: what looks like noise may be
# detail, and a larger step would then be confidently wrong.
SMALLER = (3.1e-2, 5.3e-4, 4.3e-6)
LARGER = (11.0, 130.0, 1700.0, 29e3, 710e3)
MOST_CALLS = 43
SINGLE_EPS = 2.0**-23
COEFFICIENTS = 4  # of a cubic
LOPSIDED = 8.0  # with this many times the room on one side, the other is not used
GROWN = 5.0  # a residual this many times those of smaller steps is no longer noise
SAME_SCALE = 30.0  # fits whose changes are within this factor resolve the same detail


class Stencil:
    """Six nodes beside 0, with the linear maps from their values to slope and residual."""

    def __init__(self, *nodes: float) -> None:
        self.nodes = nodes
        powers = np.vander([0.0, *nodes], COEFFICIENTS, increasing=True)
        slope = np.linalg.pinv(powers)[1]
        residuals = np.linalg.svd(powers)[0][:, COEFFICIENTS:].T
        self.maps = np.vstack([slope, residuals])[:, 1:]  # the value at 0 is subtracted first
        self.random_gain = float(np.linalg.norm(slope))
        self.worst_gain = float(np.abs(slope).sum())


# Uneven nodes, so that rounding errors and periodic terms do not line up with a cubic.
CENTRAL = Stencil(-0.9871, -0.5413, -0.2137, 0.1931, 0.5779, 0.9973)
ONE_SIDED = Stencil(0.0419, 0.1733, 0.3719, 0.6113, 0.8387, 0.9973)


class Fit(NamedTuple):
    """One rung of the ladder."""

    stencil: Stencil
    step: float
    slope: float
    residual: float  # root mean square, in units of the function
    rounding: float
    change: float  # the largest difference from the value at 0

    def error(self, noise: float) -> float:
        misfit = SAFETY * self.stencil.random_gain * max(self.residual, noise)
        return (misfit + self.stencil.worst_gain * self.rounding) / self.step

    def signal(self) -> float:
        return self.change / self.step


class Ladder:
    """The fits made so far, from the smallest step to the largest."""

    def __init__(self, value: Callable[[float], float], low: float, high: float, noise: float):
        self.value, self.low, self.high = value, low, high
        self.centre = float(value(0.0))
        self.rounding = max(noise, 2.0 * EPS * abs(self.centre))
        self.calls = 1
        self.fits: list[Fit] = []

    def add(self, step: float) -> Fit | None:
        """Fit at this step, on one side if the other is out of range or not finite."""
        left, right = min(step, -self.low), min(step, self.high)
        longer = right if right >= left else -left
        if LOPSIDED * min(left, right) < abs(longer):
            return self._fit(ONE_SIDED, longer, self._sample(ONE_SIDED, longer))
        step = min(left, right)
        changes = self._sample(CENTRAL, step)
        finite = [math.isfinite(change) for change in changes]
        half = len(finite) // 2
        if all(finite[:half]) == all(finite[half:]):
            return self._fit(CENTRAL, step, changes)
        step = step if all(finite[half:]) else -step
        return self._fit(ONE_SIDED, step, self._sample(ONE_SIDED, step))

    def _sample(self, stencil: Stencil, step: float) -> list[float]:
        repeated = any(fit.step == abs(step) for fit in self.fits)
        if step == 0 or repeated or self.calls + len(stencil.nodes) > MOST_CALLS:
            return [NAN] * len(stencil.nodes)
        self.calls += len(stencil.nodes)
        return [float(self.value(step * node)) - self.centre for node in stencil.nodes]

    def _fit(self, stencil: Stencil, step: float, changes: list[float]) -> Fit | None:
        if not math.isfinite(SAFETY * sum(map(abs, changes))):
            return None
        slope, *residuals = (stencil.maps @ changes).tolist()
        change = max(map(abs, changes))
        rounding = max(self.rounding, _quantum(changes)) + 2 * ULPS * EPS * change
        residual = math.hypot(*residuals) / math.sqrt(len(residuals))
        fit = Fit(stencil, abs(step), slope / step, residual, rounding, change)
        self.fits.append(fit)
        self.fits.sort(key=lambda fit: fit.step)
        return fit

    def rated(self) -> list[tuple[float, Fit]]:
        """Each fit that saw a change, with its error. Noise at a small step is at all larger."""
        noise, rated = 0.0, []
        for fit in self.fits:
            if fit.change > 0:
                rated.append((fit.error(noise), fit))
                noise = max(noise, fit.residual)
        return rated

    def limited_by_noise(self) -> bool:
        """Whether the residual has yet to grow with the step, so that a larger one may help."""
        rated = self.rated()
        if len(rated) < 2:
            return True
        *finer, last = (fit for _, fit in rated)
        return last.residual <= GROWN * max(last.rounding, *(fit.residual for fit in finer))

    def conclusion(self) -> tuple[float, float]:
        rated = self.rated()
        if not self.fits:
            return NAN, INF
        if not rated:  # no value differed, and the function may be in single precision
            return 0.0, max(self.rounding, SINGLE_EPS * abs(self.centre)) / self.fits[-1].step
        clear = [(error, fit) for error, fit in rated if error < fit.signal()]
        # If every fit is swamped, a large step only hides what it does not resolve.
        finest = [
            (error, fit) for error, fit in rated if fit.change <= SAME_SCALE * rated[0][1].change
        ]
        error, best = min(clear or finest[:2], key=lambda pair: pair[0])
        # Rungs that contradict each other may each be right at their own scale: span them.
        for other_error, other in rated:
            gap = abs(other.slope - best.slope)
            credible = other.step < best.step or other_error < other.signal()
            if credible and gap > error + other_error:
                error = gap + other_error
        return best.slope, error


def _quantum(changes: list[float]) -> float:
    """The largest power of two that divides all changes: the precision they really have."""
    quantum = INF
    for change in changes:
        if change:
            mantissa, exponent = math.frexp(change)
            bits = int(mantissa * 2.0**float_info.mant_dig)
            quantum = min(quantum, math.ldexp(bits & -bits, exponent - float_info.mant_dig))
    return quantum if quantum < INF else 0.0


def _is_final(fit: Fit | None) -> bool:
    return fit is not None and fit.error(0.0) < GOOD * fit.signal()


def measure_slope(
    value: Callable[[float], float],
    step: float,
    low: float = -INF,
    high: float = INF,
    noise: float = 0.0,
) -> tuple[float, float]:
    """The derivative of ``value`` at 0, and a bound on its error.

    ``value(t)`` is called only for ``low <= t <= high``: 7 times if it is smooth on the scale
    of ``step``, and never more than 43. About a thousandth of the distance over which the
    function bends is a good ``step``. ``noise`` is an error known to be in the values; more
    is found if it is there. At a kink the bound spans both one-sided slopes. The result is
    ``(nan, inf)`` if nothing can be said.
    """
    if not (0.0 < step < INF and low <= 0.0 <= high and low < high):
        return NAN, INF
    ladder = Ladder(value, low, high, noise)
    if not math.isfinite(ladder.centre):
        return NAN, INF
    step = min(step, max(-low, high))
    for factor in (1.0, *SMALLER):
        fit = ladder.add(factor * step)
        if _is_final(fit):
            return ladder.conclusion()
        if fit is not None and (fit.change == 0 or fit.residual <= fit.rounding):
            break  # rounding explains the residual, and a smaller step only magnifies it
    for factor in LARGER:
        if not ladder.limited_by_noise() or _is_final(ladder.add(factor * step)):
            break
    return ladder.conclusion()
