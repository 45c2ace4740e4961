"""What theory promises for each rule, over generated functions of the class that it assumes."""

import numpy as np
import pytest
from cases import smooth

import fejer
from fejer import Status, steps
from fejer.methods import BFGS, LBFGS, ConjugateGradient, GradientDescent, Newton

SEEDS = range(8)
SEARCHING = [
    steps.Armijo(),
    steps.Exact(),
    steps.GoldenSection(),
    steps.Proximal(0.5),
    steps.Forcing(np.square),
    steps.Wolfe(),
]


def run(case, step, **keywords):
    result = case.solve(GradientDescent(step), **keywords)
    squared_moves = np.sum(np.diff(result.trace.x, axis=0) ** 2, axis=1)
    return result, case.gradients(result), squared_moves, -np.diff(result.trace.fun)


def assert_converges_fully(case, result):
    assert result.success, result
    assert case.error(result.x) < 1e-7
    smooth.assert_quasi_fejer(result.trace.x, case.minimizers())
    # Gradients have no part along the minimizers, so the limit is the one nearest to the start.
    assert np.abs(case.level.T @ (result.x - case.x0)).max(initial=0) < 1e-9


@pytest.mark.parametrize(("step", "cosine"), [(steps.Exact(), 1e-9), (steps.GoldenSection(), 1e-4)])
@pytest.mark.parametrize("family", [smooth.hyperbolic, smooth.logarithmic, smooth.wavy])
def test_exact_steps_make_gradients_orthogonal(step, cosine, family):
    for seed in SEEDS:
        _, g, _, falls = run(family(seed), step, maxiter=6)
        g /= np.linalg.norm(g, axis=1, keepdims=True)
        assert np.abs(np.sum(g[1:] * g[:-1], axis=1)).max() < cosine
        assert np.all(falls > 0)


@pytest.mark.parametrize("condition", [2, 10, 100])
def test_exact_steps_on_a_quadratic(condition):
    for seed in SEEDS:
        case = smooth.quadratic(seed, condition=condition)
        result, g, _, _ = run(case, steps.Exact(), maxiter=10)
        formula = np.sum(g * g, axis=1) / np.sum(g @ case.hess(case.x0) * g, axis=1)
        np.testing.assert_allclose(result.trace.step[1:], formula[:-1], rtol=1e-9)
        errors = np.linalg.norm(result.trace.x - case.center, axis=1)
        assert np.all(errors[1:] <= (1 - 1 / condition) ** 0.5 * errors[:-1])


@pytest.mark.parametrize("sigma", [1e-4, 0.5, 0.9])
def test_armijo_steps_are_bounded_below_and_end_at_a_stationary_point(sigma):
    for seed in SEEDS:
        case = smooth.wavy(seed)
        result, g, _, falls = run(case, steps.Armijo(4.0, sigma, 0.5))
        t, squares = result.trace.step[1:], np.sum(g[:-1] ** 2, axis=1)
        assert np.all(falls >= sigma * t * squares - 1e-14)
        clear = squares > 1e-10  # of the rounding of the values
        assert np.all(t[clear] > 0.5 * 2 * (1 - sigma) / case.constant)
        assert result.success, result
        assert np.abs(g[-1]).max() < 1e-6


@pytest.mark.parametrize("family", [smooth.hyperbolic, smooth.logarithmic])
@pytest.mark.parametrize("rank", [2, 5])
@pytest.mark.parametrize("weight", [0.1, 3.0])
def test_proximal_steps_converge_fully_on_pseudoconvex_functions(family, rank, weight):
    for seed in SEEDS:
        case = family(seed, rank=rank)
        result, g, moves, falls = run(case, steps.Proximal(weight))
        products = np.sum(g[1:] * g[:-1], axis=1)
        expected = weight * result.trace.step[1:] * np.sum(g[:-1] ** 2, axis=1)
        assert np.all(np.abs(products - expected) <= 1e-13 * np.linalg.norm(g[:-1], axis=1))
        assert np.all(falls >= weight / 2 * moves - 1e-14)
        assert_converges_fully(case, result)


@pytest.mark.parametrize("rank", [2, 5])
@pytest.mark.parametrize("delta2", [0.1, 0.6])
def test_lipschitz_steps_converge_fully_on_convex_functions(rank, delta2):
    for seed in SEEDS:
        case = smooth.hyperbolic(seed, rank=rank)
        constant = case.constant
        sizes = np.random.default_rng(seed).uniform(0.3, 2 * (1 - delta2), 5000) / constant
        step = steps.Lipschitz(constant, sizes.item, 0.3 / constant, delta2)
        result, _, moves, falls = run(case, step)
        assert np.all(falls >= delta2 * constant / (2 * (1 - delta2)) * moves - 1e-14)
        assert_converges_fully(case, result)
        assert "disproves" not in result.message


@pytest.mark.parametrize("psi", [np.square, lambda u: u / 2])
@pytest.mark.parametrize("rank", [2, 5])
def test_forcing_converges_fully_with_no_lipschitz_constant(psi, rank):
    for seed in SEEDS:
        case = smooth.steep(seed, rank=rank)
        result, g, _, falls = run(case, steps.Forcing(psi))
        assert np.all(falls >= psi(result.trace.step[1:]) * np.sum(g[:-1] ** 2, axis=1) * 0.999999)
        assert_converges_fully(case, result)


@pytest.mark.parametrize("method", [GradientDescent, ConjugateGradient, BFGS, LBFGS, Newton])
@pytest.mark.parametrize(("c1", "c2"), [(1e-4, 0.9), (0.3, 0.4), (1e-4, 1e-3)])
def test_wolfe_steps_meet_both_conditions(method, c1, c2):
    for case in [smooth.rosenbrock(4), *map(smooth.wavy, SEEDS), *map(smooth.steep, SEEDS)]:
        result = case.solve(method(step=steps.Wolfe(c1, c2)), maxiter=30)
        moves, g = np.diff(result.trace.x, axis=0), case.gradients(result)
        before, after = np.sum(g[:-1] * moves, axis=1), np.sum(g[1:] * moves, axis=1)
        clear = before < -1e-11
        assert clear.sum() >= 2
        assert np.all((np.diff(result.trace.fun) <= c1 * before + 1e-14)[clear])
        assert np.all((np.abs(after) <= -c2 * before * (1 + 1e-6))[clear])


def test_barzilai_borwein_stays_below_its_recent_values():
    rose = False
    for seed in SEEDS:
        result, g, _, falls = run(smooth.wavy(seed), steps.BarzilaiBorwein(memory=4))
        values = result.trace.fun
        assert all(
            v <= values[max(k - 3, 0) : k + 1].max() + 1e-14 for k, v in enumerate(values[1:])
        )
        assert result.success, result
        assert np.abs(g[-1]).max() < 1e-6
        rose |= falls.min() < -1e-3
    assert rose


@pytest.mark.parametrize("step", [*SEARCHING, steps.Lipschitz(4), steps.BarzilaiBorwein()], ids=str)
@pytest.mark.parametrize("outer", [lambda u: u, np.log1p], ids=["square", "logarithm"])
def test_a_line_of_minimizers_is_a_success(step, outer):
    result = fejer.minimize(
        lambda x: outer((x[0] + x[1] - 1) ** 2), [3, 0.5], method=GradientDescent(step)
    )
    assert result.success, result
    assert result.x.sum() == pytest.approx(1, abs=1e-7)
    assert result.x == pytest.approx([1.75, -0.75], abs=1e-4)  # differences drift along the line


@pytest.mark.parametrize("method", [GradientDescent, ConjugateGradient, BFGS, LBFGS, Newton])
@pytest.mark.parametrize("step", SEARCHING, ids=str)
class TestEveryPair:
    @pytest.mark.parametrize("offset", [0.0, 1e3])
    @pytest.mark.parametrize("given", [True, False], ids=["gradient", "differences"])
    def test_converges(self, method, step, offset, given):
        case = smooth.hyperbolic(3)
        jac = case.jac if given else None
        result = fejer.minimize(lambda x: case.fun(x) + offset, case.x0, (), method(step=step), jac)
        assert result.success, result
        assert case.error(result.x) < (3e-6 if offset else 1e-6)

    def test_backs_off_from_values_that_are_not_finite(self, method, step):
        result = fejer.minimize(
            lambda x: np.sum(40 * x - np.log(x)) if x.min() > 0 else np.nan,
            [3.0, 0.5],
            jac=lambda x: 40 - 1 / x,
            method=method(step=step),
        )
        assert result.success, result
        assert result.x == pytest.approx(0.025, rel=1e-6)

    def test_never_succeeds_on_a_function_without_a_minimum(self, method, step):
        result = fejer.minimize(
            lambda x: x[0] + x[1] ** 2,
            [0.0, 1.0],
            jac=lambda x: np.array([1, 2 * x[1]]),
            method=method(step=step),
            options={"maxiter": 100},
        )
        assert result.status in (Status.DIVERGED, Status.LIMIT), result
        assert result.fun < -5


@pytest.mark.parametrize("given", [True, False], ids=["gradient", "differences"])
class TestDisprovedConstant:
    def solve(self, constant, given):
        case = smooth.quadratic(0)  # the true constant is 10
        jac = case.jac if given else None
        return case.solve(GradientDescent(steps.Lipschitz(constant)), jac=jac)

    def test_ends_the_run_if_the_value_rises(self, given):
        result = self.solve(1.0, given)
        assert not result.success
        assert "disproves the Lipschitz constant L = 1:" in result.message
        assert result.fun <= result.trace.fun[0]

    def test_is_mentioned_if_the_run_converges_anyway(self, given):
        result = self.solve(6.0, given)
        assert result.success
        assert "disproves the Lipschitz constant L = 6:" in result.message

    def test_the_true_constant_is_not_accused(self, given):
        result = self.solve(10.0, given)
        assert result.success
        assert "disproves" not in result.message


def test_a_lipschitz_step_out_of_the_domain_disproves_the_constant():
    result = fejer.minimize(
        lambda x: x[0] - np.log(x[0]) if x[0] > 0 else np.inf,
        [3.0],
        method=GradientDescent(steps.Lipschitz(0.1)),
    )
    assert not result.success
    assert "disproves" in result.message


def test_a_fixed_step_that_is_too_long_diverges_and_returns_the_best_point():
    case = smooth.quadratic(0)
    result = case.solve(GradientDescent(steps.Fixed(0.5)))
    assert result.status is Status.DIVERGED
    assert result.fun == result.trace.fun.min() == case.fun(result.x)
