"""The forms in which every entry point takes its start, function, derivative and bounds."""

from fractions import Fraction

import numpy as np
import pytest
from cases.entries import ANSWER, BOUNDED, ENTRIES, START, assert_solved
from scipy import sparse
from scipy.optimize import Bounds

from fejer import Status, sets

every_entry = pytest.mark.parametrize("entry", ENTRIES, ids=repr)
every_bounded = pytest.mark.parametrize("entry", BOUNDED, ids=repr)


def read_only(array):
    array = np.array(array)
    array.flags.writeable = False
    return array


def strided(array):
    return np.repeat(array, 2, axis=-1)[..., ::2] if np.ndim(array) else array


LAYOUTS = {
    "list": lambda array: np.asarray(array).tolist(),
    "read-only": read_only,
    "strided": strided,
    "reversed": lambda array: np.flip(np.flip(array).copy()),
    "big-endian": lambda array: np.asarray(array, ">f8"),
    "long double": lambda array: np.asarray(array, np.longdouble),
    "objects": lambda array: np.asarray(array, object),
    "columns first": lambda array: np.array(array, order="F"),
}
STARTS = [(3, 3), np.array([3, 3], np.uint8), np.float32(START), [Fraction(3), 3]]


@every_entry
def test_any_start_gives_the_same_run(entry):
    expected = entry()
    assert_solved(expected)
    for x0 in STARTS + [layout(START) for layout in LAYOUTS.values()]:
        result = entry(x0=x0)
        assert result.x.dtype == np.float64
        np.testing.assert_array_equal(result.x, expected.x)
        np.testing.assert_array_equal(x0, START)


@every_entry
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_of_what_is_returned_gives_the_same_run(entry, layout):
    recast = LAYOUTS[layout]
    result = entry(lambda x: recast(entry.fun(x)), jac=lambda x: recast(entry.jac(x)))
    np.testing.assert_array_equal(result.x, entry(jac=entry.jac).x)


@every_entry
def test_single_precision_values(entry):
    result = entry(lambda x: np.float32(entry.fun(x)), jac=lambda x: np.float32(entry.jac(x)))
    assert_solved(result)


@pytest.mark.parametrize("entry", [each for each in ENTRIES if each.scalar], ids=repr)
def test_a_value_of_one_entry_and_a_gradient_as_row_or_column(entry):
    expected = entry(jac=entry.jac).x
    for shape in ((1, 2), (2, 1)):
        result = entry(lambda x: [[entry.fun(x)]], jac=lambda x, s=shape: entry.jac(x).reshape(s))
        assert isinstance(result.fun, float)
        np.testing.assert_array_equal(result.x, expected)


@pytest.mark.parametrize("entry", [each for each in ENTRIES if not each.scalar], ids=repr)
def test_a_sparse_jacobian(entry):
    assert_solved(entry(jac=lambda x: sparse.csr_array(entry.jac(x))))


@every_entry
def test_a_scalar_start_becomes_a_vector(entry):
    result = entry(lambda x: entry.fun(np.append(x, ANSWER[1])), 3)
    assert result.x.shape == (1,)
    assert_solved(result, ANSWER[:1])


@every_entry
@pytest.mark.parametrize("jac", [None, False, "2-point", "3-point", "cs"])
def test_differences_and_their_count(entry, jac):
    calls = []
    result = entry(lambda x: calls.append(1) or entry.fun(x), jac=jac)
    assert_solved(result)
    assert result.nfev == len(calls)


@every_entry
def test_given_derivatives_and_their_count(entry):
    values, slopes = [], []
    result = entry(
        lambda x: values.append(1) or entry.fun(x), jac=lambda x: slopes.append(1) or entry.jac(x)
    )
    assert_solved(result)
    assert (result.nfev, result.njev) == (len(values), len(slopes))


@every_entry
@pytest.mark.parametrize("pair", [tuple, list])
def test_value_and_derivative_together(entry, pair):
    assert_solved(entry(lambda x: pair([entry.fun(x), entry.jac(x)]), jac=True))


@every_entry
@pytest.mark.parametrize("args", [(0.5,), 0.5, np.array([0.5, 0.5])], ids=repr)
def test_args_reach_function_and_derivative(entry, args):
    result = entry(lambda x, s: entry.fun(x - s), jac=lambda x, s: entry.jac(x - s), args=args)
    assert_solved(result, ANSWER + 0.5)


@every_entry
@pytest.mark.parametrize("derivative", ["none", "apart", "together"])
def test_user_code_may_keep_overwrite_and_reuse_arrays(entry, derivative):
    kept = []

    def careless(function):
        out = np.array(function(ANSWER))

        def call(x):
            out[...] = function(x)
            x[:] = len(kept)
            kept.append(x)
            return out

        return call

    def solve(fun, jac):
        if derivative == "together":
            return entry(lambda x: (fun(x.copy()), jac(x)), jac=True)
        return entry(fun, jac=jac if derivative == "apart" else None)

    result = solve(careless(entry.fun), careless(entry.jac))
    np.testing.assert_array_equal(result.x, solve(entry.fun, entry.jac).x)
    assert [x[0] for x in kept] == list(range(len(kept)))


@every_entry
def test_a_solve_within_a_solve(entry):
    def nested(x):
        if x[0] > 2.5:
            assert_solved(entry(jac=entry.jac))
        return entry.fun(x)

    np.testing.assert_array_equal(entry(nested, jac=entry.jac).x, entry(jac=entry.jac).x)


@every_bounded
def test_every_form_of_bounds_holds_at_every_call(entry):
    forms = [
        entry.bounds([1.5, None], [None, 2.5]),
        entry.bounds([1.5, -np.inf], [np.inf, 2.5]),
        np.array(entry.bounds([1.5, -np.inf], [np.inf, 2.5])),
        iter(entry.bounds([1.5, None], [None, 2.5])),
        entry.bounds([np.array([1.5]), None], [None, np.float32(2.5)]),
        Bounds([1.5, -np.inf], [np.inf, 2.5], keep_feasible=True),
        sets.Box([1.5, -np.inf], [np.inf, 2.5]),
    ]

    def guarded(x):
        assert x[0] >= 1.5
        assert x[1] <= 2.5
        return entry.fun(x)

    results = [entry(guarded, bounds=bounds) for bounds in forms]
    assert results[0].status is (Status.STALLED if entry.name == "root" else Status.CONVERGED)
    assert results[0].x[0] == pytest.approx(1.5, abs=1e-9)
    for result in results:
        np.testing.assert_array_equal(result.x, results[0].x)


@every_bounded
def test_one_pair_of_bounds_serves_all_variables(entry):
    expected = entry(bounds=entry.bounds([0, 0], [2.5, 2.5]))
    assert_solved(expected)
    for bounds in (entry.bounds([0], [2.5]), Bounds(0, 2.5)):
        np.testing.assert_array_equal(entry(bounds=bounds).x, expected.x)


@every_entry
def test_open_bounds_are_no_bounds(entry):
    for bounds in (entry.bounds([None, None], [None, None]), Bounds()):
        np.testing.assert_array_equal(entry(bounds=bounds).x, entry().x)


@every_bounded
def test_equal_bounds_fix_a_variable(entry):
    assert_solved(entry(bounds=entry.bounds([1, None], [1, None])))
    assert_solved(entry(bounds=entry.bounds(ANSWER, ANSWER)))
