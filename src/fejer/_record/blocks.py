"""Steps that a replay leaves to a library, such as a factorization, and their derivatives.

A block's derivative is a formula in `Tangent`, such as ``-inverse @ dA @ inverse``. Its products
and sums become links of the chain rule, which transposes them for gradients by itself.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fejer._kernels.chain import Links
from fejer._kernels.lapack import Factorization
from fejer._kernels.tracing import bare, is_traced, lift, recording, wrap
from fejer._record.values import is_complex, joined, present, refuse

Place = tuple[int, tuple[int, ...]]  # the first slot of an array, and its shape


class Tangent:
    """A change of an array, linear in that of x. With no ``boxes``, it is zero."""

    __array_ufunc__ = None

    def __init__(self, links: Links, boxes: Any, is_dense: bool = True) -> None:
        self.links = links
        self.boxes = boxes
        self.is_dense = is_dense  # its slots are consecutive, by rows or by columns

    def _arranged(self, arrange: Callable[[Any], Any], is_dense: bool) -> "Tangent":
        return self if self.boxes is None else Tangent(self.links, arrange(self.boxes), is_dense)

    @property
    def T(self) -> "Tangent":
        return self._arranged(np.transpose, self.is_dense)

    def diagonal(self) -> "Tangent":
        return self._arranged(np.diagonal, False)

    def add_to(self, target: Any, slope: Any = 1.0) -> None:
        """Where ``target`` has fewer entries, they get sums."""
        if self.boxes is not None:
            like = np.empty(np.broadcast(target, self.boxes).shape, bool)
            self.links.link(target, self.boxes, bare(slope), like)

    def sum(self) -> "Tangent":
        total = self.links.tape.fresh(())
        self.add_to(total)
        return Tangent(self.links, total)

    def __mul__(self, slope: Any) -> "Tangent":
        if self.boxes is None:
            return self
        product = self.links.tape.fresh(np.broadcast(self.boxes, bare(slope)).shape)
        self.add_to(product, slope)
        return Tangent(self.links, product)

    def __neg__(self) -> "Tangent":
        return self * -1.0

    def __add__(self, other: "Tangent") -> "Tangent":
        if self.boxes is None or other.boxes is None:
            return other if self.boxes is None else self
        total = self * 1.0
        other.add_to(total.boxes)
        return total

    def __sub__(self, other: "Tangent") -> "Tangent":
        return self + -other

    def __matmul__(self, matrix: Any) -> "Tangent":
        if self.boxes is None:
            return self
        source = self.boxes if self.is_dense else (self * 1.0).boxes
        product = self.links.tape.fresh((len(source), matrix.shape[1]))
        self.links.link_product(product, source, bare(matrix))
        return Tangent(self.links, product)

    def __rmatmul__(self, matrix: Any) -> "Tangent":
        return self.T.__matmul__(matrix.T).T


class Block:
    """``function`` maps real arrays to a tuple of them; it must not change or keep its arguments.

    ``rule(*tangents, *operands, *results)`` gives the tangents of the results; with no rule they
    are level. If it gives fewer, the other results serve only it, and it has no second derivative.
    """

    def __init__(
        self, function: Callable[..., Any], rule: Callable[..., Any] | None, operands: Sequence[Any]
    ) -> None:
        self.function, self.rule = function, rule
        self.constants = [None if is_traced(each) else each.bare_.copy() for each in operands]
        self.inputs = [(recording().place(each.bare_), each.shape) for each in operands]
        self.outputs: list[Place] = []
        self.end = 0
        self.native: Factorization | None = None  # which then runs in place of the function
        self.is_exhausted = False

    def run(self, memory: Any) -> bool:
        try:
            results = self.function(*[_at(memory, place) for place in self.inputs])
        except (ValueError, ArithmeticError):  # the function itself will say what happens there
            return False
        for place, result in zip(self.outputs, results, strict=True):
            _at(memory, place)[...] = result
        return True

    def differentiate(self, links: Links) -> None:
        tape = links.tape
        varying = [links.is_varying(first, math.prod(shape)) for first, shape in self.inputs]
        if self.rule is None or not any(varying):
            return
        if self.is_exhausted:
            refuse("one of its factorizations has no recorded second derivative")
        inputs = [tape.boxes(*place) for place in self.inputs]
        outputs = [tape.boxes(*place) for place in self.outputs]
        tangents = [Tangent(links, b if v else None) for b, v in zip(inputs, varying, strict=True)]
        known = [b if c is None else c for b, c in zip(inputs, self.constants, strict=True)]
        changes = self.rule(*tangents, *map(wrap, known), *map(wrap, outputs))
        self.is_exhausted = len(changes) < len(outputs)
        for change, target, (first, _) in zip(changes, outputs, self.outputs, strict=False):
            change.add_to(target)
            links.mark_varying(first, target.size)


def _at(memory: Any, place: Place) -> Any:
    first, shape = place
    return memory[first : first + math.prod(shape)].reshape(shape)


def block(
    function: Callable[..., Any],
    rule: Callable[..., Any] | None,
    *operands: Any,
    native: str | None = None,
) -> Any:
    """Record a `Block`, and return its results. ``native`` names an equal `Factorization`."""
    arrays = [lift(each) for each in operands]
    if any(map(is_complex, arrays)):
        refuse("it has no recorded form for complex numbers")
    if not is_traced(arrays):
        return [wrap(result) for result in function(*bare(arrays))]
    tape, step = recording(), Block(function, rule, arrays)
    try:
        results = function(*map(present, arrays))
    except Exception:
        for array in arrays:  # the caller may catch this, and nothing tells where else it is raised
            tape.guard(array.bare_)
        raise
    boxes = []
    for result in results:
        step.outputs.append((tape.used, np.shape(result)))
        boxes.append(tape.inputs(result))
    step.end = tape.used
    if native is not None:
        step.native = Factorization(native, step.inputs, step.outputs, step.end)
    tape.add_block(step)
    return [wrap(each) for each in boxes]


def holomorphic(function: Callable[[Any], Any], slope: Callable[[Any, Any], Any], z: Any) -> Any:
    """An elementwise complex function whose derivative is ``slope(z, function(z))``."""

    def parts(x: Any, y: Any) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):
            value = function(x + 1j * y)
        return value.real, value.imag

    def rule(dx: Tangent, dy: Tangent, x: Any, y: Any, u: Any, v: Any) -> tuple[Tangent, Tangent]:
        rate = slope(joined(x, y), joined(u, v))
        return dx * rate.real - dy * rate.imag, dx * rate.imag + dy * rate.real

    z = lift(z)
    return joined(*block(parts, rule, z.real, z.imag))
