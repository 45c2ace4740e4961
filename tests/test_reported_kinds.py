"""The kinds of problem that users report, each on several models, seeds, starts and scales."""

import numpy as np
import pytest
from cases import faults, kinds
from scipy.optimize import LinearConstraint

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


def calls_on_rough_function(seed, height):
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
    return result.nfev


@pytest.mark.parametrize("height", [1e-4, 1e-2])
def test_rough_function_is_minimized_to_its_roughness(height):
    """Which runs meet a jump, and then take far longer, depends on their last bits."""
    calls = [calls_on_rough_function(seed, height) for seed in range(10)]
    assert np.median(calls) < 200
    assert max(calls) < 3000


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
        assert result.nit < 400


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


@pytest.mark.parametrize("given", [False, True])
def test_entropy_on_a_simplex_with_tiny_bounds(given):
    """The answer is Gibbs's distribution, and its value minus the log of the partition function."""
    for seed in (1, 4, 5, 13, 22):
        energies = np.random.default_rng(seed).uniform(0, 30, 8)
        energies -= energies.min()
        result = fejer.minimize(
            lambda x, energies: x @ (energies + np.log(x)),
            np.full(8, 1 / 8),
            args=(energies,),
            jac=(lambda x, energies: energies + np.log(x) + 1) if given else None,
            bounds=[(1e-15, 1)] * 8,
            constraints=LinearConstraint(np.ones((1, 8)), 1, 1),
        )
        assert result.success, (seed, result.message)
        assert result.fun == pytest.approx(-np.log(np.exp(-energies).sum()), abs=1e-7), seed


@pytest.mark.parametrize("seed", range(6))
def test_kink_among_unequal_units_is_confirmed_from_values(seed):
    """A high point at the knee holds the break on a datum, where the fit is a linear one."""
    rng, t = np.random.default_rng(seed), np.arange(0, 220.0, 20)
    y = 3 + 0.04 * np.minimum(t, 120) + 0.08 * rng.normal(size=11) + 0.5 * (t == 120)
    result = fejer.minimize(
        lambda p: np.sum((p[0] + p[1] * np.minimum(t, p[2]) - y) ** 2), [2, 0.03, 100 + 7 * seed]
    )
    assert result.success, result.message
    assert result.x == pytest.approx([*np.polyfit(np.minimum(t, 120), y, 1)[::-1], 120], rel=1e-3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_kinked_fit_with_no_cost_or_an_idle_parameter():
    assert fejer.least_squares(lambda x: np.sqrt(abs(x)), [1.0]).cost == pytest.approx(0)
    idle = fejer.least_squares(lambda x: np.array([abs(x[0] - 1) + 5, 10]), [3.0, 2])
    assert idle.success
    assert idle.x == pytest.approx([1, 2])


@pytest.mark.parametrize("seed", [8, 10, 27])
def test_fit_does_not_leap_onto_a_plateau(seed):
    rng = np.random.default_rng(seed)
    truth, tastes = rng.normal(size=4), rng.normal(size=(20, 4))

    def shares(utilities):
        odds = np.exp(utilities + tastes)
        return np.mean(odds / (1 + odds.sum(axis=1, keepdims=True)), axis=0)

    result = fejer.least_squares(lambda x: shares(x) - shares(truth), 3 * rng.normal(size=4))
    assert result.x == pytest.approx(truth)
    assert result.nfev < 400


def test_axis_wall_is_followed_soon_and_gives_its_gradient():
    def both(x):
        value = (x[0] - 3) ** 2 + (x[1] - 2 * x[0]) ** 2 + (x[2] - 50) ** 2 / 100
        slopes = [2 * (x[0] - 3) - 4 * (x[1] - 2 * x[0]), 2 * (x[1] - 2 * x[0]), (x[2] - 50) / 50]
        return np.inf if x[0] > 1 else value, slopes

    result = fejer.minimize(both, [0, -5, 1], jac=True)
    assert result.x == pytest.approx([1, 2, 50])
    assert result.jac == pytest.approx([-4, 0, 0], abs=1e-5)
    assert result.nfev < 1000


@pytest.mark.parametrize("distance", [1, 1e-3, 1e-6])
def test_tight_tolerance_from_values_goes_beyond_half_the_digits(distance):
    errors = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        root, b = rng.normal(size=(4, 4)), rng.normal(size=4)
        matrix = root @ root.T + 0.1 * np.eye(4)
        answer = np.linalg.solve(matrix, b)
        x0 = answer + distance * rng.normal(size=4)
        result = fejer.minimize(lambda x, a, b: x @ a @ x / 2 - b @ x, x0, (matrix, b), tol=1e-10)
        errors.append(np.abs(result.x - answer).max() / np.abs(answer).max())
    assert np.median(errors) < 1e-9
    assert max(errors) < 3e-8


@pytest.mark.parametrize("level", [1e-2, 1e-4, 1e-6])
def test_heavy_random_noise_does_not_pass_for_narrow_variables(level):
    """Forward differences then give huge slopes, as a variable far from its origin does."""
    for seed in range(25):
        rng = np.random.default_rng(seed)
        result = fejer.minimize(
            lambda x, rng=rng: np.sum((x - [1, 2, 3]) ** 2) + level * rng.normal(), [0.5] * 3
        )
        assert np.sum((result.x - [1, 2, 3]) ** 2) < 100 * level, seed
