"""The commands and their arguments. Each imports its work when run, to keep ``--help`` quick."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated

import click

from fejer import __version__
from fejer._cli.dispatch import Commands, dispatched
from fejer._cli.options import (
    Argument,
    Bracket,
    Choice,
    Fitting,
    Layout,
    Limits,
    Maximize,
    Option,
    Penalty,
    Restrictions,
    Texts,
    Variables,
)
from fejer._cli.terminal import tolerate_any_text

if TYPE_CHECKING:
    from fejer._cli.answer import Answer

Formula = Annotated[str, Argument(metavar="FORMULA", help="The function, in quotes.")]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    tolerate_any_text()
    # On Windows, Click would otherwise take the formula x*y for a pattern of file names.
    app.main(arguments, prog_name="fejer", windows_expand_args=False)


def _command(function: Callable[..., "Answer"]) -> None:
    app.add_command(dispatched(function))


def _show_list(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked:
        from fejer._cli.reading.catalog import listing

        print(listing())
        ctx.exit()


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, message="fejer %(version)s", help="Show the version.")
@click.option(
    "--list",
    is_flag=True,
    callback=_show_list,
    expose_value=False,
    help="List methods, step rules, sets and penalties.",
)
def app() -> None:
    """Minimize a formula, solve equations or fit data, and check the answer.

    \b
      fejer minimize "100(y - x^2)^2 + (1 - x)^2" --start x=-1.2,y=1
      fejer fit data.csv "y = a*exp(-b*x)" --plot fit.png

    The exit status is 0 for success, 1 for no success and 2 for bad input.
    """


@_command
def minimize(
    formula: Formula,
    *,
    variables: Variables,
    restrictions: Restrictions,
    penalty: Penalty = None,
    maximize: Maximize = False,
    choice: Choice,
    bracket: Bracket = None,
    limits: Limits,
) -> "Answer":
    """Find a local minimum of a formula.

    \b
      fejer minimize "x*y" --start x=1,y=0 --subject-to "x^2 + y^2 <= 1" --bounds x=0:2
    """
    from fejer._cli.commands.minimize import Objective, minimize

    objective = Objective(formula, variables, restrictions, penalty, maximize, bracket)
    return minimize(objective, choice, limits)


@_command
def root(
    equations: Annotated[
        list[str], Argument(metavar="EQUATION...", help="Each in quotes, or joined by ';'.")
    ],
    *,
    variables: Variables,
    method: Annotated[
        str | None,
        Option("--method", metavar="newton", help="Pure Newton; the default is safeguarded."),
    ] = None,
    limits: Limits,
) -> "Answer":
    """Solve an equation or a system.

    \b
      fejer root "4cos(x) = e^x" --start x=1
    """
    from fejer._cli.commands.root import root

    return root(equations, variables, method, limits)


@_command
def minimax(
    formulas: Annotated[
        list[str], Argument(metavar="FORMULA...", help="Each in quotes, or joined by ';'.")
    ],
    *,
    over: Annotated[
        Texts,
        Option("--over", metavar="t=0:1", help="Take the worst case over up to three ranges."),
    ] = None,
    absolute: Annotated[bool, Option("--absolute", help="Take the largest magnitude.")] = False,
    maximize: Annotated[bool, Option("--maximize", help="Raise the smallest instead.")] = False,
    variables: Variables,
    restrictions: Restrictions,
    choice: Choice,
    limits: Limits,
) -> "Answer":
    """Minimize the worst case of one or more formulas.

    \b
      fejer minimax "a + b*t - exp(t)" --over t=0:1 --absolute
    """
    from fejer._cli.commands.minimax import minimax

    return minimax(formulas, over, absolute, maximize, variables, restrictions, choice, limits)


@_command
def fit(
    file: Annotated[str, Argument(metavar="FILE", help="CSV, TSV, columns of text, or xlsx.")],
    model: Annotated[
        str, Argument(metavar="MODEL", help="An equation. Names that are not columns are fitted.")
    ],
    *,
    fitting: Fitting,
    variables: Variables,
    restrictions: Restrictions,
    penalty: Penalty = None,
    choice: Choice,
    limits: Limits,
    layout: Layout,
) -> "Answer":
    """Fit a model to the columns of a data file.

    \b
      fejer fit data.csv "y = a*(1 - exp(-b*x))" --intervals
    """
    from fejer._cli.commands.fitting import fit
    from fejer._cli.reading.model import read_model

    read = read_model(file, model, layout, variables, restrictions, fitting)
    return fit(read, fitting, penalty, choice, limits)


@_command
def compare(
    formula: Formula,
    *,
    methods: Annotated[
        Texts,
        Option("--methods", metavar="METHOD:RULE,...", help="By default, those that apply."),
    ] = None,
    variables: Variables,
    restrictions: Restrictions,
    penalty: Penalty = None,
    maximize: Maximize = False,
    bracket: Bracket = None,
    limits: Limits,
) -> "Answer":
    """Run several methods on one formula, from one start.

    \b
      fejer compare "x^2 + 10y^2" --start x=9,y=1 --methods gradient:exact,gradient:armijo,newton
    """
    from fejer._cli.commands.compare import compare
    from fejer._cli.commands.minimize import Objective

    objective = Objective(formula, variables, restrictions, penalty, maximize, bracket)
    return compare(objective, methods, limits)
