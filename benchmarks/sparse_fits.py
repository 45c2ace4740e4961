"""Generated sparse fits beside SciPy's ``least_squares``, both with the sparse Jacobian.

Each side is called the same way, and stopped by a callback once its cost is within 1e-6, or 1e-10,
of the least. SciPy runs at the better of two scalings, as found at the smallest size, and for at
most ten times our time. Arguments are the sizes.
"""

import sys
import time
from functools import partial

import numpy as np
from cases.large.fits import FITS
from scipy import optimize
from timing import duration, header, require, row, timed

import fejer
import fejer.optimize

LEVELS = 1e-6, 1e-10
PATIENCE, SHORT = 10, 0.3  # times our time; and the seconds below which a run is repeated
NAMES = "bundle_adjustment", "anchored_network", "free_network"
TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}


def times_to_levels(library, fit, least, x_scale, seconds=np.inf):
    reached, start = np.full(len(LEVELS), np.inf), time.perf_counter()

    def watch(intermediate_result):
        spent = time.perf_counter() - start
        within = intermediate_result.cost <= least * (1 + np.array(LEVELS))
        reached[within] = np.minimum(reached[within], spent)
        if within.all() or spent > seconds:
            raise StopIteration

    library.least_squares(fit.fun, fit.x0, fit.jac, x_scale=x_scale, callback=watch, **TIGHT)
    return reached


def best_times(*arguments):
    times = times_to_levels(*arguments)
    repeats = range(4 if times.max() < SHORT else 0)
    return np.min([times, *(times_to_levels(*arguments) for _ in repeats)], axis=0)


def main(sizes):
    titles = "To 1e-6", "To 1e-10", "`fejer.least_squares`, over SciPy's defaults"
    header("Fit, and the ratio to SciPy", "Variables", *titles)
    for name in NAMES:
        scalings = [1.0, "jac"]
        for size in sizes:
            fit = FITS[name](size)
            whole, result = timed(partial(fejer.least_squares, fit.fun, fit.x0, jac=fit.jac))
            ours = best_times(fejer.optimize, fit, result.cost, "jac")
            require(result.success and np.isfinite(ours).all(), name)
            limit = PATIENCE * ours[-1]
            runs = {each: best_times(optimize, fit, result.cost, each, limit) for each in scalings}
            scalings = [min(runs, key=lambda each: tuple(runs[each][::-1]))]
            cells = [
                f"{duration(own)}, " + (f"{other / own:.1f}x" if other < np.inf else "not reached")
                for own, other in zip(ours, runs[scalings[0]], strict=True)
            ]
            peer = partial(optimize.least_squares, fit.fun, fit.x0, fit.jac, x_scale=scalings[0])
            row(name, f"{size:,}", *cells, f"{duration(whole)}, {timed(peer)[0] / whole:.1f}x")


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [10**3, 10**4, 10**5])
