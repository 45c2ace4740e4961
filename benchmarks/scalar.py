"""`minimize_scalar` against SciPy's: whole calls, checks on, at equal accuracy."""

import math
from functools import partial

from scipy import optimize
from timing import header, race, require, row, versus

import fejer

# Name, function, minimizer, bounds.
PROBLEMS = [
    ("(x - 2)² + 1", lambda x: (x - 2.0) ** 2 + 1.0, 2.0, (-3.0, 10.0)),
    ("x eˣ", lambda x: x * math.exp(x), -1.0, (-5.0, 3.0)),
    ("cosh(x - 7)", lambda x: math.cosh(x - 7.0), 7.0, (0.0, 20.0)),
    ("x⁴ - 3x³ + 2", lambda x: x**4 - 3.0 * x**3 + 2.0, 2.25, (0.5, 6.0)),
    ("abs(x - 0.3)", lambda x: abs(x - 0.3), 0.3, (-1.0, 2.0)),
]
# SciPy's bounded method stops at 1e-5 by default; this matches the others' tolerance.
EQUAL_ACCURACY = {"xatol": 1e-8}
ACCURACY = 2e-7


def main():
    header("Function", "Bounds", "fejer", "SciPy", "Ratio", "Calls", "SciPy's calls")
    for name, fun, answer, interval in PROBLEMS:
        for bounds in (None, interval):
            options = EQUAL_ACCURACY if bounds else None
            ours = partial(fejer.minimize_scalar, fun, bounds=bounds)
            theirs = partial(optimize.minimize_scalar, fun, bounds=bounds, options=options)
            results = ours(), theirs()
            require(all(r.success and abs(r.x - answer) < ACCURACY for r in results), name)
            times = versus(*race(ours, theirs))
            row(name, "yes" if bounds else "no", *times, *(r.nfev for r in results))


if __name__ == "__main__":
    main()
