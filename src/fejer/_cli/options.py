"""The options that several commands share, in groups."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option


def _option(name: str, metavar: str, text: str) -> Any:
    return Option(name, metavar=metavar, help=text, show_default=False)


Texts = list[str] | None

Maximize = Annotated[bool, Option("--maximize", help="Find a maximum instead.")]
Penalty = Annotated[
    str | None, _option("--penalty", "PENALTY", 'A term to add, such as "l1(0.1)".')
]
Bracket = Annotated[
    str | None, _option("--bracket", "A:B", "Where the methods brent and golden begin.")
]


@dataclass(frozen=True)
class Variables:
    start: Annotated[
        Texts, _option("--start", "x=1,y=2", "Where to begin. What is left out is picked.")
    ] = None
    bounds: Annotated[
        Texts, _option("--bounds", "x=0:2,y=0:", "Ranges. One with no name holds for all.")
    ] = None


@dataclass(frozen=True)
class Restrictions:
    subject_to: Annotated[
        Texts, _option("--subject-to", "RELATION", 'Such as "x + y <= 1". May be repeated.')
    ] = None
    sets: Annotated[
        Texts, _option("--set", "SET", 'A convex set, such as simplex or "ball(0, 2)".')
    ] = None


@dataclass(frozen=True)
class Choice:
    method: Annotated[
        str | None,
        _option("--method", "METHOD", 'Such as newton or "lbfgs(memory=5)"; see fejer --list.'),
    ] = None
    step: Annotated[
        str | None, _option("--step", "RULE", 'Such as exact or "armijo(sigma=0.3)".')
    ] = None
    weight: Annotated[
        str | None, _option("--weight", "FORMULA", "A proximal weight: a number or a formula in k.")
    ] = None


@dataclass(frozen=True)
class Limits:
    tol: Annotated[str | None, _option("--tol", "NUMBER", "The relative error to aim for.")] = None
    maxiter: Annotated[str | None, _option("--maxiter", "N", "The most iterations.")] = None
    maxfev: Annotated[str | None, _option("--maxfev", "N", "The most evaluations.")] = None
    maxtime: Annotated[str | None, _option("--maxtime", "SECONDS", "The longest time.")] = None
    others: Annotated[
        Texts,
        _option("--option", "NAME=VALUE", "An option of the library: target=0, verify=false."),
    ] = None


@dataclass(frozen=True)
class Layout:
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Such as cp1252.")] = None
    delimiter: Annotated[
        str | None, _option("--delimiter", "SIGN", "What separates the cells.")
    ] = None
    decimal: Annotated[str | None, _option("--decimal", "SIGN", 'The mark "." or ",".')] = None
    sheet: Annotated[str | None, _option("--sheet", "SHEET", "A sheet's name or number.")] = None
    header_row: Annotated[
        int | None, _option("--header-row", "N", "The row of the header, or 0 for none.")
    ] = None


@dataclass(frozen=True)
class Output:
    table: Annotated[bool, Option("--table", help="Print every iteration.")] = False
    json: Annotated[bool, Option("--json", help="Print JSON instead of the report.")] = False
    plot: Annotated[
        str | None, _option("--plot", "FILE", "Save a picture: .png, .svg or .pdf.")
    ] = None
