"""NIST's 27 certified nonlinear regressions (StRD), two starts each, from values alone.

The argument is the folder that holds their ``.dat`` files.
"""

import re
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize
from timing import duration, header, race, row

import fejer

NAMES = {name: getattr(np, name) for name in ("exp", "sin", "cos", "log", "arctan", "pi")}
MODEL = re.compile(r"^\s*(y|log\[y\])\s*=(.*?)\+\s*e\s*$", re.DOTALL | re.MULTILINE)


class Regression:
    """One file, with the model that its header states."""

    def __init__(self, path):
        text = path.read_text()
        self.name = path.stem
        self.easy = "Lower Level of Difficulty" in text
        table = np.loadtxt(re.findall(r"^\s*b\d+\s*=(.*)$", text, re.MULTILINE)).T
        self.starts, self.certified, self.deviations = table[:2], table[2], table[3]
        titles, *lines = text.rpartition("Data:")[2].splitlines()
        self.names = NAMES | dict(zip(titles.split(), np.loadtxt(lines).T, strict=True))
        left, right = MODEL.search(text).groups()
        formula = f"({right}) - {left}".translate(str.maketrans("[]\n", "() "))
        self.code = compile(re.sub(r"\bb(\d)", r"b[\1 - 1]", formula), self.name, "eval")

    def residuals(self, b):
        return eval(self.code, self.names, {"b": b})

    def squares(self, b):
        residuals = self.residuals(b)
        return residuals @ residuals


def digits(estimate, certified):
    return -np.log10(np.abs(estimate / certified - 1).max() + 1e-16)


def solve_all(solve, runs):
    return [solve(problem, start) for problem, start in runs]


def score(title, solve, runs, wanted, total):
    results = solve_all(solve, runs)
    pairs = list(zip(results, (problem for problem, _ in runs), strict=True))
    right = [digits(result.x, problem.certified) >= wanted for result, problem in pairs]
    denied = sum(good and not r.success for good, r in zip(right, results, strict=True))
    missed = sorted({p.name for good, (_, p) in zip(right, pairs, strict=True) if not good})
    shown = ", ".join(missed) if len(missed) < 5 else f"{len(missed)} problems"
    row(title, wanted, sum(right), denied, duration(total), shown)
    return pairs


def fit(library, problem, start):
    return library.least_squares(problem.residuals, start)


def descend(library, problem, start):
    return library.minimize(problem.squares, start)


def main(folder):
    warnings.simplefilter("ignore")
    problems = [Regression(path) for path in sorted(Path(folder).glob("*.dat"))]
    runs = [(problem, start) for problem in problems for start in problem.starts]
    titles = ("Digits", "Reach them", "Of those called failures", "Total time", "Missed")
    header(f"NIST, {len(runs)} starts", *titles)
    entries = [
        ("`least_squares`", partial(fit, fejer), runs, 6),
        ("SciPy's `least_squares`", partial(fit, optimize), runs, 6),
        ("`minimize`", partial(descend, fejer), runs, 4),
        ("SciPy's `minimize`", partial(descend, optimize), runs, 4),
        ("`minimize`, the easy 16", partial(descend, fejer), [r for r in runs if r[0].easy], 4),
    ]
    totals = race(*(partial(solve_all, solve, some) for _, solve, some, _ in entries), seconds=20)
    fits, *_ = [score(*entry, total) for entry, total in zip(entries, totals, strict=True)]
    off = [p.name for r, p in fits if not digits(r.standard_errors, p.deviations) >= 4]
    print(f"\nStandard errors to 4 certified digits: {len(fits) - len(off)}; not {off}.")


if __name__ == "__main__":
    main(sys.argv[1])
