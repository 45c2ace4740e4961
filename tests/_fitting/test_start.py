"""With no start, `fit` ends where it would from the parameters that generated the data."""

import math

import numpy as np
import pytest

import fejer

pytestmark = pytest.mark.filterwarnings("error")

BOLTZMANN = 1.380649e-23


def bell(x, height, place, width):
    return height * np.exp(-0.5 * ((x - place) / width) ** 2)


def two_bells(x, h1, x1, w1, h2, x2, w2, base):
    return bell(x, h1, x1, w1) + bell(x, h2, x2, w2) + base


def wave(t, a, f, phase, c):
    return a * np.sin(2 * np.pi * f * t + phase) + c


def ringing(t, a, tau, omega, phase):
    return a * np.exp(-t / tau) * np.cos(omega * t + phase)


def dose(x, top, bottom, log_half, hill):
    return bottom + (top - bottom) / (1 + 10 ** (hill * (np.log10(x) - log_half)))


def logistic(t, capacity, first, rate):
    return capacity / (1 + (capacity / first - 1) * np.exp(-rate * t))


CASES = {
    "two peaks": (two_bells, np.linspace(1100, 1900, 300), [900, 1350, 9, 300, 1590, 25, 40]),
    "a narrow dip": (lambda x, h, m, w, c: bell(x, h, m, w) + c, np.arange(9e3), [-5, 6111, 8, 70]),
    "a wave": (wave, np.linspace(0, 0.2, 200), [1.2, 50, -2.5, 0.1]),
    "many cycles": (wave, np.arange(4000) * 1e-9, [3, 3.7e8, 1, 0]),
    "uneven times": (wave, np.random.default_rng(1).uniform(0, 90, 80), [1, 0.31, 2, 12]),
    "ringing": (ringing, np.linspace(0, 1e-6, 150), [4e-3, 3e-7, 9e7, 0.5]),
    "dose": (dose, np.geomspace(1e-10, 1e-4, 24), [100, 5, -7.3, 1.1]),
    "logistic": (logistic, np.arange(25.0), [3e6, 2e3, 0.6]),
    "a constant of nature": (
        lambda t, a, energy: a * np.exp(-energy / (BOLTZMANN * t)),
        np.linspace(250, 900, 30),
        [1e3, 2e-20],
    ),
    "an edge": (lambda x, a, edge: a * np.sqrt(edge - x), np.linspace(400, 700, 30), [2, 705]),
    "numbers only": (
        lambda x, a, k: [a * math.exp(-math.sqrt(k) * each) for each in x],
        np.linspace(0, 400, 20),
        [7, 1e-4],
    ),
    "a running sum": (
        lambda x, a, place, width: np.cumsum(bell(x, a, place, width)),
        np.linspace(0, 10, 1500),
        [2, 6, 0.7],
    ),
}


def generated(name, seed):
    model, x, truth = CASES[name]
    y = np.array(model(x, *truth))
    return model, x, y + 0.01 * np.ptp(y) * np.random.default_rng(seed).normal(size=len(x)), truth


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", CASES)
def test_it_ends_at_the_true_fit_with_its_usual_signs_and_order(name, seed):
    model, x, y, truth = generated(name, seed)
    found, best = fejer.fit(model, x, y), fejer.fit(model, x, y, truth)
    for name, error in best.standard_errors.items():
        assert found.parameters[name] == pytest.approx(best.parameters[name], abs=1e-3 * error)


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize(("rows", "frequency"), [(8, 2.2), (10, 2.2), (12, 1), (40, 17.3)])
def test_of_all_aliases_it_takes_the_slowest(rows, frequency, noise):
    t = np.linspace(0, 1, rows)
    y = wave(t, 2, frequency, 1, 5) + noise * np.random.default_rng(rows).normal(size=rows)
    assert fejer.fit(wave, t, y).parameters["f"] == pytest.approx(frequency, rel=0.05)
    by_period = fejer.fit(lambda t, a, period, p, c: wave(t, a, 1 / period, p, c), t, y)
    assert by_period.parameters["period"] == pytest.approx(1 / frequency, rel=0.05)


def test_a_dose_of_zero_on_a_logarithmic_scale():
    x = np.r_[-np.inf, np.linspace(-9, -5, 11)]
    fit = fejer.fit(lambda x, top, half: top / (1 + 10 ** (x - half)), x, 80 / (1 + 10 ** (x + 7)))
    assert fit.parameters == pytest.approx({"top": 80, "half": -7})


def test_a_model_that_fits_never_sees_extreme_values():
    t, rates = np.linspace(0, 5, 30), []

    def decay(t, a, k, c):
        rates.append(k)
        return a * np.exp(-k * t) + c

    fejer.fit(decay, t, decay(t, 3, 1.2, 0.5) + 0.03 * np.random.default_rng(0).normal(size=30))
    assert np.abs(rates).max() < 1e3


def test_what_is_given_stays():
    model, x, y, _ = generated("two peaks", 0)
    fit = fejer.fit(model, x, y, {"x1": 1600}, bounds={"w2": (1, 50)}, fixed={"base": 40})
    assert fit.start["x1"] == 1600
    assert [fit.parameters[name] for name in ("x1", "x2")] == pytest.approx([1590, 1350], abs=1)


def test_bounds_choose_the_sign():
    model, x, y, _ = generated("a wave", 0)
    fit = fejer.fit(model, x, y, bounds={"a": (None, 0), "f": (-100, 0)})
    assert [fit.parameters[name] for name in "af"] == pytest.approx([-1.2, -50], rel=0.01)


def test_outliers_do_not_draw_a_robust_fit():
    model, x, y, truth = generated("two peaks", 0)
    y[[20, 120, 250]] = 3e4
    fit = fejer.fit(model, x, y, loss="cauchy")
    assert list(fit.parameters.values()) == pytest.approx(truth, rel=0.05)


def test_an_interrupted_search_carries_no_result_of_its_own():
    model, x, y, _ = generated("a wave", 0)
    calls = iter(range(10**6))

    def interrupted(t, a, f, phase, c):
        if next(calls) == 450:
            raise KeyboardInterrupt
        return model(t, a, f, phase, c)

    with pytest.raises(KeyboardInterrupt) as caught:
        fejer.fit(interrupted, x, y)
    assert not hasattr(caught.value, "fejer_result")
