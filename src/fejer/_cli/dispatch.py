"""Between Click and a command: formulas that look like options, groups, and the exit status."""

import dataclasses
import inspect
import re
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, get_args

import click

from fejer._cli.options import Argument, Output, Texts
from fejer._cli.terminal import printable

if TYPE_CHECKING:
    from fejer._cli.answer import Answer

SUCCESS, NO_SUCCESS, BAD_INPUT = 0, 1, 2

_OPTION = re.compile(r"--[A-Za-z][A-Za-z_-]*(=.*)?", re.DOTALL)


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of their definition


class FormulaCommand(click.Command):
    """A command with only long options, so that ``-x^2`` is a formula."""

    arguments: list[Argument]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Arguments"):
            formatter.write_dl([(each.metavar, each.help) for each in self.arguments])
        super().format_options(ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args == ["-h"]:
            args = ["--help"]
        valued = {
            name for each in self.params if not getattr(each, "is_flag", True) for name in each.opts
        }
        options: list[str] = []
        formulas: list[str] = []
        words = iter(args)
        for word in words:
            if word == "--":
                formulas += words
            elif word in valued:
                if _OPTION.fullmatch(value := next(words, "--end")):
                    ctx.fail(f"Option {word!r} requires a value.")
                options += [word, value]
            else:
                (options if _OPTION.fullmatch(word) else formulas).append(word)
        places = [each.nargs for each in self.params if each.param_type_name == "argument"]
        try:
            return super().parse_args(ctx, [*options, "--", *formulas])
        except click.UsageError as error:
            if name := getattr(error, "option_name", None):
                _explain_parameter(ctx, name.lstrip("-"))
            elif -1 not in places and (extra := formulas[len(places) :]):
                ctx.fail(
                    f"Unexpected {printable(' '.join(extra))!r}: put a formula in quotes, and "
                    "join values by commas, as in --start x=1,y=2."
                )
            raise


def _explain_parameter(ctx: Any, name: str) -> None:
    """After ``--weight``, it is natural to try ``--sigma``."""
    from fejer._cli.reading.catalog import owners

    if found := owners(name):
        ctx.fail(f"No such option: --{name}. It is a parameter: write {' or '.join(found)}.")


def dispatched(command: Callable[..., "Answer"]) -> click.Command:
    """Spread each dataclass parameter into its options, add `Output`, and show the answer."""
    declared = inspect.signature(command).parameters
    groups = {
        name: each.annotation
        for name, each in declared.items()
        if isinstance(each.annotation, type) and dataclasses.is_dataclass(each.annotation)
    } | {"output": Output}

    def call(**given: Any) -> None:
        given = {name: list(v) or None if isinstance(v, tuple) else v for name, v in given.items()}
        for name, group in groups.items():
            given[name] = group(**{f.name: given.pop(f.name) for f in dataclasses.fields(group)})
        output = given.pop("output")
        click.get_current_context().exit(_status(lambda: command(**given), output))

    spread = [
        each
        for name in [*declared, "output"]
        for each in (
            inspect.signature(groups[name]).parameters.values()
            if name in groups
            else [declared[name]]
        )
    ]
    made = FormulaCommand(command.__name__, callback=call, help=command.__doc__)
    made.params = [_parameter(each) for each in spread]
    forms = [get_args(each.annotation)[1] for each in spread]
    made.arguments = [form for form in forms if isinstance(form, Argument)]
    return made


def _parameter(declared: inspect.Parameter) -> click.Parameter:
    kind, form = get_args(declared.annotation)
    is_list = kind in (Texts, list[str])
    if isinstance(form, Argument):
        count = -1 if is_list else 1
        return click.Argument([declared.name], True, metavar=form.metavar, nargs=count)
    names = [form.name, declared.name]
    if form.metavar is None:
        return click.Option(names, is_flag=True, help=form.help)
    return click.Option(
        names,
        type=int if kind == int | None else str,
        default=declared.default,
        multiple=is_list,
        metavar=form.metavar,
        help=form.help,
    )


def _status(command: Callable[[], "Answer"], output: Output) -> int:
    from fejer._cli.progress import PROGRESS

    try:
        with PROGRESS.shown():
            answer = command()
        from fejer._cli.output import show

        show(answer, output)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return NO_SUCCESS
    except MemoryError:
        print("Error: there is not enough memory for this problem.", file=sys.stderr)
        return BAD_INPUT
    except ValueError as error:
        print("Error:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        return BAD_INPUT
    return SUCCESS if answer.best.result.success else NO_SUCCESS
