"""The fields of a result that show why a constrained or minimax answer is stationary."""

from typing import Any

import numpy as np

from fejer._constrained.balance import Balance
from fejer._constrained.subproblem import active_rows
from fejer._problem.constants import NAN
from fejer._problem.stack import Stack
from fejer._problem.types import Array


def certificate(stack: Stack, values: Array, balance: Balance | None, tie: float) -> dict[str, Any]:
    """Without a balance the multipliers are NaN. Pieces within ``tie`` of the top are active."""
    rows = stack.form.constraints
    multipliers = np.full(rows.count, NAN) if balance is None else balance.multipliers
    fields: dict[str, Any] = {"violation": rows.violation(values)} if stack.blocks else {}
    if stack.objective.scalar:
        return fields | {"multipliers": multipliers, "active": active_rows(rows, multipliers)}
    if stack.blocks:
        fields["constraint_multipliers"] = multipliers
    count, pieces = stack.starts[1], stack.form.pieces
    if balance is None:
        weights = np.full(count, NAN)
    else:
        weights = np.bincount(balance.pieces.index, balance.weights, count)
    binding = weights > 0
    binding[pieces.index[pieces.pick(values) >= pieces.largest(values) - tie]] = True
    (active,) = binding.nonzero()
    return fields | {"pieces": values[:count], "active": active, "multipliers": weights[active]}
