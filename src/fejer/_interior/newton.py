"""Newton's step for the optimality conditions in which each ``room * price`` is given."""

from dataclasses import dataclass

import numpy as np

from fejer._interior.kkt import KKT
from fejer._interior.program import Point, Program
from fejer._interior.scales import Scales
from fejer._kernels.sparse import Sparse
from fejer._problem.types import Array, Mask
from fejer._sparse.symmetric import HELD


@dataclass
class Step:
    """The changes of the variables, the equalities' multipliers, and each side's room and price."""

    variables: Array
    multipliers: Array
    room: Array
    prices: Array
    yielding: Array  # of each row
    targets: Array  # of the products
    is_plain: bool = False  # they all equal the barrier's weight


class Linearisation:
    """At one ``point``. ``prices`` are the multipliers of the bounds, and then of the inequalities.

    ``slope`` is the gradient of the Lagrangian without the bounds, and ``residual`` with them.
    """

    def __init__(
        self, program: Program, point: Point, jacobian: Sparse, equal: Array, prices: Array
    ) -> None:
        self.program, self.point, self.prices = program, point, prices
        self.gradient, self.matrix = program.derivatives(jacobian)
        self.multipliers = np.concatenate([equal, prices[program.bounds :]])
        self.slope = self.gradient - self.multipliers @ self.matrix
        self.residual = self.slope - program.spread(program.signs * prices[: program.bounds])
        self.residual[program.fixed] = 0.0
        self.infeasibility = program.infeasibility(point)
        self.gap = float(point.room @ prices)

    def lower_residual(self, change: Array, units: Array) -> None:
        """Add the share of a ``change`` of the equalities' multipliers that leaves the least.

        Variables and prices take steps of different lengths. Multipliers that follow only the
        variables leave unbalanced what the prices do beyond that, which is much where a bound on a
        state begins to bind.
        """
        if not change.any():
            return
        change = np.append(change, np.zeros(len(self.multipliers) - len(change)))
        pull = change @ self.matrix
        free = pull * ~self.program.fixed
        weighted = units * units * free
        share = min(self.residual @ weighted / (free @ weighted), 1.0)
        if share > 0:
            self.multipliers += share * change
            self.slope -= share * pull
            self.residual -= share * free

    def diagonals(self) -> tuple[Array, Array]:
        """What the barrier adds for the variables, and for the rows."""
        program, room, prices = self.program, self.point.room, self.prices
        primal = program.spread(prices[: program.bounds] / room[: program.bounds])
        primal[program.fixed] = HELD
        dual = np.zeros(program.rows.count)
        dual[program.equalities :] = room[program.bounds :] / prices[program.bounds :]
        return primal, dual

    def step(self, kkt: KKT, targets: Array, infeasibility: Array | None = None) -> Step:
        """Toward these products, and to cancel this ``infeasibility`` or else the point's own."""
        program, room, prices = self.program, self.point.room, self.prices
        bounds, equalities = program.bounds, program.equalities
        excess = targets - room * prices
        top = program.spread(program.signs * excess[:bounds] / room[:bounds]) - self.residual
        bottom = -(self.infeasibility if infeasibility is None else infeasibility)
        bottom[equalities:] += excess[bounds:] / prices[bounds:]
        solution = kkt.solve(np.concatenate([top, bottom]))
        move, changes = solution[: program.size], -solution[program.size :]
        move[program.fixed] = 0.0
        widening = program.signs * move[program.at]
        rises = (excess[:bounds] - prices[:bounds] * widening) / room[:bounds]
        slacks = (excess[bounds:] - room[bounds:] * changes[equalities:]) / prices[bounds:]
        return Step(
            move,
            changes[:equalities],
            np.concatenate([widening, slacks]),
            np.concatenate([rises, changes[equalities:]]),
            kkt.yielding(solution),
            targets,
        )

    def plain_step(self, kkt: KKT, weight: float, infeasibility: Array | None = None) -> Step:
        step = self.step(kkt, np.full(len(self.prices), weight), infeasibility)
        step.is_plain = True
        return step

    def binding(self, kkt: KKT, scales: Scales) -> Mask:
        """The sides whose room a step with no barrier cuts by a larger share than their price.

        That is Tapia's indicator, which has no units. It misses a side that others hold in place,
        so a price that is larger than the room, each in its unit, counts too.
        """
        room, prices, program = self.point.room, self.prices, self.program
        units = scales.of_sides(program.at, program.equalities)
        with np.errstate(all="ignore"):
            step = self.step(kkt, np.zeros(len(prices)))
            closes = step.room / room < step.prices / prices
            return closes | (prices * units / scales.objective > room / units)

    def lengths(self, step: Step) -> tuple[float, float]:
        """Those at which the first room, and the first price, reach zero; at most 1."""
        return longest(self.point.room, step.room, 1.0), longest(self.prices, step.prices, 1.0)

    def products(self, step: Step, primal: float, dual: float) -> Array:
        """After these lengths."""
        return (self.point.room + primal * step.room) * (self.prices + dual * step.prices)

    def errors(self, scales: Scales) -> tuple[float, float]:
        """The root mean squares of the dual and the primal residual, in their units."""
        dual = self.residual * scales.variables / scales.objective
        primal = self.infeasibility / scales.rows
        return _mean_size(dual), _mean_size(primal)


def _mean_size(entries: Array) -> float:
    return float(np.sqrt(entries @ entries / max(len(entries), 1)))


def longest(positive: Array, change: Array, share: float) -> float:
    """The longest step up to 1 that takes at most this share of each entry."""
    return share / max(-float((change / positive).min(initial=0.0)), share)
