"""Callbacks, limits, progress and the result, for every entry point."""

import copy
import functools
import io
import pickle
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from cases.entries import ENTRIES, ITERATING, START, Entry, assert_solved
from scipy.optimize import OptimizeResult

import fejer
from fejer import Result, Status

SCALAR = Entry(
    "minimize_scalar",
    lambda fun, x0, **settings: fejer.minimize_scalar(fun, **settings),
    lambda x: np.cosh(x - 2),
    np.sinh,
)
every_entry = pytest.mark.parametrize("entry", [*ENTRIES, SCALAR], ids=repr)
every_iterating = pytest.mark.parametrize("entry", ITERATING, ids=repr)


@every_iterating
def test_a_callback_gets_its_own_copy_of_each_iterate(entry):
    seen = []

    def callback(x):
        seen.append(x.copy())
        x[:] = np.nan
        return True  # which stops nothing

    result = entry(callback=callback, trace=True)
    assert_solved(result)
    assert len(seen) == result.nit
    np.testing.assert_array_equal([START, *seen], result.trace.x)


@every_iterating
def test_a_parameter_named_intermediate_result_gets_a_result(entry):
    states = []

    def plain(intermediate_result):
        states.append(intermediate_result)

    class Watcher:
        def __call__(self, *, intermediate_result):
            plain(intermediate_result)

    wrapped = functools.wraps(plain)(lambda *args, **kwargs: plain(*args, **kwargs))
    partial = functools.partial(lambda _, intermediate_result: plain(intermediate_result), 0)
    for callback in (plain, Watcher(), Watcher().__call__, wrapped, partial):
        states.clear()
        result = entry(callback=callback)
        assert [state.nit for state in states] == list(range(1, result.nit + 1))
        assert isinstance(states[-1], OptimizeResult)
        np.testing.assert_array_equal(states[-1].x, result.x)
        np.testing.assert_array_equal(states[-1].fun, result.fun)


@every_iterating
def test_a_built_in_callback(entry):
    seen = []
    assert entry(callback=seen.append).nit == len(seen)


@every_iterating
def test_stop_iteration_ends_the_run_as_a_limit_would(entry):
    def callback(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    stopped, limited = entry(callback=callback), entry(options={"maxiter": 2})
    assert (stopped.success, stopped.status, stopped.nit) == (False, 99, 2)
    assert (limited.success, limited.status, limited.nit) == (False, 1, 2)
    np.testing.assert_array_equal(stopped.x, limited.x)


@every_entry
@pytest.mark.parametrize("options", [{"maxfev": 5}, {"maxfun": 5.5}, {"maxfev": np.int8(5)}])
def test_the_limit_on_calls_is_exact(entry, options):
    calls = []
    result = entry(lambda x: calls.append(1) or entry.fun(x), options=options)
    assert (result.status, result.nfev, len(calls)) == (Status.LIMIT, 5, 5)


@every_entry
def test_options_that_ask_for_the_default_change_nothing(entry):
    options = {"maxiter": None, "maxfev": np.inf, "maxtime": 1e9, "disp": 0, "verify": 1}
    before = dict(options)
    np.testing.assert_array_equal(entry(options=options).x, entry().x)
    assert options == before


@every_iterating
def test_return_all_lists_the_iterates_from_the_start(entry):
    result = entry(options={"return_all": True})
    assert isinstance(result.allvecs, list)
    assert len(result.allvecs) == result.nit + 1
    np.testing.assert_array_equal([result.allvecs[0], result.allvecs[-1]], [START, result.x])


@every_entry
@pytest.mark.parametrize("disp", [True, 1, 99, np.True_])
def test_disp_shows_progress_during_the_run_and_then_the_result(entry, disp, capsys):
    during = []
    result = entry(
        lambda x: during.append(capsys.readouterr().err) or entry.fun(x), options={"disp": disp}
    )
    assert "iteration" in "".join(during[: len(during) * 2 // 3])
    assert capsys.readouterr().out == f"{result}\n"


@every_entry
@pytest.mark.parametrize("disp", [False, 0, -1, None])
def test_without_disp_nothing_is_printed(entry, disp, capsys):
    entry(options={"disp": disp})
    assert capsys.readouterr() == ("", "")


@every_entry
def test_a_terminal_gets_one_line_that_is_redrawn_and_wiped(entry, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    entry(options={"disp": True})
    assert "\n" not in terminal.getvalue()
    assert terminal.getvalue().endswith("\r\033[K")


def test_disp_needs_no_console(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setattr(sys, "stdout", None)
    assert_solved(ENTRIES[0](options={"disp": True}))


@every_entry
@pytest.mark.parametrize("options", [{"return_all": True}, {"maxfev": 1}, {"maxfev": 9}])
def test_a_result_has_the_same_fields_and_survives_copying(entry, options):
    result = entry(options=options)
    assert isinstance(result, OptimizeResult)
    fields = {"x", "fun", "jac", "success", "status", "message", "nit", "nfev", "njev", "nhev"}
    assert fields <= set(result)
    assert type(result.success) is bool
    assert not hasattr(result, "absent")
    result.note = "mine"
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (type(twin), set(twin), twin["note"]) == (Result, set(result), "mine")
        assert twin.status is result.status
        assert repr(twin) == repr(result)
        np.testing.assert_array_equal(twin.x, result.x)


@every_entry
def test_a_result_prints_as_a_report_in_text_and_html(entry):
    result = entry()
    assert str(result).splitlines()[0].split() == ["status:", "CONVERGED"]
    assert max(map(len, str(result).splitlines())) <= 88
    result.message = "a < b & <script>"
    rows = {row[0].text: row[1].text for row in ElementTree.fromstring(result._repr_html_())}
    assert rows["message"] == result.message
    assert f"nfev={result.nfev}" in rows["counts"]


def test_a_report_stays_short_and_takes_any_fields():
    assert len(str(Result(x=np.arange(1e6), fun=0.0))) < 200
    assert str(Result()) == "Result()"
    assert str(Result(status=3)) == "status: 3"
