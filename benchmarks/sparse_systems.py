"""Generated PDE systems beside a plain Newton loop over ``spsolve``, and growth with size.

The loop is told how many steps bring it within 1e-9 of the root, so it takes no further one and has
no test. Arguments are the sizes.
"""

import sys
import tracemalloc
from functools import partial

import numpy as np
from cases.large.fits import FITS
from cases.large.programs import PROGRAMS
from cases.large.systems import SYSTEMS
from scipy.sparse.linalg import spsolve
from timing import best_of_few, duration, header, require, row, timed

import fejer

ACCURACY, MOST_STEPS = 1e-9, 20
LONG = 1.0  # seconds: a run that takes longer is timed once
LARGEST_IN_SPACE = 10**4  # beyond this, one spsolve on a 3-D mesh takes minutes


def newton(system, root):
    x = system.x0.copy()
    for _ in range(MOST_STEPS):
        x -= spsolve(system.jac(x), system.fun(x))
        if np.abs(x - root).max() <= ACCURACY * np.abs(root).max():
            return True
    return False


def compare(name, size):
    system = SYSTEMS[name](size)
    ours = partial(fejer.root, system.fun, system.x0, jac=system.jac)
    time, result = timed(ours)
    require(result.success, name)
    if name == "reaction_diffusion" and size > LARGEST_IN_SPACE:
        return f"{duration(time)}, loop not run"
    other, agrees = timed(partial(newton, system, result.x))
    require(agrees, name)
    if other < LONG:
        time, other = best_of_few(ours, partial(newton, system, result.x))
    return f"{duration(time)}, {other / time:.1f}x"


def solver(name, size):
    if name in SYSTEMS:
        problem = SYSTEMS[name](size)
        return partial(fejer.root, problem.fun, problem.x0, jac=problem.jac)
    if name in FITS:
        problem = FITS[name](size)
        given = {"jac": problem.jac, "bounds": problem.bounds}
        return partial(fejer.least_squares, problem.fun, problem.x0, **given)
    problem = PROGRAMS[name](size)
    return partial(fejer.minimize, problem.fun, problem.x0, **problem.arguments())


def peak(solve):
    """Of what NumPy and Python hold, which leaves out the factors of QDLDL."""
    tracemalloc.start()
    result = solve()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    require(result.success, "a banded problem")
    return most, result.nit


def growth():
    header("Banded, 10⁵ over 10⁴ variables", "Time", "Memory", "Iterations")
    names = "troesch broyden_banded chained_valleys deconvolution hanging_chain van_der_pol"
    for name in names.split():
        small, large = solver(name, 10**4), solver(name, 10**5)
        (least, few), (most, many) = peak(small), peak(large)
        short, long = best_of_few(small, large, seconds=1.5)
        row(name, f"{long / short:.1f}", f"{most / least:.1f}", f"{few}, {many}")


def main(sizes):
    header("`root`, and the ratio to the loop", *(f"{size:,}" for size in sizes))
    for name in SYSTEMS:
        row(name, *(compare(name, size) for size in sizes))
    growth()


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [10**3, 10**4, 10**5])
