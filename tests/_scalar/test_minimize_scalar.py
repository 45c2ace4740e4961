import math
import pickle

import numpy as np
import pytest
from scipy import optimize

from fejer import Status, minimize_scalar

THETA = (math.sqrt(5) - 1) / 2
METHODS = ["brent", "golden"]


def bowl(x, centre=1.5):
    return math.cosh(x - centre)


@pytest.mark.parametrize("centre", [0.1, 0.8, 37.0])
def test_golden_follows_the_definition(centre):
    def f(x):
        return (x - centre) ** 2

    a, s, b = 0.0, 0.5, 1.0
    while f(b) < f(s):
        a, s, b = s, b, 2 * b
    brackets = [(a, b)]
    u, v = a + (1 - THETA) * (b - a), a + THETA * (b - a)
    while b - a > 1e-5:
        a, b = (a, v) if f(u) < f(v) else (u, b)
        u, v = a + (1 - THETA) * (b - a), a + THETA * (b - a)
        brackets.append((a, b))
    result = minimize_scalar(f, (0, 0.5), method="Golden", tol=1e-5, trace=True)
    assert result.success
    np.testing.assert_allclose(result.trace.bracket, brackets, rtol=1e-12)
    assert result.x == pytest.approx((u + v) / 2, rel=1e-12)


def test_golden_costs_one_value_an_iteration():
    runs = [
        minimize_scalar(bowl, bounds=(0, 4), method="golden", tol=tol, options={"verify": False})
        for tol in (1e-2, 1e-6)
    ]
    assert runs[1].nfev - runs[0].nfev == runs[1].nit - runs[0].nit > 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("centre", [-300, -0.4, 0, 0.2, 7])
@pytest.mark.parametrize("bracket", [None, (5, 4), (-400, 1, 401)])
def test_searches_either_direction(bracket, centre, method):
    if bracket and len(bracket) == 3:
        bracket = (centre + 9, centre + 1, centre - 3)
    result = minimize_scalar(bowl, bracket, args=centre, method=method, trace=True)
    assert result.success
    assert result.x == pytest.approx(centre, abs=1e-5)
    assert np.ndim(result.x) == np.ndim(result.fun) == 0
    trace = result.trace
    assert trace.x.shape == trace.fun.shape == (result.nit + 1,)
    assert (trace.x[-1], trace.fun[-1]) == (result.x, result.fun)
    assert ((trace.bracket[:, 0] <= trace.x) & (trace.x <= trace.bracket[:, 1])).all()


@pytest.mark.parametrize("method", METHODS)
def test_bounds_are_kept_and_returned_exactly(method):
    rng = np.random.default_rng(0)
    for _ in range(300):
        low, high = np.sort(rng.choice([0.0, *rng.normal(size=3)], 2, replace=False))
        low, high = [(low, high), (low, math.inf), (-math.inf, high)][rng.integers(3)]
        centre, power, seen = rng.normal(), rng.choice([1, 2, 4]), []

        def f(x, centre=centre, power=power, seen=seen):
            seen.append(x)
            return abs(x - centre) ** power

        result = minimize_scalar(f, bounds=(low, high), method=method)
        assert result.success, result
        assert low <= min(seen) <= max(seen) <= high
        assert result.nfev == len(seen)
        inside = low < centre < high
        assert result.x == (pytest.approx(centre) if inside else np.clip(centre, low, high))


def test_equal_bounds():
    result = minimize_scalar(bowl, bounds=(2, 2), trace=True)
    assert (result.success, result.x, result.nfev, len(result.trace)) == (True, 2, 1, 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bounds", [None, (-3, 9)])
@pytest.mark.parametrize("name", ["tol", "xtol", "xatol"])
@pytest.mark.parametrize("tolerance", [0, 1e-12, 1e-5, 1e-2])
def test_tolerances(tolerance, name, bounds, method):
    for f in (bowl, lambda x: abs(x - 1.5)):
        result = minimize_scalar(f, bounds=bounds, method=method, options={name: tolerance})
        assert result.success, result
        assert abs(result.x - 1.5) <= max(4 * tolerance, 1e-7 if f is bowl else 1e-13)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"maxiter": 0}, Status.LIMIT),
        ({"maxiter": 3}, Status.LIMIT),
        ({"maxfev": 1}, Status.LIMIT),
        ({"maxfev": 7}, Status.LIMIT),
        ({"maxtime": 0}, Status.LIMIT),
        ({"target": 1.001}, Status.CONVERGED),
    ],
)
def test_limits_return_the_best_point(options, status, method):
    seen = []
    result = minimize_scalar(
        lambda x: seen.append(x) or bowl(x), method=method, options=options, trace=True
    )
    assert result.status is status
    assert result.fun == bowl(result.x) == min(map(bowl, seen))
    assert result.nit == options.get("maxiter", result.nit)
    assert result.nfev == options.get("maxfev", len(seen))
    assert len(result.trace.x) == len(result.trace.bracket) == result.nit + 1
    assert pickle.loads(pickle.dumps(result)).x == result.x


@pytest.mark.parametrize("method", METHODS)
def test_exception_at_any_call_carries_the_best_point(method):
    def kink(x):
        return abs(x - 1.5)

    for last in range(1, minimize_scalar(kink, method=method).nfev):
        seen = []

        def f(x, seen=seen, last=last):
            if len(seen) == last:
                raise KeyError("lost")
            seen.append(kink(x))
            return seen[-1]

        with pytest.raises(KeyError) as caught:
            minimize_scalar(f, method=method, trace=True)
        assert caught.value.fejer_result.status is Status.STOPPED
        assert caught.value.fejer_result.fun == min(seen)


def test_smooth_functions_cost_about_as_many_calls_as_scipy():
    centres = np.random.default_rng(0).uniform(-8, 8, 50)
    for bounds, options in [(None, None), ((-10, 10), {"xatol": 1e-8})]:
        ours = [minimize_scalar(bowl, bounds=bounds, args=c) for c in centres]
        theirs = [optimize.minimize_scalar(bowl, None, bounds, c, options=options) for c in centres]
        np.testing.assert_allclose([r.x for r in ours], centres, atol=3e-7)
        assert sum(r.nfev for r in ours) < 1.3 * sum(r.nfev for r in theirs)


def test_disp_and_custom_method(capsys):
    minimize_scalar(bowl, options={"disp": 1})
    assert "CONVERGED" in capsys.readouterr().out
    passed = minimize_scalar(bowl, (0, 1), args=2, method=lambda fun, **rest: rest, tol=0.1)
    assert passed == {"args": (2,), "bracket": (0, 1), "bounds": None, "tol": 0.1}


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"fun": 3}, TypeError, "fun must be callable"),
        ({"fun": lambda x: [x, x]}, ValueError, "real scalar"),
        ({"fun": lambda x: None}, TypeError, "real scalar"),
        ({"method": "brnet"}, ValueError, "'brent'"),
        ({"method": "bounded"}, ValueError, "needs bounds"),
        ({"bounds": (2, 1)}, ValueError, "low comes first"),
        ({"bounds": (0, 1, 2)}, ValueError, "pair"),
        ({"bounds": (math.nan, 1)}, ValueError, "lower bound"),
        ({"bracket": 1}, TypeError, "two or three"),
        ({"bracket": (1, 1)}, ValueError, "distinct"),
        ({"bracket": (0, 3, 2)}, ValueError, "between"),
        ({"bracket": (-1, 0, 1)}, ValueError, "lowest value in the middle"),
        ({"bracket": (0, 3), "bounds": (0, 2)}, ValueError, "within bounds"),
        ({"options": {"xtol": -1}}, ValueError, "xtol"),
        ({"options": {"gtol": 1}}, ValueError, "unknown option"),
    ],
)
def test_bad_input(arguments, error, text):
    with pytest.raises(error, match=text):
        minimize_scalar(**{"fun": bowl, **arguments})
