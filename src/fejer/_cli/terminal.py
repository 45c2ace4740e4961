"""Text that is safe to print, whatever a user typed and whatever the terminal can show."""

import io
import sys


def tolerate_any_text() -> None:
    """Write what the terminal's encoding lacks as an escape, such as ``\\u03b8``."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    """Blank the control characters, which a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
