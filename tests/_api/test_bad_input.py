"""Bad input to any entry point gets an error that names it."""

import itertools

import numpy as np
import pytest
from cases.entries import ENTRIES, ITERATING, START

from fejer import Status

every_entry = pytest.mark.parametrize("entry", ENTRIES, ids=repr)
REFUSAL = (TypeError, ValueError)


def turning(good, bad, after):
    """A function that gives ``bad(good(x))`` from a certain call on."""
    calls = itertools.count()
    return lambda x: bad(good(x)) if next(calls) >= after else good(x)


@every_entry
def test_bad_starts(entry):
    for x0, error, words in [
        ([1, np.nan], ValueError, r"x0?\[1\] is NaN"),
        ([-np.inf, 1], ValueError, r"x0?\[0\] is -inf"),
        (np.ma.array([1, 2], mask=[0, 1]), ValueError, r"x0?\[1\] is NaN"),
        ([], ValueError, "x0? must hold at least one"),
        ([[1, 2], [3, 4]], ValueError, "x0? must only have one dimension"),
        ([1, [2, 3]], TypeError, "x0? must .* real numbers"),
        ([1j, 2], TypeError, "x0? must .* real numbers"),
        ([None, 2], TypeError, "x0? must .* real numbers"),
        (None, TypeError, "x0? must .* real numbers"),
        (["1", "2"], TypeError, "x0? must .* real numbers"),
        (np.array(["1", 2], object), TypeError, "x0? must .* real numbers"),
        (np.array([np.complex128(1j), 2], object), TypeError, "x0? must .* real numbers"),
        ([10**400, 2], ValueError, "x0? must be finite"),
    ]:
        with pytest.raises(error, match=words):
            entry(x0=x0)


@every_entry
def test_bad_bounds(entry):
    for bounds, words in [
        (entry.bounds([0, 2], [1, 1]), r"crossed.*bounds\[1\] is \(2, 1\)"),
        (entry.bounds([0, np.inf], [1, np.inf]), "crossed"),
        (entry.bounds([0, np.nan], [1, 1]), "bounds must not be NaN"),
        (entry.bounds([0, 0, 0], [1, 1, 1]), "bounds has 3 entries, but x0 has 2"),
        (entry.bounds([0, 1j], [1, 2]), "bounds must"),
        (entry.bounds([0, "a"], [1, 2]), "bounds must"),
        (entry.bounds([0, [1, 2]], [1, 2]), "bounds must"),
        ([(0, 1, 2)] * 3, "bounds must"),
        (5, "bounds must"),
    ]:
        with pytest.raises(REFUSAL, match=words):
            entry(bounds=bounds)


@every_entry
@pytest.mark.parametrize("after", [0, 1, 3])
def test_bad_values_at_any_call(entry, after):
    for spoil in (lambda v: None, lambda v: v + 1j, str, lambda v: np.ones((3, 3)), lambda v: []):
        with pytest.raises(REFUSAL, match="fun must"):
            entry(turning(entry.fun, spoil, after))


@every_entry
@pytest.mark.parametrize("after", [1, 2, 4])
@pytest.mark.parametrize("given", [False, True])
def test_a_function_whose_output_changes_size(entry, after, given):
    changes = [lambda v: np.append(v, 0.0)] + ([] if entry.scalar else [lambda v: v[0]])
    for change in changes:
        with pytest.raises(ValueError, match=r"fun must.*shape"):
            entry(turning(entry.fun, change, after), jac=entry.jac if given else None)


@every_entry
@pytest.mark.parametrize("after", [0, 2])
def test_bad_derivatives_at_any_call(entry, after):
    for spoil in (lambda d: d[:-1], lambda d: np.append(d, 0), lambda d: None, lambda d: d * 1j):
        jac = turning(entry.jac, spoil, after)
        with pytest.raises(REFUSAL, match=r"jac.* must"):
            entry(jac=jac)
        jac = turning(entry.jac, spoil, after)
        with pytest.raises(REFUSAL, match=r"jac.* must"):
            entry(lambda x, jac=jac: (entry.fun(x), jac(x)), jac=True)


@every_entry
def test_bad_arguments(entry):
    for settings, words in [
        ({"fun": 3.0}, "fun must be callable"),
        ({"jac": np.ones(2)}, "jac must be a function"),
        ({"jac": "2point"}, "nearest known one is '2-point'"),
        ({"jac": True}, "with jac=True, fun must return the pair"),
        ({"fun": lambda x: (entry.fun(x), entry.jac(x))}, "jac=True"),
        ({"fun": lambda x: np.abs(entry.fun(x)), "jac": "cs"}, "complex values"),
        ({"options": [("maxiter", 3)]}, "options must be a dict"),
        ({"options": {"max_iter": 3}}, "nearest known one is 'maxiter'"),
        ({"options": {3: 3}}, "unknown option 3"),
        ({"options": {"maxiter": -1}}, "'maxiter' must be at least 0"),
        ({"options": {"maxiter": "3"}}, "'maxiter' must be a real number"),
        ({"options": {"maxfev": np.nan}}, "'maxfev' must be a number"),
        ({"options": {"maxfev": np.ones(2)}}, "'maxfev' must be a real number"),
        ({"options": {"maxtime": -1}}, "'maxtime' must be positive"),
        ({"options": {"verify": "False"}}, "'verify' must be True or False"),
        ({"options": {"xtol": "tight"}}, "'xtol'"),
    ]:
        with pytest.raises(REFUSAL, match=words):
            entry(**settings)


@pytest.mark.parametrize("entry", ITERATING, ids=repr)
def test_bad_arguments_of_a_run(entry):
    for settings, words in [
        ({"tol": -1}, "tol must be positive"),
        ({"tol": np.nan}, "tol must be a number"),
        ({"callback": "print"}, "callback must be callable"),
        ({"trace": "no"}, "trace must be True or False"),
        ({"method": "lmm"}, "unknown method 'lmm'; the nearest"),
        ({"method": 3}, "method"),
    ]:
        with pytest.raises(REFUSAL, match=words):
            entry(**settings)


@every_entry
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_start_outside_the_domain_is_a_verdict(entry, value):
    result = entry(lambda x: np.full_like(entry.fun(x), value))
    assert (result.success, result.status) == (False, Status.NOT_FINITE)
    np.testing.assert_array_equal(result.x, START)


@every_entry
@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt, StopIteration])
@pytest.mark.parametrize("after", [0, 1, 12])
def test_an_exception_passes_through_with_the_best_result(entry, kind, after):
    error = kind("mine")

    def fail(_):
        raise error

    with pytest.raises(kind) as caught:
        entry(turning(entry.fun, fail, after))
    assert caught.value is error
    best = error.fejer_result
    assert (best.success, best.status) == (False, Status.STOPPED)
    assert np.linalg.norm(entry.fun(best.x)) <= np.linalg.norm(entry.fun(np.array(START)))
