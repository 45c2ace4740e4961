"""Each example runs, and its answer agrees with one that is found another way."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from cases.command import solved
from scipy import integrate, optimize, signal, stats

from fejer.diagnostics import convergence_order

EXAMPLES = Path(__file__).parent.parent / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_likelihood_agrees_with_scipy():
    found = run("likelihood.py")
    sample = stats.CensoredData.right_censored(found["hours"], ~found["failed"])
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    assert found["result"].success
    assert found["result"].x == pytest.approx([shape, scale], rel=1e-4)


def test_portfolio_meets_the_conditions_of_optimality():
    found = run("portfolio.py")
    weights, returns = found["result"].x, found["returns"]
    assert found["result"].success
    assert weights.min() >= 0
    assert [weights.sum(), returns @ weights] == pytest.approx([1, 0.07])
    slope, normals = found["covariance"] @ weights, np.column_stack([np.ones(5), returns])
    held = weights > 1e-9
    prices = np.linalg.lstsq(normals[held], slope[held])[0]
    reduced = slope - normals @ prices
    assert held.sum() == 3
    assert prices[1] > 0
    assert reduced[held] == pytest.approx(0, abs=1e-8)
    assert (reduced[~held] > 0).all()


def test_filter_is_that_of_parks_and_mcclellan():
    found = run("filter_design.py")
    taps = signal.remez(31, [0, 0.2, 0.27, 0.5], [1, 0], grid_density=256)
    assert found["result"].success
    assert found["taps"] == pytest.approx(taps, abs=2e-6)
    assert len(found["result"].active) == 17  # one more than the coefficients


def test_trajectory_is_that_of_shooting():
    """The least fuel is known to take one switch, from idle to full thrust."""
    found = run("trajectory.py")

    def landing(times):
        state = found["START"]
        for thrust, time in zip((found["IDLE"], found["FULL"]), times, strict=True):

            def rates(t, y, thrust=thrust):
                return [y[1], thrust / y[2] - found["GRAVITY"], -thrust / found["EXHAUST"]]

            state = integrate.solve_ivp(rates, (0, time), state, rtol=1e-10).y[:, -1]
        return state

    times = optimize.fsolve(lambda times: landing(times)[:2], [15, 25])
    assert (found["result"].success, found["result"].derivatives) == (True, "recorded")
    assert found["result"].fun == pytest.approx(found["START"][2] - landing(times)[2], rel=1e-6)
    assert found["ignition"] == pytest.approx(times[0], abs=0.05)


def test_step_rules_have_their_textbook_rates():
    results = run("step_rules.py")["results"]
    assert all(result.success for result in results.values())
    for name, rate in {"exact": 9 / 11, "fixed at 1/L": 0.9}.items():
        assert convergence_order(results[name], limit=[0, 0]).rate == pytest.approx(rate, rel=1e-3)


def test_data_give_back_the_parameters_that_generated_them():
    found = solved("fit", EXAMPLES / "data.csv", "y = a*(1 - exp(-b*x))")
    for name, truth in {"a": 240, "b": 0.00055}.items():
        assert abs(found["x"][name] - truth) < 2 * found["standard_errors"][name] < 0.02 * truth
