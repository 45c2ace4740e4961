"""SciPy's own tests, run with fejer in its place, fail only for a listed reason."""

import foreign_suites
import pytest


@pytest.mark.skipif(not foreign_suites.scipy_tests(), reason="this SciPy came without its tests")
@pytest.mark.timeout(600)
def test_scipys_tests_fail_only_where_listed():
    outcomes = foreign_suites.run(foreign_suites.scipy_tests())
    unlisted = [
        f"{test}\n{failure[-1500:]}"
        for test, failure in outcomes.items()
        if failure is not None and foreign_suites.reason_for(test, failure) is None
    ]
    assert not unlisted, "\n\n".join(unlisted)
    passed, unpinned, _ = foreign_suites.totals(outcomes)
    assert passed >= 0.95 * unpinned > 500
