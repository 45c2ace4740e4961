"""SciPy's own tests, run with fejer in its place, fail only where it is meant to differ.

Each difference here is also a row of docs/coming-from-scipy.md.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import scipy.optimize

THEIR_TESTS = Path(scipy.optimize.__file__).parent / "tests"
FILES = [
    "test_optimize.py",
    "test_slsqp.py",
    "test_lbfgsb_hessinv.py",
    "test_lbfgsb_setulb.py",
    "test_constraint_conversion.py",
    "test_minimize_constrained.py",
    "test_trustregion.py",
    "test__root.py",
]
# Slow, and about solvers that fejer lacks.
OTHER_SOLVERS = [
    "TestTrustRegionConstr",
    "TestBrute",
    "TestGlobalOptimization",
    "TestIterationLimits",
    "cobyla",
    "too_many_open_files",
]

# Reason: {test: what its failure must show}, both as patterns. A listed test may pass or be absent
# in another version of SciPy, but it may not fail in another way.
DIFFERENCES = {
    "messages have their own words": {
        "test_obj_func_returns_scalar": "must return a real scalar",
        "test_bfgs_hess_inv0_(neg|semipos)": "must be a positive definite",
        "test_invalid_c1_c2": "must lie in",
        "test_l_bfgs_b_maxiter": "Reached the limit",
        "test_ndim_error": "must only have one dimension",
        "test_minimize_invalid_bounds": "bounds has 2 entries",
        "test_all_bounds_equal": "res.message",
    },
    "one set of status codes serves all methods": {"test_respect_maxiter": "status == 9"},
    "the steps differ, and the check of the answer takes calls": {
        "test_(cg|bfgs|ncg|ncg_hess|ncg_hessp)": "assert self.(func|grad)calls",
        "test_solver_concordance": "allvecs",
        "test_nested_minimization": r"outer_res.x, \[0, 0, 0\]",  # exactly 0, not 4e-16
        "SLSQP::test_list_of_problems": "-0.58438",  # one of a sphere of minimizers
    },
    "a gradient that is wrong by a factor is reported": {
        "test_initial_step_scaling": "BAD_GRADIENT"
    },
    "a failed run returns its best finite point": {
        "test_bfgs_infinite": "not np.isfinite",
        "test_bfgs_nan_return": "np.isnan",
    },
    "disp prints the result and does not warn": {".*_warnings_gh1953": "DID NOT WARN"},
    "what cannot be honoured is refused": {
        "test_ncg_negative_maxiter": "must be at least 0",
        "test_warn_ignored_options": "keep_feasible",
    },
    "mixed equalities and inequalities cost nothing extra": {
        "test_warn_mixed_constraints": "DID NOT WARN"
    },
    "a given gradient is reported for fixed variables too": {
        "test_equal_bounds": r"res.jac\[i_eb\]"
    },
    "the operator hess_inv starts from a scaled identity": {"test_3": "'sk'"},
    "minimize_scalar takes open bounds, and bounds with any method": {
        "test_minimize_non_finite_bounds_gh10911": "DID NOT RAISE",
        "test_minimize_unbounded_method_with_bounds_gh10911": "DID NOT RAISE",
    },
    "minimize_scalar looks further when its first values tie": {
        "test_minimize_scalar_success_false": "not res.success"
    },
    "the check of a constrained answer may ask for one point twice": {
        "test_duplicate_evaluations": "made by slsqp"
    },
}


def is_listed(test, failure):
    name = test.partition("[")[0]
    return any(
        re.search(f"({pattern})$", name) and re.search(sign, failure)
        for table in DIFFERENCES.values()
        for pattern, sign in table.items()
    )


@pytest.mark.skipif(not THEIR_TESTS.is_dir(), reason="this SciPy was packaged without its tests")
def test_scipys_tests_fail_only_where_listed(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    report = tmp_path / "outcomes.json"
    command = [sys.executable, "-B", "-m", "pytest", "-q", "--tb=native", "--assert=plain"]
    command += ["-c", "pytest.ini", "-p", "no:cacheprovider", "-p", "scipy_swap"]
    command += [f"--outcomes={report}", "-k", f"not ({' or '.join(OTHER_SOLVERS)})"]
    command += [str(THEIR_TESTS / name) for name in FILES if (THEIR_TESTS / name).exists()]
    path = [Path(__file__).parent, *filter(None, sys.path)]
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(each).resolve()) for each in path)
    run = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=900
    )
    assert run.returncode in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED), (
        run.stdout + run.stderr
    )

    outcomes = json.loads(report.read_text(encoding="utf-8"))
    failures = {test: failure for test, failure in outcomes.items() if failure is not None}
    unlisted = [
        f"{test}\n{failure[-1500:]}"
        for test, failure in failures.items()
        if not is_listed(test, failure)
    ]
    assert not unlisted, "\n\n".join(unlisted)
    print(f"{len(outcomes) - len(failures)} of {len(outcomes)} pass")
    assert len(outcomes) - len(failures) > 150
