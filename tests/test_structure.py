"""The source keeps the shape that docs/architecture.md describes."""

import ast
import graphlib
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src"
LAYERS = [
    ["_kernels"],
    ["_record", "_sparse"],
    ["_problem"],
    ["sets", "_verdict"],
    ["penalties"],
    ["_run"],
    ["_descent", "_scalar", "_nonsmooth"],
    ["_constrained", "_residuals"],
    ["_interior"],
    ["steps"],
    ["methods"],
    ["_batch"],
    ["_api"],
    ["_fitting", "optimize"],
    ["diagnostics"],
    ["plot"],
    ["_cli"],
]
LEVEL = {folder: level for level, folders in enumerate(LAYERS) for folder in folders}
SOLVERS = ("_descent", "_scalar", "_residuals", "_nonsmooth", "_constrained", "_interior")
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in sorted(SOURCE.glob("fejer/*/**/*.py"))
}


def folder(module):
    return module.split(".")[1]


def imports(module):
    """Also those for the type checker alone, and those inside functions."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fejer."):
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in TREES else node.module


def test_imports_point_down():
    upward = [
        (module, other)
        for module in TREES
        for other in imports(module)
        if folder(other) != folder(module) and LEVEL[folder(other)] >= LEVEL[folder(module)]
    ]
    assert upward == []


def test_no_import_cycle():
    graph = {module: set(imports(module)) for module in TREES}
    assert set(TREES) <= set(graphlib.TopologicalSorter(graph).static_order())


@pytest.mark.parametrize("module", [name for name in TREES if folder(name) in SOLVERS])
def test_only_candidates_give_verdicts(module):
    for node in TREES[module].body:
        if not getattr(node, "name", "").endswith("Candidate"):
            calls = [each.func for each in ast.walk(node) if isinstance(each, ast.Call)]
            assert not {getattr(call, "id", "") for call in calls} & {"Verdict", "upheld", "check"}


def test_thresholds_have_names():
    """A comparison holds no number but the likes of 0, 1, 2 and 1/2."""
    core = (*SOLVERS, "_problem", "_verdict", "_run", "methods", "steps")
    unnamed = {
        (module, number.lineno)
        for module, tree in TREES.items()
        for comparison in ast.walk(tree)
        if folder(module) in core and isinstance(comparison, ast.Compare)
        for number in ast.walk(comparison)
        if isinstance(number, ast.Constant) and type(number.value) in (int, float)
        if number.value not in (0, 0.5, 1, 2) and "version_info" not in ast.unparse(comparison)
    }
    assert unnamed == set()
