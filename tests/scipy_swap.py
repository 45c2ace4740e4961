"""A pytest plugin that runs another project's tests under `fejer.optimize.patch`.

Only tests that reached one of fejer's solvers are written to the report.
"""

import functools
import json
from pathlib import Path

import pytest

from fejer import optimize
from fejer.optimize._patch import OURS

reached = set()
outcomes = {}
running = None


def noting(function):
    @functools.wraps(function)
    def noted(*args, **kwargs):
        reached.add(running)
        return function(*args, **kwargs)

    return noted


def pytest_addoption(parser):
    parser.addoption("--outcomes", type=Path, help="write each test's failure, or null, as JSON")


def pytest_configure():
    # Before collection, since the test files import these names.
    OURS.update({name: noting(function) for name, function in OURS.items()})
    optimize.patch()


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
