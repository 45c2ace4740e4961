"""The search: draw, keep the best, refine it, and draw parts of it again until nothing improves."""

import threading
import warnings
from dataclasses import replace
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from fejer._api.arguments import read_sides
from fejer._fitting import doubts
from fejer._fitting.parameters import Parameters
from fejer._fitting.regression import Regression
from fejer._fitting.start.aliasing import RESOLVED, Roughness
from fejer._fitting.start.dimensions import measure_dimensions
from fejer._fitting.start.guesses import Guesses
from fejer._fitting.start.linearity import Probe, find_structure
from fejer._fitting.start.projection import Candidate, Projection
from fejer._fitting.start.sample import sample
from fejer._fitting.start.symmetries import Symmetries
from fejer._fitting.start.trials import Trials
from fejer._kernels.vector import Vector
from fejer._problem.accuracy import Accuracy
from fejer._problem.constants import HALF_DIGITS, INF
from fejer._problem.derivatives.sources import Derivatives
from fejer._problem.monitor import Monitor
from fejer._problem.options import Options
from fejer._problem.region import Region
from fejer._problem.types import Array
from fejer._problem.vector_function import VectorFunction
from fejer._problem.wording import say
from fejer._residuals.levenberg_marquardt import LevenbergMarquardt
from fejer._run.driver import Driver
from fejer._run.policy import NAMED

_PROBES, _PROBE_DRAWS = 3, 3000  # points on the data's own x at which the model has values
_DRAWS = 20  # for each parameter that is drawn anew
_ITERATIONS, _FTOL = 30, 1e-5  # of each refinement
_BETTER = 1 - 1e-3  # a lower minimum has at most this share of the squares
# The search ends after so many rounds in vain, and so many more for each parameter: few if the
# residuals look like noise, which is a pattern's score below the last.
_IF_CONVINCED, _IF_NOT, _NOISE = (4, 2), (24, 8), 1.5
_MOST_ROUNDS = 200
_MODERATE_ROUNDS, _BLIND_EVERY = 3, 4
_PRICE_OF_ROUGHNESS = 8  # in chi-squared, for each factor of e
_SAME_CURVE = 100.0  # times the squares that count as rounding
_FILTERS = threading.RLock()  # two threads would restore each other's warning filters


class Start(NamedTuple):
    """It ``is_searched`` if parameters that enter nonlinearly were drawn."""

    parameters: Parameters
    is_searched: bool


def find_start(regression: Regression, is_robust: bool, seconds: float = INF) -> Start:
    """Fill in the values that are missing. Those that were given stay."""
    parameters = regression.parameters
    is_missing = np.isnan(parameters.values)
    if not is_missing.any():
        return Start(parameters, False)
    # A model may well complain of values that nobody has asked for.
    with _FILTERS, warnings.catch_warnings(action="ignore"):
        deadline, search = monotonic() + seconds, Search(regression, is_robust)
        found = np.clip(search.run(deadline).values, parameters.lower, parameters.upper)
    values = np.where(is_missing, found, parameters.values)
    return Start(replace(parameters, values=values), bool(search.searched))


class Search:
    """A group is the ``searched`` parameters of one term, such as a peak's place and width."""

    def __init__(self, regression: Regression, is_robust: bool) -> None:
        parameters = self.parameters = regression.parameters
        self.missing = np.flatnonzero(np.isnan(parameters.values)).tolist()
        whole = Trials(parameters.positional(regression.model), regression.data)
        rows = sample(whole.data, is_robust)
        is_all = len(rows) == whole.data.rows
        self.trials = whole if is_all else Trials(whole.model, whole.data.part(rows))
        probes = self._prepare(whole)
        if not (is_all or _is_pointwise(whole, self.trials, rows, probes)):
            self.trials = whole
            probes = self._prepare(whole)
        if not probes:
            self._give_up()
        free = parameters.free.tolist()
        # A factor of the whole model has the unit of y, and so is the better one to solve for.
        free.sort(key=lambda place: self.dimensions.of_y[place] == 0)
        everywhere = self.dimensions.probes[:_PROBES] + probes
        structure = find_structure(self.trials, everywhere, free, self.missing)
        self.projection = Projection(self.trials, parameters, structure)
        self.searched = [place for place in self.missing if place not in structure.linear]
        self.groups = [list(g) for g in dict.fromkeys(map(tuple, structure.shaping)) if g]
        self.first, self.roughness = self.projection.at(probes[0][1]), Roughness(whole)
        data, observed = self.trials.data, self.projection.observed
        ones = data.weighted(np.ones(len(observed)))
        self.total = doubts.about_constant(observed, ones, 1 + data.is_complex)
        self.rounding = float(doubts.rounding(observed, self.total))

    def _prepare(self, whole: Trials) -> list[Probe]:
        self.dimensions = measure_dimensions(self.trials, len(self.parameters.names))
        self.guesses = Guesses(self.parameters, self.dimensions, self.trials.data, whole.data)
        self._attend_to_data()
        live: list[Probe] = []
        level: list[Probe] = []  # where the model is constant, its terms may have died out
        for attempt in range(_PROBE_DRAWS):
            self.guesses.is_bold = attempt > _DRAWS
            self.guesses.is_blind = self.guesses.is_bold and attempt % 2 == 0
            values = self._drawn(self.parameters.values, self.missing)
            if (curve := self.trials.at(values)) is not None:
                (live if curve.min() < curve.max() else level).append((None, values))
            is_in_vain = attempt > _DRAWS**2 and (bool(level) or not self.trials.has_worked)
            if len(live) == _PROBES or is_in_vain:
                break
        return (live + level)[:_PROBES]

    def _attend_to_data(self) -> None:
        data = self.trials.data
        parts = data.target.reshape(-1, data.rows)
        self.guesses.attend(parts - np.median(parts, axis=1, keepdims=True))

    def _give_up(self) -> None:
        if self.trials.error is not None and not self.trials.has_worked:
            raise self.trials.error
        names = self.parameters.listed(self.missing)
        raise ValueError(
            f"found no values of {names} at which the model is finite in every row; give "
            + say("$a_start")
        ) from self.trials.error

    def _drawn(self, values: Array, places: list[int]) -> Array:
        values = values.copy()
        for place in places:
            values[place] = self.guesses.draw(place)
        return values

    def _best_drawn(self, values: Array, places: list[int], count: int) -> Candidate:
        drawn = (self.projection.at(self._drawn(values, places)) for _ in range(count))
        return min(drawn, key=_squares)

    def run(self, deadline: float) -> Candidate:
        if not self.searched:
            return self.first
        best, lowest, idle, is_convincing = self.first, self._score(self.first), 0, False
        for number in range(_MOST_ROUNDS):
            # Extreme values can make a model very slow, so they wait until moderate ones fail.
            self.guesses.is_bold = number >= _MODERATE_ROUNDS and not is_convincing
            self.guesses.is_blind = self.guesses.is_bold and number % _BLIND_EVERY == 0
            is_fresh = number % 2 == 0 or best.squares == INF
            found = self._refined(self._fresh(number) if is_fresh else self._hop(best))
            score = self._score(found) if found.squares < lowest else INF
            idle = 0 if score < _BETTER * lowest else idle + 1
            if score < (1 - _FTOL) * lowest:
                best, lowest, is_convincing = found, score, self._convinces(found)
            least, for_each = _IF_CONVINCED if is_convincing else _IF_NOT
            is_exact = is_convincing and best.squares <= self.rounding
            if is_exact or idle >= least + for_each * len(self.searched) or monotonic() > deadline:
                break
        is_position = (self.dimensions.follows == 1).any(axis=0)
        tolerance = np.sqrt(_SAME_CURVE * self.rounding)
        symmetries = Symmetries(self.projection, self.parameters, self.searched, tolerance)
        return symmetries.usual(self._refined(best), self.groups, is_position)

    def _score(self, candidate: Candidate) -> float:
        """The squares; but a rougher curve must lower them by more than noise could."""
        power = _PRICE_OF_ROUGHNESS / max(len(candidate.residuals), _PRICE_OF_ROUGHNESS)
        return float(
            (candidate.squares + self.rounding) * self.roughness.of(candidate.values) ** power
        )

    def _convinces(self, best: Candidate) -> bool:
        is_noise = abs(doubts.pattern(best.residuals, self.trials.data)[1]) < _NOISE
        explains = best.squares <= self.rounding or (is_noise and 2 * best.squares < self.total)
        return bool(explains and self.roughness.of(best.values) <= RESOLVED)

    def _fresh(self, number: int) -> Candidate:
        """Build a start term by term. The best of many draws is often in one and the same basin,
        so some rounds take far fewer."""
        self._attend_to_data()
        draws = _DRAWS if number % 3 < 2 else 2
        best = self._best_drawn(self.first.values, self.searched, 2 * draws)
        groups = self.guesses.random.sample(self.groups, len(self.groups))
        singles = [[place] for place in self.searched if [place] not in groups]
        for group in groups + singles:
            if len(groups) > 1 and best.squares < INF:
                self.guesses.attend(best.residuals)
            count = draws * len(group) if group in groups else draws // 2
            best = min(best, self._best_drawn(best.values, group, count), key=_squares)
        return best

    def _hop(self, best: Candidate) -> Candidate:
        """Draw one term or a few parameters anew, where the best fit leaves something."""
        random = self.guesses.random
        self.guesses.attend(best.residuals)
        places = random.choice(self.groups)
        if len(self.groups) == 1 or random.random() < 0.3:
            places = random.sample(places, random.randint(1, max(len(places) - 1, 1)))
        return self._best_drawn(best.values, places, random.choice([2, _DRAWS]) * len(places))

    def _refined(self, start: Candidate) -> Candidate:
        """Levenberg-Marquardt on the searched parameters, with the linear ones solved for."""
        if start.squares == INF:
            return start
        best, values, searched = start, start.values.copy(), self.searched

        def residuals(moved: Array) -> Array:
            nonlocal best
            values[searched] = moved
            found = self.projection.at(values)
            best = found if found.squares < best.squares else best
            return found.residuals

        options = Options()
        options.maxiter, options.verify = _ITERATIONS, False
        options.maxfev, options.accuracy = (
            2 * _ITERATIONS * (len(searched) + 1),
            Accuracy(ftol=_FTOL),
        )
        monitor = Monitor(len(searched), options, None, False)
        box = read_sides(
            self.parameters.lower[searched], self.parameters.upper[searched], len(searched)
        )
        function = VectorFunction(monitor, box, Derivatives(residuals), ())
        try:
            Driver(_Unchecked(function, Region(box)), NAMED, None).attempt(
                Vector.of(values[searched])
            )
        except BaseException as error:
            vars(error).pop("fejer_result", None)  # it is no result of the caller's problem
            raise
        return best


class _Unchecked(LevenbergMarquardt):
    """A rough minimum is all that is wanted."""

    def refine(self, stop: object) -> bool:
        return False

    def candidate(self, stop: object) -> None:
        return None


def _squares(candidate: Candidate) -> float:
    return candidate.squares


def _is_pointwise(whole: Trials, part: Trials, rows: Any, probes: list[Probe]) -> bool:
    """Whether the model gives the same values on some rows, unlike one that sums or convolves."""
    for _, values in probes:
        every, some = whole.at(values), part.at(values)
        if every is not None and some is not None:
            chosen = every.reshape(-1, whole.data.rows)[:, rows].ravel()
            if not np.allclose(chosen, some, HALF_DIGITS, 0.0):
                return False
    return bool(probes)
