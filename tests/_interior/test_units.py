"""Answers, multipliers and verdicts where the start suggests other units than the answer has."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    isotonic_regression,
    linprog,
)

import fejer

SIZE = 400
ZEROS = np.zeros(SIZE)
DATA = np.linspace(0, 1, SIZE) + 0.1 * np.random.default_rng(0).normal(size=SIZE)
RISING = LinearConstraint(sparse.diags_array([-1.0, 1], offsets=[0, 1], shape=(SIZE - 1, SIZE)), 0)
POSITIVE = Bounds(0, np.inf)


def solved(fun, start, **given):
    result = fejer.minimize(fun, start, **{"jac": "auto"} | given)
    assert result.success, result.message
    return result


@pytest.mark.parametrize(
    "data",
    [DATA + 1e5, DATA + 1e7, np.append(DATA[:-1], 1e7), np.append(DATA[:-1], 1e9)],
    ids=["shifted", "shifted far", "one large", "one very large"],
)
def test_large_variables_do_not_hide_a_gain(data):
    best = isotonic_regression(data).x
    result = solved(lambda x: np.sum((x - data) ** 2), data, constraints=RISING)
    assert result.fun == pytest.approx(np.sum((best - data) ** 2), rel=1e-5)
    assert_allclose(result.multipliers, np.cumsum(2 * (data - best))[:-1], atol=1e-2)


@pytest.mark.parametrize("unit", [1e-12, 1e-9, 1e-6, 1e6, 1e12])
@pytest.mark.parametrize("is_linear", [True, False])
def test_a_zero_start_says_nothing_of_the_units(unit, is_linear):
    floor = LinearConstraint(sparse.eye_array(SIZE), 0.5 * unit)
    floor = floor if is_linear else NonlinearConstraint(lambda x: x, 0.5 * unit, np.inf)
    result = solved(lambda x: np.sum((x - unit * DATA) ** 2), ZEROS, constraints=floor)
    assert_allclose(result.x / unit, np.maximum(DATA, 0.5), atol=1e-5)
    assert_array_equal(result.active, np.flatnonzero(DATA < 0.5))


@pytest.mark.parametrize("margin", [1e-13, 1e-9])
def test_a_tiny_limit_may_be_only_a_margin(margin):
    data, floor = DATA - 0.5, LinearConstraint(sparse.eye_array(SIZE), margin)
    result = solved(lambda x: np.sum((x - data) ** 2), ZEROS, constraints=floor)
    assert_allclose(result.multipliers, np.maximum(-2 * data, 0), atol=1e-4)


def test_a_vast_limit_is_reached():
    """The vertices are steps, so the best sum over a tail gives the answer."""
    cost, top = np.random.default_rng(0).normal(size=SIZE), 1e18
    rows = [RISING, LinearConstraint(sparse.eye_array(SIZE), ub=top)]
    result = solved(lambda x: cost @ x, ZEROS, bounds=Bounds(-1, np.inf), constraints=rows)
    assert result.fun == pytest.approx(top * np.cumsum(cost[::-1]).min())


@pytest.mark.parametrize("radius", [1e-6, 1e-3, 1e3, 1e5])
def test_multipliers_of_discs(radius):
    points = 2 * np.random.default_rng(1).normal(size=(SIZE // 2, 2))
    discs = NonlinearConstraint(lambda x: x[::2] ** 2 + x[1::2] ** 2, -np.inf, radius**2)
    result = solved(lambda x: np.sum((x - radius * points.ravel()) ** 2), ZEROS, constraints=discs)
    assert_allclose(result.multipliers, np.maximum(np.hypot(*points.T) - 1, 0), atol=1e-4)


def test_the_supports_of_a_stiff_beam_carry_its_load():
    h = 1 / (SIZE + 1)
    bends = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(SIZE, SIZE)) / h**2
    best = 1e-3 * np.sin(np.pi * h * np.arange(1, SIZE + 1))
    forces = 100.0 * np.isin(np.arange(SIZE), [100, 200, 300])
    load = 2e6 * h * (bends @ (bends @ best)) - forces
    floor = LinearConstraint(sparse.eye_array(SIZE), best - 1e-4 * (forces == 0))
    result = solved(
        lambda x: 1e6 * h * np.sum((bends @ x) ** 2) - load @ x, ZEROS, constraints=floor
    )
    assert_allclose(result.multipliers, forces, rtol=1e-2)


def transport():
    """The costs, the rows that sum over each source and each sink, and the shares of those."""
    side, rng = 20, np.random.default_rng(1)
    cost, shares = rng.random(SIZE), rng.dirichlet(np.ones(side), 2).ravel()
    ones, each = np.ones((1, side)), sparse.eye_array(side)
    return cost, sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)]), shares


def test_transport_that_is_slightly_unbalanced():
    cost, sums, shares = transport()
    shares[0] += 1e-5
    given = {"bounds": POSITIVE, "constraints": LinearConstraint(sums, shares, shares)}
    result = fejer.minimize(lambda x: cost @ x, ZEROS, jac="auto", **given)
    assert result.status == fejer.Status.INFEASIBLE


@pytest.mark.parametrize("mass", [1e-9, 1e9])
def test_transport_of_any_mass(mass):
    cost, sums, shares = transport()
    balance = LinearConstraint(sums, mass * shares, mass * shares)
    result = solved(lambda x: cost @ x, ZEROS, bounds=POSITIVE, constraints=balance)
    assert result.fun / mass == pytest.approx(linprog(cost, A_eq=sums, b_eq=shares).fun, rel=1e-7)


@pytest.mark.parametrize(("unit", "jac"), [(1e-9, "auto"), (1, None)])
def test_a_monotone_fit_is_neither_infeasible_nor_divergent(unit, jac):
    walk = np.cumsum(np.random.default_rng(9).normal(size=SIZE))
    data = unit * walk
    result = fejer.minimax(
        lambda x: np.concatenate([x - data, data - x]), data, jac=jac, constraints=RISING
    )
    assert result.success, result.message
    assert result.fun / unit == pytest.approx(np.max(np.maximum.accumulate(walk) - walk) / 2)


@pytest.mark.filterwarnings("ignore:divide by zero")  # the function's own, on a bound
@pytest.mark.parametrize("discount", [0.93, 0.96])
def test_shares_over_many_orders(discount):
    weights = discount ** np.arange(SIZE)
    whole = LinearConstraint(np.ones(SIZE), 1, 1)
    start = np.full(SIZE, 1 / SIZE)
    result = solved(lambda x: -weights @ np.log(x), start, bounds=POSITIVE, constraints=whole)
    assert result.fun == pytest.approx(-weights @ np.log(weights / weights.sum()), rel=1e-9)
    assert_allclose(-result.multipliers, [weights.sum()], rtol=1e-5)


@pytest.mark.parametrize("level", [1e-20, 1e-15, 1.0])
def test_water_filling_at_any_level(level):
    noise = level * np.random.default_rng(2).uniform(0.1, 3, SIZE)
    best = np.maximum(level - noise, 0)
    budget = LinearConstraint(np.ones(SIZE), -np.inf, best.sum())
    result = solved(
        lambda x: -np.sum(np.log1p(x / noise)), ZEROS, bounds=POSITIVE, constraints=budget
    )
    assert_allclose(result.x / level, best / level, atol=1e-5)


def test_the_dual_of_a_classifier_with_large_features():
    """Its value nears that of a linear program as the features grow."""
    rng = np.random.default_rng(1)
    features = rng.normal(size=(SIZE, 10))
    labels = np.sign(features[:, 0] + 0.5 * rng.normal(size=SIZE))
    signed = labels * features.T
    result = solved(
        lambda x: 0.5 * np.sum((1e3 * signed @ x) ** 2) - np.sum(x),
        ZEROS,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(labels, 0, 0),
    )
    limit = linprog(ZEROS - 1, A_eq=np.vstack([signed, labels]), b_eq=np.zeros(11), bounds=(0, 1))
    assert result.fun == pytest.approx(limit.fun, rel=1e-6)
