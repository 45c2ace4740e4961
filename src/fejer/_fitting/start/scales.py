"""What a predictor offers as positions, lengths and periods, given what is left to explain."""

import math
from itertools import accumulate
from random import Random

import numpy as np
from scipy.fft import next_fast_len, rfft

from fejer._problem.types import Array

_LONGEST = 3.0  # lengths go up to this many times the range
_MOST_CYCLES, _FINER, _PADDED = 5000, 4, 6  # of the spectrum; bins a half cycle, and zeros added
_PEAKS = 4
_SMOOTHED = 3  # rows; one noisy row is no feature


class Scales:
    """Of the ``column`` in the rows that the search uses, which are among those of ``whole``."""

    def __init__(self, column: Array, whole: Array, random: Random) -> None:
        self.random = random
        finite = whole[np.isfinite(whole)]  # the logarithm of a zero dose is not
        levels = np.unique(finite) if len(finite) else np.zeros(1)
        column = np.clip(column, levels[0], levels[-1])
        self.order = np.argsort(column, kind="stable")
        self.sorted = column[self.order]
        self.low, self.span = float(levels[0]), float(levels[-1] - levels[0])
        self.span = self.span or abs(self.low) or 1.0
        gaps = np.diff(levels) if len(levels) > 1 else np.array([self.span])
        self.shortest = float(min(np.quantile(gaps, 0.1), self.span / len(levels)))
        self.cycles = min(0.5 * self.span / float(np.median(gaps)), len(levels), _MOST_CYCLES)
        self.attend(np.zeros((1, len(column))))

    def attend(self, residuals: Array) -> None:
        """Look for features in these from now on; complex data have two rows."""
        self.left = residuals[:, self.order]
        self.heights: list[float] | None = None
        self.periods: list[float] | None = None

    def anywhere(self) -> float:
        """Between two neighbouring rows."""
        last = len(self.sorted) - 1
        k = self.random.randrange(max(last, 1))
        return self.random.uniform(self.sorted[k], self.sorted[min(k + 1, last)])

    def position(self) -> float:
        chance = self.random.random()
        if chance < 0.1:  # an onset or a pole often lies outside the data
            beyond = self.length()
            return self.random.choice([self.low - beyond, self.low + self.span + beyond])
        return self.anywhere() if chance < 0.5 else self._feature()

    def _feature(self) -> float:
        if self.heights is None:
            smooth = [np.convolve(part, np.ones(_SMOOTHED))[1:-1] for part in self.left]
            heights = np.square(smooth).sum(axis=0)
            self.heights = list(accumulate(np.nan_to_num((heights / heights.max()) ** 2, nan=1.0)))
        row = self.random.choices(self.sorted, cum_weights=self.heights)[0]
        return float(row + self.shortest * self.random.uniform(-0.5, 0.5))

    def length(self) -> float:
        ends = math.log(self.shortest), math.log(_LONGEST * self.span)
        return math.exp(self.random.uniform(*ends))

    def magnitude(self) -> float:
        """For a model that is tied to the origin of x."""
        return abs(self.position()) or self.length()

    def period(self) -> float:
        """The strongest is the most likely."""
        if self.periods is None:
            self.periods = self._spectrum()
        return self.periods[min(int(self.random.expovariate(1.0)), len(self.periods) - 1)]

    def _spectrum(self) -> list[float]:
        """Rows go into fine bins, so that uneven ones need no interpolation."""
        bins = int(2 * _FINER * self.cycles) + 1
        places = np.rint((self.sorted - self.low) / self.span * bins).astype(int)
        size, power = next_fast_len(_PADDED * bins), np.zeros(1)
        for part in self.left:
            binned = np.bincount(places, part - part.mean())
            power = power + np.abs(rfft(binned, size)[: int(self.cycles * size / bins) + 2]) ** 2
        peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
        strongest = peaks[np.argsort(-power[peaks])][:_PEAKS]
        return [self.span * size / bins / k for k in strongest.tolist()] or [self.span]
