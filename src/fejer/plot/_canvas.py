"""Axes, labels and legends. A user's text is shown as it is, never read as TeX."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Text

GUIDE = "0.6"  # the grey of lines that are not data
FUNCTION = "0.25"
_NAMED = "fejer-named"
_MARKERS = "osD^v<>"  # runs differ in shape as well as colour
_MOST_MARKERS = 60  # more would merge into a thick line


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # it picks a backend, which a caller with Axes does not need

    return pyplot.subplots(layout="constrained")[1]


def label_axes(ax: Axes, names: Sequence[str]) -> None:
    if isinstance(names, str) or len(names) != 2:
        raise ValueError(f"names must hold one label for each of the two axes, not {names!r}")
    _write(ax.xaxis.label, names[0])
    _write(ax.yaxis.label, names[1])


def run_style(index: int, length: int) -> dict[str, Any]:
    return {
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 3.5,
        "markevery": 1 + length // _MOST_MARKERS,
        "linewidth": 1.3,
    }


def name_line(line: Line2D, label: str | None) -> None:
    if label is not None:
        line.set(label=label, gid=_NAMED)


def legend(ax: Axes, **placement: Any) -> None:
    """List the named lines, with those of earlier calls and the caller's own."""
    named = [line for line in ax.lines if line.get_gid() == _NAMED]
    handles = list(dict.fromkeys([*named, *ax.get_legend_handles_labels()[0]]))
    if not handles:
        return
    # Matplotlib hides labels that start with an underscore, so the text goes in afterwards.
    box = ax.legend(handles, ["-"] * len(handles), **{"loc": "best", **placement})
    for text, handle in zip(box.get_texts(), handles, strict=True):
        if handle in named:
            _write(text, handle.get_label())
        else:
            text.set_text(handle.get_label())


def _write(text: Text, content: object) -> None:
    shown = "".join(char if char.isprintable() else " " for char in str(content))
    text.set(text=shown, parse_math=False, usetex=False)
