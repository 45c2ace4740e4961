"""A solver that is used again must remember nothing: each answer equals the single solve's."""

import numpy as np
import pytest
from cases.batches import (
    assert_equals_single_solves,
    valley,
    valley_both,
    valley_gradient,
    valley_hessian,
    valleys,
)
from cases.naming import short
from scipy import sparse
from scipy.optimize import LinearConstraint

import fejer
from fejer import methods, penalties, sets, steps
from fejer.sets._base import ProjectionError

BOUNDS = [(-1.5, 0.9), (-0.5, 2.0)]
DISC = {"type": "ineq", "fun": lambda x: 1.5 - x @ x}
RULES = [
    steps.Armijo(),
    steps.Wolfe(),
    steps.Exact(),
    steps.GoldenSection(),
    steps.BarzilaiBorwein(),
    steps.BarzilaiBorwein(memory=5),
    steps.Fixed(0.01),
    steps.Lipschitz(100.0),
    steps.Proximal(5.0),
    steps.Forcing(lambda u: u * u, 0.5),
    steps.Diminishing(lambda k: 0.1 / (k + 1)),
]
SETTINGS = [
    {},
    {"bounds": BOUNDS},
    {"tol": 1e-3},
    {"options": {"verify": False}},
    {"options": {"maxfev": 25}},
    {"options": {"target": 0.5}},
    {"options": {"gtol": 1e-4, "ftol": 1e-3}},
    {"options": {"hess_inv0": np.eye(2)}},
    {"constraints": sets.Ball([0.0, 0.0], 1.0)},
    {"constraints": sets.Simplex()},
    {"constraints": [sets.Ball([0.0, 0.0], 1.0), sets.Ball([0.5, 0.0], 1.0)]},
    {"constraints": LinearConstraint([[1, 2], [3, -1]], -1, 1)},
    {"constraints": DISC, "bounds": BOUNDS},
    {"constraints": {"type": "eq", "fun": lambda x: 1.5 - x @ x}},
    {"penalty": penalties.L1(0.3)},
    {"penalty": penalties.L1(0.3), "bounds": BOUNDS},
    *({"method": name} for name in ("BFGS", "lbfgs", "CG", "newton", "bundle", "prox-linear")),
    *({"method": name, "bounds": BOUNDS} for name in ("BFGS", "lbfgs", "newton", "bundle")),
    *({"method": methods.GradientDescent(step=rule)} for rule in RULES),
    {"method": methods.ProjectedGradient(), "bounds": BOUNDS},
    {"method": methods.ProjectedGradient(scale="interpolate"), "constraints": sets.Simplex()},
    {"method": methods.ProjectedGradient(along="arc"), "constraints": sets.Simplex()},
    {"method": methods.ProximalGradient(), "penalty": penalties.L1(0.3)},
    {"method": methods.ProximalGradient(accelerate=False), "penalty": penalties.L1(0.3)},
    {"method": methods.ProximalPoint()},
    {"method": methods.ProximalPoint(weight=1.0, search="global"), "options": {"maxiter": 3}},
    {"method": methods.ProximalPoint(), "constraints": DISC, "options": {"maxiter": 3}},
]


def label(settings):
    return " ".join(short(settings[key]) if key == "method" else key for key in settings)


def check(fun, starts, args=(), each=(), **settings):
    batch = fejer.minimize_many(fun, starts, args=args, each=each, **settings)
    assert_equals_single_solves(batch, fun, starts, args, each, **settings)
    return batch


def mixed(x, kind, a):
    """Problems whose runs end in every way, so that each leaves other state behind."""
    smooth = valley(x, 5.0, a)
    match kind:
        case "kink":
            return abs(x[0] - a) + 2 * abs(x[1] - x[0])
        case "noisy":
            return float(np.float32(smooth + 1))
        case "tiny":
            return 1e-20 * smooth
        case "huge":
            return 1e20 * (smooth + 1)
        case "bottomless":
            return x[0] + x[1] ** 2
        case "wall":
            return smooth if x[0] < 0.4 else np.inf
        case "undefined":
            return np.nan
        case "flat":
            return 1.0
    return smooth


KINDS = ["wall", "", "kink", "tiny", "noisy", "huge", "undefined", "", "bottomless", "flat", ""]


@pytest.mark.parametrize("settings", SETTINGS, ids=label)
def test_problems_of_mixed_kinds(settings):
    starts, a = valleys(len(KINDS))
    starts[0] = 0.1, 0.5
    options = {"maxiter": 60, "maxfev": 1500} | settings.get("options", {})
    with np.errstate(all="ignore"):
        check(mixed, starts, each=(KINDS, a), **settings | {"options": options})


@pytest.mark.parametrize("settings", SETTINGS, ids=label)
def test_with_a_gradient(settings):
    starts, a = valleys(6, seed=1)
    options = {"maxiter": 150} | settings.get("options", {})
    with np.errstate(all="ignore"):
        check(valley, starts, (5.0,), (a,), jac=valley_gradient, **settings | {"options": options})


@pytest.mark.parametrize(
    "settings",
    [
        {"jac": "cs"},
        {"jac": "3-point"},
        {"jac": "cs", "constraints": DISC},
        {"jac": valley_gradient, "hess": valley_hessian},
        {"hess": lambda x, *args: sparse.csr_array(valley_hessian(x, *args))},
        {"jac": valley_gradient, "hessp": lambda x, p, *args: valley_hessian(x, *args) @ p},
    ],
    ids=label,
)
def test_every_derivative_gets_the_problems_own_data(settings):
    starts, a = valleys(3)
    assert check(valley, starts, (100.0,), (a,), **settings).success.all()


def test_value_and_gradient_together():
    starts, a = valleys(20)
    batch = check(valley_both, starts, (100.0,), (a,), jac=True)
    np.testing.assert_allclose(batch.x, np.c_[a, a * a], atol=1e-6)


@pytest.mark.parametrize("bounds", [None, [(-0.5, 0.5)] * 60])
def test_many_variables(bounds):
    rng = np.random.default_rng(2)
    weights = np.geomspace(1, 1e3, 60)

    def bowl(x, center):
        return weights @ np.cosh(x - center), weights * np.sinh(x - center)

    starts, centers = rng.normal(size=(2, 5, 60))
    assert check(bowl, starts, each=(centers,), jac=True, bounds=bounds).success.all()


def test_saddles_among_the_starts():
    starts = np.array([[0.0, 1.0], [0.5, 1.0], [0.0, 0.0], [-2.0, 1.0], [0.0, 3.0]])
    for method in (None, "BFGS"):
        check(lambda x: (x[0] ** 2 - 1) ** 2 + x[1] ** 2, starts, method=method)


@pytest.mark.parametrize("settings", [{}, {"constraints": DISC}, {"method": "proximal-point"}])
def test_native_data_reaches_a_solver_that_takes_over(settings):
    starts, a = valleys(6)
    batch = check(KINKED, starts, (2.0,), (np.c_[a, -a] / 2, [1, 0, 1, 1, 0, 1]), **settings)
    assert batch.success[[1, 4]].all()


@fejer.native
def KINKED(x, weight, center, sharp):
    u, v = x[0] - center[0], x[1] - center[1]
    return abs(u + v) + weight * abs(u - v) if sharp else u * u + weight * v * v


def test_a_start_that_cannot_be_projected_fails_as_it_does_alone():
    class Touchy(sets.Set):
        def project(self, x):
            if abs(x).max() > 100:
                raise ProjectionError("too far")
            return np.clip(x, -1, 1)

    batch = fejer.minimize_many(lambda x: x @ x, [[1, 1], [1e3, 1], [1, 0]], constraints=Touchy())
    assert batch.success.tolist() == [True, False, True]
    assert "ProjectionError: too far" in batch.message[1]
    assert (batch.nfev[1], batch.x[1].tolist()) == (0, [1e3, 1])


@pytest.mark.parametrize("method", [None, "BFGS"])
def test_roughness_of_one_problem_does_not_reach_the_next(method):
    def fun(x, height):
        kinked = 1 + abs(x[0] - 1) + 3 * abs(x[1] - x[0] ** 2)
        jumps = height * (np.floor(300 * x[0] + 170 * x[1]) % 2)
        return 1 + valley(x, 1, 100) + jumps if height else kinked

    heights = np.array([0, 0.01, 0, 0.1, 0])
    result = fejer.minimize_many(fun, [[-1.2, 1]] * 5, each=(heights,), method=method)
    assert result.nfev[0] == result.nfev[2] == result.nfev[4]
