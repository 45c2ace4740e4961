"""Find a Jacobian's pattern by asking which values respond to groups of variables.

The variables lie in blocks, which are split again and again. Blocks that share no row are asked
together, so the number of questions grows only with the logarithm of the number of variables.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fejer._kernels.sparse import Pattern

WIDTH = 64  # the questions that one word answers
_LEAST_SPLIT = 4  # as few questions in all as for halves, in half as many rounds
# A row is far longer than the others if it has this many entries, and this many times their median.
_LONG, _LONGER = 32, 8
_MOST_CANDIDATES = 400_000_000  # entries that are looked at in one round
# Colouring looks at each pair in a row. With more of those than this for each entry of the dense
# matrix, and than the second number, that matrix is quicker.
_MOST_PAIRS, _FEW_PAIRS = 8, 1e8

Words = NDArray[np.uint64]
Indices = NDArray[np.signedinteger[Any]]


class Detection:
    """``probe`` gets a word for each variable, whose bits are the groups that it belongs to. It
    returns a word for each row, with the groups to which that responds.

    If all bits of a word cost the same as one, the probe is ``wide``. If the caller has another way
    to the long rows, which would need a colour for each column, it ``sets_aside`` those.
    """

    def __init__(
        self, probe: Callable[[Words], Words], shape: tuple[int, int], wide: bool, sets_aside: bool
    ) -> None:
        self.probe, self.wide, self.sets_aside = probe, wide, sets_aside
        self.rows, self.size = shape
        self.set_aside: Indices = np.zeros(0, np.intp)

    def find(self, most_colours: float) -> Pattern | None:
        """None if some round needs more colours than that."""
        length = 1 << (self.size - 1).bit_length()  # of a block
        pattern = Pattern(np.arange(self.rows, dtype=np.int64), self.rows, 1)
        while length > 1:
            lengths = pattern.lengths().astype(float)
            if lengths @ lengths > max(_MOST_PAIRS * self.rows * self.size, _FEW_PAIRS):
                return None
            colours = pattern.colours()
            count = int(colours.max()) + 1
            fitting = 1 << (WIDTH // count).bit_length() >> 1 if self.wide else 0
            split = min(max(fitting, _LEAST_SPLIT), length)
            if count > most_colours or pattern.count * split > _MOST_CANDIDATES:
                return None
            length //= split
            pattern = self._refined(pattern, colours, split, length)
        return pattern

    def _refined(self, coarse: Pattern, colours: Indices, split: int, length: int) -> Pattern:
        blocks = -(-self.size // length)
        groups = (split * colours[:, np.newaxis] + np.arange(split)).ravel()
        of_variables = np.repeat(groups[:blocks], length)[: self.size]
        bits = np.uint64(1) << (of_variables % WIDTH).astype(np.uint64)
        # The parts of one block lie side by side in one word.
        words, places = np.divmod(split * colours[coarse.indices], WIDTH)
        answers = np.zeros(coarse.count, np.uint64)
        for word in range(int(of_variables.max()) // WIDTH + 1):
            responses = self.probe(bits * (of_variables // WIDTH == word))
            own = np.flatnonzero(words == word)
            answers[own] = responses[coarse.row_of[own]] >> places[own].astype(np.uint64)
        entries, parts = set_bits(answers, split)
        rows, columns = coarse.row_of[entries], split * coarse.indices[entries] + parts
        kept = ~self._find_long(rows)[rows] & (columns < blocks)
        return Pattern((rows * np.int64(blocks) + columns)[kept], self.rows, blocks)

    def _find_long(self, rows: Indices) -> NDArray[np.bool_]:
        lengths = np.bincount(rows, minlength=self.rows)
        long = (lengths >= _LONG) & self.sets_aside
        if long.any():
            long &= lengths >= _LONGER * np.median(lengths)
            long &= lengths > np.count_nonzero(long)  # else their own sweeps would cost more
            self.set_aside = np.append(self.set_aside, np.flatnonzero(long))
        return long


def set_bits(words: Words, count: int) -> tuple[Indices, Indices]:
    """The word and the place of each bit that is set, among the lowest ``count`` of each."""
    octets = words.astype("<u8", copy=False).view(np.uint8).reshape(-1, 8)
    which, places = np.nonzero(np.unpackbits(octets, axis=1, count=count, bitorder="little"))
    return which, places
