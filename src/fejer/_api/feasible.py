"""Turn ``constraints`` and ``penalty`` into the form that the method works on."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from fejer import sets
from fejer._api.arguments import read_sides
from fejer._kernels.sparse import Sparse
from fejer._problem.constants import INF, LARGE
from fejer._problem.constraints import Block, linear_part, read_block
from fejer._problem.derivatives.sources import Derivatives
from fejer._problem.problem import Problem
from fejer._problem.region import Region
from fejer._problem.types import Array
from fejer._problem.wording import name_of, say
from fejer.penalties import Penalty
from fejer.sets._base import Guarded
from fejer.sets._intersection import intersect
from fejer.sets._recognise import recognise


def restrict(problem: Problem, constraints: Any, penalty: Penalty | None, form: str) -> None:
    """``form`` is what the method needs: a "set" to project on, "general" rows, or "either"."""
    shapes, blocks = _split(constraints, problem)
    problem.bounds = problem.region.box
    alone = len(shapes) == 1 and not blocks and problem.bounds is None
    for each in shapes:
        _narrow_box(problem, each)
    shapes = [shape for shape in shapes if not isinstance(shape, sets.Box | sets.NonNegative)]
    if penalty is not None:
        _add_penalty(problem, penalty, bool(shapes or blocks))
    elif shapes or blocks:
        problem.blocks = blocks
        linear = all(block.matrix is not None for block in blocks)
        shape = None
        if linear and form != "general" and not (form == "either" and _is_large(blocks)):
            shape = shapes[0] if alone else _as_set(problem, shapes, blocks, form)
        if shape is None:
            problem.constraints = blocks + [_as_block(each, problem.size) for each in shapes]
        else:
            if not alone:
                _narrow_box(problem, shape)
            problem.polyhedron = partial(shape._linear, problem.size)
            problem.region = Region(problem.region.box, Guarded(shape._projector(problem.size)))


def _is_large(blocks: list[Block]) -> bool:
    """Many sparse rows suit the interior-point method better than any projection."""
    return sum(len(block.matrix) for block in blocks if isinstance(block.matrix, Sparse)) > LARGE


def _split(constraints: Any, problem: Problem) -> tuple[list[sets.Set], list[Block]]:
    if constraints is None or (isinstance(constraints, Mapping) and not constraints):
        return [], []
    single = isinstance(constraints, Mapping | str) or not hasattr(constraints, "__iter__")
    items = [constraints] if single else list(constraints)
    shapes = [item for item in items if isinstance(item, sets.Set)]
    blocks = [
        read_block(
            item,
            "constraints" if single else f"constraints[{i}]",
            problem.derivatives,
            problem.monitor,
        )
        for i, item in enumerate(items)
        if not isinstance(item, sets.Set)
    ]
    return shapes, blocks


def _sides(problem: Problem) -> tuple[Array | None, Array | None]:
    box = problem.region.box
    return (None, None) if box is None else (box.lower.array, box.upper.array)


def _narrow_box(problem: Problem, shape: sets.Set) -> None:
    """Add the bounds that the set implies, so that no difference step crosses them."""
    if shape._size() not in (None, problem.size):
        raise ValueError(
            f"{say('$constraints')}: the set {name_of(shape)} has {shape._size()} variables, "
            f"but {say('$problem')} has {problem.size}"
        )
    lower, upper = shape._box(problem.size)
    box = problem.region.box
    if box is not None:
        lower, upper = np.maximum(lower, box.lower.array), np.minimum(upper, box.upper.array)
        if np.any(lower > upper):
            raise ValueError(f"{say('$constraints')}: the set {shape} is empty within the bounds")
    problem.region = Region(read_sides(lower, upper, problem.size))


def _add_penalty(problem: Problem, penalty: Penalty, constrained: bool) -> None:
    if not isinstance(penalty, Penalty):
        raise TypeError(
            f"penalty must be a fejer.penalties object such as L1(0.1), not {penalty!r}"
        )
    if constrained:
        raise ValueError(
            "penalty combines with bounds but not with other constraints, since their joint "
            "proximal map is not known exactly" + say("$own_prox")
        )
    problem.separable = partial(penalty._separable, problem.size)
    value, prox = penalty._operator(problem.size, *_sides(problem))
    problem.region = Region(problem.region.box, None, value, prox)


def _as_set(
    problem: Problem, shapes: list[sets.Set], blocks: list[Block], form: str
) -> sets.Set | None:
    """One set for everything, or None if the general method suits linear constraints better."""
    if blocks:
        rows = linear_part(blocks)
        special = None if shapes else recognise(*_sides(problem), *rows)
        if special is not None and form == "either" and _hides_slope(problem, special):
            return None
        if special is not None or (not shapes and form == "either"):
            return special
        shapes = [*shapes, sets.Polyhedron(*rows)]
    return intersect(shapes, *_sides(problem), problem.size)


def _hides_slope(problem: Problem, shape: sets.Set) -> bool:
    """An equality in one variable, as a bound, would leave no room to difference its multiplier."""
    lower, upper = shape._box(problem.size)
    box = problem.region.box
    free = True if box is None else box.lower.array < box.upper.array
    return problem.derivatives.jac is None and bool(np.any(free & (lower == upper)))


def _as_block(shape: sets.Set, size: int) -> Block:
    label = f"the set {name_of(shape)}"
    if (rows := shape._linear(size)) is not None:
        return Block(label, rows[1], rows[2], rows[0])
    if not isinstance(shape, sets.Ball):
        raise ValueError(
            f"{say('$constraints')}: {label} is known only by its projection, which does not "
            "combine with nonlinear constraints or this method; write it as constraints too"
        )
    center, high = np.asarray(shape.center), np.array([shape.radius**2])
    squared = Derivatives(lambda x: (x - center) @ (x - center), lambda x: 2 * (x - center))
    return Block(label, np.array([-INF]), high, None, squared)
