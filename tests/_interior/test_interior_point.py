import dataclasses
import warnings

import numpy as np
import pytest
from cases.large.programs import PROGRAMS
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import fejer
from fejer import Status, optimize
from fejer.methods import InteriorPoint

SIZE = 400
METHOD = InteriorPoint()


def solve(program, hessians=True, method=METHOD, **given):
    arguments = program.arguments(hessians) | given
    return fejer.minimize(program.fun, program.x0, method=method, **arguments)


def signed_multipliers(program, multipliers):
    """From the order of a result to one for each value."""
    low, high = program.low, program.high
    kinds = [low == high, (-np.inf < low) & (low < high), (low < high) & (high < np.inf)]
    rows = np.concatenate([np.flatnonzero(kind) for kind in kinds])
    signs = np.repeat([1, 1, -1], np.count_nonzero(kinds, axis=1))
    assert np.all(multipliers[np.count_nonzero(kinds[0]) :] >= 0)
    return np.bincount(rows, signs * multipliers, len(low))


def assert_optimal(program, result, accuracy=1e-7):
    """Feasible, and no move within a unit box and the bounds gains to first order."""
    assert result.success
    x, values = result.x, program.constraints(result.x)
    assert np.all((program.lower <= x) & (x <= program.upper))
    assert np.maximum(program.low - values, values - program.high).max() < 1e-7
    weights = signed_multipliers(program, result.multipliers)
    slope = program.grad(x) - weights @ program.jac(x)
    room = np.minimum(np.where(slope > 0, x - program.lower, program.upper - x), 1)
    slack = np.where(weights > 0, values - program.low, program.high - values)[weights != 0]
    gain = np.abs(slope) @ room + np.abs(weights[weights != 0] * slack).sum()
    assert gain < len(x) * accuracy * abs(result.fun)


def with_rows(program, rows, limits=None):
    """These constraints once more, perhaps as equalities with other limits."""
    count = len(program.low)
    return dataclasses.replace(
        program,
        constraints=lambda x: program.constraints(x)[np.r_[:count, rows]],
        jac=lambda x: program.jac(x)[np.r_[:count, rows]],
        constraint_hess=lambda x, v: program.constraint_hess(
            x, np.bincount(np.r_[:count, rows], v)
        ),
        low=np.append(program.low, program.low[rows] if limits is None else limits),
        high=np.append(program.high, program.high[rows] if limits is None else limits),
    )


def in_units(p, unit, factor, weights):
    """The variables are ``x / unit``, the value ``factor * f``, and the rows ``weights * c``."""
    rows = sparse.diags_array(weights)
    return dataclasses.replace(
        p,
        fun=lambda z: factor * p.fun(unit * z),
        grad=lambda z: factor * unit * p.grad(unit * z),
        hess=lambda z: factor * unit**2 * p.hess(unit * z),
        constraints=lambda z: weights * p.constraints(unit * z),
        jac=lambda z: unit * (rows @ p.jac(unit * z)),
        constraint_hess=lambda z, v: unit**2 * p.constraint_hess(unit * z, weights * v),
        low=weights * p.low,
        high=weights * p.high,
        lower=p.lower / unit,
        upper=p.upper / unit,
        x0=p.x0 / unit,
    )


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_optimality_conditions_hold_after_few_iterations(name):
    program = PROGRAMS[name](SIZE)
    result = solve(program)
    assert_optimal(program, result)
    assert result.nit < 60


@pytest.mark.parametrize("source", ["first derivatives", "recorded", "differences"])
@pytest.mark.parametrize("name", [name for name in PROGRAMS if name != "budget_allocation"])
def test_the_default_solves_it_from_any_source(name, source):
    program = PROGRAMS[name](SIZE)
    plain = NonlinearConstraint(program.constraints, program.low, program.high)
    if source == "differences":
        plain.finite_diff_jac_sparsity = program.jac(program.x0)
    given = {"first derivatives": {}, "recorded": {"jac": "auto", "constraints": plain}}
    result = solve(program, False, None, **given.get(source, {"constraints": plain}))
    assert_optimal(program, result, 1e-6)
    if source == "recorded":
        assert result.derivatives == "recorded"
        assert result.nhev > 0


@pytest.mark.parametrize("name", ["van_der_pol", "distributed_control", "network_flow"])
def test_limited_memory_reaches_the_same_value(name):
    program = PROGRAMS[name](SIZE)
    result = solve(program, hessians=False)
    assert result.success
    assert result.nhev == 0
    assert result.fun == pytest.approx(solve(program).fun, rel=1e-8)


@pytest.mark.parametrize("name", PROGRAMS)
def test_every_constraint_twice(name):
    program = PROGRAMS[name](SIZE)
    twice = with_rows(program, np.arange(len(program.low)))
    assert_optimal(twice, solve(twice))


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_contradiction_is_infeasible(name):
    program = PROGRAMS[name](SIZE)
    row = len(program.low) // 2
    beyond = program.low[row] - 0.1 if program.low[row] > -np.inf else program.high[row] + 0.1
    result = solve(with_rows(program, [row], beyond))
    assert result.status is Status.INFEASIBLE
    assert result.violation == pytest.approx(0.05, rel=1e-3)


@pytest.mark.parametrize(("unit", "factor"), [(1e-6, 1e8), (1e6, 1e-8)])
@pytest.mark.parametrize("name", ["van_der_pol", "hanging_chain", "parabolic_control"])
def test_units_do_not_matter(name, unit, factor):
    program = PROGRAMS[name](SIZE)
    weights = 10 ** np.random.default_rng(0).uniform(-5, 5, len(program.low))
    result = solve(in_units(program, unit, factor, weights))
    assert result.success
    assert result.fun / factor == pytest.approx(solve(program).fun, rel=1e-8)


def test_the_nearest_point_of_a_ball_with_its_multiplier():
    target = np.linspace(1, 2, 5000)
    result = fejer.minimize(
        lambda x: np.sum((x - target) ** 2) / 2,
        np.zeros(5000),
        jac="auto",
        constraints=[
            {"type": "ineq", "fun": lambda x: (1 - x @ x) / 2},
            {"type": "ineq", "fun": lambda x: x[0] + 1},
        ],
    )
    assert result.success
    assert_allclose(result.x, target / np.linalg.norm(target), rtol=1e-6)
    assert_allclose(result.multipliers, [np.linalg.norm(target) - 1, 0], rtol=1e-6)
    assert list(result.active) == [0]


def test_a_linear_program_ends_at_its_vertex():
    size = 5000
    rises = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(size - 1, size))
    result = fejer.minimize(
        lambda x: -x.sum(),
        np.zeros(size),
        jac=lambda x: -np.ones(size),
        hess=lambda x: sparse.csr_array((size, size)),
        bounds=Bounds(-np.inf, np.append(0, np.full(size - 1, 1000))),
        constraints=LinearConstraint(rises, -1, 1),
    )
    assert result.success
    assert_allclose(result.x, np.minimum(np.arange(size), 1000), atol=1e-4)


@pytest.mark.parametrize("jac", ["given", "auto"])
@pytest.mark.parametrize("size", [20, 4000])
def test_minimax_levels_a_chain_of_gaps(size, jac):
    """The largest weighted gap between ordered points is least when all are equal."""
    weights = np.linspace(1, 3, size + 1)
    steps = sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(size + 1, size)).tocsr()

    def gaps(x):
        return np.exp(weights * np.diff(np.concatenate([[0], x, [size]])))

    result = fejer.minimax(
        gaps,
        np.linspace(1, size - 1, size),
        jac=jac if jac == "auto" else lambda x: sparse.diags_array(weights * gaps(x)) @ steps,
        method=METHOD if size < 200 else None,
    )
    assert result.success
    assert result.fun == pytest.approx(np.exp(size / np.sum(1 / weights)), rel=1e-8)
    assert len(result.active) == size + 1
    assert_allclose(result.multipliers, 1 / weights / np.sum(1 / weights), rtol=1e-4)


def saddle(size=300, **given):
    """Pairs on circles, which start where their value is highest."""
    return fejer.minimize(
        lambda x: np.sum(x[:size]),
        np.append(np.ones(size), np.zeros(size)),
        jac="auto",
        constraints={"type": "eq", "fun": lambda x: x[:size] ** 2 + x[size:] ** 2 - 1},
        **given,
    )


def test_a_maximum_is_named_and_the_default_leaves_it():
    assert saddle(method=METHOD).status is Status.SADDLE
    result = saddle()
    assert result.success
    assert result.fun == pytest.approx(-300)


def test_a_wrong_jacobian_is_named():
    program = PROGRAMS["distributed_control"](SIZE)
    flaw = sparse.diags_array(np.where(np.arange(len(program.low)) == 17, 1.3, 1.0))
    result = solve(dataclasses.replace(program, jac=lambda x: flaw @ program.jac(x)))
    assert result.status is Status.BAD_GRADIENT
    assert "value 17 of constraints[0]" in result.message


def test_no_minimum_is_no_success():
    steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(299, 300))
    result = fejer.minimize(
        lambda x: -x.sum(), np.zeros(300), jac="auto", constraints=LinearConstraint(steps, 0, 1)
    )
    assert result.status is Status.DIVERGED


def test_no_point_outside_the_bounds_is_evaluated():
    program = PROGRAMS["goddard_rocket"](SIZE)

    def guarded(function):
        def call(x):
            assert np.all((program.lower <= x) & (x <= program.upper))
            return function(x)

        return call

    names = "fun", "grad", "constraints", "jac"
    watched = dataclasses.replace(program, **{n: guarded(getattr(program, n)) for n in names})
    assert solve(watched, False, None).success


def test_limits_and_the_trace():
    program = PROGRAMS["van_der_pol"](SIZE)
    result = solve(program, options={"maxiter": 3}, trace=True)
    assert (result.status, result.nit, len(result.trace)) == (Status.LIMIT, 3, 4)
    assert_allclose(result.trace.x[-1], result.x)


def test_the_default_picks_by_size_and_sparsity():
    def solver(size, matrix):
        return optimize.minimize(
            lambda x: x @ x,
            np.ones(size),
            jac=lambda x: 2 * x,
            constraints=LinearConstraint(matrix, 1, np.inf),
            method="trust-constr",
        ).solver

    assert solver(250, sparse.eye_array(250) + sparse.eye_array(250, k=2)) == "interior point"
    assert solver(250, np.random.default_rng(0).random((60, 250))) == "prox-linear"
    assert solver(50, sparse.eye_array(50) + sparse.eye_array(50, k=2)) == "prox-linear"


def test_trust_constr_has_scipy_s_fields():
    program = PROGRAMS["van_der_pol"](6000)
    with warnings.catch_warnings(action="error"):
        result = optimize.minimize(
            program.fun, program.x0, method="trust-constr", **program.arguments()
        )
    assert (result.success, result.solver) == (True, "interior point")
    assert result.nhev > 0
    assert sparse.issparse(result.jac[0])
    balance = result.grad + result.v[0] @ result.jac[0] + result.v[1]
    assert np.abs(balance).max() < 1e-6


def test_a_hessian_of_the_wrong_shape_is_named():
    program = PROGRAMS["van_der_pol"](SIZE)
    with pytest.raises(ValueError, match=r"hess of constraints\[0\] must have shape"):
        solve(dataclasses.replace(program, constraint_hess=lambda x, v: np.eye(3)))
