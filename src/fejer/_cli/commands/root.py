"""``fejer root``."""

from functools import partial

import numpy as np

import fejer
from fejer._cli.answer import Answer
from fejer._cli.commands.evidence import answer_on
from fejer._cli.formula import VectorFunction, parse_relations
from fejer._cli.options import Limits, Restrictions, Variables
from fejer._cli.output import pictures
from fejer._cli.reading.catalog import DEFAULT, key
from fejer._cli.reading.space import Declared, Space
from fejer._cli.running import run
from fejer._cli.start import pick_start
from fejer._problem.result import Result


def root(equations: list[str], variables: Variables, method: str | None, limits: Limits) -> Answer:
    declared = Declared(variables)
    relations = [each for text in equations for each in parse_relations(text, declared.names)]
    if any(relation.sign != "=" for relation in relations):
        raise ValueError("root solves equations; for a range of a variable, use --bounds")
    residuals = [relation.residual for relation in relations]
    space = Space(declared, residuals, Restrictions())
    start = pick_start(space, residuals)
    function = VectorFunction(residuals, space.names)
    label = DEFAULT if method is None else key(method)
    named = None if label == DEFAULT else method

    def norm(result: Result) -> float:
        return float(np.hypot.reduce(np.abs(function(result.x))))

    call = partial(
        fejer.root, function, start, method=named, jac=function.jacobian, bounds=space.bounds
    )
    found = run(call, label, space.names, limits, value_of=norm)
    draw = partial(pictures.roots, function=function, space=space, run=found)
    answer = answer_on(space, start, [found], "residual", draw)
    answer.keys["residuals"] = function(found.x)
    if found.result.success and len(relations) < len(space.names):
        answer.notes.append("There are more unknowns than equations, so expect other solutions.")
    return answer
