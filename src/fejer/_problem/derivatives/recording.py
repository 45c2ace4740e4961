"""When to record a function, and how far to trust a record.

The first derivative that is asked for is recorded, and so is one at a point where a branch goes
another way. Each new record is compared with the plain function in value and along a direction,
and the last one again at the answer. Whatever fails ends in `Abandoned`, on which the driver goes
on with differences.
"""

import math
import weakref
from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.call import Call
from fejer._kernels.record import Record
from fejer._kernels.sparse import Pattern, Sparse
from fejer._kernels.tape import Refusal
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import MOST_VARIABLES, NAN
from fejer._problem.derivatives.comparison import SAME_ROUNDING, STEPS, Comparing, is_finite
from fejer._problem.derivatives.standing import Standing
from fejer._problem.types import Array, Function
from fejer._problem.varying import Varying
from fejer._sparse.operators import Operator

# A recording with its comparisons costs about as much as this many plain calls. Beyond the first
# few, the calls that replays have spared must pay for it.
COST, FREE_RECORDINGS = 10, 2
# A small function may be recorded more often, until that has taken about a millisecond. The time
# is estimated, in seconds, so that no result depends on a clock.
FREE_TIME, TO_START, PER_INSTRUCTION, PER_BYTE = 1e-3, 1e-4, 5e-7, 2e-9
KEPT_RECORDS, KEPT_BYTES = 8, 2**28
MOST_BOUND_CHECKS = 8  # each costs a call, and in many variables most iterations meet a new bound
LARGEST_DENSE_HESSIAN = 200


class Recording(Comparing):
    """The records of ``fun(x, *args)``. In a batch, the problems' own numbers are parameters."""

    def __init__(self, fun: Function, args: Any, is_scalar: bool, standing: Standing) -> None:
        super().__init__(Call(fun, args, "fun"), is_scalar, standing)
        self.recordings, self.time = 0, 0.0
        self.bound_checks, self.steps_inside = 0, False
        self.shapes: list[tuple[int, ...]] = []
        if isinstance(args, Varying):
            self._follow(args)

    def _follow(self, args: Varying) -> None:
        columns = [numbers for column in args.each if (numbers := _numbers(column)) is not None]
        if len(columns) == len(args.each):
            self.shapes = [column.shape[1:] for column in columns]
            self.use_table(np.hstack([column.reshape(len(column), -1) for column in columns]))
        args.followers.append(self)
        self.select(args.row)

    def unrecorded_values(self, x: Vector) -> Any:
        # A second value with no derivative between is the mark of a method that needs none.
        is_due = self.last is not None and not self.recordings
        self.last = x.copy(), self.plain.raw(x)
        values = self.last[1]
        if is_due:
            values = self._plain_values(x).reshape(np.shape(values))
            self.unrecorded_jacobian(x)
        return values

    def unrecorded_jacobian(self, x: Vector) -> Any:
        values = self._plain_values(x)
        if not view(values).is_finite():
            shape = len(values), x.size
            return _undefined(shape) if self.keeps_sparse else np.full(shape, NAN)
        jacobian = self._differentiate(self._record(x, values), x)
        if self._slope_holds(x, values, jacobian):
            return jacobian
        # The function takes a way of its own just at x, or has a kink there.
        self.records[:] = [record for record in self.records if not self._holds(record, x)]
        return self.mended(x, jacobian)

    def mended(self, x: Vector, jacobian: Any) -> Any:
        """The derivative at a point nearby, for one that is not finite or not the function's."""
        return self._jacobian_at(self._moved(x, STEPS[0]), jacobian)

    def _jacobian_at(self, near: Vector, jacobian: Any) -> Any:
        """If there is no finite one, ``jacobian``."""
        record = self.find(near)
        if record is None and view(values := self._probe(near)).is_finite():
            record = self._record(near, values)
        nearby = jacobian if record is None else self._differentiate(record, near)
        return nearby if is_finite(nearby) else jacobian

    def jacobian_on_bounds(self, x: Vector, record: Record) -> Any:
        """Iterates land exactly on bounds, which is where kinks and special cases lie.

        Once a slope there has failed, each is taken just inside.
        """
        assert self.box is not None
        held = (x.array == self.box.lower.array) | (x.array == self.box.upper.array)
        values, jacobian = record.values(), self._differentiate(record, x)
        if not self.steps_inside and self._slope_holds(x, values, jacobian, held):
            self.trusted.array[held] = 1.0
            self.bound_checks += 1
            self.box = self.box if self.bound_checks < MOST_BOUND_CHECKS else None
            return jacobian
        self.steps_inside = True
        self.trusted.fill(0.0)
        at_zero = min(x.max_abs(), 1.0) or 1.0  # "just" inside, also where all variables are tiny
        return self._jacobian_at(self._moved(x, STEPS[1], held, at_zero), jacobian)

    def large_jacobian(self, x: Vector, record: Record) -> Any:
        jacobian = self._differentiate(record, x)
        return jacobian if is_finite(jacobian) else self.mended(x, jacobian)

    def hessian(self, x: Array, *_: Any) -> Any:
        """A dense matrix, or for many variables a sparse one or else its products."""
        hessian = self.curvature(x, None)
        return hessian if isinstance(hessian, np.ndarray) else hessian.to_scipy()

    def curvature(self, x: Array, weights: Array | None) -> Any:
        """The Hessian of the values' weighted sum: an array, `Sparse` or an `Operator`."""
        point, size = Vector.of(x), len(x)
        if self.find(point) is None:
            self.unrecorded_jacobian(point)
        for step in (0.0, STEPS[0]):
            at = self._moved(point, step) if step else point
            record = self.find(at)
            second = None if record is None else record.of_gradient(weights)
            if second is None or not self._holds(second, at):
                continue
            hessian = self._derivative(second, at, size > LARGEST_DENSE_HESSIAN, True)
            if is_finite(hessian):
                return hessian
        return _undefined((size, size))

    def _holds(self, record: Record, x: Vector) -> bool:
        return record.holds(x.array, self.parameters.array)

    def _differentiate(self, record: Record, x: Vector) -> Any:
        is_vast = self.keeps_sparse and min(record.size, record.count) > MOST_VARIABLES
        return self._derivative(record, x, self.keeps_sparse, is_vast)

    def _derivative(self, record: Record, x: Vector, sparse: bool, by_products: bool) -> Any:
        """If it is to be ``sparse`` but is not, it may go ``by_products``."""
        try:
            if sparse and (sweeps := record.sweeps()) is not None:
                return sweeps.matrix(record)
            if not (sparse and by_products):
                return record.jacobian()
            # Whatever the products could refuse, these two do.
            record.pull(record.push(np.zeros(x.size)))
        except (Refusal, np.linalg.LinAlgError) as error:
            self.standing.abandon(str(error))
        at = x.copy()

        def product(sweep: Function, vector: Array) -> Any:
            self._holds(record, at)  # other replays may have come between
            return sweep(vector)

        products = partial(product, record.push), partial(product, record.pull)
        return Operator((record.count, record.size), *products)

    def _record(self, x: Vector, values: Array) -> Record:
        self.recordings += 1
        is_free = self.recordings <= FREE_RECORDINGS or self.time < FREE_TIME
        if not is_free and COST * (self.recordings - FREE_RECORDINGS) > self.spared:
            self.standing.abandon("it keeps changing its branches")
        outcome = self._attempt(x, values)
        if isinstance(outcome, str) and self.shapes:  # as constants, the rows may do
            self.shapes = []
            self.use_table(None)
            outcome = self._attempt(x, values)
        if isinstance(outcome, str):
            self.standing.abandon(outcome)
        self.records.insert(0, outcome)
        tape = outcome.tape
        self.time += TO_START + PER_INSTRUCTION * tape.code.count + PER_BYTE * tape.size
        del self.records[max(min(KEPT_RECORDS, KEPT_BYTES // tape.size), 1) :]
        self.standing.latest = weakref.ref(self)
        if self.recordings == 1:
            self.box, self.trusted = self.standing.box, Vector(x.size)
        return outcome

    def _attempt(self, x: Vector, values: Array) -> Record | str:
        """A record that gives these values, or else why there is none."""
        from fejer._record.recorder import record

        args, rows, first = self.plain.args, [], 0
        for shape in self.shapes:
            count = math.prod(shape)
            rows.append(self.parameters.array[first : first + count].reshape(shape))
            first += count
        made, trouble = record(self.plain.function, x.array, args[: len(args) - len(rows)], rows)
        # A sum of squares that vanishes has no rounding error of the first order.
        self.floor = self.floor or SAME_ROUNDING**2 * view(values).max_abs()
        if made is not None and self._agrees(made, values):
            return made
        return trouble or "its record gives another value, as it would for a random function"


def _undefined(shape: tuple[int, int]) -> Sparse:
    return Sparse(Pattern(np.zeros(1, np.int64), *shape), np.full(1, NAN))


def _numbers(column: Any) -> Array | None:
    """A batch's column as doubles, if it holds nothing but real numbers or arrays of them."""
    if type(column) is not np.ndarray:
        kinds = set(map(type, column))
        is_even = kinds == {np.ndarray} and len({row.shape for row in column}) == 1
        if isinstance(column, np.ndarray) or not (is_even or kinds <= {float, int, np.float64}):
            return None
    array = np.asarray(column)
    return array.astype(float, copy=False) if array.dtype.kind in "fiu" else None
