"""What programs written for `scipy.optimize.minimize` rely on, and what is refused."""

import inspect
import pickle

import numpy as np
import pytest
import scipy.optimize
from cases.entries import ANSWER, METHODS, SLACK, START, assert_solved, gradient, value
from scipy import sparse
from scipy.optimize import (
    LinearConstraint,
    NonlinearConstraint,
    OptimizeWarning,
    rosen,
    rosen_der,
    rosen_hess,
    rosen_hess_prod,
)
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import fejer
from fejer import Status, methods, minimize, penalties, sets

pytestmark = pytest.mark.filterwarnings("error")
NAMES = ["BFGS", "L-BFGS-B", "CG", "Newton-CG", "SLSQP"]
VALLEY = [-1.2, 1.0]


@pytest.mark.parametrize("name", ["minimize", "minimize_scalar", "root"])
def test_the_arguments_come_in_scipys_order(name):
    theirs = list(inspect.signature(getattr(scipy.optimize, name)).parameters)
    assert list(inspect.signature(getattr(fejer, name)).parameters)[: len(theirs)] == theirs


@pytest.mark.parametrize("name", NAMES)
def test_names_ignore_case(name):
    runs = [minimize(value, START, method=each) for each in (name, name.lower(), name.upper())]
    assert len({(run.nfev, *run.x) for run in runs}) == 1


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("L-BFGS", "nearest known one is '(L-BFGS-B|lbfgs)'"),
        ("slsq", "nearest known one is 'SLSQP'"),
        ("trust-const", "nearest known one is 'trust-constr'"),
        (methods.BFGS, r"such as BFGS\(\)"),
    ],
)
def test_an_unknown_method_says_what_to_write(method, words):
    with pytest.raises((TypeError, ValueError), match=words):
        minimize(value, START, method=method)


SHARED = {"eps": 1e-8, "disp": False, "workers": None, "maxiter": 1e3}
RELATIVE = SHARED | {"finite_diff_rel_step": None}
WOLFE = {"c1": 1e-4, "c2": 0.4, "return_all": False}
SCIPY_OPTIONS = {
    "BFGS": RELATIVE
    | WOLFE
    | {"gtol": 1e-6, "norm": np.inf, "xrtol": 0, "hess_inv0": np.eye(2) / 99},
    "CG": RELATIVE | WOLFE | {"gtol": 1e-6, "norm": 2},
    "L-BFGS-B": RELATIVE
    | {"maxcor": 5, "ftol": 2e-9, "gtol": 1e-6, "maxfun": 15000, "maxls": 20, "iprint": -1},
    "Newton-CG": SHARED | WOLFE | {"xtol": 1e-6},
    "SLSQP": RELATIVE | {"ftol": 1e-6, "iprint": 1},
}


@pytest.mark.parametrize("name", NAMES)
def test_every_option_of_scipys_method_is_taken(name):
    assert_solved(minimize(value, START, method=name, options=SCIPY_OPTIONS[name]))


def test_the_default_takes_the_options_of_the_method_that_scipy_would_pick():
    assert_solved(minimize(value, START, options=SCIPY_OPTIONS["BFGS"]))
    assert_solved(minimize(value, START, bounds=[(0, 9)], options=SCIPY_OPTIONS["L-BFGS-B"]))
    for constraint in (SLACK, LinearConstraint(np.eye(2), 0, 9), LinearConstraint([1, 1], 3, 3)):
        assert_solved(
            minimize(value, START, constraints=constraint, options=SCIPY_OPTIONS["SLSQP"])
        )


@pytest.mark.parametrize("name", [None, "BFGS", "L-BFGS-B", "CG"])
def test_gtol_ends_the_run_at_the_first_iterate_that_meets_it(name):
    options = {"gtol": 1e-2, "return_all": True}
    result = minimize(rosen, VALLEY, method=name, jac=rosen_der, options=options)
    norms = [np.abs(rosen_der(x)).max() for x in result.allvecs]
    assert result.success
    assert norms[-1] <= 1e-2 < min(norms[:-1])


@pytest.mark.parametrize("entry", METHODS, ids=repr)
def test_a_loose_tol_saves_iterations(entry):
    loose, tight = (entry(jac=gradient, tol=tol) for tol in (1e-2, 1e-12))
    assert loose.success
    assert loose.nit < tight.nit
    np.testing.assert_allclose(tight.x, ANSWER, rtol=1e-10)


@pytest.mark.parametrize(("option", "step"), [("eps", 1e-3), ("finite_diff_rel_step", 3e-3)])
def test_the_first_difference_step_can_be_set(option, step):
    points = []
    minimize(lambda x: points.append(x) or value(x), START, options={option: 1e-3})
    assert np.abs(points[1] - points[0]).max() == pytest.approx(step)


def test_workers_change_no_answer_and_say_so():
    with pytest.warns(OptimizeWarning, match="workers is not used") as caught:
        result = minimize(value, START, options={"workers": 2})
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(result.x, minimize(value, START, options={"workers": map}).x)
    assert_solved(minimize(value, START, jac=gradient, options={"workers": 2}))


@pytest.mark.parametrize("name", [None, "Newton-CG"])
@pytest.mark.parametrize(
    "given",
    [
        {"hess": rosen_hess},
        {"hess": lambda x: rosen_hess(x).tolist()},
        {"hess": lambda x: sparse.csr_array(rosen_hess(x))},
        {"hess": lambda x: aslinearoperator(rosen_hess(x))},
        {"hessp": rosen_hess_prod},
        {"hess": rosen_hess, "hessp": lambda x, p: 1 / 0},
        {"hess": "3-point"},
        {"hess": scipy.optimize.BFGS()},
        {"hess": scipy.optimize.SR1()},
    ],
)
def test_forms_of_the_hessian(name, given):
    result = minimize(rosen, VALLEY, method=name, jac=rosen_der, **given)
    assert_solved(result, [1, 1])
    assert (result.nhev > 0) == any(map(inspect.isfunction, given.values()))


@pytest.mark.parametrize("name", [None, "Newton-CG"])
@pytest.mark.parametrize(
    "given",
    [
        {"hess": lambda x: np.eye(3)},
        {"hess": lambda x: None},
        {"hess": np.eye(2)},
        {"hess": "exact"},
        {"hessp": lambda x, p: p[:1]},
        {"hessp": 3},
    ],
)
def test_bad_hessians(name, given):
    with pytest.raises((TypeError, ValueError), match="hess"):
        minimize(rosen, VALLEY, method=name, jac=rosen_der, **given)


@pytest.mark.parametrize(
    "settings",
    [{"method": "BFGS"}, {"method": "SLSQP"}, {"constraints": SLACK}, {"penalty": penalties.L1(1)}],
)
def test_an_unused_hessian_warns_at_the_callers_line(settings):
    with pytest.warns(RuntimeWarning, match="does not use the Hessian") as caught:
        assert minimize(rosen, VALLEY, hess=rosen_hess, **settings).success
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "CG", "bounds": [(0, 1)]}, "cannot handle bounds"),
        *[({"method": name, "constraints": SLACK}, "cannot handle") for name in NAMES[:4]],
        ({"method": "BFGS", "constraints": LinearConstraint([1, 1], 1, 1)}, "cannot handle"),
        ({"method": "BFGS", "constraints": sets.Ball(0, 1)}, "cannot handle"),
        ({"method": "SLSQP", "penalty": penalties.L1(1)}, "cannot handle a penalty"),
        ({"method": "BFGS", "options": {"maxcor": 3}}, "unknown option 'maxcor'"),
        ({"method": "SLSQP", "options": {"resolution": 9}}, "minimax with over="),
        ({"constraints": SLACK, "options": {"maxcor": 3}}, "'maxcor' has no meaning"),
        ({"method": "newton", "options": {"c2": 0.5}}, "belongs to the Wolfe search"),
        ({"constraints": NonlinearConstraint(sum, 0, 1, keep_feasible=True)}, "keep_feasible"),
        ({"constraints": LinearConstraint([1, 2], 0, 1, keep_feasible=True)}, "keep_feasible"),
    ],
)
def test_what_would_be_ignored_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        minimize(value, START, **settings)


def test_hess_inv_has_the_form_of_scipys_method():
    inverse = np.linalg.inv(rosen_hess(np.ones(2)))
    dense = minimize(rosen, VALLEY, method="BFGS", jac=rosen_der).hess_inv
    assert type(dense) is np.ndarray
    np.testing.assert_allclose(dense, inverse, rtol=0.1)
    for settings in ({"method": "L-BFGS-B"}, {"bounds": [(-5, 5)]}):
        result = pickle.loads(pickle.dumps(minimize(rosen, VALLEY, jac=rosen_der, **settings)))
        operator = result.hess_inv
        assert isinstance(operator, LinearOperator) or "bounds" in settings
        np.testing.assert_allclose(operator.todense(), inverse, rtol=0.1)
        np.testing.assert_allclose(operator.dot(np.array([1.0, 2.0])), operator.todense() @ [1, 2])


@pytest.mark.parametrize("name", [None, "L-BFGS-B", "SLSQP"])
def test_the_slope_along_a_fixed_variable_is_given_or_unknown(name):
    settings = {"method": name, "bounds": [(2, 2), (None, None)]}
    np.testing.assert_allclose(minimize(value, START, **settings).jac, [np.nan, 0], atol=1e-6)
    result = minimize(value, START, jac=gradient, **settings)
    np.testing.assert_allclose(result.jac, gradient(result.x))


def distance(x, scale):
    return scale * x @ x


# Each says x[0] + x[1] >= 2, where |x|^2 is least at (1, 1) with the multiplier 2.
HALF_PLANES = [
    {"type": "ineq", "fun": lambda x: x.sum() - 2},
    {"type": "INEQ", "fun": lambda x: [x.sum() - 2], "jac": lambda x: [1, 1]},
    {"type": "ineq", "fun": lambda x: np.array([[x.sum() - 2]]), "jac": None},
    {"type": "ineq", "fun": lambda x, a: x.sum() - a, "jac": lambda x, a: [[1, 1]], "args": (2,)},
    {"type": "ineq", "fun": lambda x, a, b: x.sum() - a * b, "args": [1, 2]},
    LinearConstraint([1, 1], 2),
    LinearConstraint(sparse.csr_array([[-1, -1]]), ub=-2),
    NonlinearConstraint(np.sum, 2, np.inf),
    NonlinearConstraint(np.sum, [2], [np.inf], jac="cs"),
    NonlinearConstraint(np.sum, 2, np.inf, jac=lambda x: sparse.csr_array([[1, 1]])),
]


@pytest.mark.parametrize("name", [None, "SLSQP"])
@pytest.mark.parametrize("constraint", HALF_PLANES)
def test_forms_of_a_constraint(name, constraint):
    for given in (constraint, [constraint], (constraint,), iter([constraint])):
        result = minimize(distance, START, args=1.0, method=name, constraints=given)
        assert_solved(result, [1, 1])
        np.testing.assert_allclose(result.multipliers, [2], rtol=1e-5)


@pytest.mark.parametrize("entry", METHODS, ids=repr)
@pytest.mark.parametrize("nothing", [None, [], (), {}])
def test_forms_of_no_constraint(entry, nothing):
    np.testing.assert_array_equal(entry(constraints=nothing).x, entry().x)


def test_each_entry_of_a_matrix_of_values_is_a_constraint():
    table = {"type": "ineq", "fun": lambda x: np.array([x - 1, 5 - x])}
    assert_solved(minimize(distance, START, args=1.0, constraints=table), [1, 1])


@pytest.mark.parametrize("name", [None, "SLSQP"])
def test_multipliers_list_the_equalities_first(name):
    constraints = [
        {"type": "ineq", "fun": lambda x: [x[0] - 1, x[0]]},
        {"type": "eq", "fun": lambda x: x[1] + 3},
    ]
    result = minimize(distance, START, args=1.0, method=name, constraints=constraints)
    np.testing.assert_allclose(result.multipliers, [-6, 2, 0], atol=1e-5)


@pytest.mark.parametrize("name", [None, "SLSQP"])
def test_a_row_in_one_variable_has_its_multiplier(name):
    rows = [LinearConstraint([1, 1], 1, 1), LinearConstraint([1, 0], 0.5, np.inf)]
    result = minimize(lambda x: distance(x - ANSWER, 1), [1, 1.1], method=name, constraints=rows)
    np.testing.assert_allclose(result.multipliers, [-3, 2], atol=1e-5)


def test_unused_hints_of_a_constraint_warn():
    constraint = NonlinearConstraint(np.sum, 2, np.inf, hess=lambda x, v: np.zeros((2, 2)))
    with pytest.warns(OptimizeWarning, match="does not use hess"):
        assert_solved(minimize(distance, START, args=1.0, constraints=constraint), [1, 1])


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ({"fun": sum}, "'type' of"),
        ({"type": "<=", "fun": sum}, "'eq' or 'ineq'"),
        ({"type": "eq"}, "'fun' of"),
        ({"type": "eq", "fun": sum, "jacobian": sum}, "nearest known one is 'jac'"),
        ({"type": "eq", "fun": lambda x: None}, "fun must"),
        ({"type": "eq", "fun": lambda x: x * 1j}, "fun must"),
        ({"type": "ineq", "fun": lambda x: x[x > 2.5]}, "fun must have shape"),
        ({"type": "eq", "fun": sum, "jac": lambda x: [1, 1, 1]}, "jac must have shape"),
        (sum, "must be a dict"),
        (LinearConstraint([1, 1, 1], 0, 1), "3 columns"),
        (LinearConstraint([1, np.nan], 0, 1), "must be finite"),
        (LinearConstraint([1, 1], 2, 1), "lower one above"),
        (NonlinearConstraint(sum, np.nan, 1), "NaN"),
        (NonlinearConstraint(lambda x: x, [0, 0, 0], 1), "2 values, but 3 limits"),
    ],
)
def test_a_bad_constraint_is_named_by_its_place(constraint, words):
    with pytest.raises((TypeError, ValueError), match=words) as caught:
        minimize(value, START, constraints=[SLACK, constraint])
    assert "constraints[1]" in str(caught.value)


def test_a_custom_method_is_called_as_scipy_calls_it():
    def custom(fun, x0, **given):
        return fun(x0), given.pop("jac")(x0).tolist(), given

    def both(x):
        return value(x), gradient(x)

    settings = {"method": custom, "jac": True, "bounds": [(0, None)], "constraints": SLACK}
    settings |= {"tol": 0.1, "callback": print, "options": {"mine": 1}}
    assert minimize(both, START, **settings) == scipy.optimize.minimize(both, START, **settings)
    assert minimize(value, START, method=lambda *_, jac, **__: jac, jac="3-point") is None


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        (methods.BFGS(), {"jac": gradient, "tol": 1e-3}),
        (methods.LBFGS(memory=3), {"bounds": [(1.5, None)], "options": {"maxiter": 3}}),
        (methods.Newton(), {"bounds": scipy.optimize.Bounds(0, 1.5)}),
        (methods.ProxLinear(), {"constraints": HALF_PLANES[0], "options": {"disp": False}}),
        (methods.ProjectedGradient(), {"constraints": sets.Ball(0, 1)}),
    ],
)
def test_a_method_object_runs_the_same_inside_scipy(method, settings):
    inside = scipy.optimize.minimize(value, START, method=method, **settings)
    outside = minimize(value, START, method=method, **settings)
    assert (inside.status, inside.nfev, *inside.x) == (outside.status, outside.nfev, *outside.x)


def test_a_method_object_inside_scipy_takes_joint_gradients_and_stops_on_request():
    def callback(intermediate_result):
        if intermediate_result.fun < 1:
            raise StopIteration

    result = scipy.optimize.minimize(
        lambda x: (value(x), gradient(x)), START, method=methods.BFGS(), jac=True, callback=callback
    )
    assert result.status is Status.STOPPED
    assert result.fun == value(result.x) < 1


def ripples(x):
    return x[0] ** 2 + 4 * (1 - np.cos(3 * x[0]))


def test_a_method_object_inside_basinhopping():
    np.random.seed(0)  # noqa: NPY002 (the keyword for a seed differs between SciPy's versions)
    local = {"method": methods.LBFGS()}
    result = scipy.optimize.basinhopping(ripples, [4.0], 20, stepsize=2, minimizer_kwargs=local)
    assert result.x == pytest.approx([0], abs=1e-6)
    assert result.minimization_failures == 0
    assert isinstance(result.lowest_optimization_result, fejer.Result)


def test_a_method_object_inside_dual_annealing():
    np.random.seed(0)  # noqa: NPY002
    local = {"method": methods.LBFGS(), "bounds": [(-5, 6)]}
    result = scipy.optimize.dual_annealing(ripples, [(-5, 6)], maxiter=30, minimizer_kwargs=local)
    assert result.x == pytest.approx([0], abs=1e-6)


def test_in_place_of_scipy_within_scikit_learn(monkeypatch):
    from sklearn.datasets import load_iris
    from sklearn.linear_model import LogisticRegression

    data = load_iris(return_X_y=True)
    exact = LogisticRegression(solver="newton-cg", tol=1e-10).fit(*data)
    runs = []
    monkeypatch.setattr(
        scipy.optimize, "minimize", lambda *a, **k: runs.append(minimize(*a, **k)) or runs[-1]
    )
    fitted = LogisticRegression(tol=1e-8, max_iter=5000).fit(*data)
    assert [run.status for run in runs] == [0]
    np.testing.assert_allclose(fitted.coef_, exact.coef_, atol=1e-3)
