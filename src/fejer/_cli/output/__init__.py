"""Show an answer: as a report or as JSON, and then as a picture."""

from fejer._cli.answer import Answer
from fejer._cli.options import Output
from fejer._cli.output.pictures import save
from fejer._cli.output.record import print_json
from fejer._cli.output.report import print_report


def show(answer: Answer, output: Output) -> None:
    """Files come last, so that the failure of one loses nothing else."""
    try:
        (print_json if output.json else print_report)(answer, output.table)
    finally:  # a reader such as `head` may close the pipe early
        try:
            if answer.save is not None:
                answer.save()
        finally:
            if output.plot is not None:
                save(answer.draw, output.plot)
