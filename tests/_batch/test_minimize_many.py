import pickle
import signal

import numpy as np
import pytest
from cases.batches import assert_same, valley, valleys

import fejer
from fejer import Status


def wells(x):
    """Minima at (±1, 0), the left one lower by about 0.2."""
    return (x[0] ** 2 - 1) ** 2 + 0.1 * x[0] + x[1] ** 2


def test_answers_come_in_order():
    starts, a = valleys(50)
    given = starts.copy()
    batch = fejer.minimize_many(valley, starts, args=100.0, each=a)
    np.testing.assert_allclose(batch.x, np.c_[a, a * a], atol=1e-5)
    assert batch.success.dtype == bool
    assert batch.success.all()
    assert (batch.status == Status.CONVERGED).all()
    assert batch.fun.shape == batch.nit.shape == batch.message.shape == (50,)
    assert np.array_equal(starts, given)
    assert np.array_equal(batch.starts, given)
    assert_same(pickle.loads(pickle.dumps(batch)), batch)


def test_rows_of_a_list_may_be_any_objects():
    samples = [np.array([1.0, 2.0, 6.0]), np.array([4.0])]
    batch = fejer.minimize_many(
        lambda x, sample, link: np.sum((link(x[0]) - sample) ** 2),
        [[0], [0]],
        each=(samples, [np.exp, lambda t: 2 * t]),
    )
    np.testing.assert_allclose(batch.x[:, 0], [np.log(3), 2], rtol=1e-6)


def test_no_starts():
    batch = fejer.minimize_many(wells, np.empty((0, 2)), each=([],), workers=2)
    assert batch.x.shape == batch.minima().x.shape == (0, 2)
    assert "problems: 0" in repr(batch)
    with pytest.raises(ValueError, match="no starts"):
        _ = batch.best


def test_best_run_and_distinct_minima():
    starts = valleys(60)[0]
    batch = fejer.minimize_many(wells, starts)
    left, _, right = np.sort(np.roots([4, 0, -4, 0.1]))
    found = batch.minima()
    np.testing.assert_allclose(found.x, [[left, 0], [right, 0]], atol=1e-6)
    assert found.count.tolist() == [np.sum(batch.x[:, 0] < 0), np.sum(batch.x[:, 0] > 0)]
    assert np.array_equal(batch.x[found.index], found.x)
    best = batch.best
    assert best.index == np.argmin(batch.fun) == found.index[0] == found.best.index
    assert (best.fun, best.success, best.status) == (batch.fun.min(), True, Status.CONVERGED)
    assert best.status is Status.CONVERGED
    assert batch.minima(distance=[3, 1e-3]).count.tolist() == [60]


@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e5)])
def test_minima_do_not_depend_on_units(unit, offset):
    starts = valleys(20)[0] * [unit, 1] + [offset, 0]
    batch = fejer.minimize_many(lambda x: wells((x - [offset, 0]) / [unit, 1]), starts)
    assert len(batch.minima().x) == 2


@pytest.mark.parametrize("level", [0.0, 1.0])
def test_minima_where_the_starts_share_a_coordinate(level):
    starts = np.c_[np.linspace(-2, 2, 10), np.full(10, level)]
    batch = fejer.minimize_many(lambda x: wells(x - [0, level]) + (x[1] - level) ** 3 / 99, starts)
    assert len(batch.minima().x) == 2


def test_a_failed_run_is_neither_best_nor_a_minimum():
    batch = fejer.minimize_many(lambda x, c: c * x[0] ** 2, [[1], [1]], each=([-1, 1],))
    assert batch.status.tolist() == [Status.DIVERGED, Status.CONVERGED]
    assert batch.best.index == 1
    assert batch.minima().index.tolist() == [1]


def test_without_a_success_the_best_run_is_the_lowest():
    batch = fejer.minimize_many(wells, [[np.nan, 0], [3, 3], [2, 2]], options={"maxiter": 0})
    assert (batch.best.index, batch.best.success) == (2, False)
    assert len(batch.minima().x) == 0


@pytest.mark.parametrize(
    "settings", [{}, {"method": "newton"}, {"method": "SLSQP"}, {"method": "proximal-point"}]
)
@pytest.mark.parametrize("survives", [0, 1, 12])
def test_an_error_spoils_no_other_problem(settings, survives):
    starts, a = valleys(5)
    values = []

    def fragile(x, a, broken):
        if broken and len(values) == survives:
            raise ZeroDivisionError("no data")
        values.extend([valley(x, 10.0, a)] * broken)
        return valley(x, 10.0, a)

    batch = fejer.minimize_many(fragile, starts, each=(a, [0, 0, 1, 0, 0]), **settings)
    sound = fejer.minimize_many(valley, starts, args=(10.0,), each=(a,), **settings)
    others = [0, 1, 3, 4]
    assert_same(*({name: run[name][others] for name in run} for run in (batch, sound)))
    assert (batch.status[2], batch.success[2]) == (Status.STOPPED, False)
    assert "ZeroDivisionError: no data (in fragile, line" in batch.message[2]
    assert batch.nfev[2] == survives + 1
    assert np.isnan(batch.fun[2]) or batch.fun[2] == valley(batch.x[2], 10.0, a[2])
    assert "4 CONVERGED, 1 STOPPED" in repr(batch)
    assert "problem 2" in repr(batch)


def test_an_error_in_a_native_function():
    @fejer.native
    def picky(x, table, i):
        return (x[0] - table[i]) ** 2

    batch = fejer.minimize_many(picky, np.zeros((3, 1)), args=np.array([3.0, 5.0]), each=[0, 7, 1])
    assert batch.success.tolist() == [True, False, True]
    assert "IndexError" in batch.message[1]
    np.testing.assert_allclose(batch.x[:, 0], [3, 0, 5])


def test_a_start_that_is_not_finite_is_marked():
    batch = fejer.minimize_many(wells, [[1, 1], [np.inf, 1], [-1, 1]])
    assert batch.status.tolist() == [0, Status.NOT_FINITE, 0]
    assert (batch.message[1], batch.nfev[1]) == ("The start is not finite.", 0)


def test_ctrl_c_keeps_what_is_finished():
    def interrupted(x, i):
        if i == 3:
            signal.raise_signal(signal.SIGINT)
        return wells(x)

    starts = valleys(6)[0]
    with pytest.raises(KeyboardInterrupt) as caught:
        fejer.minimize_many(interrupted, starts, each=(range(6),))
    kept = caught.value.fejer_result
    assert kept.status.tolist() == [0] * 3 + [Status.STOPPED] * 3
    assert np.array_equal(kept.x[:3], fejer.minimize_many(wells, starts[:3]).x)
    assert np.array_equal(kept.x[3:], starts[3:])
    assert "KeyboardInterrupt" in kept.message[3]
    assert "ended before" in kept.message[4]


def test_progress_goes_to_standard_error(capsys):
    starts = valleys(1003)[0]
    batch = fejer.minimize_many(wells, starts, progress=True)
    output = capsys.readouterr()
    assert "1003/1003" in output.err
    assert_same(batch, fejer.minimize_many(wells, starts))
    assert (output.out, *capsys.readouterr()) == ("", "", "")


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"starts": [1.0, 2.0]}, ValueError, r"starts must have the shape .* not \(2,\)"),
        ({"starts": [[], []]}, ValueError, "starts must have the shape"),
        ({"starts": [[1, 2], [3]]}, TypeError, "starts must give real numbers"),
        ({"fun": 3}, TypeError, "fun must be callable"),
        ({"each": ([1, 2, 3],)}, ValueError, r"each\[0\] has 3 rows, but there are 2 starts"),
        ({"each": ([1, 2], 3.0)}, TypeError, r"each\[1\] must be an array"),
        ({"each": "ab"}, TypeError, r"each\[0\] must be an array"),
        ({"workers": 0}, ValueError, "workers must be at least 1"),
        ({"workers": True}, TypeError, "workers must be a number"),
        ({"workers": 2.5}, TypeError, "workers must be a number"),
        ({"progress": "no"}, TypeError, "progress must be True or False"),
        ({"method": "BFSG", "workers": 2}, ValueError, "unknown method"),
        ({"bounds": [(0, 1)] * 3, "workers": 2}, ValueError, "bounds has 3 entries"),
        ({"options": {"disp": True}}, ValueError, "progress=True"),
        ({"options": {"return_all": True}}, ValueError, "trace=True"),
    ],
)
def test_bad_arguments(given, error, words):
    with pytest.raises(error, match=words):
        fejer.minimize_many(**{"fun": wells, "starts": np.ones((2, 2))} | given)


@pytest.mark.parametrize("distance", [0, -1, np.nan, [1, 1, 1]])
def test_bad_distance(distance):
    with pytest.raises(ValueError, match="distance must be one positive number or 2"):
        fejer.minimize_many(wells, [[1, 1]]).minima(distance)
