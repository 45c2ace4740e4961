"""A sparse Jacobian from values: all columns of one colour move in the same call."""

from collections.abc import Callable

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.detection import WIDTH, Detection, Words
from fejer._kernels.sparse import Pattern, Sparse
from fejer._problem.constants import EPS, FAR_ABOVE_NOISE, INF, SMALL_MOVE, START_SHARE, ULPS
from fejer._problem.types import Array, Indices, Mask
from fejer._sparse.operators import scattered

Values = Callable[[Array], Array]

# A variable is far larger than it seems if its step changes no value by this share of what a step
# of that relative length should. It is then taken again, at most so often.
_FAINT, _ATTEMPTS = 1e-2, 4
_BLIND_GROWTH = 1e5  # of a size whose step has changed nothing
_CURVED = 1e-3  # a central step is too long if the second difference is this share of the first
_SHORTENING = 1e-2  # of a step that has left the function's domain
_VERIFIED = 1e-3  # a pattern is whole if it predicts each change to this share of its terms


class Differences:
    """The steps of ``function`` within ``box``, from the ``typical`` size of each variable."""

    def __init__(self, function: Values, x0: Array, box: Box | None) -> None:
        self.function = function
        self.lower = np.full(len(x0), -INF) if box is None else box.lower.array
        self.upper = np.full(len(x0), INF) if box is None else box.upper.array
        self.unit = np.minimum(1.0, self.upper - self.lower)
        self.typical = np.where(x0 != 0, START_SHARE * np.abs(x0), self.unit)
        self.widths = np.full(len(x0), INF)  # over which the slopes change
        self.precision = EPS

    def sizes(self, x: Array) -> Array:
        return np.asarray(np.minimum(np.maximum(np.abs(x), self.typical), self.widths))

    def toward_room(self, x: Array, steps: Array) -> Array:
        """Forward, or backward if that has more room."""
        up, down = self.upper - x, x - self.lower
        ahead = np.where((up >= steps) | (up >= down), x + steps, x - steps)
        return np.clip(ahead, self.lower, self.upper)

    def _generic(self, x: Array, seed: int) -> Array:
        """A point nearby, at which no slope is zero by symmetry."""
        sizes = np.maximum(self.sizes(x), np.minimum(self.unit, np.abs(x).max()))
        return self.toward_room(x, SMALL_MOVE * sizes * (1 + 0.3 * scattered(len(x), seed)))

    def detection(self, x: Array, count: int, sets_aside: bool = False) -> Detection:
        """Of the pattern near ``x``."""
        base = self._generic(x, 0)
        moved, values = self._generic(base, 1), self.function(base)

        def probe(groups: Words) -> Words:
            responses = np.zeros(count, np.uint64)
            for bit in np.uint64(1) << np.arange(WIDTH, dtype=np.uint64):
                if (chosen := groups == bit).any():
                    responses |= bit * (self.function(np.where(chosen, moved, base)) != values)
            return responses

        return Detection(probe, (count, len(x)), False, sets_aside)

    def explains(self, x: Array, values: Array, matrix: Sparse) -> bool:
        """Whether one more call, in which all variables move, is as ``matrix`` predicts."""
        share = np.sqrt(self.precision) * (1 + 0.3 * scattered(len(x), 2))
        move = self.toward_room(x, share * self.sizes(x)) - x
        missed = np.abs(self.function(x + move) - values - matrix @ move)
        noise = FAR_ABOVE_NOISE * self.precision * (np.abs(values) + matrix.magnitudes(x))
        # A row with no slope changes by the square of the move.
        noise += (
            FAR_ABOVE_NOISE * self.precision * np.abs(values).max(initial=1.0 * (not values.any()))
        )
        return not np.any(missed > _VERIFIED * matrix.magnitudes(move) + noise)

    def product(self, x: Array, values: Array, direction: Array) -> Array:
        """The Jacobian times ``direction``. Entries that would leave the bounds step backward."""
        sizes = self.sizes(x)
        sizes = np.maximum(sizes, np.minimum(self.unit, START_SHARE * sizes.max()))
        direction = np.where(self.lower < self.upper, direction, 0.0)
        span = float(np.max(np.abs(direction) / np.where(sizes > 0, sizes, INF)))
        if not 0 < span < INF:
            return np.full(len(values), 0 * span)
        length = np.sqrt(self.precision) / span
        ahead = x + length * direction
        fits = (self.lower <= ahead) & (ahead <= self.upper)
        product = (self.function(np.where(fits, ahead, x)) - values) / length
        if not fits.all():
            behind = np.clip(x - length * direction * ~fits, self.lower, self.upper)
            product -= (self.function(behind) - values) / length
        return np.asarray(product)


class Coloured:
    """After `jacobian`, ``steps`` holds the length of each variable's."""

    def __init__(self, differences: Differences, pattern: Pattern) -> None:
        self.differences, self.pattern = differences, pattern
        self.colours = pattern.colours()
        self.entries = pattern.entries_by(self.colours)
        self.matters = np.diff(pattern.by_columns()[0]) > 0
        self.matters &= differences.lower < differences.upper

    def jacobian(self, x: Array, values: Array, central: bool) -> Sparse:
        own, data = self.differences, np.zeros(self.pattern.count)
        pending, self.steps = self.matters, np.full(len(x), INF)
        shares = np.full(len(x), own.precision ** (1 / 3 if central else 1 / 2))
        with np.errstate(all="ignore"):
            for _ in range(_ATTEMPTS):
                sizes = own.sizes(x)
                steps = np.maximum(shares * sizes, ULPS * ULPS * EPS * np.abs(x))
                self.steps = np.where(pending, steps, self.steps)
                take = self._central if central else self._forward
                slopes, bends = take(x, values, pending)
                data = np.where(pending[self.pattern.indices], slopes, data)
                matrix = Sparse(self.pattern, data)
                failed = self._columns(~np.isfinite(data))
                shares[failed] *= _SHORTENING
                pending = pending & (failed | self._adapt(x, values, matrix, sizes, bends))
                if not pending.any():
                    break
        return matrix

    def _columns(self, entries: Mask) -> Mask:
        return np.bincount(self.pattern.indices[entries], minlength=self.pattern.columns) > 0

    def _changes(self, x: Array, values: Array, moved: Array, pending: Mask) -> Array:
        """For each entry, that of its row when its column's colour goes to ``moved``."""
        changes = np.zeros(self.pattern.count)
        for colour in np.flatnonzero(np.bincount(self.colours[pending])):
            chosen = pending & (self.colours == colour)
            entries: Indices = self.entries[colour]
            rows = self.pattern.row_of[entries]
            changes[entries] = (
                self.differences.function(np.where(chosen, moved, x))[rows] - values[rows]
            )
        return changes

    def _forward(self, x: Array, values: Array, pending: Mask) -> tuple[Array, Array | None]:
        near = self.differences.toward_room(x, self.steps)
        return self._changes(x, values, near, pending) / (near - x)[self.pattern.indices], None

    def _central(self, x: Array, values: Array, pending: Mask) -> tuple[Array, Array | None]:
        """The slopes of the parabolas through three points, and their changes over a step."""
        own, steps, columns = self.differences, self.steps, self.pattern.indices
        fits = (own.lower <= x - steps) & (x + steps <= own.upper)
        far = np.where(fits, x + steps, own.toward_room(x, 2 * steps))
        near = np.where(fits, x - steps, 0.5 * (x + far))
        short, long = (near - x)[columns], (far - x)[columns]
        first = self._changes(x, values, near, pending) / short
        second = (self._changes(x, values, far, pending) / long - first) / (long - short)
        return first - second * short, second * long

    def _adapt(
        self, x: Array, values: Array, matrix: Sparse, sizes: Array, bends: Array | None
    ) -> Mask:
        """Correct the sizes that these slopes show to be wrong, and return which those are."""
        own = self.differences
        terms = np.abs(values) + matrix.magnitudes(x)
        weights = np.divide(1.0, terms, np.zeros(len(terms)), where=terms > 0)
        slopes = matrix.column_maxima(weights)
        wanted = np.where(slopes > 0, _FAINT / slopes, _BLIND_GROWTH * sizes)
        wanted = np.minimum(wanted, np.minimum(own.unit, np.abs(x).max() or 1.0))
        faint: Mask = (sizes < 0.5 * wanted) & (own.widths == INF)
        own.typical = np.where(faint, wanted, own.typical)
        if bends is None:
            return faint
        bend = Sparse(self.pattern, bends).column_maxima(weights)
        clear = bend * self.steps > FAR_ABOVE_NOISE**2 * own.precision
        # Beside a zero of the slope, the curvature is held against the terms themselves.
        curved: Mask = clear & (bend > _CURVED * np.maximum(slopes, 1 / sizes)) & ~faint
        own.widths = np.where(
            curved, sizes * np.maximum(_CURVED**2 * slopes / bend, _CURVED), own.widths
        )
        return faint | curved
