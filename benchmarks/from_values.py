"""The scalar functions of `plain_functions`, with no derivatives, beside SciPy's default."""

import time
import warnings

import numpy as np
from plain_functions import PROBLEMS
from scipy import optimize
from timing import header, race, require, row

import fejer

QUICK = 0.3  # seconds; a slower solve is timed once


def compare(name, fun, x0, args):
    """The ratios of calls, ours over SciPy's, and of times, SciPy's over ours."""
    calls = [lambda lib=lib: lib.minimize(fun, x0, args) for lib in (fejer, optimize)]
    results, times = [], []
    for call in calls:
        start = time.perf_counter()
        results.append(call())
        times.append(time.perf_counter() - start)
    ours, theirs = results
    require(ours.success and ours.fun <= theirs.fun + 1e-9 * max(1, abs(theirs.fun)), name)
    if max(times) < QUICK:
        times = race(*calls, seconds=0.1)
    return ours.nfev / theirs.nfev, times[1] / times[0]


def main():
    warnings.simplefilter("ignore")
    scalar = {name: rest for name, (*rest, kind) in PROBLEMS.items() if kind == "scalar"}
    ratios = np.array([compare(name, *rest) for name, rest in scalar.items()])
    header(f"{len(scalar)} functions from values", "Median", "Worst", "Which")
    names, (calls, speeds) = list(scalar), ratios.T
    row(
        "Calls, over SciPy's",
        f"{np.median(calls):.2f}",
        f"{calls.max():.2f}",
        names[calls.argmax()],
    )
    row("Whole solve", f"{np.median(speeds):.2f}x", f"{speeds.min():.2f}x", names[speeds.argmin()])


if __name__ == "__main__":
    main()
