"""A fit for people to read: a table of parameters and some labelled lines, as text or HTML."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from fejer._problem.types import Array

Table = list[list[str]]
Lines = list[tuple[str, str]]

_WIDTH = 88
_STRONG, _SHOWN = 0.9, 6  # correlations from this size on are listed, up to so many
_DIGITS, _ERROR_DIGITS, _ALL_DIGITS = 5, 3, 15


def rounded(value: float, error: float) -> str:
    """With the digits that its error needs, and a few at least."""
    digits = _DIGITS
    if 0 < error < abs(value) < math.inf:
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + _ERROR_DIGITS
    return f"{value + 0.0:.{min(max(digits, _DIGITS), _ALL_DIGITS)}g}"


def interval(ends: tuple[float, float], error: float) -> str:
    return "" if math.isnan(ends[0]) else " to ".join(rounded(end, error) for end in ends)


def correlations(names: Sequence[str], matrix: Array) -> str:
    """The strong ones; empty if there is none."""
    first, second = np.nonzero(np.triu(np.abs(matrix) >= _STRONG, 1))
    pairs = sorted(
        zip(first.tolist(), second.tolist(), strict=True), key=lambda pair: -abs(matrix[pair])
    )
    shown = [f"{names[i]} and {names[j]} {matrix[i, j]:+.3f}" for i, j in pairs[:_SHOWN]]
    return ", ".join(shown) + (", ..." if pairs[_SHOWN:] else "")


def chi_squared(fit: Any) -> str:
    freedom = fit.degrees_of_freedom
    reduced = f" (reduced {fit.reduced_chi_squared:.4g})" if freedom else ""
    return f"{fit.chi_squared:.6g} for {freedom} degrees of freedom{reduced}"


def robust_loss(fit: Any) -> str:
    return f"{fit.loss}, with the scale {fit.f_scale:.4g}{' sigma' * fit.has_sigma}"


def of_fit(fit: Any) -> tuple[Table, Lines]:
    table = [["parameter", "value", "standard error", "95% interval"]]
    for name, ends in fit.intervals().items():
        value, error = fit.parameters[name], fit.standard_errors[name]
        remark = _remark(fit, name)
        cells = [remark, ""] if remark else [f"{error:.3g}", interval(ends, error)]
        table.append([name, rounded(value, error), *cells])
    lines = [("warning", text) for text in fit.warnings]
    lines.append(("verdict", "converged" if fit.success else f"no success: {fit.status.name}"))
    if fit.f_scale is not None:
        typical = np.nanmedian(np.abs(fit.residuals))
        lines += [("loss", robust_loss(fit)), ("residuals", f"median size {typical:.4g}")]
    elif fit.has_sigma:
        lines.append(("chi^2", chi_squared(fit)))
    else:
        scatter = f"standard deviation {math.sqrt(fit.reduced_chi_squared):.4g}"
        lines.append(("residuals", f"{scatter}, with {fit.degrees_of_freedom} degrees of freedom"))
    lines.append(("R^2", f"{fit.r_squared:.6g}"))
    if strong := correlations(list(fit.parameters), fit.correlation):
        lines.append(("correlations", strong))
    lines.append(("rows", f"{fit.rows}" + f", and {fit.left_out} left out" * bool(fit.left_out)))
    return table, lines


def _remark(fit: Any, name: str) -> str:
    if name in fit.fixed:
        return "fixed"
    if name in fit.undetermined:
        return "undetermined"
    if not math.isnan(fit.standard_errors[name]):
        return ""
    return "on a bound" if fit.parameters[name] in fit.bounds[name] else "unknown"


def as_text(table: Table, lines: Lines) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    rows = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    indent = max(len(label) for label, _ in lines) + 2
    notes = [
        textwrap.fill(
            text, _WIDTH, initial_indent=label.ljust(indent), subsequent_indent=" " * indent
        )
        for label, text in lines
    ]
    return "\n".join([*rows, "", *notes])


def as_html(table: Table, lines: Lines) -> str:
    def cell(tag: str, text: str) -> str:
        text = html.escape(text).replace("chi^2", "χ²").replace("R^2", "R²")
        return f'<{tag} style="text-align:left">{text}</{tag}>'

    head = "".join(cell("th", title) for title in table[0])
    body = [cell("th", row[0]) + "".join(cell("td", text) for text in row[1:]) for row in table[1:]]
    notes = [cell("th", label) + cell("td", text) for label, text in lines]
    parts = ["".join(f"<tr>{row}</tr>" for row in rows) for rows in ([head, *body], notes)]
    return "".join(f"<table>{part}</table>" for part in parts)
