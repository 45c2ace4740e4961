"""The gradient method with each rule gives the iterates of its plain NumPy recurrence."""

import itertools

import numpy as np
import pytest
from cases import smooth

import fejer
from fejer import steps
from fejer.methods import GradientDescent

SEEDS = range(5)
THETA = (5**0.5 - 1) / 2


def gradient_method(case, rule):
    x = case.x0
    for k in itertools.count():
        gradient = case.jac(x)
        x = x - rule(case, x, gradient, k) * gradient
        yield x


def forcing(case, x, g, psi, t):
    while case.fun(x - t * g) > case.fun(x) - psi(t) * (g @ g):
        t /= 2
    return t


def golden(phi, rho, tolerance):
    a, s, b = 0.0, rho, 2 * rho
    while phi(b) < phi(s):
        a, s, b = s, b, 2 * b
    while True:
        u, v = a + (1 - THETA) * (b - a), a + THETA * (b - a)
        if b - a <= tolerance * b:
            return (u + v) / 2
        a, b = (a, v) if phi(u) < phi(v) else (u, b)


RULES = [
    (steps.Fixed(0.05), lambda case, x, g, k: 0.05),
    (steps.Lipschitz(12.5), lambda case, x, g, k: 0.08),
    (steps.Lipschitz(12.5, 0.12, 0.01, 0.25), lambda case, x, g, k: 0.12),
    (steps.Lipschitz(12.5, [0.1, 0.01, 0.15]), lambda case, x, g, k: [0.1, 0.01, 0.15][min(k, 2)]),
    (steps.Lipschitz(12.5, lambda k: 0.1 / (1 + k % 2)), lambda case, x, g, k: 0.1 / (1 + k % 2)),
    (steps.Diminishing(lambda k: 1 / (k + 1)), lambda case, x, g, k: 1 / (k + 1) / (g @ g) ** 0.5),
    (steps.Armijo(), lambda case, x, g, k: smooth.armijo_step(case, x, -g)),
    (steps.Armijo(7, 0.4, 0.3), lambda case, x, g, k: smooth.armijo_step(case, x, -g, 7, 0.4, 0.3)),
    (steps.Forcing(np.square), lambda case, x, g, k: forcing(case, x, g, np.square, 1)),
    (
        steps.Forcing(lambda u: u / 2, 3),
        lambda case, x, g, k: forcing(case, x, g, lambda u: u / 2, 3),
    ),
    (steps.Exact(), lambda case, x, g, k: smooth.exact_step(case, x, -g)),
    (steps.Proximal(2.0), lambda case, x, g, k: smooth.exact_step(case, x, -g, 2.0)),
    (
        steps.Proximal(lambda k: 1 + k % 3),
        lambda case, x, g, k: smooth.exact_step(case, x, -g, 1 + k % 3),
    ),
]


@pytest.mark.parametrize(("step", "rule"), RULES, ids=[type(s).__name__ for s, _ in RULES])
@pytest.mark.parametrize("family", [smooth.quadratic, smooth.hyperbolic])
def test_rule_follows_its_recurrence(step, rule, family):
    for seed in SEEDS:
        case = family(seed)
        result = case.solve(GradientDescent(step), maxiter=20)
        smooth.assert_follows(result, gradient_method(case, rule), 20)
        moves = result.trace.step[1:, None] * case.gradients(result)[:-1]
        np.testing.assert_allclose(np.diff(result.trace.x, axis=0), -moves, atol=1e-14)


@pytest.mark.parametrize("seed", SEEDS)
def test_barzilai_borwein_follows_its_recurrence(seed):
    case = smooth.hyperbolic(seed)

    def iterates(memory):
        x, t, values = case.x0, 0.3, []
        while True:
            g = case.jac(x)
            values.append(case.fun(x))
            while case.fun(x - t * g) > max(values[-memory:]) - 1e-4 * t * (g @ g):
                t /= 4
            s = -t * g
            x = x + s
            t = (s @ s) / (s @ (case.jac(x) - g))
            yield x

    for memory in (1, 3, 50):
        result = case.solve(GradientDescent(steps.BarzilaiBorwein(0.3, memory)))
        smooth.assert_follows(result, iterates(memory), 15, atol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_golden_section_follows_its_recurrence(seed):
    # A tolerance this coarse keeps every comparison clear of rounding.
    case = smooth.hyperbolic(seed)

    def iterates():
        x = case.x0
        rho = smooth.opening_step(x, case.jac(x))
        while True:
            g = case.jac(x)
            s = -golden(lambda t: case.fun(x - t * g), rho, 1e-2) * g  # noqa: B023
            x = x + s
            rho = (s @ s) / (s @ (case.jac(x) - g))
            yield x

    result = case.solve(GradientDescent(steps.GoldenSection(1e-2)), maxiter=10)
    smooth.assert_follows(result, iterates(), 10)
    assert result.njev == 11


def test_golden_section_finds_the_exact_step_to_half_the_digits():
    case = smooth.hyperbolic(0)
    result = case.solve(GradientDescent(steps.GoldenSection()), maxiter=10)
    for x, t in zip(result.trace.x, result.trace.step[1:], strict=False):
        assert t == pytest.approx(smooth.exact_step(case, x, -case.jac(x)), rel=1e-6)


def test_exact_step_lands_on_the_saddle_and_says_so():
    result = smooth.saddle().solve(GradientDescent(steps.Exact()))
    assert result.trace.x.tolist() == [[1, 0], [0, 0]]
    assert result.status is fejer.Status.SADDLE
    assert result.x.tolist() == [0, 0]
    assert np.abs(smooth.saddle().solve().x) == pytest.approx([0, 1], abs=1e-7)


@pytest.mark.parametrize(("step", "error"), [(steps.Exact(), 1e-15), (steps.GoldenSection(), 1e-7)])
def test_exact_step_along_a_given_direction_is_five_elevenths(step, error):
    # The gradient at (1, 0) is (-1, -2), so this matrix turns Newton's direction into (3, 1).
    result = fejer.minimize(
        lambda x: (x[0] - 2) ** 2 / 2 + (x[1] - 1) ** 2,
        [1, 0],
        method=fejer.methods.Newton(step),
        jac=lambda x: np.array([x[0] - 2, 2 * (x[1] - 1)]),
        hess=lambda x: np.diag([1 / 3, 2]),
        trace=True,
    )
    assert result.trace.step[1] == pytest.approx(5 / 11, abs=error)
    assert result.trace.x[1] == pytest.approx([1 + 15 / 11, 5 / 11], abs=4 * error)


def test_the_check_of_the_answer_changes_no_iterate():
    case = smooth.hyperbolic(1)
    checked = case.solve(GradientDescent())
    unchecked = case.solve(GradientDescent(), options={"verify": False})
    assert np.array_equal(checked.trace.x[: len(unchecked.trace)], unchecked.trace.x)
    assert unchecked.nfev < checked.nfev
