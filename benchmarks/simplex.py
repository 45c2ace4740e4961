"""Project a million generated entries on the simplex, against the sort-based NumPy formula."""

import timeit
from functools import partial

import numpy as np

from fejer import sets

SIZE = 10**6
REPEATS = 9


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
    print("| Input | Nonzeros | fejer | NumPy sort | Ratio |\n|---|--:|--:|--:|--:|")
    project = sets.Simplex().project
    for name, x in inputs():
        np.testing.assert_allclose(project(x), by_sorting(x), rtol=0, atol=1e-12)
        ours, theirs = (
            1e3 * min(timeit.repeat(partial(method, x), number=1, repeat=REPEATS))
            for method in (project, by_sorting)
        )
        nonzeros = np.count_nonzero(project(x))
        print(f"| {name} | {nonzeros:,} | {ours:.1f} ms | {theirs:.1f} ms | {theirs / ours:.1f}x |")


if __name__ == "__main__":
    main()
