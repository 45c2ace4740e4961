"""A limit that strikes after a hand-over or a restart still leaves the best point so far."""

import numpy as np
import pytest

import fejer

pytestmark = pytest.mark.filterwarnings("ignore")


def kinked(p):
    return np.array([1 + 5 * abs(p[0] - p[1] ** 2), p[1] - 3, 0.3 * (p[0] + 1)])


def walled(x):
    return np.inf if x[0] > 1 else (x[0] - 3) ** 2 + 100 * (x[2] - x[1] ** 2) ** 2 + (1 - x[1]) ** 2


def two_sided(x):
    """From its saddle it falls to a shallow minimum on the left, and toward -3 on the right."""
    return x[1] ** 2 + (50 * x[0] ** 4 - x[0] ** 2 if x[0] < 0 else 3 / (1 + x[0] ** 2 / 3) - 3)


def rootless(x):
    return np.array([x[0] ** 2 + 1, x[1] - 1])


ROOMY = {"type": "ineq", "fun": lambda x: 4 - x[1] ** 2}
# The solver, its function and start, and the value that its trace shows at a point.
RUNS = {
    "kinked fit": (fejer.least_squares, kinked, [3, -1], {}, lambda r: r @ r / 2),
    "wall": (fejer.minimize, walled, [0.9, -1.2, 1], {}, float),
    "saddle": (fejer.minimize, two_sided, [0, 1], {"constraints": ROOMY}, float),
    "mirrored": (fejer.minimize, lambda x: two_sided(-x), [0, 1], {"constraints": ROOMY}, float),
    "no root": (fejer.root, rootless, [30, 20], {}, np.linalg.norm),
}


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize(("option", "count"), [("maxfev", "nfev"), ("maxiter", "nit")])
def test_limit_keeps_the_lowest_iterate(name, option, count):
    solve, fun, x0, keywords, value = RUNS[name]
    total = solve(fun, x0, **keywords)[count]
    for limit in np.unique(np.linspace(total // 3 + 1, total, 25).astype(int)):
        result = solve(fun, x0, options={option: int(limit)}, trace=True, **keywords)
        assert result.fun == pytest.approx(fun(result.x))
        assert value(result.fun) <= result.trace.fun.min() + 1e-6, limit


def test_wall_keeps_the_lowest_value_that_was_met():
    for limit in range(300, fejer.minimize(walled, [0.9, -1.2, 1]).nfev, 20):
        met = []

        def recorded(x, met=met):
            met.append(walled(x))
            return met[-1]

        result = fejer.minimize(recorded, [0.9, -1.2, 1], options={"maxfev": limit})
        assert result.fun == pytest.approx(min(met))


def test_target_of_a_kinked_fit_is_met_by_its_result():
    result = fejer.least_squares(kinked, [3, -1], options={"target": 3})
    assert result.success
    assert result.cost <= 3
