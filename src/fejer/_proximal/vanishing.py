"""Whether residuals vanish, without units: a tiny move must change each by far more than it is."""

from fejer._kernels.scalars import scatter
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.vector_function import VectorFunction

MOVE = 1e-6
# So x is within about 1e-9 of a simple root, and 3e-8 of a double one.
SHARE = 1e-3
# A variable at zero moves by this share of its start, or of the others.
LEAST_SIZE = 1e-6
BORROWED = 0.1
ATTEMPTS = 3


def vanishes(
    function: VectorFunction, values: Vector, sizes: Sizes, tolerance: float, widening: float
) -> bool:
    """``sizes`` is located at the point. A residual that is 0 and does not respond fails."""
    x = sizes.x
    near = Vector(x.size)
    responses = Vector(values.size)
    # In single precision, or with noise, the move must be longer to show at all.
    move = max(widening * MOVE, min(10 * function.precision / SHARE, 1e-2))
    for attempt in range(ATTEMPTS):  # one direction may miss a residual by chance
        _displace(near, sizes, move, attempt, function)
        changes = function.values(near)
        changes.add_scaled(-1.0, values)
        if not changes.is_finite():
            continue
        for row in range(values.size):
            responses.put(row, max(responses.get(row), abs(changes.get(row))))
        if responds(values, responses, tolerance):
            return True
    return False


def responds(values: Vector, changes: Vector, tolerance: float) -> bool:
    """Whether each residual is negligible beside its change over a tiny move."""
    share = max(SHARE, 10 * tolerance / MOVE)
    for row in range(values.size):
        if not abs(values.get(row)) <= share * abs(changes.get(row)) > 0:
            return False
    return True


def is_tiny(move: Vector, sizes: Sizes) -> bool:
    return sizes.error(move, 0.0) <= MOVE


def _displace(
    out: Vector, sizes: Sizes, move: float, attempt: int, function: VectorFunction
) -> None:
    x = sizes.x
    level = x.max_abs()
    for i in range(x.size):
        start = abs(sizes.start.get(i))
        borrowed = BORROWED * min(start or level, level)
        size = max(abs(x.get(i)), borrowed, LEAST_SIZE * (start or sizes.start.max_abs())) or 1.0
        out.put(i, move * size * scatter(attempt // 2 * x.size + i) * (1 - 2 * (attempt % 2)))
    if function.box is not None:
        function.box.turn_inward(x, out)
    out.add_scaled(1.0, x)
    if function.box is not None:
        function.box.clip(out)
