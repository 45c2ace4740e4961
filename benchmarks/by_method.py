"""A cheap function under each of SciPy's method names, where the solver's own time is most."""

from functools import partial

import numpy as np
import scipy.optimize
from timing import duration, header, race, require, row

from fejer import optimize

FROM_VALUES = ("Nelder-Mead", "Powell", "COBYQA")
WITH_GRADIENT = ("BFGS", "CG", "L-BFGS-B", "TNC", "SLSQP", "trust-constr")


def valley(x):
    a, b = x.tolist()
    return 100 * (b - a * a) ** 2 + (1 - a) ** 2


def slopes(x):
    a, b = x.tolist()
    return np.array([-400 * a * (b - a * a) - 2 * (1 - a), 200 * (b - a * a)])


def main():
    header("2-D Rosenbrock", "SciPy's calls", "Ours", "SciPy's time", "Ratio", "Its error", "Ours")
    for method in FROM_VALUES + WITH_GRADIENT:
        keywords = {"method": method, "jac": slopes if method in WITH_GRADIENT else None}
        calls = [
            partial(library.minimize, valley, [-1.2, 1.0], **keywords)
            for library in (scipy.optimize, optimize)
        ]
        results = [call() for call in calls]
        require(results[1].success, method)
        theirs, ours = race(*calls, seconds=0.2)
        errors = (f"{np.abs(result.x - 1).max():.0e}" for result in results)
        counts = (result.nfev for result in results)
        row(method, *counts, duration(theirs), f"{theirs / ours:.1f}x", *errors)


if __name__ == "__main__":
    main()
