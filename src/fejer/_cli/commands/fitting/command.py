"""Read the options of ``fejer fit``, solve, and put the answer in words."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from fejer._cli.answer import Answer, number
from fejer._cli.commands.evidence import answer_on
from fejer._cli.commands.fitting.general import fit_generally
from fejer._cli.commands.fitting.outcome import Outcome
from fejer._cli.commands.fitting.picture import draw_fit
from fejer._cli.commands.fitting.statistical import fit_statistically
from fejer._cli.data.rows import quoted
from fejer._cli.data.saving import check_target, save_rows
from fejer._cli.options import Choice, Fitting, Limits
from fejer._cli.reading.lists import about, finite_number, items
from fejer._cli.reading.method import read_choice
from fejer._cli.reading.model import Model
from fejer._fitting import report
from fejer._fitting.doubts import correlation_of
from fejer._fitting.estimate import TUNING
from fejer._problem.constants import NAN
from fejer._problem.spec import unknown
from fejer._problem.types import Array

_QUANTITIES = {"squares": "sum of squares", "worst": "largest error"}
_QUANTITIES |= {name: f"{name} loss" for name in TUNING}
_AXES = ("x", "y", "xy", "none")
_SHOWN = 10  # worst rows in the report


def fit(model: Model, how: Fitting, penalty: str | None, choice: Choice, limits: Limits) -> Answer:
    if how.loss not in _QUANTITIES:
        raise unknown("--loss", how.loss, _QUANTITIES)
    log = how.log and how.log.replace(",", "").replace("yx", "xy")
    if log is not None and log not in _AXES:
        raise unknown("--log", how.log, _AXES)
    if how.save is not None:
        with about("--save"):
            check_target(how.save, model.file)
    outcome = _solve(model, how, penalty, choice, limits)
    fitted = np.empty(len(model.observed))
    for each in outcome.sets:
        fitted[each.rows] = model.function(outcome.run.x[each.places], *model.columns[:, each.rows])

    draw = partial(draw_fit, model=model, outcome=outcome, log=log)
    space = model.space.repeated(outcome.names, [each.places for each in outcome.sets])
    quantity = (
        "chi^2" if how.loss == "squares" and model.sigma is not None else _QUANTITIES[how.loss]
    )
    answer = answer_on(
        space, outcome.start, [outcome.run], quantity + " + penalty" * bool(penalty), draw
    )
    answer.notes, answer.is_fit = model.notes + answer.notes, True
    answer.fixed = np.array(space.names)[space.lower == space.upper].tolist()
    if how.loss == "worst":
        _add_worst_rows(answer, model)
    elif outcome.fits:
        _add_statistics(answer, outcome, how.intervals)
    elif answer.best.result.success and answer.fixed != answer.names:
        answer.notes.append("A fit with --method, constraints or a penalty has no standard errors.")
    _add_data(answer, model, outcome, fitted)
    if how.save is not None:
        answer.save = partial(_save, how.save, model, fitted)
    return answer


def _solve(
    model: Model, how: Fitting, penalty: str | None, choice: Choice, limits: Limits
) -> Outcome:
    space, chosen, is_worst = model.space, read_choice(choice), how.loss == "worst"
    if is_worst and penalty is not None:
        raise ValueError("--penalty does not combine with --loss worst")
    chosen.refuse_search()
    shared, loss = _read_shared(model, how), _read_loss(how)
    is_plain = chosen.method is None and penalty is None and space.is_box and not is_worst
    if is_plain and (space.lower < space.upper).any():
        return fit_statistically(model, shared, loss, limits)
    others = {
        "--by": how.by,
        "--intervals": how.intervals,
        f"--loss {how.loss}": how.loss in TUNING,
    }
    for option in filter(others.get, others):
        raise ValueError(
            f"{option} does not combine with --loss worst, --method, constraints or a penalty, "
            "and needs a parameter that is not fixed"
        )
    return fit_generally(model, is_worst, chosen, space.penalty(penalty), limits)


def _read_shared(model: Model, how: Fitting) -> list[str]:
    shared = items(how.shared)
    if shared and how.by is None:
        raise ValueError("--shared needs --by COLUMN, which tells the data sets apart")
    for name in shared:
        if name not in model.space.names:
            raise ValueError(f"--shared: {unknown('parameter', name, model.space.names)}")
    return [name for name in model.space.names if name in shared]


def _read_loss(how: Fitting) -> dict[str, Any]:
    if how.f_scale is None:
        return {"loss": how.loss}
    with about("--f-scale"):
        if how.loss not in TUNING:
            raise ValueError(f"it is the scale of a robust --loss: {', '.join(TUNING)}")
        if not (scale := finite_number(how.f_scale)) > 0:
            raise ValueError(f"expected a positive number, not {how.f_scale}")
    return {"loss": how.loss, "f_scale": scale}


def _add_statistics(answer: Answer, outcome: Outcome, profile: bool) -> None:
    size = len(answer.names)
    covariance, ends = np.diag(np.full(size, NAN)), np.full((size, 2), NAN)
    for label, (fit, places) in outcome.fits.items():
        prefix = f"{label}: " if label else ""
        said = [text for text in fit.warnings if text not in answer.best.message]
        answer.warnings += [prefix + text for text in said if fit.message not in text]
        if fit.success:
            covariance[np.ix_(places, places)] = fit.covariance
            with warnings.catch_warnings(record=True, action="always") as caught:
                ends[places] = list(fit.intervals(profile=profile).values())
            answer.warnings += [prefix + str(each.message) for each in caught]
        if fit.has_sigma and fit.f_scale is None:
            answer.lines.append(("goodness", prefix + report.chi_squared(fit)))
        if fit.f_scale is not None:
            answer.lines.append(("loss", prefix + report.robust_loss(fit)))
    fits = [fit for fit, _ in outcome.fits.values()]
    answer.keys["chi_squared"] = sum(fit.chi_squared for fit in fits)
    answer.keys["degrees_of_freedom"] = sum(fit.degrees_of_freedom for fit in fits)
    if not any(fit.success for fit in fits):
        return
    answer.standard_errors, answer.intervals = (
        np.sqrt(covariance.diagonal()),
        ends if profile else None,
    )
    correlation = correlation_of(covariance)
    if strong := report.correlations(answer.names, correlation):
        answer.lines.append(("correlations", strong))
    answer.keys |= {"covariance": covariance, "correlation": correlation}
    answer.keys["intervals"] = dict(zip(answer.names, ends, strict=True))


def _add_worst_rows(answer: Answer, model: Model) -> None:
    if (active := answer.best.result.get("active")) is not None:
        rows = answer.keys["worst_rows"] = model.data.rows[active].tolist()
        listed = ", ".join(map(str, rows[:_SHOWN])) + (", ..." if rows[_SHOWN:] else "")
        answer.lines.append(("worst rows", listed))


def _agreement(observed: Array, fitted: Array) -> dict[str, Any]:
    with np.errstate(all="ignore"):
        mean_square, variance = np.mean((observed - fitted) ** 2), np.var(observed)
        explained = 1 - mean_square / variance if variance else NAN
    return {"rows": len(observed), "rms": np.sqrt(mean_square), "r_squared": explained}


def _add_data(answer: Answer, model: Model, outcome: Outcome, fitted: Array) -> None:
    if not (finite := np.isfinite(fitted)).all() and not answer.best.interrupted:
        row = model.data.rows[np.argmin(finite)]
        answer.notes.append(f"With these parameters, the model is not finite at row {row}.")
    whole, count = _agreement(model.observed, fitted), len(fitted)
    answer.keys |= whole | {"columns": model.headers}
    for each in outcome.sets:
        own = _agreement(model.observed[each.rows], fitted[each.rows])
        text = f"root mean square {number(own['rms'])}, R^2 = {own['r_squared']:.6g}"
        answer.lines.append(("residuals", f"{each.label}: {text}" if each.label else text))
        if each.label:
            own["x"] = dict(zip(model.space.names, answer.best.x[each.places], strict=True))
            answer.keys.setdefault("groups", {})[each.label] = own
    columns = ", ".join(
        name if name == header else f"{name} as {quoted(header)}"
        for name, header in model.headers.items()
    )
    answer.lines.append(("data", f"{count} {'row' if count == 1 else 'rows'} of {columns}"))


def _save(file: str, model: Model, fitted: Array) -> None:
    with about("--save"), np.errstate(all="ignore"):
        added = {"fitted": fitted, "residual": model.observed - fitted}
        save_rows(file, model.table, model.data.rows, added)
