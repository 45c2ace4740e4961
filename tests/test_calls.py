"""Standard problems are solved within a ceiling of calls, so that waste cannot creep in.

``calls.tsv`` holds each problem's count. A run may take a quarter more, since the counts move with
the last bits of BLAS; the mean over all problems may hardly rise at all. After a change that
lowers the counts, write them anew with ``python tests/test_calls.py > tests/calls.tsv``.
"""

from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from cases import smooth
from cases.minimax import FINITE, SEMI_INFINITE
from cases.systems import SYSTEMS

import fejer
from fejer import penalties, sets

pytestmark = pytest.mark.filterwarnings("ignore")

DISC = {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: -2 * x}
SETTINGS = {
    "default": {},
    "bounds": {"bounds": sets.Box(-0.5, 0.9)},
    "simplex": {"constraints": sets.Simplex()},
    "ball": {"constraints": sets.Ball(0.0, 1.0)},
    "penalty": {"penalty": penalties.L1(0.1)},
    "constrained": {"constraints": DISC},
    **{name: {"method": name} for name in ("BFGS", "L-BFGS-B", "CG", "newton", "SLSQP")},
}
FUNCTIONS = {
    "quadratic": smooth.quadratic(0, 8, condition=100),
    "hyperbolic": smooth.hyperbolic(0, 5),
    "steep": smooth.steep(0, 5),
    "rosenbrock": smooth.rosenbrock(),
}
ONE_VARIABLE = {
    "x exp x": lambda x: x * np.exp(x),
    "cosh": lambda x: np.cosh(x - 7),
    "abs": lambda x: abs(x - 0.3),
}


def runs():
    for name, case in FUNCTIONS.items():
        for setting, keywords in SETTINGS.items():
            for form, jac in (("gradient", case.jac), ("values", None)):
                solve = partial(fejer.minimize, case.fun, case.x0, jac=jac, **keywords)
                yield f"minimize {name} {setting} {form}", solve
        yield f"prox {name}", partial(fejer.prox, case.fun, case.x0, 1.0, jac=case.jac)
    for case in FINITE:
        solve = partial(fejer.minimax, case.pieces, case.x0, absolute=case.absolute)
        yield f"minimax {case.name}", solve
    for case in SEMI_INFINITE[:2]:
        solve = partial(fejer.minimax, case.phi, case.x0, over=case.over, absolute=case.absolute)
        yield f"minimax {case.name}", solve
    for name, (fun, x0) in SYSTEMS.items():
        yield f"root {name}", partial(fejer.root, fun, x0)
        damped = partial(lambda fun, x: np.append(fun(x), 0.1 * x), fun)
        yield f"least_squares {name}", partial(fejer.least_squares, damped, x0)
    for name, fun in ONE_VARIABLE.items():
        for method in ("brent", "golden"):
            yield f"{method} {name}", partial(fejer.minimize_scalar, fun, method=method)


RUNS = dict(runs())


@cache
def calls(name, nudge=0.0):
    run = RUNS[name]
    starts = [np.multiply(x0, 1 + nudge) for x0 in run.args[1:2]]
    result = run.func(run.args[0], *starts, *run.args[2:], **run.keywords)
    assert result.success, result.message
    return result.nfev


@cache
def recorded():
    lines = Path(__file__).with_name("calls.tsv").read_text(encoding="utf-8").splitlines()
    return {name: int(count) for name, count in (line.split("\t") for line in lines)}


@pytest.mark.parametrize("name", RUNS)
def test_ceiling(name):
    """Waste shows from every start nearby; bad luck in the last bits does not."""
    assert any(calls(name, k * 1e-12) <= 1.25 * recorded()[name] + 5 for k in range(8))


def test_mean_over_all_problems():
    assert np.exp(np.mean([np.log(calls(name, 0.0) / recorded()[name]) for name in RUNS])) < 1.02


if __name__ == "__main__":
    for each in RUNS:
        print(each, calls(each), sep="\t")
