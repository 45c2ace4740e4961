"""``fejer minimize``."""

from functools import partial
from typing import Any

import numpy as np

import fejer
from fejer._cli.answer import Answer, Run
from fejer._cli.commands.evidence import answer_on
from fejer._cli.formula import Function, VectorFunction, is_smooth, max_pieces, parse_expression
from fejer._cli.options import Choice, Limits, Restrictions, Variables
from fejer._cli.output import pictures
from fejer._cli.reading.lists import about, finite_number, split
from fejer._cli.reading.method import Chosen, read_choice
from fejer._cli.reading.space import Declared, Space
from fejer._cli.running import Call, run
from fejer._cli.start import pick_start
from fejer._problem.result import Result
from fejer._problem.types import Array
from fejer.methods import Newton, ProxLinear


class Objective:
    """A formula with its space and its start, ready for any method."""

    def __init__(
        self,
        formula: str,
        variables: Variables,
        restrictions: Restrictions,
        penalty: str | None,
        maximize: bool,
        bracket: str | None,
    ) -> None:
        declared = Declared(variables)
        typed = parse_expression(formula, declared.names)
        self.space = Space(declared, [typed], restrictions)
        self.scale = -1.0 if maximize else 1.0
        self.expression = -typed if maximize else typed
        self.function = Function(self.expression, self.space.names)
        self.penalty = self.space.penalty(penalty)
        with about("--bracket"):
            self.bracket = bracket and [finite_number(end) for end in split(bracket, ":,")]
        self.start = pick_start(self.space, [typed])

    def value(self, x: Array) -> float:
        """The user's function, with its penalty."""
        return self.scale * float(self.function(x) + (self.penalty(x) if self.penalty else 0.0))

    def solve(self, chosen: Chosen, limits: Limits) -> Run:
        method = chosen.method
        call = self._search(method) if isinstance(method, str) else self._descent(method)
        return run(call, chosen.label, self.space.names, limits, scale=self.scale)

    def _descent(self, method: Any) -> Call:
        shared = {"x0": self.start, "method": method, **self.space.restrictions()}
        pieces = max_pieces(self.expression)
        takes_pieces = method is None or isinstance(method, ProxLinear)
        is_plain = self.penalty is None and not self.space.sets
        if pieces and all(map(is_smooth, pieces)) and takes_pieces and is_plain:
            vector = VectorFunction(pieces, self.space.names)
            return partial(fejer.minimax, vector, jac=vector.jacobian, **shared)
        function = self.function
        hess = function.hessian if isinstance(method, Newton) else None
        return partial(
            fejer.minimize,
            function,
            jac=function.gradient,
            hess=hess,
            penalty=self.penalty,
            **shared,
        )

    def _search(self, method: str) -> Call:
        space = self.space
        if len(space.names) > 1 or not space.is_box or self.penalty is not None:
            raise ValueError(f"the method {method} is for one variable, with at most --bounds")
        low, high = bounds = float(space.lower[0]), float(space.upper[0])
        bracket = self.bracket
        if not bracket and not self._searches_bounds() and low < high:
            first = float(np.clip(self.start[0], low, high))
            reach = 0.1 * abs(first) or 0.1
            bracket = [first, min(first + reach, high) if first < high else max(first - reach, low)]

        def call(callback: object, **rest: Any) -> Result:
            limits = bounds if space.bounds else None
            return fejer.minimize_scalar(
                self.function, bracket or None, limits, method=method, **rest
            )

        return call

    def _searches_bounds(self) -> bool:
        return bool(self.space.picked and np.isfinite([self.space.lower, self.space.upper]).all())

    def check_bracket(self, chosen: list[Chosen]) -> None:
        if self.bracket and not any(isinstance(each.method, str) for each in chosen):
            raise ValueError("--bracket belongs to the methods brent and golden")

    def answer(self, runs: list[Run]) -> Answer:
        only_searches = all(each.result.trace.bracket is not None for each in runs)
        start = None if only_searches and (self.bracket or self._searches_bounds()) else self.start
        draw = partial(pictures.runs, fun=self.value, space=self.space, runs=runs)
        return answer_on(self.space, start, runs, "value", draw)


def minimize(objective: Objective, choice: Choice, limits: Limits) -> Answer:
    chosen = read_choice(choice)
    objective.check_bracket([chosen])
    return objective.answer([objective.solve(chosen, limits)])
