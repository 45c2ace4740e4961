"""``fejer minimax``."""

from functools import partial, reduce
from itertools import product
from typing import Any

import numpy as np

import fejer
from fejer._cli.answer import Answer, assignments
from fejer._cli.commands.evidence import answer_on
from fejer._cli.formula import Expression, Function, VectorFunction, max_pieces, parse_expressions
from fejer._cli.formula.expression import apply
from fejer._cli.options import Choice, Limits, Restrictions, Texts, Variables
from fejer._cli.output import pictures
from fejer._cli.reading.lists import about, named_items, read_range
from fejer._cli.reading.method import read_choice
from fejer._cli.reading.space import Declared, Space
from fejer._cli.running import run
from fejer._cli.start import pick_start
from fejer._problem.types import Array

_SAMPLES = 9  # on each axis of --over, to see whether a start lies in the domain

_Ranges = dict[str, tuple[float, float]]


class _Pieces:
    """The largest of a few formulas, or of the entries of a ``max(...)``."""

    def __init__(self, formulas: list[Expression], names: list[str], absolute: bool) -> None:
        parts = [[each] if absolute else max_pieces(each) or [each] for each in formulas]
        self.owners = [number for number, part in enumerate(parts, 1) for _ in part]
        self.fun = VectorFunction([piece for part in parts for piece in part], names)
        self.arguments: dict[str, Any] = {"jac": self.fun.jacobian, "absolute": absolute}

    def describe(self, answer: Answer, active: Any, weights: Any) -> None:
        totals: dict[int, float] = {}
        for index, weight in zip(active, weights, strict=True):
            totals[self.owners[index]] = totals.get(self.owners[index], 0.0) + weight
        for owner, weight in totals.items():
            answer.lines.append(("worst case", f"formula {owner}{_weighted(weight)}"))
        answer.keys["worst"] = [{"formula": n, "weight": w} for n, w in totals.items()]


class _Continuum:
    """The largest value of the formulas over a box of further variables."""

    def __init__(
        self, formulas: list[Expression], names: list[str], absolute: bool, over: _Ranges
    ) -> None:
        self.over = list(over)
        if len(formulas) > 1:
            sized = [apply("abs", each) if absolute else each for each in formulas]
            expression = reduce(partial(apply, "max"), sized)
        else:
            (expression,) = formulas
            if expression.operation == "abs":  # the solver does better with the sign
                expression, absolute = expression.operands[0], True
        self.function = Function(expression, names, self.over)
        self.arguments: dict[str, Any] = {"jac": self.jac, "absolute": absolute}
        self.arguments["over"] = list(over.values())

    def fun(self, x: Array, t: Array) -> Any:
        return self.function(x, *np.reshape(t, (len(t), -1)).T)

    def jac(self, x: Array, t: Array) -> Array:
        return self.function.gradient(x, *np.reshape(t, (len(t), -1)).T)

    def describe(self, answer: Answer, active: Any, weights: Any) -> None:
        answer.keys["worst"] = []
        for point, weight in zip(active, weights, strict=True):
            answer.lines.append(("worst case", assignments(self.over, point) + _weighted(weight)))
            place = dict(zip(self.over, np.ravel(point), strict=True))
            answer.keys["worst"].append({"at": place, "weight": weight})


def minimax(
    texts: list[str],
    ranges: Texts,
    absolute: bool,
    maximize: bool,
    variables: Variables,
    restrictions: Restrictions,
    choice: Choice,
    limits: Limits,
) -> Answer:
    if absolute and maximize:
        raise ValueError("--absolute does not combine with --maximize")
    declared, over, chosen = Declared(variables), _read_over(ranges), read_choice(choice)
    chosen.refuse_search()
    typed = [each for text in texts for each in parse_expressions(text, [*declared.names, *over])]
    for name in over:
        if not any(name in each.variables for each in typed):
            raise ValueError(f"--over: the formula has no {name}")
    space = Space(declared, typed, restrictions, data=list(over))
    grid = np.array(list(product(*(np.linspace(*ends, _SAMPLES) for ends in over.values()))))
    start = pick_start(space, typed, dict(zip(over, grid.T, strict=True)))

    formulas = [-each if maximize else each for each in typed]
    problem: _Pieces | _Continuum
    if over:
        problem = _Continuum(formulas, space.names, absolute, over)
    else:
        problem = _Pieces(formulas, space.names, absolute)
    arguments = {"method": chosen.method, **problem.arguments, **space.restrictions()}
    call = partial(fejer.minimax, problem.fun, start, **arguments)
    scale = -1.0 if maximize else 1.0
    found = run(call, chosen.label, space.names, limits, scale=scale, over=list(over))

    draw = partial(
        pictures.worst_case, fun=problem.fun, absolute=absolute, over=over, space=space, run=found
    )
    answer = answer_on(space, start, [found], "smallest" if maximize else "largest", draw)
    if (active := found.result.get("active")) is not None:
        problem.describe(answer, active, found.result.multipliers)
    return answer


def _read_over(texts: Texts) -> _Ranges:
    with about("--over"):
        over = {name: read_range(text) for name, text in named_items(texts, "t=0:1").items()}
        if len(over) > 3 or not np.isfinite(list(over.values())).all():
            raise ValueError("expected up to three ranges, each with two finite ends")
    return over


def _weighted(weight: float) -> str:
    return f", with weight {weight:.4g}" if np.isfinite(weight) else ""
