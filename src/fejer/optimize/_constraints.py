"""Constraints as SciPy's ``minimize`` reads them: with its errors, warnings and leniency."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import BFGS, LinearConstraint, NonlinearConstraint, OptimizeWarning

from fejer._problem.constants import INF
from fejer._problem.spec import warn
from fejer.optimize._outcome import unpacked

_Object = LinearConstraint | NonlinearConstraint


def listed(constraints: Any) -> list[Any]:
    if constraints is None or (isinstance(constraints, Mapping) and not constraints):
        return []
    single = isinstance(constraints, Mapping) or not np.iterable(constraints)
    return [constraints] if single else list(constraints)


def read_constraints(constraints: list[Any], method: str, keeps_hints: bool) -> list[Any]:
    """Hints, such as Hessians, serve only in many variables."""
    read = []
    for place, item in enumerate(constraints):
        label = f"constraints[{place}]"
        if isinstance(item, Mapping):
            item = _read_dict(item, label)
        elif isinstance(item, _Object):
            _warn_of_object(item, label, method)
            item = _without_hints(item, keeps_hints)
        read.append(item)
    return read


def _read_dict(item: Mapping[str, Any], label: str) -> dict[str, Any]:
    if "type" not in item:
        raise KeyError(f"{label} has no 'type'; give 'eq' or 'ineq'")
    if not isinstance(item["type"], str):
        raise TypeError(f"the 'type' of {label} must be a string, not {item['type']!r}")
    if "fun" not in item:
        raise ValueError(f"{label} has no 'fun'")
    args = unpacked(item.get("args", ()))
    return {"type": item["type"], "fun": item["fun"], "jac": item.get("jac"), "args": args}


def _warn_of_object(item: Any, label: str, method: str) -> None:
    ignored = ["keep_feasible"] if np.any(item.keep_feasible) else []
    if method == "SLSQP" and isinstance(item, NonlinearConstraint):
        hints = ("finite_diff_rel_step", "finite_diff_jac_sparsity")
        ignored += [name for name in hints if getattr(item, name) is not None]
        ignored += [] if isinstance(item.hess, BFGS) else ["hess"]
    if ignored:
        warn(f"{label}: this method ignores {' and '.join(ignored)}", OptimizeWarning)
    if method == "SLSQP":
        low, high = np.broadcast_arrays(item.lb, item.ub)
        unlimited = (low == -INF) & (high == INF)
        if unlimited.any():
            warn(f"{label} has a value with no limit on either side", OptimizeWarning)
        if np.any(low == high) and np.any((low < high) & ~unlimited):
            mixed = f"{label} mixes equalities and inequalities, whose multipliers are listed apart"
            warn(mixed, OptimizeWarning)


def _without_hints(item: Any, keeps_hints: bool) -> Any:
    item = copy.copy(item)
    item.keep_feasible = False
    if isinstance(item, NonlinearConstraint):
        vars(item).update(finite_diff_rel_step=None)
        if not keeps_hints:
            vars(item).update(hess=None, finite_diff_jac_sparsity=None)
    return item
