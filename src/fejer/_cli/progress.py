"""One live line on a terminal's standard error, for work that takes a while."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from fejer._cli.terminal import printable

_QUIET_SECONDS = 1.0  # a line that comes and goes sooner is only a flicker


class Progress:
    """Work sets `text`; a thread draws it, so the line lives through a long iteration too."""

    def __init__(self) -> None:
        self.text = ""
        self.is_shown = False

    @contextmanager
    def shown(self) -> Iterator[None]:
        if not sys.stderr.isatty():
            yield
            return
        from rich.console import Console, RenderableType
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        began, spinner = monotonic(), Spinner("line")

        def line() -> RenderableType:
            if (seconds := monotonic() - began) < _QUIET_SECONDS:
                return Text()
            spinner.update(text=Text(f"{seconds:.0f} s  {printable(self.text)}"))
            return spinner

        self.text, self.is_shown = "reading", True
        console = Console(stderr=True)
        try:
            with Live(console=console, get_renderable=line, transient=True, redirect_stdout=False):
                yield
        finally:
            self.is_shown = False


PROGRESS = Progress()
