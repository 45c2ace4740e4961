"""The error of a formula, which points at its place."""

import unicodedata

_CONTEXT = 36  # characters shown on each side of the place, so that the line does not wrap


class FormulaError(ValueError):
    """A fault at ``text[position]``. It prints as the reason, the formula and a caret."""

    def __init__(self, reason: str, text: str, position: int) -> None:
        super().__init__(reason, text, position)
        self.reason = reason
        self.text = text
        self.position = position

    def __str__(self) -> str:
        start, end = max(self.position - _CONTEXT, 0), self.position + _CONTEXT
        before = ("..." if start else "") + _printable(self.text[start : self.position])
        after = _printable(self.text[self.position : end]) + ("..." if self.text[end:] else "")
        indent = " " * sum(map(_width, before))
        return f"{_printable(self.reason)}\n  {before}{after}\n  {indent}^"


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def _width(char: str) -> int:
    if unicodedata.combining(char):
        return 0
    return 2 if unicodedata.east_asian_width(char) in "WF" else 1
