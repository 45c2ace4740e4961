"""Project a million generated entries on the simplex, against the sort-based NumPy formula."""

from functools import partial

import numpy as np
from timing import header, race, require, row, versus

from fejer import sets

SIZE = 10**6


def by_sorting(x):
    falling = np.sort(x)[::-1]
    level = np.max((np.cumsum(falling) - 1) / np.arange(1, x.size + 1))
    return np.maximum(x - level, 0)


def inputs():
    rng = np.random.default_rng(0)
    yield "standard normal", rng.normal(size=SIZE)
    yield "uniform on (0, 1)", rng.random(SIZE)
    yield "uniform, sorted", np.sort(rng.random(SIZE))
    yield "normal, deviation 0.001", 1e-3 * rng.normal(size=SIZE)
    yield "near the simplex", rng.dirichlet(np.ones(SIZE)) + rng.normal(size=SIZE) / SIZE
    yield "on the simplex", rng.dirichlet(np.ones(SIZE))


def main():
    header("Input", "Nonzeros", "fejer", "NumPy sort", "Ratio")
    project = sets.Simplex().project
    for name, x in inputs():
        require(np.abs(project(x) - by_sorting(x)).max() <= 1e-12, name)
        times = versus(*race(partial(project, x), partial(by_sorting, x)))
        row(name, f"{np.count_nonzero(project(x)):,}", *times)


if __name__ == "__main__":
    main()
