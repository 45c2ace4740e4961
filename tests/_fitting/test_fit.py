"""`fit` on generated data, against linear algebra and SciPy."""

import math
import pickle
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import OptimizeWarning, brentq, curve_fit, minimize_scalar

import fejer

pytestmark = pytest.mark.filterwarnings("error::scipy.optimize.OptimizeWarning")

approx = pytest.approx
T = np.linspace(0, 5, 30)
NOISE = np.random.default_rng(0).normal(size=30)
BARS = np.linspace(0.03, 0.08, 30)
COVARIANCE = np.outer(BARS, BARS) * 0.6 ** np.abs(np.subtract.outer(range(30), range(30)))


def decay(t, a, k, c):
    return a * np.exp(-k * t) + c


def line(x, slope, height):
    return slope * x + height


Y = decay(T, 3, 0.9, 0.5) + 0.05 * NOISE


def values(fit):
    return list(fit.parameters.values())


@pytest.mark.parametrize("jac", [None, "auto", "3-point", "cs", "given"])
@pytest.mark.parametrize("sigma", [None, 0.05, BARS, COVARIANCE], ids=["no", "one", "bars", "full"])
def test_it_agrees_with_curve_fit(sigma, jac):
    if jac == "given":
        jac = lambda t, a, k, c: np.c_[np.exp(-k * t), -a * t * np.exp(-k * t), t**0]  # noqa: E731
    y = decay(T, 3, 0.9, 0.5) + np.linalg.cholesky(COVARIANCE) @ NOISE if np.ndim(sigma) == 2 else Y
    fit = fejer.fit(decay, T, y, sigma=sigma, jac=jac)
    best, covariance, info, *_ = curve_fit(
        decay, T, y, [3, 1, 0.5], sigma, sigma is not None, full_output=True, ftol=1e-14
    )
    assert list(fit.parameters) == ["a", "k", "c"]
    assert values(fit) == approx(best, rel=1e-6)
    assert_allclose(fit.covariance, covariance, rtol=1e-4)
    assert fit.chi_squared == approx(info["fvec"] @ info["fvec"])
    assert fit.degrees_of_freedom == 27
    assert_allclose(fit.residuals, y - fit.predict(T), atol=1e-13)
    errors = np.sqrt(covariance.diagonal())
    assert_allclose(fit.correlation, covariance / np.outer(errors, errors), rtol=1e-4)
    assert (fit.result.derivatives == "recorded") == (jac == "auto")


def test_intervals_and_bands_of_a_line_are_the_textbook_ones():
    y = 2 * T + 1 + NOISE
    fit, exact, t = fejer.fit(line, T, y), stats.linregress(T, y), stats.t.ppf(0.95, 28)
    ends = exact.slope - t * exact.stderr, exact.slope + t * exact.stderr
    assert fit.r_squared == approx(exact.rvalue**2)
    for profile in (False, True):
        assert fit.intervals(0.9, profile)["slope"] == approx(ends)
    x = np.array([-3.0, 2.5, 9.0])
    leverage = 1 / 30 + (x - T.mean()) ** 2 / np.sum((T - T.mean()) ** 2)
    for prediction in (False, True):
        half = t * np.sqrt(fit.reduced_chi_squared * (leverage + prediction))
        low, high = fit.band(x, 0.9, prediction=prediction)
        assert_allclose([low, high], [fit.predict(x) - half, fit.predict(x) + half], rtol=1e-7)


def test_a_profile_ends_where_chi_squared_has_risen_by_the_quantile():
    fit = fejer.fit(decay, T, decay(T, 1, 0.9, 0.5) + 0.15 * NOISE, sigma=0.15)

    def rise(k):
        terms, y = np.c_[np.exp(-k * T), T**0], fit.predict(T) + fit.residuals
        return np.linalg.lstsq(terms, y)[1][0] / 0.15**2 - fit.chi_squared - stats.chi2.ppf(0.95, 1)

    k = fit.parameters["k"]
    low, high = fit.intervals(profile=True)["k"]
    assert (low, high) == approx((brentq(rise, 0.01, k), brentq(rise, k, 20)), rel=1e-5)
    assert high - k > 1.2 * (k - low)


def test_a_profile_ends_at_a_bound_or_at_infinity():
    y = np.r_[1.0, 0.05, 0.1 * NOISE[:8]]
    fit = fejer.fit(lambda t, k: np.exp(-k * t), np.arange(10), y, [1], sigma=0.1)
    assert fit.intervals(profile=True)["k"] == (approx(1.4, abs=0.2), math.inf)
    held = fejer.fit(decay, T, Y, bounds={"c": (0.53, None)}, sigma=0.05)
    assert (held.parameters["c"], math.isnan(held.standard_errors["c"])) == (0.53, True)
    assert held.intervals(profile=True)["c"] == (0.53, approx(0.55, abs=0.015))
    assert "on a bound" in repr(held)


@pytest.mark.parametrize(
    "how",
    [
        {"fixed": {"c": 0.5}},
        {"fixed": ["c"], "start": {"c": 0.5}},
        {"fixed": {"c": 0.5}, "start": [1, 1], "jac": "auto"},
        {"bounds": {"c": (0.5, 0.5)}},
    ],
)
def test_a_fixed_parameter(how):
    fit = fejer.fit(decay, T, Y, **how)
    best, covariance = curve_fit(lambda t, a, k: decay(t, a, k, 0.5), T, Y, ftol=1e-14)
    assert values(fit) == approx([*best, 0.5], rel=1e-6)
    assert_allclose(fit.covariance, np.pad(covariance, (0, 1)), rtol=1e-4)
    assert (fit.degrees_of_freedom, fit.fixed, fit.intervals()["c"]) == (28, ["c"], (0.5, 0.5))


@pytest.mark.parametrize("sigma", [None, BARS, COVARIANCE], ids=["no", "bars", "full"])
def test_rows_with_nan_are_left_out_and_counted(sigma):
    t, y, kept = T.copy(), pd.Series(Y, range(100, 130), "Float64"), np.ones(30, bool)
    t[3], y[107], kept[[3, 7]] = np.nan, pd.NA, False
    fit = fejer.fit(decay, pd.Series(t), y, sigma=sigma)
    some = None if sigma is None else sigma[np.ix_(*[kept] * sigma.ndim)]
    assert values(fit) == approx(values(fejer.fit(decay, T[kept], Y[kept], sigma=some)))
    assert (fit.rows, fit.left_out) == (28, 2)
    assert np.isnan(fit.residuals).tolist() == (~kept).tolist()


@pytest.mark.parametrize(
    ("form", "first", "second"),
    [
        (tuple, lambda x: x[0], lambda x: x[1]),
        (np.array, lambda x: x[0], lambda x: x[1]),
        (np.column_stack, lambda x: x[:, 0], lambda x: x[:, 1]),
        (lambda x: dict(zip("uv", x, strict=True)), lambda x: x["u"], lambda x: x["v"]),
        (lambda x: pd.DataFrame({"u": x[0], "v": x[1], "note": "a"}), lambda x: x.u, lambda x: x.v),
    ],
)
def test_several_predictors(form, first, second):
    u, v = T.copy(), 300 + 20 * NOISE[::-1]
    y = 2 * np.exp(-0.5 * u) + 0.01 * v
    u[4] = np.nan
    fit = fejer.fit(lambda x, a, k, b: a * np.exp(-k * first(x)) + b * second(x), form([u, v]), y)
    assert values(fit) == approx([2, 0.5, 0.01])
    assert fit.left_out == 1
    assert_allclose(fit.predict(form([T, v])), y)


def test_an_image():
    def spot(xy, height, x0, y0, width):
        return height * np.exp(-((xy[0] - x0) ** 2 + (xy[1] - y0) ** 2) / width**2)

    grid = np.meshgrid(np.arange(50), np.arange(40))
    image = spot(grid, 9, 31.3, 12.8, 3.5)
    image[2, 3] = np.nan
    fit = fejer.fit(spot, grid, image)
    assert values(fit) == approx([9, 31.3, 12.8, 3.5])
    assert fit.residuals.shape == fit.band(grid)[0].shape == (40, 50)


@pytest.mark.parametrize("jac", [None, "auto"])
def test_complex_data_are_their_two_parts(jac):
    def impedance(f, r, c):
        return r / (1 + 2j * np.pi * f * r * c)

    def parts(f, r, c):
        return np.r_[impedance(f, r, c).real, impedance(f, r, c).imag]

    f = np.geomspace(1, 1e5, 30)
    z = impedance(f, 500, 1e-6) + 3 * (NOISE + 1j * NOISE[::-1])
    fit = fejer.fit(impedance, f, z, sigma=3, jac=jac)
    twin = fejer.fit(parts, f, np.r_[z.real, z.imag], [500, 1e-6], sigma=3)
    assert values(fit) == approx(values(twin))
    assert fit.standard_errors == approx(twin.standard_errors, rel=1e-5, abs=0)
    high = fit.band(f)[1]
    assert_allclose(np.r_[high.real, high.imag], twin.band(f)[1], rtol=1e-6)


@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy"])
def test_a_robust_fit_ignores_outliers_in_any_unit(loss):
    y = Y.copy()
    y[[2, 11, 25]] += [40, -1e6, 9]
    fit, scaled = (fejer.fit(decay, T, unit * y, loss=loss) for unit in (1, 1e-9))
    assert values(fit) == approx([3, 0.9, 0.5], abs=0.1)
    assert 0.04 < fit.f_scale < 0.2
    assert scaled.parameters["k"] == approx(fit.parameters["k"], rel=1e-3)
    assert fit.intervals(profile=True)["k"] == approx(fit.intervals()["k"], rel=0.05)


def test_f_scale_is_scipys():
    y = np.r_[NOISE[:-1], 50]
    fit = fejer.fit(lambda x, c: c, T, y, loss="soft_l1", f_scale=0.3)
    best = minimize_scalar(lambda c: np.hypot(y - c, 0.3).sum(), tol=1e-10).x
    assert values(fit) == approx([best], abs=1e-6)


def test_forms_of_signature():
    def keyed(t, a, k=2.0, shape="plain", *, c):
        return decay(t, a, k, c)

    best = values(fejer.fit(decay, T, Y))
    fit = fejer.fit(keyed, T, Y)
    assert (list(fit.parameters), fit.start["k"], values(fit)) == (["a", "k", "c"], 2, approx(best))
    assert values(fejer.fit(lambda t, *p: decay(t, *p), T, Y, [1, 1, None])) == approx(best)
    assert list(fejer.fit(partial(decay, c=0.5), T, Y).parameters) == ["a", "k"]
    assert values(fejer.fit(lambda t, **p: decay(t, **p), T, Y, fit)) == approx(best)
    powers = fejer.fit(
        lambda t, a, n: a * sum(t**k for k in range(n)), T, 2 + 2 * T, fixed={"n": 2}
    )
    assert powers.predict(3) == approx(8)
    assert values(fejer.fit(decay, T, Y, fit)) == approx(best)


@pytest.mark.parametrize(
    ("model", "y", "how", "said"),
    [
        (lambda t, a, b, k, c: decay(t, a * b, k, c), Y, {}, "do not determine a, b:"),
        (line, NOISE, {}, "no more than a constant"),
        (lambda t, a, w, p: a * np.sin(w * t + p), NOISE, {}, "no more than a constant"),
        (lambda t, a: a * t, Y, {}, "no more than a constant"),
        (line, Y, {}, "follow a pattern"),
        (line, 1e10 + Y, {}, "follow a pattern"),
        (decay, Y, {"sigma": 0.01}, "too large for 27 degrees"),
        (
            lambda t, v, k: v * t / (k + t),
            200 * T / (200 + T) + 0.2 * NOISE[::-1],
            {"start": [99, 99]},
            "barely determine",
        ),
        (decay, Y, {"start": [1, 1, 1], "options": {"maxiter": 1}}, "did not converge"),
        (decay, np.r_[Y[:3], [np.nan] * 27], {}, "no more rows than parameters"),
    ],
)
def test_warnings(model, y, how, said):
    with pytest.warns(OptimizeWarning) as caught:
        fit = fejer.fit(model, T, y, **how)
    assert [str(each.message) for each in caught] == fit.warnings
    assert caught[0].filename == __file__
    assert said in " ".join(fit.warnings)
    assert said in " ".join(repr(fit).split())


@pytest.mark.parametrize(
    ("changes", "error", "said"),
    [
        ({"model": 3}, TypeError, "model must be callable"),
        ({"model": lambda t: t}, ValueError, "must take parameters"),
        ({"model": lambda t, *p: t}, ValueError, "give start"),
        ({"model": lambda t, a: a * t[:5]}, ValueError, r"shape \(5,\), but y has the shape"),
        ({"model": lambda t, a: a * 1j * t}, TypeError, "complex values, but y is real"),
        ({"model": lambda t, a: np.log(-a * a - t)}, ValueError, "found no values of a"),
        ({"model": lambda t, a: t.nothing}, AttributeError, "nothing"),
        ({"y": ["a"] * 30}, TypeError, "y must hold numbers"),
        ({"y": np.r_[np.inf, Y[1:]]}, ValueError, r"y\[0\] is infinite"),
        ({"y": np.nan * Y}, ValueError, "each of the 30 rows"),
        ({"x": np.arange(30).astype("M8[D]")}, TypeError, "x holds dates"),
        ({"sigma": BARS[:5]}, ValueError, "sigma must be a number, error bars"),
        ({"sigma": 0 * BARS}, ValueError, r"sigma\[0\] is 0"),
        ({"sigma": np.ones((30, 30))}, ValueError, "positive definite"),
        ({"sigma": np.triu(COVARIANCE)}, ValueError, "symmetric"),
        ({"start": {"kk": 1}}, ValueError, "start: unknown parameter 'kk'.*'k'"),
        ({"start": [1, 2]}, ValueError, "3 parameters: a, k, c"),
        ({"start": {"k": np.nan}}, ValueError, "start of k"),
        ({"fixed": ["k"]}, ValueError, "k has no value"),
        ({"fixed": dict.fromkeys("akc", 1)}, ValueError, "nothing to fit"),
        ({"fixed": {"k": -1}, "bounds": (0, 9)}, ValueError, "outside its bounds"),
        ({"bounds": {"k": (2, 1)}}, ValueError, "bounds of k are crossed"),
        ({"bounds": {"k": 2}}, ValueError, "must be a pair"),
        ({"loss": "hubert"}, ValueError, "'huber'"),
        ({"jac": lambda t, a, k, c: t}, ValueError, "a column for each of a, k, c"),
    ],
)
def test_bad_input(changes, error, said):
    with pytest.raises(error, match=said):
        fejer.fit(**{"model": decay, "x": T, "y": Y} | changes)


def test_report():
    fit = fejer.fit(lambda t, a, k, c: decay(t, a, k, c), T, Y, sigma=0.05, fixed={"c": 0.5})
    rows = [row.split() for row in repr(fit).splitlines()]
    assert float(rows[2][1]) == approx(fit.parameters["k"], rel=1e-4)
    assert rows[3] == ["c", "0.5", "fixed"]
    assert "28 degrees of freedom" in fit._repr_html_()


def test_a_pickle_keeps_its_numbers_even_without_its_model():
    fit = fejer.fit(lambda t, a, k, c: decay(t, a, k, c), T, Y)
    again = pickle.loads(pickle.dumps(fit))
    assert_allclose(again.band(T), fit.band(T))
    lock = threading.Lock()
    again = pickle.loads(pickle.dumps(fejer.fit(lambda t, *p: lock and decay(t, *p), T, Y, fit)))
    assert values(again) == approx(values(fit))
    assert "converged" in repr(again)
    with pytest.raises(ValueError, match="model cannot be restored"):
        again.predict(T)
