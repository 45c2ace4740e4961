"""``jac="auto"`` beside SciPy's default and beside our own differences, in whole solves."""

import time
import warnings
from functools import partial

import awkward_functions
import numpy as np
import plain_functions
from scipy import optimize
from timing import duration, header, race, require, row
from unseen import first, second, third

import fejer

QUICK = 0.3  # seconds; a slower solve is timed once
MANY = 10  # variables
SLOWER, LONGER = 1.3, 2e-3  # a loss is beyond both
SETS = {
    "`plain_functions`": plain_functions,
    "`unseen`, first": first,
    "`unseen`, second": second,
    "`unseen`, third": third,
    "`awkward_functions`": awkward_functions,
}


def timed(calls):
    results, times = [], []
    for call in calls:
        start = time.perf_counter()
        results.append(call())
        times.append(time.perf_counter() - start)
    quick = [k for k, seconds in enumerate(times) if seconds < QUICK]
    for k, seconds in zip(quick, race(*(calls[k] for k in quick), seconds=0.1), strict=True):
        times[k] = seconds
    return results, times


def compare(name, fun, x0, args, kind):
    """Whether it was recorded, and the times with "auto", with differences and of SciPy."""
    entry, key = ("minimize", "fun") if kind == "scalar" else ("least_squares", "cost")
    ours, theirs = (partial(getattr(lib, entry), fun, x0, args=args) for lib in (fejer, optimize))
    (result, plain, _), times = timed([partial(ours, jac="auto"), ours, theirs])
    require(result[key] <= plain[key] + 1e-8 * max(1, abs(plain[key])), name)
    return result.derivatives == "recorded", *times


def main():
    warnings.simplefilter("ignore")
    header(
        "Functions",
        "Recorded",
        "Scalar, over SciPy",
        f"From {MANY} variables",
        "Fits, over SciPy",
        "All, over differences",
    )
    losses = []
    for title, module in SETS.items():
        problems = module.PROBLEMS
        was_recorded, auto, plain, scipy = np.array([compare(k, *v) for k, v in problems.items()]).T
        is_scalar = np.array([kind == "scalar" for *_, kind in problems.values()])
        is_large = is_scalar & [len(x0) >= MANY for _, x0, *_ in problems.values()]
        gains = [(scipy / auto)[chosen] for chosen in (is_scalar, is_large, ~is_scalar)]
        medians = [
            f"{np.median(each):.1f}x" if len(each) else "" for each in (*gains, plain / auto)
        ]
        row(title, f"{was_recorded.sum():.0f} of {len(problems)}", *medians)
        losses += [
            (name, duration(a), duration(b), f"{b / a:.2f}x")
            for name, a, b in zip(problems, auto, plain, strict=True)
            if a > max(SLOWER * b, b + LONGER)
        ]
    header("Slower than differences", "`auto`", "Differences", "Ratio")
    for cells in losses:
        row(*cells)


if __name__ == "__main__":
    main()
