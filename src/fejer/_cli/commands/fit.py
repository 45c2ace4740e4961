"""``fejer fit``."""

from functools import partial
from typing import Any

import numpy as np

import fejer
from fejer._cli.answer import Answer, Run, number
from fejer._cli.commands.evidence import answer_on
from fejer._cli.commands.fit_start import pick_fit_start
from fejer._cli.data.rows import quoted
from fejer._cli.formula import Function
from fejer._cli.options import Choice, Limits
from fejer._cli.output import pictures
from fejer._cli.reading.method import Chosen, read_choice
from fejer._cli.reading.model import Model
from fejer._cli.running import run
from fejer._problem.constants import NAN
from fejer._problem.result import Result
from fejer._problem.spec import unknown
from fejer._problem.types import Array

_QUANTITIES = {"squares": "sum of squares", "worst": "largest error"}
_SHOWN = 10  # worst rows in the report


class _Residuals:
    def __init__(self, model: Model) -> None:
        self.function = Function(model.expression, model.space.names, list(model.predictors))
        self.columns = list(model.predictors.values())
        self.observed = model.observed

    def __call__(self, x: Array) -> Any:
        with np.errstate(all="ignore"):
            return self.function(x, *self.columns) - self.observed

    def jacobian(self, x: Array) -> Array:
        return self.function.gradient(x, *self.columns)

    def squares(self, x: Array) -> float:
        residuals = self(x)
        with np.errstate(all="ignore"):
            return float(residuals @ residuals)

    def slope(self, x: Array) -> Any:
        return 2 * (self(x) @ self.jacobian(x))


def fit(model: Model, loss: str, penalty: str | None, choice: Choice, limits: Limits) -> Answer:
    if loss not in _QUANTITIES:
        raise unknown("--loss", loss, _QUANTITIES)
    if loss == "worst" and penalty is not None:
        raise ValueError("--penalty does not combine with --loss worst")
    space, chosen, residuals = model.space, read_choice(choice), _Residuals(model)
    chosen.refuse_search()
    term = space.penalty(penalty)
    start = pick_fit_start(model)
    if loss == "worst":
        found = _worst(model, residuals, start, chosen, limits)
    else:
        found = _squares(model, residuals, start, chosen, term, limits)

    draw = partial(pictures.fit, function=residuals.function, model=model, run=found)
    answer = answer_on(space, start, [found], _QUANTITIES[loss], draw)
    answer.notes = model.notes + answer.notes
    if term is not None:
        answer.quantity += " + penalty"
    if loss == "worst":
        _add_worst_rows(answer, model)
    else:
        _add_standard_errors(answer, model)
    _add_data(answer, model, residuals(found.x))
    return answer


def _worst(
    model: Model, residuals: _Residuals, start: Array, chosen: Chosen, limits: Limits
) -> Run:
    arguments = {"jac": residuals.jacobian, "method": chosen.method, **model.space.restrictions()}
    call = partial(fejer.minimax, residuals, start, absolute=True, **arguments)
    return run(call, chosen.label, model.space.names, limits)


def _squares(
    model: Model, residuals: _Residuals, start: Array, chosen: Chosen, penalty: Any, limits: Limits
) -> Run:
    space = model.space
    if chosen.method is not None or penalty is not None or not space.is_box:
        arguments = {"jac": residuals.slope, "method": chosen.method, **space.restrictions()}
        general = partial(fejer.minimize, residuals.squares, start, penalty=penalty, **arguments)
        return run(general, chosen.label, space.names, limits)

    def total(result: Result) -> float:
        return residuals.squares(result.x)

    call = partial(
        fejer.least_squares, residuals, start, jac=residuals.jacobian, bounds=space.bounds
    )
    return run(call, "Levenberg-Marquardt", space.names, limits, scale=2.0, value_of=total)


def _add_standard_errors(answer: Answer, model: Model) -> None:
    result = answer.best.result
    if not result.success:
        return
    answer.standard_errors = result.get("standard_errors")
    if "cost" not in result:
        answer.notes.append("A fit with --method, constraints or a penalty has no standard errors.")
    elif len(model.observed) <= len(answer.names):
        answer.notes.append("Standard errors need more rows than parameters.")


def _add_worst_rows(answer: Answer, model: Model) -> None:
    if (active := answer.best.result.get("active")) is not None:
        rows = answer.keys["worst_rows"] = model.data.rows[active].tolist()
        listed = ", ".join(map(str, rows[:_SHOWN])) + (", ..." if rows[_SHOWN:] else "")
        answer.lines.append(("worst rows", listed))


def _add_data(answer: Answer, model: Model, residuals: Array) -> None:
    count = len(residuals)
    if not (finite := np.isfinite(residuals)).all():
        row = model.data.rows[np.argmin(finite)]
        answer.notes.append(f"With these parameters, the model is not finite at row {row}.")
    with np.errstate(all="ignore"):
        mean_square, variance = np.mean(residuals**2), np.var(model.observed)
        rms, explained = np.sqrt(mean_square), 1 - mean_square / variance if variance else NAN
    columns = ", ".join(
        name if name == header else f"{name} as {quoted(header)}"
        for name, header in model.headers.items()
    )
    answer.lines += [
        ("residuals", f"root mean square {number(rms)}, R^2 = {explained:.6g}"),
        ("data", f"{count} {'row' if count == 1 else 'rows'} of {columns}"),
    ]
    answer.keys |= {"rows": count, "columns": model.headers, "rms": rms, "r_squared": explained}
