"""A record's sparse Jacobian: a sweep forward for each colour, and one back for each long row."""

from typing import Any

import numpy as np

from fejer._kernels.detection import WIDTH, Detection, Indices, set_bits
from fejer._kernels.sparse import Pattern, Sparse


class Sweeps:
    """``short`` is the pattern without the ``long`` rows."""

    def __init__(self, record: Any, short: Pattern, long: Indices) -> None:
        self.colours, self.long = short.colours(), long
        self.count = int(self.colours.max()) + 1 + len(long)
        self.pattern = short
        if len(long):
            keys = np.concatenate([short.keys(), *_keys_of(record, long)])
            self.pattern = Pattern(np.sort(keys), short.rows, short.columns)
        self.entries = self.pattern.entries_by(self.colours)

    def matrix(self, record: Any) -> Sparse:
        pattern, data = self.pattern, np.empty(self.pattern.count)
        for colour, entries in enumerate(self.entries):
            sums = record.push((self.colours == colour).astype(float))
            data[entries] = sums[pattern.row_of[entries]]
        for row in self.long:
            own = slice(pattern.indptr[row], pattern.indptr[row + 1])
            data[own] = record.pull(np.eye(1, pattern.rows, row)[0])[pattern.indices[own]]
        return Sparse(pattern, data)


def _keys_of(record: Any, rows: Indices) -> list[Indices]:
    keys = []
    for first in range(0, len(rows), WIDTH):
        batch, seeds = rows[first : first + WIDTH], np.zeros(record.count, np.uint64)
        seeds[batch] = np.uint64(1) << np.arange(len(batch), dtype=np.uint64)
        columns, places = set_bits(record.reach(seeds, True), len(batch))
        keys.append(batch[places] * np.int64(record.size) + columns)
    return keys


def find_sweeps(record: Any) -> Sweeps | None:
    """None if they would save less than half of those for a dense matrix."""
    most = min(record.size, record.count) / 2
    detection = Detection(record.reach, (record.count, record.size), wide=True, sets_aside=True)
    short = detection.find(most)
    sweeps = None if short is None else Sweeps(record, short, detection.set_aside)
    return sweeps if sweeps is not None and sweeps.count <= most else None
