"""The kinds of problem that users report, each on several models, seeds, starts and scales."""

import numpy as np
import pytest
from cases import faults, kinds

import fejer

pytestmark = pytest.mark.filterwarnings("ignore")

# Families that may use up the bundle method's budget, and the calls that a run may then take.
BUDGETED = {"abs_total_variation_g": 15_000, "abs_relu_network_g": 5_000}
SLOW = ("abs", "ode", "wall_uniform")


def solve(name, seed):
    problem = kinds.FAMILIES[name](seed)
    result = getattr(fejer, problem["entry"])(*problem["args"], **problem["kwargs"])
    return result, problem["right"](result)


@pytest.mark.parametrize("case", faults.CASES, ids=lambda case: case.__name__)
def test_reported_fault(case):
    case(fejer)


@pytest.mark.parametrize("name", sorted(set(kinds.FAMILIES) - set(BUDGETED)))
def test_others_of_its_kind(name):
    for seed in range(1, 3 if name.startswith(SLOW) else 6):
        result, right = solve(name, seed)
        assert result.success, (seed, result.message)
        assert right, (seed, result.message)


@pytest.mark.parametrize("name", BUDGETED)
def test_many_kinks_end_within_a_budget(name):
    result, right = solve(name, 1)
    assert right
    assert result.nfev < BUDGETED[name]
    assert result.success or "has used its" in result.message


@pytest.mark.parametrize("seed", range(12))
def test_saturation_from_zeros(seed):
    """The start is a saddle, and one of its sides has no minimum."""
    rng = np.random.default_rng(seed)
    t = np.linspace(0, 10, 20) * 10 ** rng.uniform(-1, 1)
    truth = np.array([10 ** rng.uniform(-1, 2), rng.uniform(2, 8) / t[-1]])

    def residuals(p):
        return p[0] * np.expm1(-p[1] * t) - truth[0] * np.expm1(-truth[1] * t)

    scalar = fejer.minimize(lambda p: np.sum(residuals(p) ** 2), [0, 0], trace=True)
    assert len(scalar.trace.x) == scalar.nit + 1
    for result in (scalar, fejer.least_squares(residuals, [0, 0])):
        assert result.success, result.message
        assert result.x == pytest.approx(truth, rel=1e-5)


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("origin", [2e3, 6e4, 1.7e9])
@pytest.mark.parametrize("seed", range(4))
def test_trend_far_from_its_origin(degree, origin, seed):
    """The span is as short as leaves the coefficients six digits in a double."""
    rng, u = np.random.default_rng(seed), np.linspace(-1, 1, 25)
    t = origin * (1 + u * 10 ** (-4.5 / degree))
    y = np.polyval([3, 5, 50][-degree - 1 :], u) + 0.3 * rng.standard_normal(25)
    least = np.sum((np.polyval(np.polyfit(u, y, degree), u) - y) ** 2)
    result = fejer.minimize(lambda p: np.sum((np.polyval(p, t) - y) ** 2), np.zeros(degree + 1))
    assert result.success, result.message
    assert result.fun <= 1.001 * least


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("height", [1e-4, 1e-2])
def test_rough_function_is_minimized_to_its_roughness(seed, height):
    """Like an adaptive integrator's, its error is smooth, with a jump every 0.1% of x."""
    rng = np.random.default_rng(seed)
    center, weights = rng.uniform(1, 2, 3), 10 ** rng.uniform(0, 1, 3)
    teeth = 300 * rng.normal(size=3)

    def smooth(x):
        return 1 + 100 * weights @ (x - center) ** 2

    result = fejer.minimize(
        lambda x: smooth(x) + height * (teeth @ x % 1), center * rng.uniform(0.7, 1.3, 3)
    )
    assert result.success, result.message
    assert smooth(result.x) - 1 < 10 * height
    assert result.nfev < 1000


@pytest.mark.parametrize("given", [True, False])
def test_start_beside_an_answer_whose_terms_cancel(given):
    """The value is near zero by chance, so neither its size nor its rounding is a guide."""
    for seed in range(40):
        rng = np.random.default_rng(seed)
        center, weight = 1 + 10 ** rng.uniform(-10, -3), 10 ** rng.uniform(-5, -1)
        x0 = center + 10 ** rng.uniform(-9, -3) * rng.normal(size=3)

        def both(x, center=center, weight=weight, x0=x0):
            terms, pull = np.exp(x - center), weight * (x - x0)
            return np.sum(terms - x) + pull @ (x - x0) / 2, terms - 1 + pull

        result = fejer.minimize(both if given else lambda x, f=both: f(x)[0], x0, jac=given or None)
        assert result.success, (seed, result.message)
        assert np.abs(both(result.x)[1]).max() < 1e-7


@pytest.mark.parametrize("seed", range(6))
def test_pole_under_a_large_constant_is_no_jump(seed):
    x0 = np.random.default_rng(seed).normal(size=2)
    result = fejer.minimize(lambda x: 1e4 + np.log((x[0] - 0.3) ** 2) + (x[1] - 1) ** 2, x0)
    assert not result.success, result.message


def test_root_where_newton_leads_astray():
    def cluster(x):
        a, b = x
        return [(a - b * b) * (a - np.sin(b)), (np.cos(b) - a) * (b - np.cos(a))]

    def powell(x):
        return [x[0] ** 2, 10 * x[0] / (x[0] + 0.1) + 2 * x[1] ** 2]

    for equations, start in ((cluster, [0.0, 0.0]), (powell, [3.0, 1.0])):
        result = fejer.root(equations, start)
        assert result.success, result.message
        assert np.abs(equations(result.x)).max() < 1e-12


def test_loose_tolerance_claims_only_what_was_measured():
    for x0 in np.random.default_rng(0).normal(0, 3, (20, 2)):
        for gtol in (1e-1, 1e-2, 1e-3):
            result = fejer.minimize(
                lambda x: x[0] ** 2 + 10 * x[1] ** 2, x0, options={"gtol": gtol}
            )
            assert result.success
            assert "unique" not in result.message
            assert "no probe" not in result.message or result.fun < 1e-14


def test_level_floor_is_reported_with_its_extent():
    result = fejer.minimize(lambda x: (x[0] + x[1] - 1) ** 2, [3.0, 5.0])
    assert "may not be unique" in result.message


@pytest.mark.parametrize("size", [2, 5, 20, 60, 300])
@pytest.mark.parametrize("bounded", [False, True])
def test_check_of_a_regular_minimum_costs_few_calls(size, bounded):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        rows, shift = rng.normal(size=(3 * size, size)) / size**0.5, rng.normal(size=3 * size)

        def both(x, rows=rows, shift=shift):
            u = rows @ x - shift
            return np.cosh(u).sum(), np.sinh(u) @ rows

        given = {"jac": True, "bounds": [(-0.3, 0.3)] * size if bounded else None}
        checked, unchecked = (
            fejer.minimize(both, np.zeros(size), options={"verify": verify}, **given)
            for verify in (True, False)
        )
        assert checked.success
        assert 0 < checked.nfev - unchecked.nfev <= 8
