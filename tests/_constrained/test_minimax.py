import numpy as np
import pytest
from cases.minimax import FINITE, SEMI_INFINITE
from numpy.polynomial import chebyshev
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, linprog

import fejer
from fejer import Status, diagnostics, methods, sets

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def name(case):
    return case.name


def signed(case, x):
    """The pieces and their gradients, with magnitudes spelled out."""
    values = case.pieces(x)
    rows = np.array([case.pieces(x + 1e-30j * e).imag * 1e30 for e in np.eye(len(x))]).T
    signs = np.where(case.absolute & (values < 0), -1, 1)
    return signs * values, signs[:, None] * rows


@pytest.mark.parametrize("case", FINITE, ids=name)
def test_finite_problem_from_values_with_its_certificate(case):
    result = fejer.minimax(case.pieces, case.x0, absolute=case.absolute)
    assert result.success, result.message
    values, rows = signed(case, result.x)
    assert result.fun == values.max() == pytest.approx(case.optimum, rel=1e-8, abs=1e-8)
    assert_allclose(values[result.active], result.fun, rtol=1e-7, atol=1e-7)
    assert result.multipliers.min() >= 0
    assert result.multipliers.sum() == pytest.approx(1)
    assert_allclose(result.multipliers @ rows[result.active], 0, atol=1e-5 * (1 + abs(rows).max()))


@pytest.mark.parametrize("seed", range(28))
def test_units_and_starts_do_not_matter(seed):
    case, rng = FINITE[seed % 7], np.random.default_rng(seed)
    units, factor = 10.0 ** rng.uniform(-9, 9, len(case.x0)), 10.0 ** rng.uniform(-12, 12)
    x0 = units * (case.x0 + rng.normal(size=len(units)))
    result = fejer.minimax(lambda x: factor * case.pieces(x / units), x0)
    assert result.success, result.message
    assert result.fun / factor == pytest.approx(case.optimum, rel=1e-8, abs=1e-8)


def test_convergence_along_a_curved_kink_is_superlinear():
    case = FINITE[5]
    result = fejer.minimax(case.pieces, case.x0, jac="cs", trace=True)
    order = diagnostics.convergence_order(result.trace.x, [0, 1, 2, -1])
    assert order.kind in ("superlinear", "quadratic")


@pytest.mark.parametrize("case", FINITE, ids=name)
@pytest.mark.parametrize("method", [methods.Bundle(), None])
def test_bundle_from_the_maximum_and_a_subgradient(case, method):
    def both(x):
        values, rows = signed(case, x)
        return values.max(), rows[values.argmax()]

    result = fejer.minimize(both, case.x0, jac=True, method=method)
    assert result.success, result.message
    assert result.fun == pytest.approx(case.optimum, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("method", [None, methods.Bundle()])
@pytest.mark.parametrize("seed", range(6))
def test_linear_pieces_on_a_polytope_agree_with_a_linear_program(seed, method):
    rng = np.random.default_rng(seed)
    matrix, offsets, row = rng.normal(size=(40, 5)), rng.normal(size=40), rng.normal(size=5)
    result = fejer.minimax(
        lambda x: matrix @ x + offsets,
        np.zeros(5),
        bounds=[(-0.2, 0.2)] * 5,
        constraints=LinearConstraint(row, 0.1, 0.1),
        method=method,
    )
    program = linprog(
        np.eye(6)[5],
        np.c_[matrix, -np.ones(40)],
        -offsets,
        [[*row, 0]],
        [0.1],
        [(-0.2, 0.2)] * 5 + [(None, None)],
    )
    assert result.success, result.message
    assert result.fun == pytest.approx(program.fun, abs=1e-9)


def test_pieces_on_a_ball():
    result = fejer.minimax(lambda x: x, [0.1, 0.3], constraints=sets.Ball([0, 0], 1.0))
    assert result.success
    assert_allclose(result.x, -(0.5**0.5))
    assert_allclose(result.multipliers, 0.5, atol=1e-7)


def test_a_hundred_thousand_pieces():
    t = np.cos(np.linspace(0, np.pi, 100_001))  # holds the extrema of the polynomial of degree 20
    basis, target = chebyshev.chebvander(t, 19), 2.0**19 * t**20
    result = fejer.minimax(lambda x: basis @ x - target, np.zeros(20), absolute=True)
    assert result.success, result.message
    assert result.fun == pytest.approx(1, abs=1e-8)
    assert np.count_nonzero(result.multipliers) == 21


@pytest.mark.parametrize(
    ("fun", "status"),
    [
        (lambda x: [x[0] + x[1], x[0] - x[1]], Status.DIVERGED),
        (lambda x: [np.exp(x[0]) + x[1], np.exp(x[0]) - x[1]], Status.DIVERGED),
        (lambda x: [np.nan, x[0]], Status.NOT_FINITE),
    ],
)
def test_finite_problem_without_an_answer(fun, status):
    assert fejer.minimax(fun, [1.0, 2.0]).status == status


def test_default_leaves_a_ridge_that_a_named_method_reports():
    def pieces(x):
        return (x[0] ** 2 - 1) ** 2 + np.array([x[1], -x[1]])

    default, named = (
        fejer.minimax(pieces, [0.0, 1.0], jac="cs", method=method)
        for method in (None, methods.ProxLinear())
    )
    assert default.fun == pytest.approx(0, abs=1e-10)
    assert named.status == Status.SADDLE


def supremum(phi, x, over, absolute):
    axes = [np.linspace(*ends, int(1e6 ** (1 / len(over))) + 1) for ends in over]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(over))
    values = phi(x, grid[:, 0] if len(over) == 1 else grid)
    return (np.abs(values) if absolute else values).max()


@pytest.mark.parametrize("case", SEMI_INFINITE, ids=name)
def test_semi_infinite_problem_from_values(case):
    result = fejer.minimax(case.phi, case.x0, over=case.over, absolute=case.absolute)
    assert result.success, result.message
    assert result.fun == pytest.approx(case.optimum, rel=1e-9)
    assert supremum(case.phi, result.x, case.over, case.absolute) <= result.fun * (1 + 1e-12)
    assert_allclose(np.abs(case.phi(result.x, result.active)), result.fun, rtol=1e-7)
    assert result.multipliers.sum() == pytest.approx(1)


@pytest.mark.parametrize("degree", [1, 2, 4, 9])
@pytest.mark.parametrize("seed", range(5))
def test_error_of_the_best_polynomial_peaks_at_the_chebyshev_points(degree, seed):
    """Half of the coefficients are zero, and what rounding leaves of those states no units."""

    def error(x, t):
        return t ** (degree + 1) - np.polyval(x, t)

    start = np.random.default_rng(seed).normal(size=degree + 1) * (seed > 0)
    result = fejer.minimax(error, start, over=[(-1, 1)], absolute=True)
    assert result.success
    assert result.optimality < 1e-5
    assert result.fun == pytest.approx(2.0**-degree, rel=1e-9)
    assert_allclose(result.active, np.cos(np.linspace(np.pi, 0, degree + 2)), atol=1e-5)


@pytest.mark.parametrize(
    ("phi", "x0", "over"),
    [
        (lambda x, t: np.sqrt(t) - np.polyval(x, t), np.zeros(5), [(0, 1)]),
        (lambda x, t: np.exp(t) * np.sin(5 * t) - np.polyval(x, t), np.zeros(11), [(0, 2)]),
        (lambda x, t: np.abs(t - 0.1) - np.polyval(x, t), np.zeros(7), [(-1, 1)]),
        (lambda x, t: np.exp(t) - (x[0] + x[1] * t) / (1 + x[2] * t), [1, 1, 0], [(-1, 1)]),
        (lambda x, t: 1e-9 * np.sin(t / 1e6) - x[0] * t, [0.0], [(0, 2e6)]),
        (lambda x, t: np.exp(t @ [1, 0.5, -0.3]) - x[0] - t @ x[1:], np.zeros(4), [(0, 1)] * 3),
    ],
)
def test_other_approximations_equioscillate(phi, x0, over):
    result = fejer.minimax(phi, x0, over=over, absolute=True)
    assert result.success, result.message
    assert supremum(phi, result.x, over, True) <= result.fun * (1 + 1e-10)
    assert len(result.active) > len(x0) or len(over) > 1
    assert_allclose(np.abs(phi(result.x, result.active)), result.fun, rtol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_monomials_fit_as_well_as_an_orthogonal_basis(seed):
    def best(evaluate, start):
        def error(x, t):
            return np.exp(t) * np.sin(5 * t) - evaluate(x, t)

        return fejer.minimax(error, start, over=[(0, 2)], absolute=True).fun

    least = best(lambda x, t: np.polynomial.chebyshev.chebval(t - 1, x), np.zeros(11))
    start = 0.01 * np.random.default_rng(seed).normal(size=11)
    assert best(np.polyval, start) == pytest.approx(least, rel=3e-8)


def test_exact_fit_is_a_success():
    result = fejer.minimax(
        lambda x, t: x[0] + x[1] * t - (2 + 3 * t), [0, 0], over=[(0, 1)], absolute=True
    )
    assert result.success, result.message
    assert_allclose(result.x, [2, 3])


@pytest.mark.parametrize(("width", "resolution"), [(1e-4, None), (1e-7, 300_000)])
def test_narrow_peak_is_found_by_the_finer_search_or_the_resolution(width, resolution):
    def phi(x, t):
        return np.exp(-(((t - 0.3217) / width) ** 2)) - x[0]

    options = {"resolution": resolution}
    result = fejer.minimax(phi, [0.0], over=[(0, 1)], absolute=True, options=options)
    assert result.success
    assert result.x == pytest.approx(0.5)


def test_semi_infinite_with_bounds_and_constraints():
    result = fejer.minimax(
        lambda x, t: x[0] + x[1] * t - t**2,
        [0.0, 0.0],
        over=[(0, 1)],
        absolute=True,
        bounds=[(-1, 1), (None, None)],
        constraints={"type": "eq", "fun": lambda x: x[0]},
    )
    assert result.success
    assert_allclose(result.x, [0, 2 * 2**0.5 - 2], atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_rounding_does_not_lead_along_a_line_of_minimizers(seed):
    x0 = np.random.default_rng(seed).normal(size=30)
    result = fejer.minimax(lambda x: 30 * x - x.sum(), x0)
    assert result.success
    assert abs(result.fun) < 1e-10
    assert np.abs(result.x).max() < 100


def test_small_variable_at_its_best_is_not_taken_for_zero():
    def error(x, t):
        return (np.exp(t) - x[0] - x[1] * t) ** 2 + np.log(x[2] / 1e-9) ** 2

    result = fejer.minimax(error, [1, 1, 3e-9], over=[(0, 1)])
    assert result.success, result.message
    assert result.x[1:] == pytest.approx([np.e - 1, 1e-9], rel=1e-5, abs=0)


@pytest.mark.parametrize("joint", [False, True])
def test_proximal_point_takes_the_jacobian_of_the_pieces(joint):
    sites = np.array([[0, 0], [6, 0], [2, 4], [3, 2]])

    def both(x):
        return ((x - sites) ** 2).sum(axis=1), 2 * (x - sites)

    fun, jac = (both, True) if joint else (lambda x: both(x)[0], lambda x: both(x)[1])
    result = fejer.minimax(fun, [5, 5], jac=jac, method=fejer.methods.ProximalPoint())
    assert result.success, result.message
    assert_allclose(result.x, [3, 1])
