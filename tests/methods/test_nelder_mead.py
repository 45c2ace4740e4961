"""The simplex method: its recurrence, its stop, and the check of its answer."""

import pickle

import numpy as np
import pytest
import scipy.optimize
from cases import smooth
from numpy.testing import assert_allclose

import fejer
from fejer import Status, methods, optimize


def textbook(fun, simplex, adaptive, lower=-np.inf, upper=np.inf):
    """The best vertex after each iteration, in the notation of Lagarias and others."""
    n = len(simplex) - 1
    chi, gamma, sigma = (1 + 2 / n, 0.75 - 0.5 / n, 1 - 1 / n) if adaptive else (2, 0.5, 0.5)
    points = sorted(simplex, key=fun)
    while True:
        mean, worst = np.mean(points[:-1], axis=0), points[-1]
        r, e, out, inside = (
            np.clip(mean + t * (mean - worst), lower, upper) for t in (1, chi, gamma, -gamma)
        )
        if fun(r) < fun(points[0]):
            points[-1] = e if fun(e) < fun(r) else r
        elif fun(r) < fun(points[-2]):
            points[-1] = r
        elif fun(r) < fun(worst) and fun(out) <= fun(r):
            points[-1] = out
        elif fun(r) >= fun(worst) and fun(inside) < fun(worst):
            points[-1] = inside
        else:
            points = [points[0] + sigma * (point - points[0]) for point in points]
        points.sort(key=fun)
        yield points[0]


def rugged(x):
    """Its ripples make the simplex shrink."""
    return np.sum((x - 0.3) ** 2 * np.arange(1, len(x) + 1)) + np.sum(np.sin(9 * x))


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("adaptive", [False, True])
def test_recurrence(adaptive, bounded):
    moves = set()
    for seed in range(12):
        size = 2 + seed % 4
        simplex = np.random.default_rng(seed).uniform(-0.2, 2, (size + 1, size))
        limits = (-0.2, 2) if bounded else (-np.inf, np.inf)
        method = methods.NelderMead(adaptive, simplex)
        trace = fejer.minimize(
            rugged, simplex[0], method=method, bounds=[limits], options={"maxiter": 30}, trace=True
        ).trace
        twin = textbook(rugged, list(simplex), adaptive, *limits)
        assert_allclose(trace.x[1:], [next(twin) for _ in trace.x[1:]], atol=1e-9)
        moves |= set(np.sign(trace.step[1:]) + (trace.step[1:] > 1))
    assert moves == {-1, 0, 1, 2}  # each branch was taken


@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize("x0", [[-1.2, 1.0], [0.0, 0.0, 0.0], [1.3, 0.7, 0.8, 1.9]])
def test_ends_where_scipy_does(x0, adaptive):
    ours, theirs = (
        library.minimize(optimize.rosen, x0, method="Nelder-Mead", options={"adaptive": adaptive})
        for library in (optimize, scipy.optimize)
    )
    assert (ours.status, ours.nit) == (theirs.status, theirs.nit)
    assert_allclose(ours.final_simplex[0], theirs.final_simplex[0], atol=1e-9)
    assert_allclose(ours.final_simplex[1], theirs.final_simplex[1], atol=1e-12)
    assert theirs.nfev <= ours.nfev <= theirs.nfev + 2 * len(x0) + 15


@pytest.mark.parametrize("seed", range(6))
def test_default_stop_has_no_units(seed):
    case, rng = smooth.quadratic(seed, size=3), np.random.default_rng(seed)
    units, factor = 10.0 ** rng.uniform(-9, 9, 3), 10.0 ** rng.uniform(-12, 12)
    result = fejer.minimize(
        lambda x: factor * case.fun(x / units), case.x0 * units, method="nelder-mead"
    )
    assert result.success, result.message
    assert_allclose(result.x / units, case.center, atol=1e-6)


def mckinnon(x):
    return (360 if x[0] <= 0 else 6) * x[0] ** 2 + x[1] + x[1] ** 2


MCKINNON = {"initial_simplex": [[0, 0], [1, 1], [(1 + 33**0.5) / 8, (1 - 33**0.5) / 8]]}


def test_simplex_that_goes_flat_on_a_slope_is_no_success():
    """It contracts for ever toward the origin, where the slope is 1."""
    result = fejer.minimize(mckinnon, [0, 0], method=methods.NelderMead(**MCKINNON))
    assert not result.success or result.fun == pytest.approx(-0.25)  # rounding may free it


def test_drop_in_begins_again_from_a_flat_simplex():
    result = optimize.minimize(mckinnon, [0, 0], method="Nelder-Mead", options=MCKINNON)
    assert result.success
    assert_allclose(result.x, [0, -0.5], atol=1e-3)


def test_stays_within_bounds_and_backs_off_from_nan():
    def fun(x):
        assert 0 <= x[0] <= 1
        return (x[0] - 2) ** 2 + (x[1] - np.log(x[1]) if x[1] > 0 else np.nan)

    result = fejer.minimize(fun, [1, 9], method="Nelder-Mead", bounds=[(0, 1), (None, None)])
    assert result.success, result.message
    assert_allclose(result.x, [1, 1], atol=1e-6)


def test_function_without_minimum():
    assert fejer.minimize(np.sum, [1, 2], method="Nelder-Mead").status is Status.DIVERGED


@pytest.mark.parametrize("maxfev", range(1, 25))
def test_limit_keeps_the_best_point(maxfev):
    seen = []
    result = fejer.minimize(
        lambda x: seen.append(rugged(x)) or seen[-1],
        [1, 2, 3],
        method="Nelder-Mead",
        options={"maxfev": maxfev},
    )
    assert (result.status, result.nfev) == (Status.LIMIT, maxfev)
    assert result.fun == min(seen) == rugged(result.x)


def test_pickles_as_its_parameters():
    method = methods.NelderMead(adaptive=True, **MCKINNON)
    assert pickle.loads(pickle.dumps(method)) == method != methods.NelderMead(adaptive=True)


@pytest.mark.parametrize(
    "simplex", [[[0, 0], [1, 1]], [0, 1, 2], [[0], [1]], [[0, 0], [1, 0], [0, np.nan]]]
)
def test_bad_simplex(simplex):
    with pytest.raises(ValueError, match="initial_simplex"):
        fejer.minimize(rugged, [1, 2], method="Nelder-Mead", options={"initial_simplex": simplex})


@pytest.mark.parametrize("limits", [(100, 101), (97.5, 102.5), (99, 100)])
def test_close_bounds_do_not_flatten_the_first_simplex(limits):
    keywords = {"method": "Nelder-Mead", "bounds": [limits], "options": {"maxiter": 0}}
    vertices = fejer.minimize(rugged, [100], **keywords).final_simplex[0]
    assert limits[0] <= vertices.min() <= vertices.max() - 0.5 <= limits[1] - 0.5
