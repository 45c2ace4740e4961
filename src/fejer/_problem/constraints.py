"""SciPy's constraints, in the standard form ``equalities == 0`` and ``inequalities >= 0``."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning
from scipy.sparse import issparse

from fejer._kernels.box import Box
from fejer._kernels.returned import as_reals
from fejer._kernels.rows import Rows
from fejer._kernels.sparse import Sparse
from fejer._problem.constants import INF, LARGE, NEAR_UNDERFLOW
from fejer._problem.derivatives.sources import Derivatives, resolve
from fejer._problem.derivatives.sparsity import Sparsity
from fejer._problem.monitor import Monitor
from fejer._problem.spec import unknown, warn
from fejer._problem.types import Array, Function
from fejer._problem.wording import say
from fejer._sparse.reading import read_sparse

_KEYS = ("type", "fun", "jac", "args")
# A dense copy of more entries than this takes over 800 MB.
_MOST_ENTRIES = 100_000_000
_SIGNS = np.array([[1.0], [-1.0]])
_ACTIVE = 1e-10  # a linear row binds if its room is this share of its terms


@dataclass
class Block:
    """``low <= fun(x, *args) <= high``, or with a ``matrix``, ``low <= matrix @ x <= high``."""

    label: str
    low: Array
    high: Array
    matrix: Array | Sparse | None = None
    derivatives: Derivatives | None = None  # fun, with its Jacobian
    args: tuple[Any, ...] = ()
    hess: Function | None = None  # of x and a weight for each value

    def dense(self) -> Array:
        """The matrix, for the methods that need all of it."""
        assert self.matrix is not None
        if not isinstance(self.matrix, Sparse):
            return self.matrix
        if math.prod(self.matrix.shape) > _MOST_ENTRIES:
            raise ValueError(
                f"{self.label} has shape {self.matrix.shape}: too large for the dense methods; "
                + say("leave $the_method out")
            )
        return self.matrix.toarray()

    def sides(self, count: int) -> tuple[Array, Array]:
        """The limits, once the number of values is known."""
        if any(side.size not in (1, count) for side in (self.low, self.high)):
            sizes = max(self.low.size, self.high.size)
            raise ValueError(f"{self.label} has {count} values, but {sizes} limits")
        return np.full(count, self.low), np.full(count, self.high)


def standard_rows(blocks: list[Block], counts: list[int], offset: int = 0) -> Rows:
    """The rows in the order of SLSQP's multipliers; the values start at place ``offset``.

    Equalities come first, and last the inequalities of blocks that also have equalities.
    """
    equal: list[Array] = []
    unequal: list[Array] = []
    mixed: list[Array] = []
    for block, count in zip(blocks, counts, strict=True):
        # The place, the sign and the limit: of each lower side, and then of each upper one.
        table = np.empty((2, count, 3))
        table[:, :, 0], table[:, :, 1] = np.arange(offset, offset + count), _SIGNS
        table[0, :, 2], table[1, :, 2] = block.sides(count)
        limits = table[:, :, 2]
        is_equal = limits[0] == limits[1]
        equal.append(table[0, is_equal])
        (mixed if len(equal[-1]) else unequal).append(table[np.isfinite(limits) & ~is_equal])
        offset += count
    rows = np.concatenate([np.zeros((0, 3)), *equal, *unequal, *mixed])
    return Rows(rows[:, 0], rows[:, 1], rows[:, 2], sum(map(len, equal)))


def linear_part(blocks: list[Block]) -> tuple[Array, Array, Array]:
    """The matrix and limits of blocks that are all linear."""
    matrices = [block.dense() for block in blocks]
    sides = [block.sides(len(matrix)) for block, matrix in zip(blocks, matrices, strict=True)]
    low, high = (np.concatenate(side) for side in zip(*sides, strict=True))
    return np.vstack(matrices), low, high


def linear_multipliers(
    blocks: list[Block], box: Box | None, x: Array, gradient: Array
) -> dict[str, Any]:
    """The multipliers of linear blocks at a solution, from the variables far from their bounds."""
    matrix = linear_part(blocks)[0]
    rows = standard_rows(
        blocks, [len(block.matrix) for block in blocks if block.matrix is not None]
    )
    normals = rows.signs[:, np.newaxis] * matrix[rows.index]
    room = normals @ x - rows.signs * rows.limits
    room[: rows.equalities] = -np.abs(room[: rows.equalities])
    active = np.flatnonzero(room <= _ACTIVE * (np.abs(normals) @ np.abs(x)) + NEAR_UNDERFLOW)
    # Near a bound, a slope may be balanced by that, or be inexact if the function is steep there.
    widest = np.abs(x).max() or 1.0
    free = np.full(len(x), widest)
    if box is not None:
        free = np.minimum(free, np.minimum(x - box.lower.array, box.upper.array - x))
    # A row in one variable has been merged into the box: the row holds it, not a bound.
    involved = normals[active] != 0
    free[involved[involved.sum(axis=1) == 1].any(axis=0)] = widest
    multipliers = np.zeros(len(room))
    if active.size and free.any():
        weights = free / free.max()
        columns = (normals[active] * weights).T
        units = np.abs(columns).max(axis=0) + NEAR_UNDERFLOW  # so that no row is cut off as faint
        multipliers[active] = np.linalg.lstsq(columns / units, gradient * weights)[0] / units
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
    if item.finite_diff_rel_step is not None:
        warn(f"{label}: the method does not use finite_diff_rel_step", OptimizeWarning)
    derivatives = _resolved(item.fun, item.jac, (), label, objective, monitor)
    if (sparsity := item.finite_diff_jac_sparsity) is not None:
        derivatives.sparsity = Sparsity(sparsity, f"finite_diff_jac_sparsity of {label}")
    return Block(
        label, low, high, None, derivatives, (), item.hess if callable(item.hess) else None
    )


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


def _matrix(matrix: Any, label: str, size: int) -> Array | Sparse:
    if matrix.shape[1] != size:
        raise ValueError(f"{label} has {matrix.shape[1]} columns, but x0 has {size} entries")
    is_sparse = issparse(matrix) and size > LARGE
    own = read_sparse(matrix, label) if is_sparse else np.array(as_reals(matrix, label))
    if not np.isfinite(own.data if isinstance(own, Sparse) else own).all():
        raise ValueError(f"the matrix of {label} must be finite")
    return own
