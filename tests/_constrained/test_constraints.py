import numpy as np
import pytest
from cases.noise import jitter
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

import fejer
from fejer import Status, sets

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
DISC = {"type": "ineq", "fun": lambda x: 1 - x @ x}
CIRCLE = {"type": "eq", "fun": lambda x: 1 - x @ x}


@pytest.mark.parametrize("method", [None, "SLSQP"])
@pytest.mark.parametrize("constraint", [DISC, CIRCLE])
@pytest.mark.parametrize("x0", [[0.0, 0.0], [1.0, 0.0], [30.0, -50.0]])
def test_linear_function_on_a_disc(x0, constraint, method):
    result = fejer.minimize(lambda x: x @ [3, 4], x0, method=method, constraints=constraint)
    assert result.success, result.message
    assert_allclose(result.x, [-0.6, -0.8], atol=1e-7)
    assert_allclose(result.multipliers, [2.5], rtol=1e-6)
    assert result.violation < 1e-10


@pytest.mark.parametrize("seed", range(30))
def test_constructed_convex_problem_in_any_units(seed):
    """The answer and the multipliers are chosen first, and the KKT conditions give the problem."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 12)
    count, binding = n + 3, rng.integers(1, n)
    answer, normals = rng.uniform(0.5, 2, n), rng.normal(size=(count, n))
    wanted = np.where(np.arange(count) < binding, rng.uniform(0.2, 2, count), 0.0)
    room = np.where(wanted > 0, 0.0, rng.uniform(0.1, 1, count))
    rows, units, factor = (10.0 ** (seed % 2 * rng.uniform(-9, 9, k)) for k in (count, n, None))

    def fun(x):
        d = x / units - answer
        return factor * (wanted @ normals @ d + np.cosh(d).sum())

    def margins(x):
        d = x / units - answer
        return rows * (room + normals @ d - 0.1 * d @ d)

    x0 = units * rng.uniform(0.1, 4, n)
    result = fejer.minimize(fun, x0, constraints=NonlinearConstraint(margins, 0, np.inf))
    assert result.success, result.message
    assert_allclose(result.x / units, answer, rtol=2e-6)
    assert_allclose(result.multipliers * rows / factor, wanted, atol=1e-4)
    assert_allclose(result.active, np.arange(binding))


@pytest.mark.parametrize("copies", [2, 5])
def test_repeated_equalities_are_harmless(copies):
    planes = [{"type": "eq", "fun": lambda x, k=k: (k + 1) * (x.sum() - 1)} for k in range(copies)]
    result = fejer.minimize(lambda x: x[0], [2.0, 0.0, 1.0], constraints=[*planes, CIRCLE, CIRCLE])
    assert result.success, result.message
    assert_allclose(result.x, [-1 / 3, 2 / 3, 2 / 3], atol=1e-7)


@pytest.mark.parametrize(
    ("constraints", "bounds", "least"),
    [
        ([LinearConstraint([1, 1], 1, 1), LinearConstraint([1, 1], 3, 3)], None, 1.0),
        ([{"type": "eq", "fun": lambda x: [x[0] - 1, x[0] - 2]}], None, 0.5),
        ([{"type": "eq", "fun": lambda x: x @ x + 1}], None, 1.0),
        ([DISC, LinearConstraint([1, 0], 5, np.inf)], None, 3.0),
        ([DISC], [(2, 3), (None, None)], 3.0),
        ([LinearConstraint([1, 1], 5, 5)], [(0, 1), (0, 1)], 3.0),
        ([LinearConstraint([0, 0], 1, 2)], None, 1.0),
    ],
)
def test_contradiction_gives_the_least_violation(constraints, bounds, least):
    result = fejer.minimize(lambda x: x @ x, [0.5, 0.7], constraints=constraints, bounds=bounds)
    assert result.status == Status.INFEASIBLE, result.message
    assert result.violation == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize(
    ("fun", "x0", "constraint", "least"),
    [
        (lambda x: x[0], [1.0, 0.0], CIRCLE, -1.0),
        (lambda x: x[0] * x[1], [0.0, 0.0], DISC, -0.5),
        (lambda x: x[0] * x[1], [1.0, 1.0], CIRCLE, -0.5),
        (lambda x: x @ (x * [1, 2, 3]), [0.0, 1.0, 0.0], CIRCLE, 1.0),
        (lambda x: -x @ (x * [1, 2]), [0.5, 0.0], DISC, -2.0),
        (
            lambda x: x @ x,
            [0.0, 3.0],
            {"type": "ineq", "fun": lambda x: x[1] - 2 + x[0] ** 2},
            1.75,
        ),
    ],
)
def test_default_leaves_constrained_saddles(fun, x0, constraint, least):
    result = fejer.minimize(fun, x0, constraints=constraint)
    assert result.success, result.message
    assert result.fun == pytest.approx(least, abs=1e-9)


def test_named_method_reports_a_constrained_maximum():
    result = fejer.minimize(lambda x: x[0], [1.0, 0.0], method="SLSQP", constraints=CIRCLE)
    assert result.status == Status.SADDLE


@pytest.mark.parametrize(
    ("fun", "margin"),
    [
        (lambda x: -x[0], lambda x: x[0] - x[1] ** 2),
        (lambda x: -x[0] - x[1], lambda x: 1 - (x[0] - x[1]) ** 2),
        (lambda x: np.exp(-x[0]) + x[1], lambda x: x[1] ** 3 - 1),
        (lambda x: x[1], lambda x: x[1] - np.exp(-x[0])),
        (lambda x: -np.log(x[0]) + x[1], lambda x: x[1] ** 3 - 1),
    ],
)
def test_no_minimum_on_the_feasible_set(fun, margin):
    result = fejer.minimize(fun, [2.0, 1.2], constraints={"type": "ineq", "fun": margin})
    assert result.status == Status.DIVERGED, result.message


def test_objective_that_falls_fast_off_the_constraints():
    result = fejer.minimize(lambda x: -(np.prod(x) ** 3), [1.0, 2.0, 3.0], constraints=CIRCLE)
    assert result.success, result.message
    assert result.fun == pytest.approx(-(27**-1.5))


def test_wrong_derivative_of_a_constraint_is_named():
    wrong = DISC | {"jac": lambda x: -2 * x * [1, 1.5]}
    result = fejer.minimize(lambda x: x.sum(), [0.1, 0.2], constraints=[wrong])
    assert result.status == Status.BAD_GRADIENT
    assert "constraints[0]" in result.message
    assert "component 1" in result.message


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize(
    ("margin", "slope", "least"),
    [
        (lambda x: 4 - x @ x, lambda x: -2 * x, 5 - 6**0.5),
        (lambda x: 1 - x @ [1, 2, 3], lambda x: [-1, -2, -3], 13 / 3),
        (lambda x: 1 - np.abs(x).max(), lambda x: -np.sign(x) * np.eye(3)[np.abs(x).argmax()], 3),
    ],
)
def test_kinks_under_constraints(margin, slope, least, given):
    result = fejer.minimize(
        lambda x: np.abs(x - [1, 2, 3]).sum(),
        np.zeros(3),
        jac=(lambda x: np.sign(x - [1, 2, 3])) if given else None,
        constraints={"type": "ineq", "fun": margin, "jac": slope if given else None},
        trace=True,
    )
    assert result.success, result.message
    assert result.fun == pytest.approx(least, abs=1e-7)
    assert len(result.trace) == result.nit + 1


@pytest.mark.parametrize("seed", range(30))
def test_tip_of_a_narrow_cone(seed):
    """Restoration can stick on the cone's axis, and the multiplier is 200."""
    cone = {
        "type": "ineq",
        "fun": lambda x: -0.01 * x[0] - np.abs(x[1:] - [1, 2]).sum(),
        "jac": lambda x: np.r_[-0.01, -np.sign(x[1:] - [1, 2])],
    }
    result = fejer.minimize(
        lambda x: (x[0] - 1) ** 2,
        np.random.default_rng(seed).uniform(-2, 2, 3),
        jac=lambda x: np.r_[2 * (x[0] - 1), 0, 0],
        constraints=cone,
    )
    assert result.success, result.message
    assert_allclose(result.x, [0, 1, 2], atol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_noisy_objective_on_a_ball(seed):
    """Restarts that gain a little each time must leave room for the bundle method."""
    random = np.random.default_rng(seed)
    center = random.normal(size=3)
    center *= 2 / np.linalg.norm(center)

    def noisy(x):
        return (x - center) @ (x - center) + 1e-6 * jitter(x)

    result = fejer.minimize(noisy, random.normal(size=3), constraints=DISC)
    assert result.success, result.message
    assert_allclose(result.x, center / 2, atol=1e-2)


def test_hanging_chain_from_a_start_far_from_feasible():
    def lengths(z):
        return np.diff(np.r_[0, z[:30], 1]) ** 2 + np.diff(np.r_[0, z[30:], 0]) ** 2 - 0.05**2

    x0 = np.r_[np.linspace(0, 1, 32)[1:-1], np.full(30, -0.1)]
    result = fejer.minimize(lambda z: z[30:].sum(), x0, constraints={"type": "eq", "fun": lengths})
    assert result.success
    assert result.nit < 150
    slopes = np.diff(result.x[30:]) / np.diff(result.x[:30])
    assert_allclose(
        np.diff(slopes), np.diff(slopes).mean(), rtol=1e-5
    )  # equal weights at the joints


def test_single_precision_under_constraints():
    def fun(x):
        return np.sum((x.astype(np.float32) - np.float32([3, 4])) ** 2)

    result = fejer.minimize(fun, [0.1, -0.3], constraints=DISC)
    assert result.success, result.message
    assert_allclose(result.x, [0.6, 0.8], atol=2e-3)


def test_sets_mix_with_nonlinear_constraints_and_bounds_hold():
    seen = []
    result = fejer.minimize(
        lambda x: seen.append(x.min()) or x[0] - x[1],
        [0.3, 0.3, 0.4],
        constraints=[sets.Simplex(), NonlinearConstraint(lambda x: x @ x, -np.inf, 0.625)],
    )
    assert result.success, result.message
    assert_allclose(result.x, [0, 0.75, 0.25], atol=1e-8)
    assert min(seen) >= 0


def test_far_too_many_variables_for_sqp_are_refused():
    with pytest.raises(ValueError, match="dense"):
        fejer.minimize(lambda x: x.sum(), np.zeros(50_000), constraints=DISC, method="SLSQP")


def test_multiplier_of_a_row_that_is_a_bound():
    rows = [LinearConstraint([[1, 1]], 1, 1), LinearConstraint([[1, 0]], 0.5, np.inf)]
    result = fejer.minimize(lambda x: np.sum((x - [1, 2]) ** 2), [1, 1.1], constraints=rows)
    assert_allclose(result.multipliers, [-3, 2], rtol=1e-6)
