"""A pytest plugin that puts fejer in SciPy's place while SciPy's own tests run.

Calls that name a method which fejer lacks still go to SciPy, since many tests loop over all
methods. Only tests that reached fejer are written to the report.
"""

import functools
import inspect
import json
from pathlib import Path

import pytest
import scipy.optimize

import fejer

OFFERED = {
    "minimize": {"bfgs", "l-bfgs-b", "cg", "newton-cg", "slsqp"},
    "minimize_scalar": {"brent", "bounded", "golden"},
    "root": {"hybr", "lm"},
}
LACKING = ("nelder-mead", "powell", "tnc", "cobyla", "cobyqa", "dogleg", "trust-", "fmin")

reached = set()
outcomes = {}
running = None


def swapped(name):
    theirs, ours = getattr(scipy.optimize, name), getattr(fejer, name)
    place = list(inspect.signature(theirs).parameters).index("method")

    @functools.wraps(theirs)
    def dispatch(*args, **kwargs):
        method = args[place] if len(args) > place else kwargs.get("method")
        if isinstance(method, str) and method.lower() not in OFFERED[name]:
            return theirs(*args, **kwargs)
        reached.add(running)
        return ours(*args, **kwargs)

    return dispatch


def pytest_addoption(parser):
    parser.addoption("--outcomes", type=Path, help="write each test's failure, or null, as JSON")


def pytest_configure():
    # Before collection, since the test files import these names.
    for name in OFFERED:
        setattr(scipy.optimize, name, swapped(name))


def pytest_collection_modifyitems(items):
    items[:] = [item for item in items if not is_for_another_method(item)]


def is_for_another_method(item):
    parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
    names = [each.lower() for each in parameters if isinstance(each, str)]
    return any(name.startswith(LACKING) for name in names)


def short_id(item):
    return "::".join([item.path.name, *item.nodeid.split("::")[1:]])


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    global running
    running = short_id(item)


def pytest_runtest_logreport(report):
    if running not in reached:
        return
    if report.failed:
        outcomes[running] = report.longreprtext
    elif report.when == "call" and report.passed:
        outcomes[running] = None


def pytest_sessionfinish(session):
    if path := session.config.getoption("outcomes"):
        path.write_text(json.dumps(outcomes), encoding="utf-8")
