"""119 constrained CUTEst problems beside SLSQP at ftol=1e-9, both with exact derivatives.

``cutest_constrained.tsv`` holds the best value known for each, and SLSQP's calls where it reaches
that. Solved means feasible to 1e-6, and within 1e-6 x max(1, |value|). Arguments name the problems.
"""

import csv
import sys
import warnings
from pathlib import Path

import numpy as np
from hock_schittkowski import ACCURACY, arguments
from optiprofiler.problem_libs.s2mpj import s2mpj_load
from timing import header, row

import fejer


def solve(name, best):
    problem = s2mpj_load(name)
    result = fejer.minimize(problem.fun, problem.x0, **arguments(problem))
    near = result.fun - best <= ACCURACY * max(1, abs(best))
    result.update(name=name, best=best, solved=near and problem.maxcv(result.x) <= ACCURACY)
    return result


def main(chosen=()):
    warnings.simplefilter("ignore")
    with Path(__file__).with_name("cutest_constrained.tsv").open() as file:
        known = {entry["name"]: entry for entry in csv.DictReader(file, delimiter="\t")}
    results = [solve(name, float(known[name]["best_known"])) for name in chosen or known]
    peer = {r.name: int(known[r.name]["slsqp_calls"] or 0) for r in results}
    ratios = [r.nfev / peer[r.name] for r in results if r.solved and peer[r.name]]
    titles = (
        "Solved",
        "SLSQP solves",
        "Right, but called a failure",
        "Median calls",
        "Worst tenth",
    )
    header(f"Constrained CUTEst, {len(results)} problems", *titles)
    row(
        "fejer, with calls over SLSQP's",
        sum(r.solved for r in results),
        np.count_nonzero(list(peer.values())),
        sum(r.solved and not r.success for r in results),
        f"{np.median(ratios):.2f}",
        f"{np.percentile(ratios, 90):.2f}",
    )
    print()
    for r in results:
        if not (r.solved and r.success):
            print(
                f"- {r.name}: {r.status.name} at {r.fun:.9g} in {r.nfev} calls; best {r.best:.9g}"
            )


if __name__ == "__main__":
    main(sys.argv[1:])
