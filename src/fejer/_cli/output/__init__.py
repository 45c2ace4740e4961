"""Show an answer: as a report or as JSON, and then as a picture."""

from fejer._cli.answer import Answer
from fejer._cli.options import Output
from fejer._cli.output.pictures import save
from fejer._cli.output.record import print_json
from fejer._cli.output.report import print_report


def show(answer: Answer, output: Output) -> None:
    """The picture comes last, so that its failure loses nothing."""
    try:
        (print_json if output.json else print_report)(answer, output.table)
    finally:  # a reader such as `head` may close the pipe early
        if output.plot is not None:
            save(answer.draw, output.plot)
