"""Save rows of a table, with columns added, as CSV, TSV or xlsx."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import SupportsInt

from fejer._cli.data.headers import distinct_name
from fejer._cli.data.originals import Number
from fejer._cli.data.rows import DataError
from fejer._cli.data.table import Table
from fejer._cli.data.text_writer import write_text
from fejer._cli.data.workbook_writer import write_workbook
from fejer._problem.types import Array

_Writer = Callable[[Path, list[str], list[list[str]]], None]

_WRITERS: dict[str, _Writer] = {
    ".csv": partial(write_text, delimiter=","),
    ".tsv": partial(write_text, delimiter="\t"),
    ".xlsx": write_workbook,
}


def check_target(path: str | os.PathLike[str], source_path: str | os.PathLike[str]) -> None:
    """Refuse a path that `save_rows` could not or must not write, before any work is done."""
    target = Path(path)
    _writer(target)
    try:
        if not target.parent.is_dir():
            raise _refusal(path, f"there is no folder {os.fspath(target.parent)!r}")
        if target.is_dir():
            raise _refusal(path, "it is a folder")
        if target.exists() and os.path.exists(source_path) and target.samefile(source_path):
            raise _refusal(path, "it is the data file itself; choose another name")
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from None
    _refuse_read_only(path)


def save_rows(
    path: str | os.PathLike[str], table: Table, rows: Iterable[SupportsInt], added: dict[str, Array]
) -> None:
    """Write these rows of the file with all their columns, then the `added` ones.

    `rows` are numbered as in `Data.rows`, and each added column has a value for each of them.
    """
    write = _writer(Path(path))
    _refuse_read_only(path)
    originals = table.originals(rows)
    headers = [column.header for column in originals]
    columns = [column.typed() for column in originals]
    for name, values in added.items():
        headers.append(distinct_name(name, headers))
        columns.append([_spelled(value) for value in values.tolist()])
    try:
        _replace(Path(os.path.realpath(path)), lambda draft: write(draft, headers, columns))
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from None


def _writer(target: Path) -> _Writer:
    if (suffix := target.suffix.lower()) not in _WRITERS:
        raise _refusal(target, "the name must end in .csv, .tsv or .xlsx")
    return _WRITERS[suffix]


def _refuse_read_only(path: str | os.PathLike[str]) -> None:
    """Moving a draft into place would replace a file that its owner has protected."""
    target = Path(os.path.realpath(path))
    for place, what in ((target.parent, "folder"), (target, "file")):
        if os.path.exists(place) and not os.access(place, os.W_OK):
            raise _refusal(path, f"the {what} is read-only")


def _refusal(path: str | os.PathLike[str], reason: str) -> DataError:
    return DataError(f"cannot save to {os.fspath(path)!r}: {reason}")


def _spelled(value: float) -> str:
    if math.isfinite(value):
        return Number(repr(value))
    return "" if math.isnan(value) else repr(value)


def _replace(target: Path, write: Callable[[Path], None]) -> None:
    """Write beside the target and then move, so that a failure leaves the old file whole."""
    # A temporary folder, since a temporary file would be readable only by its owner.
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".fejer-") as folder:
        draft = Path(folder, target.name)
        write(draft)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
