"""Sparse matrices whose pattern is found once and filled at each call."""

import numpy as np
from scipy import sparse


class Pattern:
    """Blocks of (rows, columns), broadcast together. Repeats add; a negative index is left out."""

    def __init__(self, shape, blocks):
        blocks = [np.broadcast_arrays(*block) for block in blocks]
        rows, columns = (np.concatenate([block[k].ravel() for block in blocks]) for k in (0, 1))
        kept = (rows >= 0) & (columns >= 0)
        keys, slots = np.unique(
            (rows.astype(np.int64) * shape[1] + columns)[kept], return_inverse=True
        )
        self.shape, self.shapes = shape, [block[0].shape for block in blocks]
        self.ends = np.cumsum([block[0].size for block in blocks])
        self.slots = np.full(rows.size, keys.size)
        self.slots[kept] = slots
        self.indices = (keys % shape[1]).astype(np.int32)
        self.indptr = np.searchsorted(keys // shape[1], np.arange(shape[0] + 1)).astype(np.int32)

    def fill(self, values):
        """The matrix with one array or scalar for each block."""
        entries = np.empty(self.slots.size)
        parts = np.split(entries, self.ends[:-1])
        for part, shape, value in zip(parts, self.shapes, values, strict=True):
            part.reshape(shape)[...] = value
        size = self.indices.size
        return self._matrix(np.bincount(self.slots, entries, size + 1)[:size])

    def ones(self):
        return self._matrix(np.ones(self.indices.size))

    def _matrix(self, data):
        return sparse.csr_array((data, self.indices.copy(), self.indptr.copy()), self.shape)


class Symmetric(Pattern):
    """A pattern in which each block off the diagonal is given once, and mirrored."""

    def __init__(self, size, blocks):
        mirrored = [(np.where(rows == columns, -1, columns), rows) for rows, columns in blocks]
        super().__init__((size, size), [*blocks, *mirrored])

    def fill(self, values):
        return super().fill([*values, *values])


def laplacian(side, dimensions):
    """Minus the Laplacian, times h², on a cube of interior nodes with zero boundary values."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    total = line
    for _ in range(dimensions - 1):
        total = sparse.kronsum(total, line)
    total = sparse.csr_array(total)
    total.eliminate_zeros()
    return total


def stencil(grid):
    """Views of a framed grid: the centre, then its east, west, north and south neighbours."""
    return grid[1:-1, 1:-1], grid[1:-1, 2:], grid[1:-1, :-2], grid[2:, 1:-1], grid[:-2, 1:-1]


def framed(inside, west, east, south, north):
    """A square of interior values with its four edges around it, and zero at the corners."""
    corner = np.zeros(1)
    middle = np.concatenate([west.reshape(-1, 1), inside, east.reshape(-1, 1)], axis=1)
    first, last = (np.concatenate([corner, edge, corner]).reshape(1, -1) for edge in (south, north))
    return np.concatenate([first, middle, last])


def numbered(side, first=0):
    """The numbers of a square of unknowns, in a frame of -1."""
    return np.pad(first + np.arange(side * side).reshape(side, side), 1, constant_values=-1)
