"""`minimax` from values alone, against SLSQP on the epigraph form."""

from functools import partial

import numpy as np
from cases.minimax import FINITE, SEMI_INFINITE
from numpy.polynomial import chebyshev
from scipy import optimize
from timing import duration, header, race, require, row, versus

import fejer

ACCURACY = 1e-8


def error(case, x):
    values = case.pieces(x)
    top = (np.abs(values) if case.absolute else values).max()
    return abs(top - case.optimum) / max(1, abs(case.optimum))


def epigraph(case, ftol):
    """Minimize z subject to z >= each piece."""

    def pieces(x):
        values = case.pieces(x)
        return np.concatenate([values, -values]) if case.absolute else values

    start = np.append(case.x0, pieces(case.x0).max())
    slope = np.eye(len(start))[-1]
    return optimize.minimize(
        lambda z: z[-1],
        start,
        jac=lambda z: slope,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda z: z[-1] - pieces(z[:-1])},
        options={"ftol": ftol, "maxiter": 1000},
    ).x[:-1]


def finite():
    header("Finite problem", "fejer", "SLSQP", "Ratio", "Error", "SLSQP's")
    times = []
    for case in FINITE:
        ours = partial(fejer.minimax, case.pieces, case.x0, absolute=case.absolute)
        require(ours().success and error(case, ours().x) <= ACCURACY, case.name)
        # SLSQP runs at the loosest tolerance that gives the accuracy.
        peers = [partial(epigraph, case, 10.0**-digits) for digits in range(6, 15)]
        theirs = next((peer for peer in peers if error(case, peer()) <= ACCURACY), peers[-1])
        times.append(race(ours, theirs, seconds=0.3))
        errors = (f"{error(case, x):.0e}" for x in (ours().x, theirs()))
        row(case.name, *versus(*times[-1]), *errors)
    ratio = np.median([theirs / ours for ours, theirs in times])
    row("**Median**", *versus(*np.median(times, axis=0)), f"median ratio {ratio:.1f}x", "")


def semi_infinite():
    header("Problem", "fejer", "Relative error on a grid of 10⁶ points")
    for case in SEMI_INFINITE:
        ours = partial(fejer.minimax, case.phi, case.x0, over=case.over, absolute=case.absolute)
        result = ours()
        require(result.success, case.name)
        axes = [np.linspace(*ends, int(1e6 ** (1 / len(case.over))) + 1) for ends in case.over]
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes)).squeeze()
        excess = np.abs(case.phi(result.x, grid)).max() / case.optimum - 1
        row(case.name, duration(*race(ours, seconds=0.3)), f"{abs(excess):.0e}")
    t = np.cos(np.linspace(0, np.pi, 100_001))
    basis, target = chebyshev.chebvander(t, 19), 2.0**19 * t**20
    ours = partial(fejer.minimax, lambda x: basis @ x - target, np.zeros(20), absolute=True)
    row("100,001 pieces in 20 variables", duration(*race(ours)), f"{abs(ours().fun - 1):.0e}")


def main():
    with np.errstate(all="ignore"):
        finite()
        semi_infinite()


if __name__ == "__main__":
    main()
