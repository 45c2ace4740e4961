"""SciPy's ways to call `root` and `least_squares`."""

import numpy as np
import pytest
import scipy.optimize
from cases.entries import ANSWER, START, assert_solved, jacobian, residuals
from cases.naming import short

from fejer import Status, least_squares, root

pytestmark = pytest.mark.filterwarnings("error")
T = np.linspace(0, 4, 20)
Y = 4 * np.exp(-0.7 * T) + 0.05 * np.cos(9 * T)  # generated


def misfit(p, t=T, y=Y):
    return p[0] * np.exp(-p[1] * t) - y


def misfit_jacobian(p, t=T, y=Y):
    return np.column_stack([np.exp(-p[1] * t), -p[0] * t * np.exp(-p[1] * t)])


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "lm"},
        {"method": "dogbox", "bounds": (0, [3, np.inf])},
        {"method": "trf", "bounds": (-np.inf, np.inf), "loss": "linear", "f_scale": 2.0},
        {"xtol": 1e-14, "ftol": 1e-14, "gtol": None},
        {"x_scale": "jac", "tr_solver": "exact", "tr_options": {}, "verbose": 0},
        {"x_scale": [1, 10], "max_nfev": 30, "diff_step": None, "jac_sparsity": None},
        {"args": [T[:9], Y[:9]]},
        {"args": (T[:9],), "kwargs": {"y": Y[:9]}, "jac": misfit_jacobian},
    ],
    ids=short,
)
def test_least_squares_agrees_with_scipy(settings):
    ours = least_squares(misfit, [1, 1], **settings)
    theirs = scipy.optimize.least_squares(misfit, [1, 1], **settings)
    assert ours.success
    assert set(theirs) <= set(ours)
    for name in ("x", "cost", "fun", "jac", "active_mask"):
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-4)


def test_max_nfev_leaves_out_the_calls_for_differences():
    differenced = least_squares(misfit, [1, 3], max_nfev=3)
    given = least_squares(misfit, [1, 3], max_nfev=3, jac=misfit_jacobian)
    assert (differenced.status, differenced.nit) == (Status.LIMIT, 2)
    assert (given.status, given.nfev) == (Status.LIMIT, 3)


def test_xtol_is_tol_and_the_other_tolerances_only_tighten_it():
    def run(**settings):
        return least_squares(misfit, [1, 3], **settings).x.tolist()

    assert run(xtol=1e-2) == run(tol=1e-2) != run()
    assert run(ftol=1e-2) == run(gtol=1e-2) == run()
    assert run(xtol=1e-2, ftol=1e-7) == run(tol=1e-7)


def test_verbose_is_disp_for_that_call_alone(capsys):
    result = least_squares(misfit, [1, 1], verbose=2)
    least_squares(misfit, [1, 1])
    assert capsys.readouterr().out == f"{result}\n"
    assert "cost" in str(result)


def test_the_callback_of_least_squares_sees_residuals_and_cost():
    states = []
    least_squares(
        misfit, [1, 1], callback=lambda intermediate_result: states.append(intermediate_result)
    )
    assert len(states) > 2
    for state in states:
        np.testing.assert_array_equal(state.fun, misfit(state.x))
        assert state.cost == pytest.approx(state.fun @ state.fun / 2)


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"diff_step": 1e-3}, ValueError, "does not take diff_step: difference steps follow"),
        ({"jac_sparsity": np.ones((2, 20))}, ValueError, "jac_sparsity must have a row for each"),
        ({"loss": "soft_l2"}, ValueError, "nearest known one is 'soft_l1'"),
        ({"loss": "huber", "f_scale": 0}, ValueError, "f_scale must be positive"),
        ({"loss": np.sqrt}, ValueError, "loss must return the shape"),
        ({"tr_solver": "lsqr"}, ValueError, "tr_solver"),
        ({"maxnfev": 3}, TypeError, "nearest known one is 'max_nfev'"),
        ({"bound": (0, 1)}, TypeError, "nearest known one is 'bounds'"),
        ({"max_nfev": 0}, ValueError, "max_nfev must be at least 1"),
        ({"x_scale": [1, -1]}, ValueError, "x_scale must be one positive"),
        ({"ftol": -1}, ValueError, "ftol must be positive"),
        ({"verbose": "yes"}, TypeError, "verbose must be"),
        ({"kwargs": [1]}, TypeError, "kwargs must be a dict"),
    ],
)
def test_least_squares_says_why_it_refuses(settings, error, words):
    with pytest.raises(error, match=words):
        least_squares(misfit, [1, 1], **settings)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("hybr", {"xtol": 1e-10, "maxfev": 0, "band": None, "eps": None, "diag": [1, 2]}),
        ("LM", {"xtol": 1e-10, "ftol": 1e-10, "gtol": 0.0, "maxiter": 0, "col_deriv": 0}),
    ],
)
def test_root_takes_minpacks_options(method, options):
    result = root(residuals, START, (), method, options=options)
    assert_solved(result)
    assert result.method == method.lower()


def test_root_takes_a_jacobian_by_columns():
    mix = np.array([[1.0, 5.0], [0.0, 1.0]])

    def fun(x):
        return mix @ residuals(x)

    def by_columns(x):
        return (mix @ jacobian(x)).T

    expected = root(fun, START, jac=lambda x: mix @ jacobian(x))
    apart = root(fun, START, jac=by_columns, options={"col_deriv": True})
    joint = root(lambda x: (fun(x), by_columns(x)), START, jac=True, options={"col_deriv": 1})
    assert_solved(expected)
    assert apart.x.tolist() == joint.x.tolist() == expected.x.tolist()


def test_root_flattens_a_column():
    assert_solved(root(residuals, np.array([[3.0], [3.0]])), ANSWER)


def test_a_callback_of_root_with_two_parameters_gets_the_residuals():
    seen = []
    result = root(residuals, START, callback=lambda x, f: seen.append((x, f)))
    assert len(seen) == result.nit
    for x, f in seen:
        np.testing.assert_array_equal(f, residuals(x))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "anderson"}, "not offered; leave the method out"),
        ({"method": "hybrid"}, "nearest known one is 'hybr'"),
        ({"method": "newton", "bounds": [(0, 9)]}, "cannot handle bounds"),
        ({"options": {"factor": 0.1}}, "does not take the option 'factor'"),
        ({"options": {"band": (1, 1)}}, "jac_sparsity takes any pattern"),
    ],
)
def test_root_says_why_it_refuses(settings, words):
    with pytest.raises(ValueError, match=words):
        root(residuals, START, **settings)
