"""Other projects' own tests under `fejer.optimize.patch`, with a reason for each that fails.

As a program, it prints the totals and the failures of SciPy's and scikit-learn's tests. Its
argument, if any, is the ``tests`` folder of lmfit's source distribution, to run that too.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

import pytest

SCIPY_FILES = (
    "optimize slsqp lbfgsb_hessinv lbfgsb_setulb constraint_conversion minimize_constrained "
    "trustregion _root tnc cobyla cobyqa minpack nonlin _spectral least_squares regression"
)
SKLEARN_FILES = (
    "linear_model/logistic linear_model/huber linear_model/ridge linear_model/_glm/glm "
    "gaussian_process/gpr gaussian_process/gpc neural_network/mlp neighbors/nca utils/optimize "
    "./calibration"
)

# Reason: {test: what its failure must show}, both as patterns. A listed test may pass or be absent
# in another version, but it may not fail in another way.
PINNED = {
    "It pins SciPy's wording": {
        ".*": "Regex pattern did not match",
        "test_l_bfgs_b_maxiter|test_all_bounds_equal": r"res\.message",
        "test_callback_stopiteration": "Return from COBYLA",
        "test_least_squares_solver_options": "'Iteration' in",
    },
    "It pins SciPy's counts of calls or iterations": {
        "test_(cg|bfgs|ncg|ncg_hess|ncg_hessp|powell|cobyqa|l_bfgs_b|neldermead.*)": "calls",
        "test_bfgs_c[12]|test_issue_9044|test_solver_concordance": "nit|nfev|allvecs",
        "test_callback_stopiteration|test_powell_limit": r"nfev|res\.message",
        "test_numerical_jac": "res_sparse.nfev",
        "test_minimize_warnings_gh1953": "DID NOT WARN",  # one iteration is to be too few
        "test_minimize_simple|test_performance": "nfev|nit",
        "test_huber_warm_start|test_logistic_regression_callback_support": "n_iter_",
    },
    "It pins where SciPy's own steps end: short of the minimum, or at one of several": {
        "test_bounded_powell_vs_powell": "0.00713625",
        "test_minimize_l_bfgs_maxls|test_issue_18882": "not (sol|res).success",
        "test_minimize_scalar_success_false": "not res.success",
        "test_minimize_l_bfgs_b_ftol": "v < v0",
        "SLSQP::test_list_of_problems": "x_opt",
        "test_logistic_regression_solvers_multiclass": "assert_allclose",
        "test_warning_bounds": "The optimal",
        "test_model_refitting": "chisqr > 12000",
        "test_one_class": "assert_array_equal",  # a constant, whose gradient is only rounding
    },
}
OTHER = {
    "It asks for more digits than its tolerance, which SciPy's last step happens to give": {
        "test_minimize_automethod|test_minimize_unbounded_approximated": "assert_allclose",
        "test_nested_minimization|test_bounds_shape|test_with_bounds": "assert_allclose",
        "test_ridge_ground_truth_positive_test|test_equal_bounds": "assert_allclose",
        "test_huber_sample_weights|test_toy_example_collapse_points": "almost_equal",
    },
    "fejer accepts what SciPy refuses": {
        "test_gh20665_too_many_constraints": "DID NOT RAISE",
        "test_wrong_parameters|test_x_scale_jac_scale": "DID NOT RAISE",
    },
    "A failed run returns its best finite point": {
        "test_bfgs_infinite": "not np.isfinite",
        "test_bfgs_nan_return": "np.isnan",
    },
    "A gradient that is wrong by a factor is a failure": {"test_initial_step_scaling": "disagrees"},
    "A gradient within gtol ends no run while the function still falls far": {
        "test_gh12513_trustregion_exact_infinite_loop": r"fun\(res.x\)|res.success",
        "test_gh_18793_and_19351": "status == 1",
    },
    "The check may ask for one point twice": {"test_duplicate_evaluations": "Duplicate"},
    "`direc` and `catol` have no effect": {
        "test_bounded_powell_outsidebounds": "assert_allclose",
        "test_minimize_constraint_violation": "sol.success",
    },
    "Another type: of `x`, of `hess_inv`, of an error": {
        "test_neldermead_respect_fp": "float32",
        "test_3": "'sk'",
        "test_minimize_array": "must return a real scalar",
    },
    "It compares with worker processes, which the patch does not reach": {
        "test_multi_class_n_jobs": "almost_equal"
    },
}


def home(package):
    return Path(find_spec(package).origin).parent


def scipy_tests():
    files = (home("scipy") / f"optimize/tests/test_{name}.py" for name in SCIPY_FILES.split())
    return [path for path in files if path.exists()]


def sklearn_tests():
    places = (name.rpartition("/") for name in SKLEARN_FILES.split())
    files = [home("sklearn") / f"{folder}/tests/test_{name}.py" for folder, _, name in places]
    return [*files, "-k", "not ridge or lbfgs or positive"]


def run(arguments):
    """Each test that reached fejer, with its failure or None."""
    command = [sys.executable, "-B", "-m", "pytest", "-q", "--tb=native", "--assert=plain"]
    command += ["-c", "pytest.ini", "-p", "no:cacheprovider", "-p", "scipy_swap"]
    command += ["--outcomes=outcomes.json", *map(str, arguments)]
    path = [Path(__file__).parent, *filter(None, sys.path)]
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(each).resolve()) for each in path)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pytest.ini").write_text("[pytest]\n")
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        if done.returncode not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
            raise RuntimeError(done.stdout + done.stderr)
        return json.loads(Path(folder, "outcomes.json").read_text(encoding="utf-8"))


def reason_for(test, failure):
    name = test.partition("[")[0]
    for reason, table in (PINNED | OTHER).items():
        for pattern, sign in table.items():
            if re.search(f"({pattern})$", name) and re.search(sign, failure):
                return reason
    return None


def totals(outcomes):
    """How many pass, of how many that do not pin SciPy's own behaviour, and of how many in all."""
    failures = {test: failure for test, failure in outcomes.items() if failure is not None}
    pinned = sum(reason_for(*failure) in PINNED for failure in failures.items())
    return len(outcomes) - len(failures), len(outcomes) - pinned, len(outcomes)


def main(lmfit=None):
    suites = {"SciPy": scipy_tests(), "scikit-learn": sklearn_tests()}
    if lmfit is not None:
        suites["lmfit"] = [Path(lmfit).resolve()]
    for title, arguments in suites.items():
        outcomes = run(arguments)
        print("{}: {} pass, of {} that pin nothing and {} in all".format(title, *totals(outcomes)))
        reasons = Counter(
            reason_for(test, failure) or f"UNLISTED {test}: {failure[-300:]}"
            for test, failure in outcomes.items()
            if failure is not None
        )
        for reason, count in reasons.most_common():
            print(f"{count:5} {reason}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
