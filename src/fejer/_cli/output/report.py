"""An answer as text for people."""

import math
import sys
import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from fejer._cli.answer import Answer, Run, assignments, number
from fejer._cli.output.iterations import iterates, measures
from fejer._cli.terminal import printable
from fejer._fitting.report import interval

_WIDEST = 100  # longer lines of prose are hard to read
_COUNTS = {"nit": "iteration", "nfev": "value", "njev": "gradient", "nhev": "Hessian"}


def print_report(answer: Answer, table: bool) -> None:
    # Soft wrapping leaves the lines whole, so that no number is ever cut or folded.
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    for run in answer.runs if table else ():
        if answer.is_comparison:
            console.print(printable(run.method), style="bold")
        _print_table(console, _iterations(run, answer))
    if answer.is_comparison:
        _print_table(console, _comparison(answer), left=2)
    for line in _point(answer):
        console.print(line, style="bold")
    console.print()
    color = "yellow" if answer.warnings else "green"
    _print_lines(console, _lines(answer), color if answer.best.result.success else "red")
    sys.stdout.flush()


def _point(answer: Answer) -> list[str]:
    rows = [[name, f"= {number(x)}"] for name, x in zip(answer.names, answer.best.x, strict=True)]
    if answer.standard_errors is not None:
        for place, (row, error) in enumerate(zip(rows, answer.standard_errors, strict=True)):
            text = "no standard error" if math.isnan(error) else f"standard error {error:.4g}"
            row.append(" fixed" if row[0] in answer.fixed else f" {text}")
            if answer.intervals is not None:
                ends = "" if row[0] in answer.fixed else interval(answer.intervals[place], error)
                row.append(ends and f" 95% interval {ends}")
    return _aligned(rows, left=4, gap=" ")


def _lines(answer: Answer) -> list[tuple[str, str]]:
    run = answer.best
    lines = [(answer.quantity, number(run.value)), *answer.lines]
    verdict = "converged, but in doubt" if answer.warnings else "success"
    lines.append(("verdict", verdict if run.result.success else f"no success: {_status(run)}"))
    lines += [("warning", text) for text in answer.warnings]
    lines.append(("evidence", run.message))
    lines += [("order", _order(run))] if not answer.is_fit else []
    counts = [(run.result.get(key, 0), noun) for key, noun in _COUNTS.items()]
    work = [f"{n} {noun}{'s' * (n != 1)}" for n, noun in counts if n or noun == "iteration"]
    effort = "ended on the best value" if answer.is_comparison else ", ".join(work)
    lines.append(("method", f"{run.method}: {effort}"))
    if answer.picked:
        which = "" if answer.picked == answer.names else f" for {', '.join(answer.picked)}"
        start = assignments(answer.names, answer.start)
        how = f"picked{which}; set it with --start"  # a fit's is as good as its answer
        lines.append(("start", how if answer.is_fit else f"{start} ({how})"))
    failed = [each for each in answer.runs if each is not run and not each.result.success]
    notes = [f"{each.method}: {each.message}" for each in failed] + answer.all_notes()
    return lines + [("note", note) for note in notes]


def _status(run: Run) -> str:
    return str(run.result.status.name).replace("_", " ").lower()


def _order(run: Run) -> str:
    if run.convergence.kind == "too few points":
        return "Too few iterations to tell."
    return str(run.convergence)


def _print_lines(console: Console, lines: list[tuple[str, str]], color: str) -> None:
    indent = max(len(label) for label, _ in lines) + 2
    room = max(min(console.width, _WIDEST) - indent, 20)
    for label, text in lines:
        parts = [printable(text)]
        if console.is_terminal:
            parts = textwrap.wrap(parts[0], room, break_long_words=False, break_on_hyphens=False)
        style = {"verdict": color, "warning": "yellow"}.get(label, "")
        body = ("\n" + " " * indent).join(parts)
        console.print(Text.assemble((label.ljust(indent), "dim"), (body, style)))


def _iterations(run: Run, answer: Answer) -> list[list[str]]:
    columns = measures(run)
    rows = [["k", *answer.names, answer.quantity, *list(columns)[1:]]]
    for k, x in enumerate(iterates(run)):
        rest = [
            f"{column[k]:.3g}" if key in ("step", "optimality") else number(column[k])
            for key, column in columns.items()
        ]
        rows.append([str(k), *map(number, x), *rest])
    return rows


def _comparison(answer: Answer) -> list[list[str]]:
    rows = [["method", "verdict", "value", "iterations", "values", "gradients", "order"]]
    for run in answer.runs:
        result, order = run.result, run.convergence
        counts = [str(result.get(key, 0)) for key in ("nit", "nfev", "njev")]
        kinds = {"linear": f"linear, rate {order.rate:.3g}", "too few points": "-"}
        verdict = _status(run)
        rows.append(
            [run.method, verdict, number(run.value), *counts, kinds.get(order.kind, order.kind)]
        )
    return rows


def _print_table(console: Console, rows: list[list[str]], left: int = 0) -> None:
    """Rich's own tables take a minute for the iterations of a slow method."""
    header, *body = _aligned(rows, left)
    console.print(header, style="bold")
    print(*body, "", sep="\n")


def _aligned(rows: Iterable[Sequence[str]], left: int, gap: str = "  ") -> list[str]:
    """The first `left` columns are flush left, and the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(index: int, cell: str) -> str:
        room = " " * (widths[index] - cell_len(cell))
        return cell + room if index < left else room + cell

    return [gap.join(padded(*each) for each in enumerate(row)).rstrip() for row in cells]
