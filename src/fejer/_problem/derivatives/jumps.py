"""Find a jump in a function's values, such as an adaptive integrator makes, by bisection."""

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import FAR_ABOVE_NOISE, INF
from fejer._problem.derivatives.differences import Evaluator

_REACH = 2e-2  # the relative distance, on either side, within which to look
_HALVINGS = 16  # of the spacing, at most
_STEEPER = 10.0  # a jump is this many times steeper than anything around it, unlike a kink or pole


def find_jump(function: Evaluator, x: Vector, sizes: Sizes, noise: float) -> float:
    """Close in on the least smooth place near ``x``; return how far the value leaps there, or 0."""
    step, point = function.region.probe_vector(sizes, 1), Vector(x.size)

    def at(length: float) -> float:
        point.assign_moved(x, length, step)
        function.region.project(point)
        return function.value(point)

    middle, spacing, worst = 0.0, 0.5 * _REACH, 2
    row = [at(k * spacing) for k in range(-2, 3)]
    steepest = max(abs(row[1] - row[0]), abs(row[4] - row[3])) / spacing
    least = max(FAR_ABOVE_NOISE * noise, _STEEPER * steepest * spacing * 0.5**_HALVINGS)
    for _ in range(_HALVINGS):
        middle, spacing = middle + (worst - 2) * spacing, 0.5 * spacing
        before, after = at(middle - spacing), at(middle + spacing)
        row = [row[worst - 1], before, row[worst], after, row[worst + 1]]
        bends = [row[k - 1] - 2 * row[k] + row[k + 1] for k in (1, 2, 3)]
        beyond = [abs(bend - min(bends, key=abs)) for bend in bends]  # the function's curvature
        worst = 1 + beyond.index(max(beyond))
        if not least < abs(bends[worst - 1]) < INF:
            break
        *others, largest = sorted([abs(row[k + 1] - row[k]) for k in range(len(row) - 1)])
        if largest > _STEEPER * max(others[-1], steepest * spacing):
            return largest
    return 0.0
