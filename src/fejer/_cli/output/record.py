"""An answer as JSON."""

import json
import math
import sys
from typing import Any

import numpy as np

from fejer._cli.answer import Answer, Run
from fejer._cli.output.iterations import iterates, measures
from fejer._cli.terminal import printable


def print_json(answer: Answer, table: bool) -> None:
    names = answer.names
    record = _of_run(answer.best, names, table and not answer.is_comparison)
    if answer.standard_errors is not None:
        record["standard_errors"] = _named(names, answer.standard_errors)
    record["start"] = None if answer.start is None else _named(names, answer.start)
    record |= {
        "picked": answer.picked,
        **answer.keys,
        "notes": answer.warnings + answer.all_notes(),
    }
    if answer.is_fit:
        record["warnings"] = answer.warnings
    if answer.is_comparison:
        record["runs"] = [_of_run(run, names, table) for run in answer.runs]
    for note in record["notes"]:  # a person sees these even if a program reads the output
        print("Note:", printable(note), file=sys.stderr)
    print(json.dumps(_plain(record), indent=2, allow_nan=False), flush=True)


def _of_run(run: Run, names: list[str], table: bool) -> dict[str, Any]:
    result, order = run.result, run.convergence
    record = {
        "x": _named(names, run.x),
        "fun": run.value,
        "success": bool(result.success),
        "status": result.status.name,
        "message": run.message,
        **{count: result.get(count, 0) for count in ("nit", "nfev", "njev", "nhev")},
        "optimality": result.get("optimality"),
        "method": run.method,
        "convergence": {"kind": order.kind, "order": order.order, "rate": order.rate},
    }
    if table:
        columns = measures(run)
        record["iterations"] = [
            {"k": k, "x": _named(names, x), **{key: column[k] for key, column in columns.items()}}
            for k, x in enumerate(iterates(run))
        ]
    return record


def _named(names: list[str], values: Any) -> dict[str, float]:
    return dict(zip(names, values, strict=True))


def _plain(value: Any) -> Any:
    """JSON has no inf and no NaN, so they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_plain(entry) for entry in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value
