"""96 CUTEst problems, with and without bounds, beside SciPy's default; both get the gradient.

``cutest.tsv`` holds the best value known for each. Every success of ours is then handed to a
tight L-BFGS-B, to see whether that can lower it. Arguments name the problems to run.
"""

import csv
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from optiprofiler.problem_libs.s2mpj import s2mpj_load
from scipy import optimize
from timing import duration, header, row

import fejer

ACCURACY = 1e-6
CHEAP_CHECK = 8
TIGHT = {"ftol": 0, "gtol": 0, "maxfun": 200}


def solve(library, problem, start, **keywords):
    """The result, with the calls and the time outside them."""
    calls, spent = 0, 0.0

    def both(x):
        nonlocal calls, spent
        before = time.perf_counter()
        pair = problem.fun(x), problem.grad(x)
        calls, spent = calls + 1, spent + time.perf_counter() - before
        return pair

    bounds = optimize.Bounds(problem.xl, problem.xu) if problem.mb else None
    before = time.perf_counter()
    result = library.minimize(both, start, jac=True, bounds=bounds, **keywords)
    result.update(calls=calls, total=time.perf_counter() - before, spent=spent)
    return result


def near(value, best):
    return value - best <= ACCURACY * max(1, abs(best))


def compare(name, best):
    problem = s2mpj_load(name)
    ours, theirs = (solve(library, problem, problem.x0) for library in (fejer, optimize))
    for result in (ours, theirs):
        second = solve(optimize, problem, result.x, method="L-BFGS-B", options=TIGHT)
        lowest = np.fmin(second.fun, result.fun)  # at an exact minimizer it may return NaN
        result.update(solved=near(result.fun, best), final=near(result.fun, lowest))
    unchecked = solve(fejer, problem, problem.x0, options={"verify": False})
    # Where the check finds nothing to mend, both runs take the same steps.
    check = ours.calls - unchecked.calls if ours.success and ours.nit == unchecked.nit else None
    ours.update(name=name, best=best, bounded=problem.mb > 0, check=check)
    return ours, theirs


def main(chosen=()):
    warnings.simplefilter("ignore")
    with Path(__file__).with_name("cutest.tsv").open() as file:
        known = {r["name"]: float(r["best_known"]) for r in csv.DictReader(file, delimiter="\t")}
    pairs = [compare(name, known[name]) for name in chosen or known]
    verdicts = ("Solved", "Right, but called a failure", "Success that can be lowered")
    header(f"CUTEst, {len(pairs)} problems", *verdicts, "Median calls", "Total time", "Own time")
    for title, runs in zip(("fejer", "SciPy"), zip(*pairs, strict=True), strict=True):
        row(
            title,
            sum(r.solved for r in runs),
            sum(r.solved and not r.success for r in runs),
            sum(r.success and not r.final for r in runs),
            f"{np.median([r.calls for r in runs]):.0f}",
            duration(sum(r.total for r in runs)),
            duration(sum(r.total - r.spent for r in runs)),
        )
    ratios = np.array([ours.calls / theirs.calls for ours, theirs in pairs])
    bounded = ratios[[ours.bounded for ours, _ in pairs]]
    print(f"\nMedian ratio of calls: {np.median(ratios):.2f}; bounded: {np.median(bounded):.2f}.\n")
    checks = {ours.name: ours.check for ours, _ in pairs if ours.check is not None}
    longer = ", ".join(f"{name} {calls}" for name, calls in checks.items() if calls > CHEAP_CHECK)
    median = np.median(list(checks.values()))
    print(f"Calls of the check, on {len(checks)} right answers: median {median:.0f}; {longer}.\n")
    for ours, _ in pairs:
        if not (ours.solved and ours.success and ours.final):
            print(f"- {ours.name}: {ours.status.name} at {ours.fun:.9g}; best {ours.best:.9g}")


if __name__ == "__main__":
    main(sys.argv[1:])
