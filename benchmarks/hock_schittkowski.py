"""The Hock-Schittkowski problems of CUTEst beside SLSQP, both with exact derivatives.

A run solves a problem if it is feasible to 1e-6 and its value is within 1e-6 x max(1, |value|)
of the lowest that any run reached: fejer's, SLSQP's by default, and SLSQP's with ftol=1e-12.
"""

import re
import sys
import warnings
from pathlib import Path

import numpy as np
from optiprofiler.problem_libs import s2mpj
from scipy import optimize

import fejer

ACCURACY = 1e-6


def names():
    files = Path(s2mpj.__file__).parent.rglob("HS*.py")
    return sorted({path.stem for path in files}, key=lambda n: (int(re.search(r"\d+", n)[0]), n))


def arguments(problem):
    constraints = []
    if problem.m_linear_ub:
        constraints.append(optimize.LinearConstraint(problem.aub, -np.inf, problem.bub))
    if problem.m_linear_eq:
        constraints.append(optimize.LinearConstraint(problem.aeq, problem.beq, problem.beq))
    if problem.m_nonlinear_ub:
        constraints.append(optimize.NonlinearConstraint(problem.cub, -np.inf, 0, problem.jcub))
    if problem.m_nonlinear_eq:
        constraints.append(optimize.NonlinearConstraint(problem.ceq, 0, 0, problem.jceq))
    bounds = optimize.Bounds(problem.xl, problem.xu)
    return {"jac": problem.grad, "bounds": bounds, "constraints": constraints}


def slsqp(problem, **options):
    # SLSQP refuses more equalities than variables, and SciPy 1.17 can corrupt the heap over it.
    if problem.m_linear_eq + problem.m_nonlinear_eq > problem.n:
        return optimize.OptimizeResult(x=problem.x0, fun=np.inf, success=False, nfev=1)
    given = arguments(problem)
    return optimize.minimize(problem.fun, problem.x0, method="SLSQP", options=options, **given)


def compare(name):
    """For fejer, SLSQP and tight SLSQP: the result, and whether it solves the problem."""
    problem = s2mpj.s2mpj_load(name)
    results = [
        fejer.minimize(problem.fun, problem.x0, **arguments(problem)),
        slsqp(problem),
        slsqp(problem, ftol=1e-12, maxiter=1000),
    ]
    values = [r.fun if problem.maxcv(r.x) <= ACCURACY else np.inf for r in results]
    best = min(values)
    return results, [value - best <= ACCURACY * max(1, abs(best)) for value in values]


def main(chosen=()):
    with warnings.catch_warnings(action="ignore"):
        runs = {name: compare(name) for name in chosen or names()}
    print(f"| Of {len(runs)} problems | Solved | Solved, but called a failure | Median calls |")
    print("|---|---|---|---|")
    for k, solver in enumerate(("fejer", "SLSQP", "SLSQP, ftol=1e-12")):
        solved = sum(flags[k] for _, flags in runs.values())
        denied = sum(flags[k] and not results[k].success for results, flags in runs.values())
        calls = np.median([results[k].nfev for results, _ in runs.values()])
        print(f"| {solver} | {solved} | {denied} | {calls:.0f} |")
    print()
    for name, ((ours, *others), flags) in runs.items():
        if not (flags[0] and ours.success):
            peers = " and ".join(f"{other.fun:.9g}" for other in others)
            print(f"- {name}: {ours.status.name} at {ours.fun:.9g}; SLSQP ends at {peers}")


if __name__ == "__main__":
    main(sys.argv[1:])
