"""Each row of `fit_many` is what `fit` gives for it."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeWarning

import fejer

pytestmark = pytest.mark.filterwarnings("error::scipy.optimize.OptimizeWarning")

T = np.linspace(0, 5, 30)
RANDOM = np.random.default_rng(0)
TRUTH = RANDOM.uniform([1, 0.5, 0], [5, 2, 1], (12, 3))
BARS = RANDOM.uniform(0.04, 0.08, (12, 30))
COVARIANCE = 0.05**2 * (np.eye(30) + 0.1)


def decay(t, a, k, c):
    return a * np.exp(-k * t) + c


def only_numbers(t, a, k, c):
    return a * np.exp(-math.sqrt(k * k) * t) + c


YS = decay(T, *TRUTH.T[..., np.newaxis]) + 0.05 * RANDOM.normal(size=(12, 30))
GAPS = np.where(np.eye(12, 30) * (np.arange(12) % 3 == 0)[:, np.newaxis], np.nan, YS)


@pytest.mark.parametrize("jac", [None, "auto"])
@pytest.mark.parametrize(
    "how",
    [
        {},
        {"start": None},
        {"start": TRUTH},
        {"start": {"a": TRUTH[:, 0], "k": 1}},
        {"sigma": 0.05},
        {"sigma": BARS},
        {"sigma": COVARIANCE},
        {"ys": GAPS, "sigma": BARS},
        {"ys": YS - TRUTH[:, 2:], "fixed": {"c": 0}},
        {"bounds": {"c": (TRUTH[:, 2].min() + 0.02, None)}},
        {"loss": "huber"},
        {"loss": "cauchy", "f_scale": 0.1},
        {"model": only_numbers},
        {"model": lambda t, a, k, c: decay(t, a, k, c) * (1 + 2j), "ys": YS + 2j * YS},
    ],
)
def test_rows_are_single_fits(how, jac):
    how = {"model": decay, "x": T, "ys": YS, "start": [1, 1, 0.2], "jac": jac} | how
    fits, ys = fejer.fit_many(**how), how.pop("ys")
    assert fits.success.all()
    for row in (0, 5, 9):
        own = {"sigma": BARS[row]} if how.get("sigma") is BARS else {}
        fit = fejer.fit(y=ys[row], **how | own | {"start": TRUTH[row]})
        tolerance = 1e-3 if how.get("loss") == "huber" else 1e-6  # its scale is found to 1%
        for name, value in fit.parameters.items():
            assert fits.parameters[name][row] == pytest.approx(value, abs=tolerance)
            assert fits[row].parameters[name] == pytest.approx(value, abs=tolerance)
        assert_allclose(fits.covariance[row], fit.covariance, rtol=50 * tolerance)
        assert_allclose(fits.residuals[row], fit.residuals, atol=tolerance)
        assert fits.r_squared[row] == pytest.approx(fit.r_squared, abs=tolerance)
        assert fits.degrees_of_freedom[row] == fit.degrees_of_freedom


def test_data_sets_far_from_the_first_get_their_own_start():
    x, places = np.linspace(0, 100, 200), np.array([10, 11, 50, 90, 33])

    def peak(x, height, place, width):
        return height * np.exp(-(((x - place) / width) ** 2))

    ys = peak(x, 5, places[:, np.newaxis], 2) + 0.05 * RANDOM.normal(size=(5, 200))
    fits = fejer.fit_many(peak, x, ys)
    assert_allclose(fits.parameters["place"], places, atol=0.05)
    assert_allclose(fits.parameters["width"], 2, atol=0.05)


def test_only_a_free_sign_is_made_positive():
    offsets = np.array([0.0, -0.5, 0.5])
    fits = fejer.fit_many(decay, T, decay(T, 2, 1, offsets[:, np.newaxis]))
    assert_allclose(fits.parameters["c"], offsets, atol=1e-9)
    phases = np.linspace(2.5, 4, 6)
    waves = fejer.fit_many(lambda t, p: np.sin(3 * t + p), T, np.sin(3 * T + phases[:, np.newaxis]))
    assert_allclose(waves.parameters["p"], np.angle(np.exp(1j * phases)))


def test_bad_rows_spoil_no_others_and_give_one_warning():
    ys = YS.copy()
    ys[2], ys[4] = np.nan, RANDOM.normal(size=30)
    with pytest.warns(OptimizeWarning, match="2 of 12 fits have warnings") as caught:
        fits = fejer.fit_many(decay, T, ys, [1, 1, 0], jac="auto")
    assert len(caught) == 1
    assert np.flatnonzero([bool(said) for said in fits.warnings]).tolist() == [2, 4]
    assert "has a NaN" in fits.message[2]
    assert_allclose(fits.values[5:], TRUTH[5:], atol=0.25)
    assert "2 of 12" in repr(pickle.loads(pickle.dumps(fits)))


@pytest.mark.parametrize("how", [{"fixed": {"c": TRUTH[:, 2]}}, {"start": TRUTH, "fixed": ["c"]}])
def test_each_row_may_have_its_own_constant(how):
    fits = fejer.fit_many(decay, T, decay(T, *TRUTH.T[..., np.newaxis]), **how)
    assert_allclose(fits.values, TRUTH)


def test_a_square_batch_with_a_covariance_matrix():
    fits = fejer.fit_many(decay, T, np.resize(YS, (30, 30)), [1, 1, 0], sigma=COVARIANCE)
    assert fits.chi_squared[0] == pytest.approx(
        fejer.fit(decay, T, YS[0], sigma=COVARIANCE).chi_squared
    )


def test_a_fault_in_the_first_row_is_its_own():
    def touchy(t, a, k, c):
        return decay(t, math.sqrt(a) ** 2, k, c)

    ys, starts = YS.copy(), {"a": np.r_[-1, TRUTH[1:, 0]]}
    ys[1, 4] = np.inf
    with pytest.warns(OptimizeWarning, match="math domain error|nonnegative"):
        fits = fejer.fit_many(touchy, T, ys, starts | {"k": 1, "c": 0})
    assert fits.success.tolist() == [False] * 2 + [True] * 10


def test_a_record_that_has_gone_stale_is_found_out():
    offset = [0]

    def changing(t, a, k, c):
        if np.ndim(a):  # after the recording, when the answers are compared
            offset[0] = 1
        return decay(t, a, k, c) + offset[0]

    fits = fejer.fit_many(changing, T, YS, [1, 1, 0], jac="auto")
    assert_allclose(fits.parameters["c"], TRUTH[:, 2] - 1, atol=0.15)


def test_workers_give_the_same_digits():
    alone, shared = (fejer.fit_many(decay, T, GAPS, jac="auto", workers=w) for w in (None, 2))
    assert np.array_equal(alone.values, shared.values)
    assert np.array_equal(alone.covariance, shared.covariance)


def test_ctrl_c_keeps_the_fits_so_far():
    calls = iter(range(10**6))

    def interrupted(t, a, k, c):
        if next(calls) == 250:
            raise KeyboardInterrupt
        return decay(t, a, k, c)

    with pytest.raises(KeyboardInterrupt) as caught:
        fejer.fit_many(interrupted, T, YS, [1, 1, 0])
    fits = caught.value.fejer_result
    assert (fits.success[0], fits.success[-1]) == (True, False)
    assert_allclose(fits.values[0], TRUTH[0], atol=0.2)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"ys": YS[0]}, "a row for each data set"),
        ({"start": TRUTH[:5]}, "12 rows like ys"),
        ({"start": {"a": [1, 2]}}, "start of a"),
        ({"ys": YS[:, :20], "start": [1, 1, 0]}, "but y has the shape"),
        ({"workers": 0}, "workers must be at least 1"),
    ],
)
def test_bad_input(changes, said):
    with pytest.raises(ValueError, match=said):
        fejer.fit_many(**{"model": decay, "x": T, "ys": YS} | changes)
