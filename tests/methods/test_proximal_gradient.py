"""The proximal gradient method, and the default on penalties and sets."""

import itertools

import numpy as np
import pytest
from cases import smooth
from scipy.optimize import LinearConstraint, isotonic_regression
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.linear_model import Lasso

import fejer
from fejer import penalties, sets, steps
from fejer.methods import ProjectedGradient, ProximalGradient

SEEDS = range(4)
METHODS = [ProximalGradient(), ProximalGradient(accelerate=False), None]
PENALTIES = [
    penalties.L1(3.0),
    penalties.L1([0, 0, 1, 1, 5, 5, 20, 20]),
    penalties.ElasticNet(3.0, 1.0),
    penalties.GroupL2(8.0, [[0, 1, 2], [3, 4], [5, 6]]),
    penalties.TotalVariation(2.0),
    penalties.Prox(lambda x: np.maximum(x, 0).sum(), lambda x, t: x - np.clip(x, 0, t)),
]


def name(value):
    return type(value).__name__


def proximal_gradient(case, penalty, accelerate, size=None):
    """With no ``size``: the spectral step once, then 1.1 times the last, halved as needed."""
    x = y = case.x0
    momentum = 1.0
    t = size or smooth.opening_step(x, case.jac(x))
    for k in itertools.count():
        g = case.jac(y)
        while True:
            new = penalty.prox(y - t * g, t)
            d = new - y
            if size or case.fun(new) <= case.fun(y) + g @ d + d @ d / (2 * t):
                break
            t /= 2
        if not size:
            t = 1.1 * t if k else d @ d / (d @ (case.jac(new) - g))
        if not accelerate or d @ (new - x) < 0:
            momentum = 1.0
        old, momentum = momentum, (1 + (1 + 4 * momentum**2) ** 0.5) / 2
        x, y = new, new + (old - 1) / momentum * (new - x)
        yield x


@pytest.mark.parametrize("penalty", PENALTIES, ids=name)
@pytest.mark.parametrize("accelerate", [False, True])
@pytest.mark.parametrize("size", [None, 0.009])
def test_proximal_gradient_follows_its_recurrence(penalty, accelerate, size):
    for seed in SEEDS:
        case = smooth.hyperbolic(seed, 8, condition=100)
        method = ProximalGradient(accelerate, size and steps.Fixed(size))
        result = case.solve(method, penalty=penalty, maxiter=40)
        count = max(min(result.nit - 5, 40 if size else 12), 1)
        smooth.assert_follows(result, proximal_gradient(case, penalty, accelerate, size), count)
        values = [case.fun(x) + penalty(x) for x in result.trace.x]
        assert result.trace.fun == pytest.approx(values, rel=1e-14)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_value_falls_at_the_promised_rates(seed):
    case, penalty = smooth.quadratic(seed, 30, 20, condition=1e4), penalties.L1(0.5)
    best = case.solve(penalty=penalty)
    bound = case.constant * np.sum((case.x0 - best.x) ** 2)
    plain, fast = (
        case.solve(
            ProximalGradient(flag, steps.Lipschitz(case.constant)), penalty=penalty, maxiter=200
        )
        for flag in (False, True)
    )
    k = np.arange(1, 201)
    assert np.all(plain.trace.fun[1:] - best.fun <= bound / (2 * k))
    assert np.all(np.diff(plain.trace.fun) < 0)
    assert np.all(np.diff(np.linalg.norm(plain.trace.x - best.x, axis=1)) < 0)
    assert np.all(fast.trace.fun[1:] - best.fun <= 2 * bound / (k + 1) ** 2)
    assert fast.fun < plain.fun


def test_on_a_set_without_acceleration_it_is_the_projected_gradient_method():
    case, step = smooth.hyperbolic(0), steps.Fixed(0.1)
    a, b = (
        case.solve(method, constraints=sets.Ball(0.0, 1.0))
        for method in (ProximalGradient(False, step), ProjectedGradient(step, along="arc"))
    )
    assert np.array_equal(a.trace.x, b.trace.x)


@pytest.mark.parametrize("accelerate", [False, True])
def test_a_wrong_lipschitz_constant_is_reported(accelerate):
    method = ProximalGradient(accelerate, steps.Lipschitz(1.0))
    result = smooth.quadratic(0).solve(method, penalty=penalties.L1(0.1))
    assert not result.success
    assert "disproves" in result.message


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("penalty", PENALTIES, ids=name)
@pytest.mark.parametrize("given", [True, False], ids=["gradient", "differences"])
def test_the_answer_is_a_fixed_point_with_exact_zeros(method, penalty, given):
    for seed, family in itertools.product(SEEDS if given else [0], [smooth.quadratic, smooth.wavy]):
        case = family(seed, 8)
        result = case.solve(method, penalty=penalty, jac=case.jac if given else None)
        assert result.success, result
        image = penalty.prox(result.x - 0.1 * case.jac(result.x), 0.1)
        assert result.x == pytest.approx(image, abs=1e-6)
        assert np.array_equal(result.x == 0, image == 0)
        assert np.array_equal(np.diff(result.x) == 0, np.diff(image) == 0)
        assert result.fun == pytest.approx(case.fun(result.x) + penalty(result.x), rel=1e-14)
        assert result.jac == pytest.approx(case.jac(result.x), abs=1e-5)


@pytest.mark.parametrize("method", METHODS, ids=str)
class TestLasso:
    def test_a_heavy_penalty_gives_zero(self, method):
        case = smooth.quadratic(0)
        for x0 in (case.x0, np.zeros(5)):
            case.x0 = x0
            result = case.solve(method, penalty=penalties.L1(1e3))
            assert result.success, result
            assert not result.x.any()

    def test_bounds_are_kept(self, method):
        center = np.array([3.0, -3.0, 0.5, 1.5, 0.0])
        fun = smooth.Recorded(lambda x: np.sum((x - center) ** 2) / 2)
        bounds = np.array([(-1, 1), (0, 1), (-1, 1), (-1, 1), (0.25, 1)])
        result = fejer.minimize(fun, [9] * 5, (), method, bounds=bounds, penalty=penalties.L1(1.0))
        assert result.success, result
        assert result.x[[0, 1, 2, 4]].tolist() == [1, 0, 0, 0.25]
        assert result.x[3] == pytest.approx(0.5, abs=1e-7)
        assert np.all((bounds[:, 0] <= fun.points) & (fun.points <= bounds[:, 1]))

    def test_diabetes_data_agrees_with_coordinate_descent(self, method):
        a, b = load_diabetes(return_X_y=True)
        b = b - b.mean()
        expected = Lasso(0.2, fit_intercept=False, tol=1e-14, max_iter=10**5).fit(a, b).coef_
        result = fejer.minimize(
            least_squares, np.zeros(10), (a, b), method, True, penalty=penalties.L1(0.2 * len(b))
        )
        assert result.success, result
        assert result.x == pytest.approx(expected, abs=1e-3)
        assert np.array_equal(result.x == 0, expected == 0)


def least_squares(x, a, b):
    r = a @ x - b
    return r @ r / 2, a.T @ r


def assert_l1_optimal(x, gradient, weights, scales):
    excess = np.where(x == 0, np.abs(gradient) - weights, np.abs(gradient + weights * np.sign(x)))
    assert np.all(excess <= scales)


@pytest.mark.parametrize("size", [6, 60])
@pytest.mark.parametrize("ridge", [0.0, 1.0])
@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("spread", [1e2, 1e6])
def test_the_default_on_l1_does_not_depend_on_units(size, ridge, bounded, spread):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        a, b = rng.normal(size=(2 * size, size)), rng.normal(size=2 * size)
        weight = 0.3 * np.abs(a.T @ b).max()
        x0 = rng.normal(size=size) * (seed > 0)

        def solve(units, a=a, b=b, weight=weight, x0=x0):
            penalty = penalties.ElasticNet(weight / units, ridge / units**2)
            bounds = np.outer(units, [-0.05, 1]) if bounded else None
            problem = (least_squares, x0 * units, (a / units, b))
            return fejer.minimize(*problem, jac=True, bounds=bounds, penalty=penalty, trace=True)

        units = rng.permutation(np.geomspace(1 / spread, spread, size))
        plain, scaled = solve(np.ones(size)), solve(units)
        assert plain.success, plain
        assert scaled.success, scaled
        assert scaled.x / units == pytest.approx(plain.x, abs=1e-5)
        assert np.array_equal(scaled.x == 0, plain.x == 0)
        assert scaled.jac * units == pytest.approx(plain.jac, abs=1e-3)
        assert len(scaled.trace) == scaled.nit + 1


@pytest.mark.parametrize("given", [True, False], ids=["gradient", "differences"])
def test_sparse_logistic_regression_on_unscaled_data(given):
    a, labels = load_breast_cancer(return_X_y=True)
    a = np.column_stack([a, np.ones(len(a))]) * (2 * labels - 1)[:, None]
    weights = np.append(np.ones(30), 0.0)

    def gradient(w):
        return -a.T @ np.exp(-np.logaddexp(0, a @ w))

    result = fejer.minimize(
        lambda w: np.logaddexp(0, -a @ w).sum(),
        np.zeros(31),
        jac=gradient if given else None,
        penalty=penalties.L1(weights),
    )
    assert result.success, result
    assert_l1_optimal(result.x, gradient(result.x), weights, 1e-6 * np.linalg.norm(a, axis=0))
    assert 15 < np.sum(result.x == 0) < 25


@pytest.mark.parametrize("maxiter", [5, 30, 40])
def test_a_limit_on_a_badly_scaled_l1_problem_returns_the_best_point(maxiter):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(12, 6)) * np.geomspace(1, 1e5, 6), rng.normal(size=12)
    penalty = penalties.L1(0.5)
    result = fejer.minimize(
        least_squares,
        np.ones(6),
        (a, b),
        jac=True,
        penalty=penalty,
        options={"maxiter": maxiter},
        trace=True,
    )
    assert (result.status, result.nit) == (fejer.Status.LIMIT, maxiter)
    assert result.fun == least_squares(result.x, a, b)[0] + penalty(result.x)
    assert result.fun <= result.trace.fun.min()


@pytest.mark.parametrize("spread", [1, 1e2, 1e4])
@pytest.mark.parametrize("size", [5, 40])
def test_the_default_on_the_simplex_with_uneven_curvature(spread, size):
    curvature = np.geomspace(1 / spread, spread, size)
    result = fejer.minimize(
        lambda x: curvature @ x**2,
        np.ones(size),
        jac=lambda x: 2 * curvature * x,
        constraints=sets.Simplex(),
    )
    assert result.success, result
    assert result.x == pytest.approx(1 / curvature / np.sum(1 / curvature), abs=1e-6)


@pytest.mark.parametrize(("spread", "given"), [(1e2, True), (1e4, True), (1, False), (30, False)])
class TestUnevenCurvature:
    """Weighted distances to a point, whose minimizers on these sets are known."""

    def solve(self, spread, given, center, **keywords):
        self.weights = weights = np.geomspace(1 / spread, spread, len(center))
        jac = (lambda x: weights * (x - center)) if given else None
        x0 = np.zeros(len(center))
        return fejer.minimize(lambda x: weights @ (x - center) ** 2 / 2, x0, jac=jac, **keywords)

    def test_monotone_sequences(self, spread, given):
        center = np.array([1.0, 3.0, 2.0, 5.0, 4.5, 6.0])
        result = self.solve(spread, given, center, constraints=sets.Monotone())
        assert result.success, result
        expected = isotonic_regression(center, weights=self.weights).x
        assert result.x == pytest.approx(expected, abs=1e-4)

    @pytest.mark.parametrize("radius", [2.2, 3.0], ids=["binding", "loose"])
    def test_ball(self, spread, given, radius):
        center = np.ones(6)
        result = self.solve(spread, given, center, constraints=sets.Ball(0.0, radius))
        low, high = 0.0, 1e6
        for _ in range(200):
            middle = (low + high) / 2
            expected = self.weights / (self.weights + middle)
            low, high = (middle, high) if np.linalg.norm(expected) > radius else (low, middle)
        assert result.success, result
        assert result.x == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("method", [None, ProjectedGradient()], ids=str)
@pytest.mark.parametrize(
    ("bounds", "row", "shape"),
    [
        ((0, None), LinearConstraint(np.ones(5), 1, 1), sets.Simplex()),
        ((0, None), LinearConstraint(np.full(5, 2.0), 6, 6), sets.Simplex(3.0)),
        ((0, 0.3), LinearConstraint(np.ones(5), 1, 1), sets.BoxHyperplane(0, 0.3, np.ones(5), 1)),
        ((None, None), LinearConstraint(np.ones(5), ub=-4), sets.HalfSpace(np.ones(5), -4)),
        ((None, None), LinearConstraint(np.tri(2, 5), 1, 1), sets.Affine(np.tri(2, 5), [1, 1])),
    ],
    ids=["simplex", "multiple", "capped", "half-space", "affine"],
)
def test_bounds_with_a_linear_constraint_run_as_the_set(method, bounds, row, shape):
    case = smooth.hyperbolic(0)
    written = case.solve(method, bounds=[bounds] * 5, constraints=row)
    named = case.solve(method, constraints=shape)
    assert written.success, written
    np.testing.assert_allclose(written.trace.x[:6], named.trace.x[:6], atol=1e-12)
    assert written.x == pytest.approx(named.x, abs=1e-7)


@pytest.mark.parametrize("kind", ["l1", "plane"])
def test_no_variable_in_large_units_is_left_behind(kind):
    outcomes = []
    # With the last four, rounding can leave a variable at 1e-15 of its unit, where it seems level.
    for seed in [*range(40), 294, 525, 786, 1545]:
        rng = np.random.default_rng(seed)
        a, b, x0 = rng.normal(size=(12, 6)), rng.normal(size=12), rng.normal(size=6) * (seed % 3)

        def solve(units, a=a, b=b, x0=x0):
            term = {"penalty": penalties.L1(0.3 * np.abs(b @ a).max() / units)}
            if kind == "plane":
                term = {"constraints": sets.BoxHyperplane(-units, units, 1 / units, 1.0)}
            return fejer.minimize(least_squares, x0 * units, (a / units, b), jac=True, **term)

        units = rng.permutation(np.geomspace(1e-6, 1e6, 6))
        plain, scaled = solve(np.ones(6)), solve(units)
        assert scaled.x / units == pytest.approx(plain.x, abs=1e-5) or not scaled.success, seed
        outcomes.append(scaled.success)
    assert outcomes.count(False) <= 2
