"""Newton's method: its recurrences, its guarantees, and every form of the Hessian."""

import itertools

import numpy as np
import pytest
from cases import smooth
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import fejer
from fejer import Status, steps
from fejer.methods import Newton

PURE = Newton(steps.Fixed(1.0), modify=False)
SEEDS = range(6)
FORMS = {
    "dense": lambda hess: {"hess": hess},
    "lists": lambda hess: {"hess": lambda x: hess(x).tolist()},
    "sparse array": lambda hess: {"hess": lambda x: sparse.csr_array(hess(x))},
    "sparse matrix": lambda hess: {"hess": lambda x: sparse.coo_matrix(hess(x))},
    "operator": lambda hess: {"hess": lambda x: aslinearoperator(hess(x))},
    "products": lambda hess: {"hessp": lambda x, p: hess(x) @ p},
    "differences": lambda hess: {"hess": "2-point"},
}


def newton(case, rule):
    x = case.x0
    while True:
        d = np.linalg.solve(case.hess(x), -case.jac(x))
        x = x + rule(case, x, d) * d
        yield x


@pytest.mark.parametrize("modify", [False, True])
@pytest.mark.parametrize(
    ("step", "rule", "family"),
    [
        (steps.Fixed(1.0), lambda case, x, d: 1.0, smooth.steep),
        (steps.Fixed(0.3), lambda case, x, d: 0.3, smooth.hyperbolic),
        (steps.Armijo(), smooth.armijo_step, smooth.hyperbolic),
        (steps.Exact(), smooth.exact_step, smooth.hyperbolic),
    ],
    ids=["pure", "damped", "Armijo", "exact"],
)
def test_newton_follows_its_recurrence(step, rule, family, modify):
    for seed in SEEDS:
        case = family(seed)
        result = case.solve(Newton(step, modify), hess=case.hess)
        assert result.success, result
        assert case.error(result.x) < 1e-8
        smooth.assert_follows(result, newton(case, rule), max(result.nit - 1, 2))


@pytest.mark.parametrize("form", FORMS)
def test_pure_newton_is_the_same_for_every_form_of_an_indefinite_hessian(form):
    case = smooth.wavy(1)
    stationary = case.center + np.array([0, 0, 0, 0, 2.0])
    for _ in range(30):
        stationary -= 0.5 * np.linalg.solve(case.hess(stationary), case.jac(stationary))
    case.x0 = stationary + 0.05
    assert np.ptp(np.sign(np.linalg.eigvalsh(case.hess(case.x0)))) == 2
    result = case.solve(PURE, maxiter=3, **FORMS[form](case.hess))
    error = 1e-4 if form == "differences" else 1e-8
    smooth.assert_follows(result, newton(case, lambda *_: 1.0), 2, error)


@pytest.mark.parametrize("form", ["dense", "sparse array"])
def test_modified_newton_shifts_the_hessian_until_it_is_positive_definite(form):
    shifted = 0
    for seed in SEEDS:
        case = smooth.wavy(seed)
        result = case.solve(Newton(), **FORMS[form](case.hess))
        assert result.success, result
        assert np.linalg.eigvalsh(case.hess(result.x)).min() > 0
        moves = np.diff(result.trace.x, axis=0)
        for x, move, t in zip(result.trace.x, moves, result.trace.step[1:], strict=False):
            d, g, hessian = move / t, case.jac(x), case.hess(x)
            if np.abs(move).max() < 1e-4:
                continue
            shift = -(hessian @ d + g) @ d / (d @ d)
            assert hessian @ d + shift * d == pytest.approx(-g, abs=1e-9)
            needed = max(-np.linalg.eigvalsh(hessian).min(), 0.0)
            assert 2 * needed - 1e-9 <= shift <= 8 * needed + 1e-9
            assert t == smooth.armijo_step(case, x, d)
            shifted += needed > 0
    assert shifted > 5


@pytest.mark.parametrize("condition", [1, 1e3, 1e8])
def test_pure_newton_solves_a_convex_quadratic_in_one_step(condition):
    for seed in SEEDS:
        case = smooth.quadratic(seed, 8, condition=condition)
        result = case.solve(PURE, hess=case.hess)
        assert result.success, result
        assert case.error(result.trace.x[1]) < 1e-14 * condition
        assert result.nit <= (1 if condition < 1e8 else 2)


@pytest.mark.parametrize("step", [steps.Fixed(1.0), steps.Armijo(), steps.Exact()], ids=str)
def test_convergence_is_quadratic(step):
    for seed in SEEDS:
        case = smooth.wavy(seed)
        minimizer = case.solve(hess=case.hess, tol=1e-15).x
        case.x0 = minimizer + 0.03 * np.random.default_rng(seed).normal(size=5)
        result = case.solve(Newton(step, modify=False), hess=case.hess)
        errors = np.linalg.norm(result.trace.x - minimizer, axis=1)
        # The third derivative is at most 10**1.5, which bounds the Hessian's Lipschitz constant.
        bound = 10**1.5 / np.linalg.eigvalsh(case.hess(minimizer)).min()
        assert np.all(errors[1:] <= bound * errors[:-1] ** 2 + 1e-14)
        assert result.nit <= 5


def test_worked_values_of_the_equation_4_cos_x_equals_exp_x():
    result = fejer.minimize(
        lambda x: np.exp(x) - 4 * np.sin(x),
        [1.0],
        method=PURE,
        jac=lambda x: np.exp(x) - 4 * np.cos(x),
        hess=lambda x: np.exp(x) + 4 * np.sin(x),
        trace=True,
    )
    expected = [0.9084389502, 0.9047940617, 0.9047882179]
    assert result.trace.x[1:4, 0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("form", [form for form in FORMS if form != "differences"])
class TestTrouble:
    def test_a_singular_hessian_is_a_status(self, form):
        case = smooth.Case(
            lambda x: np.sum(x**4 / 4 + x), lambda x: x**3 + 1, lambda x: np.diag(3 * x**2), [0, 0]
        )
        result = case.solve(PURE, **FORMS[form](case.hess))
        assert result.status is Status.STALLED
        assert "singular" in result.message
        modified = case.solve(Newton(), **FORMS[form](case.hess))
        assert modified.success
        assert modified.x == pytest.approx([-1, -1])

    def test_climbing_is_a_status(self, form):
        case = smooth.saddle()
        case.x0 = np.array([0.0, 0.2])
        assert case.solve(PURE, **FORMS[form](case.hess)).status is Status.SADDLE
        result = case.solve(Newton(modify=False), **FORMS[form](case.hess))
        assert not result.success
        assert "uphill" in result.message
        assert case.solve(Newton(), **FORMS[form](case.hess)).x == pytest.approx([0, 1])

    def test_the_default_leaves_a_saddle(self, form):
        case = smooth.saddle()
        result = case.solve(**FORMS[form](case.hess))
        assert result.success
        assert np.abs(result.x) == pytest.approx([0, 1], abs=1e-8)

    def test_a_hessian_that_is_not_finite_is_named(self, form):
        case = smooth.quadratic(0)
        hessian = FORMS[form](lambda x: np.full((5, 5), np.nan))
        result = case.solve(Newton(), **hessian)
        assert not result.success
        assert "Hessian is not finite" in result.message
        assert case.error(case.solve(**hessian).x) < 1e-6

    def test_a_hessian_of_the_wrong_shape_is_refused(self, form):
        hessian = FORMS[form](lambda x: np.ones((4, 5)))
        with pytest.raises(ValueError, match=r"hessp? must have shape"):
            smooth.quadratic(0).solve(Newton(), **hessian)


def test_pure_newton_may_diverge():
    case = smooth.Case(
        lambda x: np.hypot(1, x[0]), lambda x: x / np.hypot(1, x), lambda x: np.hypot(1, x) ** -3, 2
    )
    result = case.solve(PURE, hess=case.hess)
    assert result.trace.x[:3, 0] == pytest.approx([2, -8, 512])
    assert result.status is Status.DIVERGED
    assert result.x == [2]


@pytest.mark.parametrize("method", [None, Newton(), "Newton-CG"], ids=str)
@pytest.mark.parametrize("form", FORMS)
class TestEveryForm:
    @pytest.mark.parametrize("size", [2, 60])
    def test_solves_rosenbrock(self, method, form, size):
        case = smooth.rosenbrock(size)
        result = case.solve(method, **FORMS[form](case.hess))
        assert result.success, result
        assert case.error(result.x) < 1e-7
        assert result.nit < 100
        assert (result.nhev > 0) == (form != "differences")

    @pytest.mark.parametrize("size", [6, 60])
    def test_meets_the_conditions_of_a_minimum_within_bounds(self, method, form, size):
        for seed, family in itertools.product(range(3), [smooth.hyperbolic, smooth.wavy]):
            case = family(seed, size, condition=100)
            case.fun, case.jac = smooth.Recorded(case.fun), smooth.Recorded(case.jac)
            result = case.solve(method, bounds=[(-0.5, 0.5)] * size, **FORMS[form](case.hess))
            assert result.success, result
            assert np.abs(case.fun.points + case.jac.points).max() == 0.5
            projected = np.clip(result.x - case.jac(result.x), -0.5, 0.5)
            assert np.abs(result.x - projected).max() < 1e-6
            assert result.nit < 80

    def test_a_line_of_minimizers_is_a_success(self, method, form):
        for seed in SEEDS:
            case = smooth.hyperbolic(seed, rank=3)
            result = case.solve(method, **FORMS[form](case.hess))
            assert result.success, result
            assert case.error(result.x) < 1e-7
            if form != "differences":  # whose errors may carry x far along the minimizers
                assert np.abs(result.x).max() < 100


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("size", [6, 20])
def test_the_default_with_a_hessian_does_not_depend_on_units(form, size):
    case, units = smooth.rosenbrock(size), np.geomspace(1e-6, 1e6, size)
    result = fejer.minimize(
        lambda y: 1e-9 * case.fun(y / units),
        case.x0 * units,
        jac=lambda y: 1e-9 * case.jac(y / units) / units,
        **FORMS[form](lambda y: 1e-9 * case.hess(y / units) / np.outer(units, units)),
    )
    assert result.success, result
    assert case.error(result.x / units) < 1e-5


@pytest.mark.parametrize("size", [4, 60])
def test_newton_from_values_alone(size):
    case = smooth.hyperbolic(0, size)
    result = case.solve(Newton(), jac=None)
    assert result.success, result
    assert case.error(result.x) < 1e-6


def test_a_search_from_near_a_maximum_ends_in_the_next_valley():
    result = fejer.minimize(np.cos, [0.1], method="Newton-CG", jac=lambda x: -np.sin(x))
    assert result.x == pytest.approx([np.pi])


def test_args_reach_the_hessian():
    problem = (lambda x, a: np.sum(a * np.cosh(x - 1)), [0, 3], ([1, 5],), Newton())
    for hessian in (
        {"hess": lambda x, a: np.diag(a * np.cosh(x - 1))},
        {"hessp": lambda x, p, a: a * np.cosh(x - 1) * p},
    ):
        result = fejer.minimize(*problem, lambda x, a: a * np.sinh(x - 1), **hessian)
        assert result.x == pytest.approx([1, 1])


def chain(size):
    """A convex function with a tridiagonal Hessian, and its minimizer."""
    answer = np.sin(np.arange(size))

    def laplacian(v):
        return np.convolve(v, [-1, 2, -1], "same")

    def both(x):
        e = x - answer
        image, square = laplacian(e), e * e
        return (e @ image + e @ e) / 2 + square @ square / 4, image + e + square * e

    def hessp(x, p):
        return laplacian(p) + (1 + 3 * (x - answer) ** 2) * p

    def hess(x):
        sides = -np.ones(size - 1)
        return sparse.diags_array([sides, 3 + 3 * (x - answer) ** 2, sides], offsets=[-1, 0, 1])

    return both, hessp, hess, answer


def test_products_serve_a_million_variables():
    both, hessp, _, answer = chain(1_000_000)
    result = fejer.minimize(both, np.zeros(len(answer)), jac=True, hessp=hessp)
    assert result.success, result
    assert np.abs(result.x - answer).max() < 1e-8
    assert result.nit < 15
    assert 0 < result.nhev < 100


def test_a_sparse_hessian_stays_sparse():
    both, _, hess, answer = chain(100_000)  # a dense matrix would take 80 GB
    result = fejer.minimize(both, np.zeros(len(answer)), jac=True, hess=hess)
    assert result.success, result
    assert np.abs(result.x - answer).max() < 1e-8
    assert result.nit < 10
