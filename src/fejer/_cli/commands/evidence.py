"""Which bounds and constraints hold an answer, for the commands that have them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fejer._cli.answer import Answer, Run, number
from fejer._cli.formula import Function
from fejer._cli.reading.space import Space
from fejer._problem.constants import NAN
from fejer._problem.types import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def answer_on(
    space: Space,
    start: Array | None,
    runs: list[Run],
    quantity: str,
    draw: Callable[["Figure"], None],
) -> Answer:
    """An answer that tells of the space's bounds and constraints."""
    picked = [] if start is None else space.picked
    answer = Answer(space.names, runs, quantity, draw, start, picked, space.notes())
    run = answer.best
    held = ((run.x <= space.lower) | (run.x >= space.upper)) & ~np.isin(space.names, space.fixed)
    if held.any():
        answer.lines.append(("on a bound", ", ".join(np.array(space.names)[held])))
    if space.constraints:
        _add_constraints(answer, space)
    return answer


def _add_constraints(answer: Answer, space: Space) -> None:
    run, records = answer.best, []
    for constraint, multiplier in zip(space.constraints, _multipliers(run, space), strict=True):
        slack = Function(constraint.relation.residual, space.names)(run.x)
        miss = abs(slack) if constraint.is_equation else -slack
        if miss > 0 and not run.result.success:
            state = f"fails by {miss:.3g}"
        elif not np.isnan(multiplier) and (multiplier or constraint.is_equation):
            state = f"binds, with multiplier {number(multiplier)}"
        else:
            state = f"has slack {slack + 0.0:.3g}"
        answer.lines.append(("constraint", f"{constraint.label}  {state}"))
        records.append({"constraint": constraint.label, "slack": slack, "multiplier": multiplier})
    answer.keys["constraints"] = records


def _multipliers(run: Run, space: Space) -> Array:
    """NaN unless they certify an answer, and line up with the constraints: a set adds rows."""
    result, count = run.result, len(space.constraints)
    found = result.get("constraint_multipliers", result.get("multipliers"))
    if not result.success or space.sets or found is None or len(found) != count:
        return np.full(count, NAN)
    multipliers: Array = np.asarray(found, dtype=float)
    return multipliers * abs(run.scale)
