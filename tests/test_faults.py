"""Functions that misbehave at random calls cause no crash, hang or false success, in any method."""

import numpy as np
import pytest

import fejer
from fejer import methods, penalties, sets, steps

pytestmark = pytest.mark.filterwarnings("ignore")

CENTER = np.array([0.5, 0.3, 0.2])
START = np.array([0.9, 0.05, 0.05])
WEIGHTS = np.array([1.0, 3.0, 9.0])
LIMITS = {"maxfev": 8000}


def bowl(x):
    return 1 + WEIGHTS @ (np.cosh(x - CENTER) - 1)


def slope(x):
    return WEIGHTS * np.sinh(x - CENTER)


def cone(x):
    return np.append(slope(x), -slope(x).sum()) + bowl(x)


def scalar(method=None, **keywords):
    def run(spoil, given):
        jac = spoil(slope) if given else None
        return fejer.minimize(
            spoil(bowl), START, jac=jac, method=method, options=LIMITS, **keywords
        )

    return run


def vector(solve, fun, **keywords):
    return lambda spoil, given: solve(spoil(fun), START, options=LIMITS, **keywords)


def constrained(spoil, given):
    on_plane = {"type": "eq", "fun": spoil(lambda x: np.exp(x.sum() - 1) - 1)}
    return fejer.minimize(spoil(bowl), START, constraints=on_plane, options=LIMITS)


def one_variable(method):
    def run(spoil, given):
        result = fejer.minimize_scalar(spoil(lambda t: np.cosh(t - 0.5)), method=method)
        return result | {"x": np.array([result.x, *CENTER[1:]])}

    return run


RULES = [
    steps.Armijo(),
    steps.Fixed(0.1),
    steps.Exact(),
    steps.GoldenSection(),
    steps.Proximal(1.0),
    steps.Lipschitz(12.0),
    steps.Forcing(lambda u: u / 2, 1.0),
    steps.Wolfe(),
    steps.BarzilaiBorwein(),
]
NAMES = ["BFGS", "L-BFGS-B", "CG", "Newton-CG", "newton", "SLSQP", "bundle", "proximal-point"]
NAMES += ["interior-point"]
RUNS = {
    "default": scalar(),
    "bounds": scalar(bounds=[(0, 1)] * 3),
    "simplex": scalar(constraints=sets.Simplex()),
    "ball": scalar(constraints=sets.Ball(np.zeros(3), 1.0)),
    "penalty": scalar(penalty=penalties.L1(1e-9)),
    "segment": scalar(methods.ProjectedGradient(), constraints=sets.Simplex()),
    "arc": scalar(methods.ProjectedGradient(along="arc"), constraints=sets.Simplex()),
    "accelerated": scalar(methods.ProximalGradient(), penalty=penalties.L1(1e-9)),
    "global": scalar(methods.ProximalPoint(search="global")),
    "constrained": constrained,
    "root": vector(fejer.root, slope),
    "root-newton": vector(fejer.root, slope, method="newton"),
    "least-squares": vector(fejer.least_squares, lambda x: np.append(slope(x), bowl(x))),
    "minimax": vector(fejer.minimax, cone),
    "semi-infinite": vector(
        fejer.minimax, lambda x, t: 1 + np.cos(np.outer(t, [1, 2, 3])) @ slope(x), over=[(0, 3.2)]
    ),
    "brent": one_variable(None),
    "golden": one_variable("golden"),
    **{name: scalar(name) for name in NAMES},
    **{type(rule).__name__: scalar(methods.GradientDescent(step=rule)) for rule in RULES},
}


class Broken(Exception):
    pass


def spoiler(fault, rng, size=None):
    """Spoils calls at one of several rates, or all calls from some point on."""
    rate, lasting = rng.choice([0.01, 0.1, 0.4]), rng.random() < 0.25
    size = size or 10.0 ** rng.integers(-13, -6)
    broken = False

    def spoil(fun):
        def spoiled(*args):
            nonlocal broken
            value = fun(*args)
            broken = (broken and lasting) or rng.random() < rate
            if fault == "noise":
                return value + size * rng.standard_normal(np.shape(value))
            if broken and fault == "raise":
                raise Broken
            return value + float(fault) if broken else value

        return spoiled

    return spoil


@pytest.mark.parametrize("fault", ["nan", "inf", "-inf", "noise", "raise"])
@pytest.mark.parametrize("name", RUNS)
def test_no_crash_and_no_false_success(name, fault):
    for seed in range(12):
        try:
            result = RUNS[name](spoiler(fault, np.random.default_rng(seed)), seed % 2)
        except Broken as error:
            result = error.fejer_result
            assert not result.success
        assert np.isfinite(result["x"]).all()
        if result["success"]:
            assert np.isfinite(result["fun"]).all(), seed
            error = np.abs(result["x"] - CENTER).max()
            assert error < (1e-2 if fault == "noise" else 1e-4), (seed, result["message"])


@pytest.mark.parametrize("name", RUNS)
def test_noise_near_rounding_does_not_keep_the_answer_away(name):
    for seed in range(6):
        result = RUNS[name](spoiler("noise", np.random.default_rng(seed), 1e-13), seed % 2)
        assert result["success"], (seed, result["message"])
        assert result["x"] == pytest.approx(CENTER, abs=1e-5)


@pytest.mark.parametrize("name", ["Exact", "Proximal"])
def test_steps_that_noise_had_cut_short_grow_again_once_it_is_known(name):
    for seed in range(80):
        result = RUNS[name](spoiler("noise", np.random.default_rng(seed), 1e-13), False)
        assert result["success"], (seed, result["message"])


@pytest.mark.parametrize("name", RUNS)
def test_each_run_succeeds_when_nothing_is_spoiled(name):
    result = RUNS[name](lambda fun: fun, True)
    assert result["success"], result["message"]
    assert result["x"] == pytest.approx(CENTER, abs=1e-6)
