import pickle

import numpy as np
import pytest
from cases.large.fits import FITS
from cases.large.systems import SYSTEMS
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize as scipy_optimize
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, spsolve

import fejer
from fejer import Status, optimize

SIZE = 600
FORMS = {
    "given": lambda p: {"jac": p.jac},
    "recorded": lambda p: {"jac": "auto"},
    "coloured": lambda p: {"jac_sparsity": p.sparsity},
    "detected": lambda p: {},
    "operator": lambda p: {"jac": lambda x: aslinearoperator(p.jac(x))},
}


def newton(system):
    x = system.x0.copy()
    for _ in range(12):
        x -= spsolve(system.jac(x), system.fun(x))
    return x


def differences(size):
    return sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size)).tocsr()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", SYSTEMS)
def test_a_system_has_the_root_of_a_plain_newton_loop(name, form):
    system = SYSTEMS[name](150 if form == "operator" else SIZE)
    result = fejer.root(system.fun, system.x0, **FORMS[form](system))
    assert result.success
    assert_allclose(result.x, newton(system), rtol=1e-8, atol=1e-9)
    assert result.nfev < SIZE
    assert (result.derivatives == "recorded") == (form == "recorded")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", FITS)
def test_a_fit_is_stationary_and_as_low_as_scipy_finds(name, form):
    fit = FITS[name](150 if name == "normalised_density" else SIZE)
    bounds = fit.bounds or (-np.inf, np.inf)
    result = fejer.least_squares(fit.fun, fit.x0, bounds=bounds, **FORMS[form](fit))
    peer = scipy_optimize.least_squares(fit.fun, fit.x0, fit.jac, bounds, x_scale="jac")
    assert result.success
    assert result.cost <= peer.cost * (1 + 1e-12)
    jacobian = fit.jac(result.x)
    cosines = result.fun @ jacobian / np.sqrt(jacobian.power(2).sum(axis=0) * 2 * result.cost)
    assert np.abs(cosines[result.active_mask == 0]).max() < 1e-6
    assert np.all(cosines * result.active_mask < 1e-6)


def test_the_pure_method_has_the_iterates_of_the_recurrence():
    system = SYSTEMS["bratu"](6000)
    result = fejer.root(system.fun, system.x0, jac=system.jac, method="newton", trace=True)
    x = system.x0
    for iterate in result.trace.x[1:]:
        x = x - spsolve(system.jac(x), system.fun(x))
        assert_allclose(iterate, x, rtol=1e-9)
    assert sparse.issparse(result.jac)


def test_a_fine_grid_ends_at_its_rounding():
    size = 30_000
    t, matrix = np.arange(1, size + 1) / (size + 1), differences(size)
    exact = np.sin(np.pi * t)
    load = matrix @ exact + exact**3 / size**2
    result = fejer.root(
        lambda x: matrix @ x + x**3 / size**2 - load,
        np.zeros(size),
        jac=lambda x: matrix + sparse.diags_array(3 * x**2 / size**2),
    )
    assert result.success
    assert result.nit < 12
    assert_allclose(result.x, exact, atol=1e-8)


@pytest.mark.parametrize("solve", [fejer.root, lambda f, x: optimize.root(f, x, method="krylov")])
def test_a_dense_system_needs_no_matrix(solve):
    exact = np.cos(np.arange(5000))

    def side(x):
        return x + 0.1 * x**3 + np.cumsum(x) / len(x) + np.mean(x**2)

    result = solve(lambda x: side(x) - side(exact), np.zeros(5000))
    assert result.success
    assert result.nfev < 1500
    assert_allclose(result.x, exact, atol=1e-8)


def test_krylov_steps_by_name():
    system = SYSTEMS["reaction_diffusion"](SIZE)
    result = fejer.root(system.fun, system.x0, method="krylov")
    assert result.success
    assert_allclose(result.x, newton(system), atol=1e-9)


def test_an_operator_without_its_transpose_serves_equations_but_no_fit():
    system = SYSTEMS["broyden_banded"](SIZE)

    def jac(x):
        return LinearOperator((SIZE, SIZE), system.jac(x).dot)

    assert_allclose(fejer.root(system.fun, system.x0, jac=jac).x, newton(system))
    with pytest.raises(ValueError, match="rmatvec"):
        fejer.least_squares(system.fun, system.x0, jac=jac)


def test_no_root_is_no_success():
    matrix = differences(400)
    result = fejer.root(
        lambda x: (matrix @ x) ** 2 + 1 + x**2, np.linspace(1, 2, 400), jac_sparsity=matrix
    )
    assert not result.success


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_edge_of_an_obstacle_is_found_in_few_iterations(sign):
    """A string on a plane, which is level beyond a known point and a parabola before that."""
    size = 4000
    t = np.arange(1, size + 1) / size
    slopes = sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(size, size)).tocsr() * size
    ends = np.eye(1, size)[0] * size
    result = fejer.least_squares(
        lambda x: slopes @ (sign * x) - ends + 8 * (1 - t),
        np.full(size, sign),
        jac=lambda x: sign * slopes,
        bounds=(0, np.inf) if sign > 0 else (-np.inf, 0),
    )
    assert result.success
    assert result.nit < 20
    assert_allclose(sign * result.x, np.maximum(1 - 2 * t, 0) ** 2, atol=2e-3)


def test_differences_stay_within_the_bounds():
    fit = FITS["deconvolution"](SIZE)

    def guarded(x):
        assert np.all((fit.bounds[0] <= x) & (x <= fit.bounds[1]))
        return fit.fun(x)

    assert fejer.least_squares(guarded, fit.x0, bounds=fit.bounds).success


def test_a_found_pattern_follows_a_branch():
    def residuals(x):
        return np.append(x - np.linspace(0, 9, len(x)), 9 * np.maximum(x[5:] - x[:-5] - 0.01, 0))

    found = fejer.least_squares(residuals, np.zeros(SIZE))
    recorded = fejer.least_squares(residuals, np.zeros(SIZE), jac="auto")
    assert found.success
    assert found.nfev < 2 * SIZE
    assert found.cost == pytest.approx(recorded.cost, rel=1e-9)


@pytest.mark.parametrize("form", ["given", "coloured"])
@pytest.mark.parametrize("name", ["anchored_network", "global_decay"])
def test_the_units_of_the_variables_do_not_matter(name, form):
    fit = FITS[name](SIZE)
    units = 10 ** np.random.default_rng(0).uniform(-6, 6, len(fit.x0))
    given = {"given": {"jac": lambda z: fit.jac(units * z) * units}}.get(form)
    result = fejer.least_squares(
        lambda z: fit.fun(units * z), fit.x0 / units, **given or FORMS[form](fit)
    )
    assert result.success
    assert_allclose(
        units * result.x, fejer.least_squares(fit.fun, fit.x0, jac=fit.jac).x, atol=1e-6
    )


@pytest.mark.parametrize("loss", ["linear", "soft_l1"])
@pytest.mark.parametrize("name", ["global_decay", "deconvolution", "normalised_density"])
def test_the_errors_are_those_of_a_dense_fit(name, loss):
    fit = FITS[name](200)
    given = {"bounds": fit.bounds, "loss": loss}
    result = fejer.least_squares(fit.fun, fit.x0, jac=fit.jac, **given)
    dense = fejer.least_squares(fit.fun, fit.x0, jac=lambda x: fit.jac(x).toarray(), **given)
    assert "standard_errors" not in dict(result.items())
    assert "standard_errors" not in repr(result)
    assert_allclose(result.standard_errors, dense.standard_errors, rtol=1e-5)
    scale = np.nanmax(dense.covariance)
    assert_allclose(result.covariance, dense.covariance, atol=1e-5 * scale)
    assert type(result.jac) is np.ndarray
    assert_allclose(result.jac, dense.jac, atol=1e-5 * np.abs(dense.jac).max())


def test_parameters_that_the_data_leave_open_have_infinite_errors():
    fit = FITS["global_decay"](300)
    size = len(fit.x0)
    twin = sparse.hstack([sparse.eye_array(size), sparse.eye_array(size, 1, k=-7)]).tocsr()
    result = fejer.least_squares(
        lambda x: fit.fun(twin @ x), np.append(fit.x0, 0), jac=lambda x: fit.jac(twin @ x) @ twin
    )
    plain = fejer.least_squares(fit.fun, fit.x0, jac=fit.jac).standard_errors
    assert_array_equal(result.undetermined, [7, size])
    assert_allclose(
        result.standard_errors,
        np.append(np.where(np.arange(size) == 7, np.inf, plain), np.inf),
        rtol=1e-5,
    )


@pytest.mark.parametrize("size", [200, 12_000])
def test_a_stored_fit_is_a_plain_result(size):
    fit = FITS["chained_valleys"](size)
    result = fejer.least_squares(fit.fun, fit.x0, jac=fit.jac)
    stored = pickle.loads(pickle.dumps(result))
    assert type(stored) is fejer.Result
    assert ("covariance" in stored) == (size == 200)
    errors = result.standard_errors
    assert_array_equal(pickle.loads(pickle.dumps(result)).standard_errors, errors)
    if size > 200:
        with pytest.raises(ValueError, match="standard_errors has no such limit"):
            _ = result.covariance


def test_a_wrong_sparse_jacobian_is_named():
    fit = FITS["chained_valleys"](SIZE)
    flaw = np.where(np.arange(SIZE) == 77, 1.5, 1.0)
    result = fejer.least_squares(
        fit.fun,
        fit.x0,
        jac=lambda x: fit.jac(x) * flaw + sparse.eye_array(*fit.sparsity.shape) * (flaw - 1),
    )
    assert result.status is Status.BAD_GRADIENT
    assert "77" in result.message


@pytest.mark.parametrize("form", ["given", "coloured", "operator"])
def test_scipy_s_lsmr_gives_the_jacobian_back_in_its_form(form):
    fit = FITS["anchored_network"](4000 if form == "given" else SIZE)
    given = FORMS[form](fit) | {"tr_solver": "lsmr"}
    result = optimize.least_squares(fit.fun, fit.x0, **given)
    assert result.success
    assert result.cost == pytest.approx(fejer.least_squares(fit.fun, fit.x0, jac=fit.jac).cost)
    assert isinstance(result.jac, LinearOperator if form == "operator" else sparse.csr_array)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"jac": lambda x: sparse.eye_array(3)}, r"jac must have shape \(200, 200\)"),
        ({"jac": lambda x: aslinearoperator(np.eye(3))}, r"jac must have shape \(200, 200\)"),
        ({"jac": lambda x: 1j * sparse.eye_array(200)}, "jac must give real numbers"),
        ({"jac_sparsity": np.ones((3, 200))}, "jac_sparsity must have a row for each value"),
        ({"jac_sparsity": np.ones((2, 2, 2))}, "jac_sparsity must be a matrix"),
        ({"jac_sparsity": "banded"}, "jac_sparsity must give real numbers"),
    ],
)
@pytest.mark.parametrize("solve", [fejer.root, fejer.least_squares])
def test_bad_input_is_named(solve, given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve(lambda x: x - 1, np.zeros(200), **given)


@pytest.mark.parametrize("size", [200, 2000])
def test_no_variable_of_a_fit_stays_on_a_maximum(size):
    result = fejer.least_squares(
        lambda x: x * x - 1, np.zeros(size), jac=lambda x: sparse.diags_array(2 * x)
    )
    assert_allclose(np.abs(result.x), 1)


def test_complex_steps_follow_the_pattern():
    data = np.linspace(-2, 2, 5000)
    result = fejer.least_squares(
        lambda x: x + x**3 - data, 0 * data, jac="cs", jac_sparsity=sparse.eye_array(len(data))
    )
    assert result.nfev < 50
    assert_allclose(result.jac.diagonal(), 1 + 3 * result.x**2, rtol=1e-7)
    assert_allclose(result.x + result.x**3, data, atol=1e-9)


def test_a_pattern_that_lacks_entries_is_completed():
    matrix = sparse.vstack([sparse.eye_array(SIZE), differences(SIZE)]).tocsr()
    data = np.random.default_rng(0).normal(size=2 * SIZE)
    diagonals = sparse.vstack([sparse.eye_array(SIZE)] * 2)
    result = fejer.least_squares(lambda x: matrix @ x - data, data[:SIZE], jac_sparsity=diagonals)
    assert result.success
    assert_allclose(result.x, spsolve(matrix.T @ matrix, matrix.T @ data), atol=1e-7)


def test_a_result_is_stored_without_an_operator():
    identity = aslinearoperator(sparse.eye_array(SIZE))
    result = fejer.least_squares(lambda x: x - 1, np.zeros(SIZE), jac=lambda x: identity)
    stored = pickle.loads(pickle.dumps(result))
    assert stored.jac is None
    assert_array_equal(stored.x, result.x)
