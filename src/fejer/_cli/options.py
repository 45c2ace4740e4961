"""The options that several commands share, in groups."""

from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class Option:
    """One with no ``metavar`` is a flag. One that is typed as `Texts` may be repeated."""

    name: str
    metavar: str | None = None
    help: str = ""


@dataclass(frozen=True)
class Argument:
    metavar: str
    help: str


Texts = list[str] | None

Maximize = Annotated[bool, Option("--maximize", help="Find a maximum instead.")]
Penalty = Annotated[str | None, Option("--penalty", "PENALTY", 'A term to add, such as "l1(0.1)".')]
Bracket = Annotated[
    str | None, Option("--bracket", "A:B", "Where the methods brent and golden begin.")
]


@dataclass(frozen=True)
class Variables:
    start: Annotated[
        Texts, Option("--start", "x=1,y=2", "Where to begin. What is left out is picked.")
    ] = None
    bounds: Annotated[
        Texts, Option("--bounds", "x=0:2,y=0:", "Ranges. One with no name holds for all.")
    ] = None


@dataclass(frozen=True)
class Restrictions:
    subject_to: Annotated[
        Texts, Option("--subject-to", "RELATION", 'Such as "x + y <= 1". May be repeated.')
    ] = None
    sets: Annotated[
        Texts, Option("--set", "SET", 'A convex set, such as simplex or "ball(0, 2)".')
    ] = None


@dataclass(frozen=True)
class Choice:
    method: Annotated[
        str | None,
        Option("--method", "METHOD", 'Such as newton or "lbfgs(memory=5)"; see fejer --list.'),
    ] = None
    step: Annotated[
        str | None, Option("--step", "RULE", 'Such as exact or "armijo(sigma=0.3)".')
    ] = None
    weight: Annotated[
        str | None, Option("--weight", "FORMULA", "A proximal weight: a number or a formula in k.")
    ] = None


@dataclass(frozen=True)
class Limits:
    tol: Annotated[str | None, Option("--tol", "NUMBER", "The relative error to aim for.")] = None
    maxiter: Annotated[str | None, Option("--maxiter", "N", "The most iterations.")] = None
    maxfev: Annotated[str | None, Option("--maxfev", "N", "The most evaluations.")] = None
    maxtime: Annotated[str | None, Option("--maxtime", "SECONDS", "The longest time.")] = None
    others: Annotated[
        Texts,
        Option("--option", "NAME=VALUE", "An option of the library: target=0, verify=false."),
    ] = None


@dataclass(frozen=True)
class Fitting:
    sigma: Annotated[
        str | None, Option("--sigma", "COLUMN", "Error bars: a column, a number or a formula.")
    ] = None
    fix: Annotated[Texts, Option("--fix", "a=5", "Parameters to hold.")] = None
    where: Annotated[
        Texts, Option("--where", "CONDITION", 'The rows to use, such as "t <= 3".')
    ] = None
    loss: Annotated[
        str, Option("--loss", "LOSS", "squares, huber, soft_l1, cauchy, or the worst error.")
    ] = "squares"
    f_scale: Annotated[
        str | None, Option("--f-scale", "NUMBER", "The residual from which a robust loss yields.")
    ] = None
    intervals: Annotated[bool, Option("--intervals", help="Give 95% profile intervals.")] = False
    by: Annotated[str | None, Option("--by", "COLUMN", "Fit each label of this column.")] = None
    shared: Annotated[
        Texts, Option("--shared", "k", "With --by: parameters that all labels have in common.")
    ] = None
    save: Annotated[
        str | None, Option("--save", "FILE", "The rows with fitted values: .csv, .tsv or .xlsx.")
    ] = None
    log: Annotated[
        str | None, Option("--log", "x|y|xy|none", "The logarithmic axes of the plot.")
    ] = None


@dataclass(frozen=True)
class Layout:
    encoding: Annotated[str | None, Option("--encoding", "NAME", "Such as cp1252.")] = None
    delimiter: Annotated[str | None, Option("--delimiter", "SIGN", "What separates the cells.")] = (
        None
    )
    decimal: Annotated[str | None, Option("--decimal", "SIGN", 'The mark "." or ",".')] = None
    sheet: Annotated[str | None, Option("--sheet", "SHEET", "A sheet's name or number.")] = None
    header_row: Annotated[
        int | None, Option("--header-row", "N", "The row of the header, or 0 for none.")
    ] = None


@dataclass(frozen=True)
class Output:
    table: Annotated[bool, Option("--table", help="Print every iteration.")] = False
    json: Annotated[bool, Option("--json", help="Print JSON instead of the report.")] = False
    plot: Annotated[str | None, Option("--plot", "FILE", "Save a picture: .png, .svg or .pdf.")] = (
        None
    )
