"""The three projected gradient strategies: recurrences, guarantees, and where f is evaluated."""

import itertools

import numpy as np
import pytest
from cases import smooth
from cases.naming import short

import fejer
from fejer import Status, sets, steps
from fejer.methods import GradientDescent, ProjectedGradient, ProximalGradient

SEEDS = range(4)
SHAPES = {
    "box": sets.Box(-0.5, 1.0),
    "ball": sets.Ball(0.2, 1.0),
    "simplex": sets.Simplex(3.0),
    "half-space": sets.HalfSpace(np.ones(8), -6.0),
}
STRATEGIES = [
    ProjectedGradient(scale=0.3),
    ProjectedGradient(scale="interpolate"),
    ProjectedGradient(),
    ProjectedGradient(steps.Armijo(initial=2.0), along="arc"),
]


def along_segment(case, project, scale, sigma):
    x = project(case.x0)
    beta = smooth.opening_step(x, case.jac(x)) if isinstance(scale, str) else scale
    while True:
        g = case.jac(x)
        if scale == "interpolate":
            d = project(x - beta * g) - x
            beta = d @ d / (2 * (case.fun(x + d) - case.fun(x) - g @ d))
        d = project(x - beta * g) - x
        s = smooth.armijo_step(case, x, d, sigma=sigma) * d
        x = x + s
        yield x
        if scale == "spectral":
            beta = s @ s / (s @ (case.jac(x) - g))


def along_arc(case, project, beta, sigma):
    x = project(case.x0)
    while True:
        g = case.jac(x)
        trials = (project(x - beta * 2.0**-j * g) for j in itertools.count())
        x = next(z for z in trials if case.fun(z) <= case.fun(x) - sigma * g @ (x - z))
        yield x


def diminishing(case, project, lengths):
    x = project(case.x0)
    for k in itertools.count():
        g = case.jac(x)
        x = project(x - lengths(k) * g / np.linalg.norm(g))
        yield x


def harmonic(k):
    return 1 / (k + 1)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
class TestRecurrence:
    def check(self, shape, method, iterates, *parameters):
        for seed in SEEDS:
            case = smooth.hyperbolic(seed, 8, condition=100)
            result = case.solve(method, constraints=shape, maxiter=8)
            assert np.array_equal(result.trace.x[0], shape.project(case.x0))
            count = result.nit if result.success else 8  # a vertex ends the run early
            smooth.assert_follows(result, iterates(case, shape.project, *parameters), count, 1e-9)

    @pytest.mark.parametrize("scale", [0.3, "spectral", "interpolate"])
    @pytest.mark.parametrize("sigma", [1e-4, 0.4])
    def test_gpa1(self, shape, scale, sigma):
        method = ProjectedGradient(steps.Armijo(sigma=sigma), scale=scale)
        self.check(shape, method, along_segment, scale, sigma)

    @pytest.mark.parametrize("sigma", [1e-4, 0.4])
    def test_gpa2(self, shape, sigma):
        method = ProjectedGradient(steps.Armijo(2.0, sigma), along="arc")
        self.check(shape, method, along_arc, 2.0, sigma)

    def test_gpa3(self, shape):
        method = ProjectedGradient(steps.Diminishing(harmonic), along="arc")
        self.check(shape, method, diminishing, harmonic)


def residual(case, shape, x):
    return np.abs(x - shape.project(x - case.jac(x))).max()


@pytest.mark.parametrize("method", [*STRATEGIES, None], ids=short)
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("family", [smooth.hyperbolic, smooth.steep, smooth.wavy])
def test_feasible_descent_to_a_stationary_point(method, shape, family):
    for seed in SEEDS:
        case = family(seed, 8)
        case.fun, case.jac = smooth.Recorded(case.fun), smooth.Recorded(case.jac)
        result = case.solve(method, constraints=shape)
        assert result.success, result
        assert all(x in shape for x in case.fun.points + case.jac.points)
        assert residual(case, shape, result.x) < 3e-6
        if method is not None:
            # A value is a sum of eight rounded terms, at a point that is rounded too.
            rounding = np.finfo(float).eps * (abs(result.fun) + np.abs(result.jac) @ abs(result.x))
            assert np.diff(result.trace.fun).max() <= 8 * rounding


@pytest.mark.parametrize("method", STRATEGIES, ids=short)
def test_full_convergence_where_the_minimizers_are_unbounded(method):
    for seed in SEEDS:
        case = smooth.hyperbolic(seed, 8, rank=3)
        case.center += 5
        case.x0 = -np.abs(case.x0)
        shape = sets.HalfSpace(-np.ones(8), -np.sum(case.center))
        result = case.solve(method, constraints=shape)
        assert result.success, result
        assert case.error(result.x) < 1e-7
        assert np.linalg.norm(result.trace.x[-1] - result.trace.x[-2]) < 1e-5
        # For a step t <= 1 toward P(x - βg), with the Armijo condition, and every minimizer z:
        # |x+ - z|^2 <= |x - z|^2 + 2βt g·(x - P(x - βg)), whose last terms have a finite sum.
        if method.scale == 0.3:
            x, g = result.trace.x, case.gradients(result)
            slack = -2 * 0.3 * np.sum(g[:-1] * np.diff(x, axis=0), axis=1)
            for z in [z for z in case.minimizers(20) if z in shape] + [case.center]:
                assert np.all(np.diff(np.sum((x - z) ** 2, axis=1)) <= slack + 1e-11)


@pytest.mark.parametrize(
    "method",
    [
        *(
            ProjectedGradient(step)
            for step in (steps.Exact(), steps.GoldenSection(), steps.Wolfe())
        ),
        ProjectedGradient(steps.Proximal(1.0)),
        ProjectedGradient(steps.Forcing(lambda u: u / 4)),
        ProjectedGradient(steps.Fixed(0.5), scale=0.1),
        ProjectedGradient(steps.Fixed(0.1), along="arc"),
        ProjectedGradient(steps.Lipschitz(11.0), along="arc"),
        ProjectedGradient(steps.BarzilaiBorwein(), along="arc"),
    ],
    ids=short,
)
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_other_rules_stay_on_the_set_and_converge(method, shape):
    for seed in (1, 3):
        case = smooth.hyperbolic(seed, 8)
        case.fun = smooth.Recorded(case.fun)
        result = case.solve(method, constraints=shape)
        assert result.success, result
        assert all(x in shape for x in case.fun.points)
        assert residual(case, shape, result.x) < 1e-6
        assert "disproves" not in result.message


def test_without_a_set_both_strategies_are_the_gradient_method():
    case = smooth.hyperbolic(0)
    plain = case.solve(GradientDescent(), maxiter=15).trace.x
    for method in (ProjectedGradient(scale=1.0), ProjectedGradient(along="arc")):
        np.testing.assert_allclose(case.solve(method, maxiter=15).trace.x, plain, atol=1e-12)


def test_gpa1_projects_once_an_iteration_and_gpa2_once_a_trial():
    case, ball = smooth.hyperbolic(0, 8, condition=100), sets.Ball(0.0, 1.0)
    counts = []
    for method in (ProjectedGradient(scale=2.0), ProjectedGradient(steps.Armijo(2.0), along="arc")):
        project = smooth.Recorded(ball.project)
        result = case.solve(method, constraints=sets.Projection(project), maxiter=10)
        assert result.nfev > 25
        counts.append(len(project.points))
    # Beside those: the start, and the measure of optimality at the last iterate.
    assert counts == [10 + 2, result.nfev - 1 + 2]


@pytest.mark.parametrize("seed", SEEDS)
def test_gpa3_takes_subgradients_and_returns_the_best_point(seed):
    center = np.random.default_rng(seed).normal(size=4)
    result = fejer.minimize(
        lambda x: np.abs(x - center).sum(),
        np.zeros(4),
        jac=lambda x: np.sign(x - center),
        bounds=[(-0.5, 0.5)] * 4,
        method=ProjectedGradient(steps.Diminishing(harmonic), along="arc"),
        options={"maxiter": 2000},
        trace=True,
    )
    answer = np.clip(center, -0.5, 0.5)
    assert result.x == pytest.approx(answer, abs=1e-3)
    assert result.fun == result.trace.fun.min()
    distances = np.sum((result.trace.x - answer) ** 2, axis=1)
    assert np.all(np.diff(distances) <= harmonic(np.arange(result.nit)) ** 2 + 1e-15)


def test_gpa3_goes_on_after_a_short_length():
    result = fejer.minimize(
        lambda x: abs(x[0] - 1),
        [0.0],
        jac=lambda x: np.sign(x - 1),
        method=GradientDescent(steps.Diminishing(lambda k: 1e-3 / (k + 1))),
        options={"maxiter": 50},
    )
    assert result.status is Status.LIMIT


@pytest.mark.parametrize("method", [*STRATEGIES, ProximalGradient(), None], ids=short)
class TestHardCases:
    def test_a_linear_function_ends_at_a_vertex(self, method):
        cost = np.array([3.0, 1.0, 2.0])
        result = fejer.minimize(
            lambda x: cost @ x, [1, 1, 1], (), method, lambda x: cost, constraints=sets.Simplex()
        )
        assert result.success, result
        assert result.x == pytest.approx([0, 1, 0], abs=1e-15)

    def test_a_start_at_the_answer_is_kept(self, method):
        result = fejer.minimize(
            lambda x: x @ x, [0.5, 0.5], (), method, lambda x: 2 * x, constraints=sets.Simplex()
        )
        assert (result.success, result.x.tolist()) == (True, [0.5, 0.5])

    def test_an_unbounded_problem_is_no_success(self, method):
        result = fejer.minimize(
            lambda x: -x[0],
            [1.0, 0.0],
            (),
            method,
            lambda x: np.array([-1.0, 0.0]),
            constraints=sets.SecondOrderCone(),
            options={"maxiter": 300},
        )
        assert result.status in (Status.DIVERGED, Status.LIMIT), result

    def test_entropy_is_not_finite_on_the_boundary(self, method):
        cost = np.array([0.0, 1.0, 3.0, 4.0])

        def both(x):
            with np.errstate(all="ignore"):
                return x @ (cost + np.log(x)), cost + np.log(x) + 1

        result = fejer.minimize(both, [0.25] * 4, (), method, True, constraints=sets.Simplex())
        assert result.success, result
        assert result.x == pytest.approx(np.exp(-cost) / np.exp(-cost).sum(), abs=1e-6)

    def test_a_gradient_with_a_large_normal_part(self, method):
        center = np.array([0.2, 0.3, 0.5])
        result = fejer.minimize(
            lambda x: 1e3 * x.sum() + (x - center) ** 2 @ [1, 2, 3],
            [1, 0, 0],
            (),
            method,
            lambda x: 1e3 + (x - center) * [2, 4, 6],
            constraints=sets.Simplex(),
        )
        assert result.success, result
        assert result.x == pytest.approx(center, abs=3e-6)

    @pytest.mark.parametrize(
        "shape",
        [
            sets.Ball(0.2, 1.0),
            sets.L1Ball(0.0, 1.0),
            sets.HalfSpace(np.ones(4), -6.0),
            sets.SecondOrderCone(),
            sets.Monotone(),
            sets.Polyhedron([[1, 1, 0, 0], [0, 1, -1, 1]], [-np.inf, 2], [-1, 3]),
            sets.Projection(sets.Ball(5.0, 0.01).project),
        ],
        ids=lambda shape: type(shape).__name__,
    )
    def test_differences_stay_in_a_set_with_an_interior(self, method, shape):
        for seed in range(2):
            case = smooth.hyperbolic(seed, 4)
            case.fun = smooth.Recorded(case.fun)
            result = case.solve(method, jac=None, constraints=shape)
            assert result.success, result
            assert residual(case, shape, result.x) < 3e-6
            points = np.array(case.fun.points)
            assert np.abs(points - [shape.project(x) for x in points]).max() < 1e-13

    def test_differences_on_the_simplex_keep_its_bounds(self, method):
        case = smooth.hyperbolic(0, 6)
        case.fun = smooth.Recorded(case.fun)
        result = case.solve(method, jac=None, constraints=sets.Simplex())
        assert result.success, result
        assert np.min(case.fun.points) == 0
        assert result.x in sets.Simplex()
        assert residual(case, sets.Simplex(), result.x) < 1e-6
