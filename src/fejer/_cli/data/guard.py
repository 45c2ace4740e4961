"""The apostrophe that keeps a spreadsheet from running a CSV file's text as a formula."""

import re

_STARTS = "[-=+@－＝＋＠]"
_FORMULA = re.compile(f"'*{_STARTS}")
_GUARDED = re.compile(f"'+{_STARTS}")


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def has_guards(text: str) -> bool:
    return "'" in text and _GUARDED.search(text) is not None


def unguarded(cell: str) -> str:
    return cell[1:] if _GUARDED.match(cell) else cell
