"""SciPy's constraints, in the standard form ``equalities == 0`` and ``inequalities >= 0``."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning

from fejer._kernels.box import Box
from fejer._kernels.returned import as_reals
from fejer._kernels.rows import Rows
from fejer._problem.constants import INF, NEAR_UNDERFLOW
from fejer._problem.derivatives.sources import Derivatives, resolve
from fejer._problem.monitor import Monitor
from fejer._problem.spec import unknown, warn
from fejer._problem.types import Array, Function

_KEYS = ("type", "fun", "jac", "args")
# A dense copy of more entries than this takes over 800 MB.
_MOST_ENTRIES = 100_000_000
_ACTIVE = 1e-10  # a linear row binds if its room is this share of its terms


@dataclass
class Block:
    """``low <= fun(x, *args) <= high``, or with a ``matrix``, ``low <= matrix @ x <= high``."""

    label: str
    low: Array
    high: Array
    matrix: Array | None = None
    derivatives: Derivatives | None = None  # fun, with its Jacobian
    args: tuple[Any, ...] = ()

    def sides(self, count: int) -> tuple[Array, Array]:
        """The limits, once the number of values is known."""
        if any(side.size not in (1, count) for side in (self.low, self.high)):
            sizes = max(self.low.size, self.high.size)
            raise ValueError(f"{self.label} has {count} values, but {sizes} limits")
        return np.broadcast_to(self.low, count), np.broadcast_to(self.high, count)


def standard_rows(blocks: list[Block], counts: list[int], offset: int = 0) -> Rows:
    """The rows in the order of SLSQP's multipliers; the values start at place ``offset``.

    Equalities come first, and last the inequalities of blocks that also have equalities.
    """
    equal: list[tuple[int, float, float]] = []
    unequal: list[tuple[int, float, float]] = []
    mixed: list[tuple[int, float, float]] = []
    for block, count in zip(blocks, counts, strict=True):
        pairs = list(enumerate(zip(*block.sides(count), strict=True), offset))
        own = [(i, 1.0, low) for i, (low, high) in pairs if low == high]
        equal += own
        rest = mixed if own else unequal
        rest += [(i, 1.0, low) for i, (low, high) in pairs if -INF < low < high]
        rest += [(i, -1.0, high) for i, (low, high) in pairs if low < high < INF]
        offset += count
    table = np.array(equal + unequal + mixed).reshape(-1, 3)
    return Rows(table[:, 0], table[:, 1], table[:, 2], len(equal))


def linear_part(blocks: list[Block]) -> tuple[Array, Array, Array]:
    """The matrix and limits of blocks that are all linear."""
    matrices = [block.matrix for block in blocks if block.matrix is not None]
    sides = [block.sides(len(matrix)) for block, matrix in zip(blocks, matrices, strict=True)]
    low, high = (np.concatenate(side) for side in zip(*sides, strict=True))
    return np.vstack(matrices), low, high


def linear_multipliers(
    blocks: list[Block], box: Box | None, x: Array, gradient: Array
) -> dict[str, Any]:
    """The multipliers of linear blocks at a solution, from the variables that no bound holds."""
    matrix = linear_part(blocks)[0]
    rows = standard_rows(
        blocks, [len(block.matrix) for block in blocks if block.matrix is not None]
    )
    normals = rows.signs[:, np.newaxis] * matrix[rows.index]
    room = normals @ x - rows.signs * rows.limits
    room[: rows.equalities] = -np.abs(room[: rows.equalities])
    active = np.flatnonzero(room <= _ACTIVE * (np.abs(normals) @ np.abs(x)) + NEAR_UNDERFLOW)
    free = np.ones(len(x), bool) if box is None else (box.lower.array < x) & (x < box.upper.array)
    # A row in one variable has been merged into the box: the row holds it, not a bound.
    involved = normals[active] != 0
    free |= involved[involved.sum(axis=1) == 1].any(axis=0)
    multipliers = np.zeros(len(room))
    if active.size and free.any():
        multipliers[active] = np.linalg.lstsq(normals[active][:, free].T, gradient[free])[0]
    return {
        "multipliers": multipliers,
        "active": active,
        "violation": max(-room.min(initial=0.0), 0.0),
    }


def read_block(item: Any, label: str, objective: Derivatives, monitor: Monitor) -> Block:
    if isinstance(item, Mapping):
        return _from_dict(item, label, objective, monitor)
    if not isinstance(item, LinearConstraint | NonlinearConstraint):
        raise TypeError(
            f"{label} must be a dict, a LinearConstraint, a NonlinearConstraint or a fejer.sets "
            f"object, not {type(item).__name__}"
        )
    low, high = (as_reals(side, f"the limits of {label}").ravel() for side in (item.lb, item.ub))
    if low.size != high.size and min(low.size, high.size) != 1:
        raise ValueError(f"{label} has {low.size} lower limits, but {high.size} upper ones")
    if not np.all((low <= high) & (low < INF) & (high > -INF)):
        raise ValueError(f"{label} has a limit that is NaN, or a lower one above the upper")
    if np.any(item.keep_feasible) and np.any(low < high):  # it says nothing of an equality
        raise ValueError(
            f"{label} asks for keep_feasible, but iterates may violate such a constraint; "
            "use bounds or a fejer.sets object, which they never leave"
        )
    if isinstance(item, LinearConstraint):
        return Block(label, low, high, _matrix(item.A, label, monitor.best.size))
    _warn_of_hints(item, label)
    return Block(
        label, low, high, None, _resolved(item.fun, item.jac, (), label, objective, monitor)
    )


def _warn_of_hints(item: NonlinearConstraint, label: str) -> None:
    """These could only speed the run up, so the answer is the same without them."""
    hints = {
        "hess": callable(item.hess),
        "finite_diff_rel_step": item.finite_diff_rel_step is not None,
        "finite_diff_jac_sparsity": item.finite_diff_jac_sparsity is not None,
    }
    if any(hints.values()):
        names = " and ".join(name for name, given in hints.items() if given)
        warn(f"{label}: the method does not use {names}", OptimizeWarning)


def _from_dict(
    item: Mapping[str, Any], label: str, objective: Derivatives, monitor: Monitor
) -> Block:
    for key in item:
        if key not in _KEYS:
            raise unknown(f"key of {label}", key, _KEYS)
    kind = str(item.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise ValueError(f"the 'type' of {label} must be 'eq' or 'ineq', not {item.get('type')!r}")
    high = np.array([0.0 if kind == "eq" else INF])
    fun, jac = item.get("fun"), item.get("jac")
    args = item.get("args", ())
    if isinstance(args, np.ndarray) and args.ndim:
        either = _WholeOrUnpacked(args)
        fun, jac, args = either.bind(fun), either.bind(jac), ()
    args = tuple(args) if isinstance(args, tuple | list) else (args,)
    fun = _flat(fun) if callable(fun) and jac is not True else fun
    derivatives = _resolved(fun, jac, args, label, objective, monitor)
    return Block(label, np.zeros(1), high, None, derivatives, args)


class _WholeOrUnpacked:
    """An array of arguments is one argument, unless the function fails on that and wants each entry
    as one, as SciPy would pass them."""

    def __init__(self, array: Array) -> None:
        self.array = array
        self.args: tuple[Any, ...] | None = None

    def bind(self, fun: Any) -> Any:
        return partial(self._call, fun) if callable(fun) else fun

    def _call(self, fun: Function, x: Array) -> Any:
        if self.args is not None:
            return fun(x, *self.args)
        try:
            values, self.args = fun(x, self.array), (self.array,)
        except (TypeError, ValueError, IndexError):
            values, self.args = fun(x, *self.array), tuple(self.array)
        return values


def _flat(fun: Function) -> Function:
    """As in SciPy, each entry of a matrix of values is a constraint."""

    def flat(x: Array, *args: Any) -> Any:
        values = fun(x, *args)
        return values.reshape(-1) if getattr(values, "ndim", 0) > 1 else values

    return flat


def _resolved(
    fun: Any, jac: Any, args: tuple[Any, ...], label: str, objective: Derivatives, monitor: Monitor
) -> Derivatives:
    if not callable(fun):
        raise TypeError(f"the 'fun' of {label} must be callable, not {fun!r}")
    jac = objective.companion(jac) if callable(jac) else jac
    # These are the defaults of a dict and of a NonlinearConstraint.
    if jac is None or (isinstance(jac, str) and jac == "2-point"):
        jac = objective.for_constraints or jac
    return resolve(objective.companion(fun), jac, "constraint", args, monitor, label)


def _matrix(matrix: Any, label: str, size: int) -> Array:
    if matrix.shape[1] != size:
        raise ValueError(f"{label} has {matrix.shape[1]} columns, but x0 has {size} entries")
    if matrix.shape[0] * size > _MOST_ENTRIES:
        raise ValueError(f"{label} has shape {matrix.shape}: too large for the dense methods")
    dense = np.array(as_reals(matrix, label))
    if not np.isfinite(dense).all():
        raise ValueError(f"the matrix of {label} must be finite")
    return dense
