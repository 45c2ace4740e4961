"""119 constrained CUTEst problems by `InteriorPoint` beside IPOPT, with and without Hessians.

Solved is as in ``constrained.py``. A success that is not that counts as false unless the point is
a local minimizer: feasible, and with no lower one that SLSQP finds from it within 1% of each
variable. Arguments name the problems.
"""

import csv
import sys
import warnings
from pathlib import Path

import ipopt_peer
import numpy as np
from cases.large.programs import Program
from hock_schittkowski import ACCURACY, arguments
from optiprofiler.problem_libs.s2mpj import s2mpj_load
from scipy import optimize, sparse
from timing import header, row

import fejer

NEAR = 1e-2
MAXITER = 1000


def full(array):
    """With every entry stored, so that the pattern never changes."""
    rows, columns = array.shape
    indices = np.tile(np.arange(columns), rows), columns * np.arange(rows + 1)
    return sparse.csr_array((np.ravel(array), *indices), array.shape)


def as_program(name, p):
    linear = np.vstack([p.aub, p.aeq])
    high = np.concatenate([p.bub, p.beq, np.zeros(p.m_nonlinear_ub + p.m_nonlinear_eq)])
    counts = p.m_linear_ub, p.m_linear_eq, p.m_nonlinear_ub, p.m_nonlinear_eq
    low = np.where(np.repeat([False, True, False, True], counts), high, -np.inf)
    kinds = [(p.cub, p.jcub, p.hcub)] * bool(counts[2]) + [(p.ceq, p.jceq, p.hceq)] * bool(
        counts[3]
    )

    def curvature(x, weights):
        matrices = [matrix for kind in kinds for matrix in kind[2](x)]
        terms = map(np.multiply, weights[len(linear) :], matrices)
        return full(sum(terms, np.zeros((p.n, p.n))))

    return Program(
        name,
        p.fun,
        p.grad,
        lambda x: full(p.hess(x)),
        lambda x: np.concatenate([linear @ x, *(kind[0](x) for kind in kinds)]),
        lambda x: full(np.vstack([linear, *(kind[1](x) for kind in kinds)])),
        curvature,
        *(low, high, p.xl, p.xu, p.x0),
        linear=not kinds,
    )


def ours(program, hessians):
    given = program.arguments(hessians) | {"options": {"maxiter": MAXITER}}
    result = fejer.minimize(program.fun, program.x0, method=fejer.methods.InteriorPoint(), **given)
    return result.x, result.success, result.nit


def ipopt(program, hessians):
    """Its default widens the bounds, and so would miss this accuracy."""
    result = ipopt_peer.solve(program, hessians, max_iter=MAXITER, bound_relax_factor=0.0)
    return result.x, result.success, result.iterations


def is_local_minimizer(problem, x):
    if not problem.maxcv(x) <= ACCURACY:
        return False
    if problem.m_linear_eq + problem.m_nonlinear_eq > problem.n:  # which SLSQP cannot take
        return True
    reach, value = NEAR * np.maximum(np.abs(x), NEAR), problem.fun(x)
    box = optimize.Bounds(np.maximum(problem.xl, x - reach), np.minimum(problem.xu, x + reach))
    start = np.clip(x + NEAR * reach * np.cos(np.arange(len(x))), box.lb, box.ub)
    given = arguments(problem) | {"bounds": box, "options": {"ftol": 1e-12}}
    lower = optimize.minimize(problem.fun, start, method="SLSQP", **given)
    return not (problem.maxcv(lower.x) < 1e-9 and lower.fun < value - ACCURACY * max(1, abs(value)))


def judge(solver, hessians, name, best):
    problem = s2mpj_load(name)
    x, success, iterations = solver(as_program(name, problem), hessians)
    solved = problem.fun(x) - best <= ACCURACY * max(1, abs(best)) and problem.maxcv(x) <= ACCURACY
    if solved:
        return ("solved" if success else "denied"), iterations
    if not success:
        return "failed", iterations
    return ("elsewhere" if is_local_minimizer(problem, x) else "false"), iterations


def best_values():
    with Path(__file__).with_name("cutest_constrained.tsv").open() as file:
        return {
            each["name"]: float(each["best_known"]) for each in csv.DictReader(file, delimiter="\t")
        }


def main(chosen=()):
    warnings.simplefilter("ignore")
    best, remarks = best_values(), []
    names = chosen or best
    titles = "Solved", "Of those, called a failure", "Another local minimum", "False success"
    header(f"Constrained CUTEst, {len(names)} problems", *titles, "Median iterations")
    for hessians in (True, False):
        for label, solver in (("InteriorPoint", ours), ("IPOPT", ipopt)):
            label += ", with Hessians" if hessians else ", limited memory"
            runs = {name: judge(solver, hessians, name, best[name]) for name in names}
            kinds, iterations = zip(*runs.values(), strict=True)
            counts = [kinds.count(kind) for kind in ("denied", "elsewhere", "false")]
            row(label, kinds.count("solved") + counts[0], *counts, f"{np.median(iterations):.0f}")
            others = [f"{name} {kind}" for name, (kind, _) in runs.items() if kind != "solved"]
            remarks.append(f"- {label}: {', '.join(others)}")
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
