"""BFGS, L-BFGS and conjugate gradients against their recurrences and their theory."""

import numpy as np
import pytest
from cases import smooth
from scipy.optimize import lsq_linear

import fejer
from fejer import steps
from fejer.methods import BFGS, LBFGS, ConjugateGradient

SEEDS = range(4)
RULES = [(steps.Armijo(), smooth.armijo_step), (steps.Exact(), smooth.exact_step)]


def updated(inverse, s, y):
    left = np.eye(len(s)) - np.outer(s, y) / (s @ y)
    return left @ inverse @ left.T + np.outer(s, s) / (s @ y)


def quasi_newton(case, rule, memory=None, first=None):
    """The inverse form of the update, from the first pair's scale or, with memory, the last's."""
    x, pairs = case.x0, []
    while True:
        g = case.jac(x)
        inverse = smooth.opening_step(x, g) * np.eye(len(x))
        if pairs:
            s, y = pairs[-1 if memory else 0]
            inverse = (s @ y) / (y @ y) * np.eye(len(x))
        inverse = inverse if first is None else first
        for s, y in pairs[-(memory or 0) :]:
            inverse = updated(inverse, s, y)
        d = -inverse @ g
        s = rule(case, x, d) * d
        x = x + s
        if s @ (y := case.jac(x) - g) > 0:
            pairs.append((s, y))
        yield x


def polak_ribiere(case, rule):
    x = case.x0
    g = case.jac(x)
    d = -g
    while True:
        x = x + rule(case, x, d) * d
        old, g = g, case.jac(x)
        d = -g + max(0, g @ (g - old) / (old @ old)) * d
        d = d if g @ d < 0 else -g
        yield x


def steps_of(result):
    """A rule that repeats a run's steps: the Wolfe conditions allow many."""
    taken = iter(result.trace.step[1:])
    return lambda case, x, d: next(taken)


@pytest.mark.parametrize(
    ("step", "rule"), [*RULES, (steps.Wolfe(), None)], ids=["Armijo", "exact", "Wolfe"]
)
@pytest.mark.parametrize("size", [6, 50])
class TestRecurrence:
    def test_bfgs(self, step, rule, size):
        for seed in SEEDS:
            case = smooth.hyperbolic(seed, size, condition=100)
            result = case.solve(BFGS(step))
            smooth.assert_follows(result, quasi_newton(case, rule or steps_of(result)), 12, 1e-9)

    def test_bfgs_from_a_given_matrix(self, step, rule, size):
        case = smooth.hyperbolic(0, size, condition=100)
        first = np.eye(size) + 0.5
        result = case.solve(BFGS(step), options={"hess_inv0": first})
        iterates = quasi_newton(case, rule or steps_of(result), first=first)
        smooth.assert_follows(result, iterates, 10, 1e-8)

    @pytest.mark.parametrize("memory", [1, 3, 20])
    def test_lbfgs(self, step, rule, size, memory):
        for seed in SEEDS:
            case = smooth.hyperbolic(seed, size, condition=100)
            result = case.solve(LBFGS(memory, step))
            iterates = quasi_newton(case, rule or steps_of(result), memory)
            smooth.assert_follows(result, iterates, 12, 1e-9)

    def test_conjugate_gradient(self, step, rule, size):
        for seed in SEEDS:
            case = smooth.hyperbolic(seed, size, condition=100)
            result = case.solve(ConjugateGradient(step))
            smooth.assert_follows(result, polak_ribiere(case, rule or steps_of(result)), 10, 1e-9)


@pytest.mark.parametrize("memory", [None, 2])
def test_a_step_with_negative_curvature_is_skipped(memory):
    skipped = 0
    for seed in range(10):
        case = smooth.wavy(seed)
        case.x0 = case.center + 0.1 * (case.x0 - case.center)
        result = case.solve(LBFGS(memory, steps.Armijo()) if memory else BFGS(steps.Armijo()))
        smooth.assert_follows(result, quasi_newton(case, smooth.armijo_step, memory), 8, 1e-8)
        s, y = np.diff(result.trace.x, axis=0), np.diff(case.gradients(result), axis=0)
        skipped += np.sum(np.sum(s * y, axis=1)[:7] < 0)
    assert skipped > 2


@pytest.mark.parametrize("seed", SEEDS)
def test_with_exact_steps_all_three_are_conjugate_gradients_on_a_quadratic(seed):
    case = smooth.quadratic(seed, 6)
    runs = [case.solve(kind(step=steps.Exact())) for kind in (ConjugateGradient, BFGS, LBFGS)]
    for result in runs:
        assert result.success
        assert case.error(result.trace.x[6]) < 1e-10
        np.testing.assert_allclose(result.trace.x[:7], runs[0].trace.x[:7], atol=1e-10)
    np.testing.assert_allclose(runs[1].hess_inv @ case.hess(case.x0), np.eye(6), atol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_bfgs_converges_superlinearly(seed):
    case = smooth.hyperbolic(seed, 3)
    errors = [case.error(x) for x in case.solve(BFGS(), tol=1e-13).trace.x]
    errors = [error for error in errors if error > 1e-14]
    assert errors[-1] / errors[-4] < 1e-4


@pytest.mark.parametrize("size", [6, 50])
@pytest.mark.parametrize("method", [BFGS(), LBFGS(4)], ids=str)
def test_hess_inv_meets_the_secant_equation(method, size):
    case = smooth.hyperbolic(0, size)
    result = case.solve(method, maxiter=7)
    s, y = np.diff(result.trace.x, axis=0)[-1], np.diff(case.gradients(result), axis=0)[-1]
    np.testing.assert_allclose(result.hess_inv @ y, s, atol=1e-12)
    assert np.linalg.eigvalsh(result.hess_inv @ np.eye(size)).min() > 0


@pytest.mark.parametrize("method", [None, BFGS(), LBFGS(), "CG"], ids=str)
@pytest.mark.parametrize("family", [smooth.hyperbolic, smooth.steep, smooth.logarithmic])
@pytest.mark.parametrize(("size", "rank"), [(1, 1), (6, 3), (60, 60), (60, 20)])
def test_convergence_with_bounded_and_unbounded_level_sets(method, family, size, rank):
    for seed in SEEDS:
        case = family(seed, size, rank)
        result = case.solve(method)
        assert result.success, result
        assert case.error(result.x) < 2e-6


@pytest.mark.parametrize("method", [None, BFGS(), LBFGS()], ids=str)
@pytest.mark.parametrize("size", [3, 20, 80])
@pytest.mark.parametrize("given", [True, False], ids=["gradient", "differences"])
def test_bounds_give_the_answer_of_an_active_set_solver(method, size, given):
    for seed in SEEDS if given else [0]:
        rng = np.random.default_rng(seed)
        a, b = rng.normal(size=(2 * size, size)), 5 * rng.normal(size=2 * size)
        lower = rng.choice([-np.inf, -0.2, 0.0], size)
        upper = rng.choice([np.inf, 0.3, 1e-9], size)
        fun = smooth.Recorded(lambda x, a, b: np.sum((a @ x - b) ** 2))
        jac = (lambda x, a, b: 2 * a.T @ (a @ x - b)) if given else None
        bounds = np.column_stack([lower, upper])
        result = fejer.minimize(fun, rng.normal(size=size), (a, b), method, jac, bounds=bounds)
        expected = lsq_linear(a, b, (lower, upper), method="bvls", tol=1e-14)
        assert result.success, result
        assert result.x == pytest.approx(expected.x, abs=1e-6)
        assert np.all((lower <= fun.points) & (fun.points <= upper))
        assert np.array_equal((result.x == lower) | (result.x == upper), expected.active_mask != 0)


def test_with_bounds_hess_inv_is_both_an_array_and_an_operator():
    inverse = smooth.rosenbrock().solve(bounds=[(-5, 5)] * 2).hess_inv
    for column in (inverse.matvec([1, 0]), inverse([1, 0]), inverse @ [1, 0]):
        assert np.array_equal(column, inverse.todense()[:, 0])


def test_bfgs_refuses_a_matrix_that_would_not_fit():
    with pytest.raises(ValueError, match=r"full matrix.*LBFGS"):
        fejer.minimize(np.sum, np.zeros(30_000), method=BFGS())
