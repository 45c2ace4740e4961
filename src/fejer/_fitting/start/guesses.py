"""Draw a value for a parameter, on the scale that its units and the data suggest."""

import math
from random import Random

import numpy as np

from fejer._fitting.data import Data
from fejer._fitting.parameters import Parameters
from fejer._fitting.start.dimensions import Dimensions
from fejer._fitting.start.scales import Scales
from fejer._problem.constants import INF
from fejer._problem.types import Array

# A period enters a formula as itself or by an angular frequency, and a square has half of it.
_OF_PERIOD = (1.0, 1.0, 1.0, 0.5 / math.pi, 0.5 / math.pi, 0.5 / math.pi, 1 / math.pi, 2.0)
_POWERS = (0, 0, 0, 1, 1, 1, 1, -1, -1, -1, 2, -2, 0.5, -0.5, 3, -3)  # for one that is unknown
# The chances of a negative value, of a period for a length, and of a factor that the formula hides.
_NEGATIVE, _PERIODIC, _HIDDEN = 0.15, 0.35, 0.15
_DECADES, _WILD_DECADES = 4, 25  # of that factor; the second for physical constants
_ATTEMPTS = 5  # to fall within the bounds


class Guesses:
    """While ``is_bold``, some are extreme. While ``is_blind``, they ignore the dimensions."""

    def __init__(
        self, parameters: Parameters, dimensions: Dimensions, data: Data, whole: Data
    ) -> None:
        self.parameters, self.dimensions, self.rows = parameters, dimensions, data.rows
        self.random = Random(0)
        pairs = zip(data.columns, whole.columns, strict=True)
        self.scales = [Scales(column, every, self.random) for column, every in pairs]
        self.heights = data.target[data.target != 0] if data.target.any() else np.ones(1)
        self.extreme = float(self.heights[np.argmax(np.abs(self.heights))])
        self.is_bold = self.is_blind = False

    def attend(self, residuals: Array) -> None:
        for scales in self.scales:
            scales.attend(residuals.reshape(-1, self.rows))

    def draw(self, place: int) -> float:
        low, high = self.parameters.lower[place], self.parameters.upper[place]
        for _ in range(_ATTEMPTS):
            try:
                value = self._unbounded(place)
            except ArithmeticError:  # a power of an extreme scale
                value = 1.0
            if low < value < high:
                return value
        if high - low < INF:
            return self.random.uniform(low, high)
        return (
            float(low + abs(value) if low > -INF else high - abs(value))
            if abs(value) < INF
            else 1.0
        )

    def _unbounded(self, place: int) -> float:
        random, of_x, of_y = (
            self.random,
            self.dimensions.of_x[:, place],
            self.dimensions.of_y[place],
        )
        is_known = not (self.is_blind or np.isnan(of_x).any())
        if not is_known:
            return self._blind()
        acting = np.flatnonzero(of_x).tolist()
        if of_y != of_y:  # a model that cannot change its scale has no such parameter
            of_y = 0.0
        if len(acting) == 1 and of_x[acting[0]] == 1 and not of_y:
            follows = self.dimensions.follows[acting[0], place]
            if follows == 1 or (follows != 0 and random.random() < 0.5):
                return self._hidden(follows != 1) * self.scales[acting[0]].position()
        if not acting and not of_y:
            return self._hidden(True) * self._number()
        value = self._height(of_y) * self._sign() * self._hidden(True)
        for k in acting:
            value *= self._length(k, self.dimensions.follows[k, place] == 0) ** float(of_x[k])
        return value

    def _blind(self) -> float:
        random = self.random
        kind = random.random()
        if kind < 0.2 and self.is_bold:
            return self._sign() * 10 ** random.uniform(-_WILD_DECADES, _WILD_DECADES)
        if kind < 0.3:
            return self._height(random.choice([1, 1, -1])) * self._sign()
        power = random.choice(_POWERS) if self.scales else 0
        if power == 0:
            return self._hidden(True) * self._number()
        k = random.randrange(len(self.scales))
        if kind < 0.45:  # such as the logarithm of a concentration
            logarithm = random.choice([math.log, math.log10])
            return random.choice([1, 1, -1]) * logarithm(self.scales[k].magnitude())
        if power == 1 and random.random() < 0.5:
            return self.scales[k].position()
        return self._sign() * self._hidden(True) * math.pow(self._length(k, False), power)

    def _length(self, k: int, is_relative: bool) -> float:
        """One that ``is_relative`` is a difference of x, and has nothing to do with its origin."""
        scales, chance = self.scales[k], self.random.random()
        if chance < _PERIODIC:
            return scales.period() * self.random.choice(_OF_PERIOD)
        return scales.length() if is_relative or self.random.random() < 0.5 else scales.magnitude()

    def _height(self, power: float) -> float:
        if not power:
            return 1.0
        random = self.random
        height = self.extreme if random.random() < 0.5 else float(random.choice(self.heights))
        size = math.pow(abs(height) * 2 ** random.gauss(0, 1), power)
        return math.copysign(size, height) if abs(power) == 1 else size

    def _number(self) -> float:
        """An exponent, a share or a phase."""
        if self.random.random() < 0.4:
            return self.random.uniform(-math.pi, math.pi)
        return 10 ** self.random.gauss(0, 0.6)

    def _sign(self) -> float:
        return -1.0 if self.random.random() < _NEGATIVE else 1.0

    def _hidden(self, is_possible: bool) -> float:
        is_hidden = is_possible and self.is_bold and self.random.random() < _HIDDEN
        return 10 ** self.random.uniform(-_DECADES, _DECADES) if is_hidden else 1.0
