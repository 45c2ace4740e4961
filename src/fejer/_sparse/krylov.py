"""Krylov methods for a preconditioner that is the main cost, such as an earlier factorization.

SciPy's apply it twice more for each solve, and cannot give up once their rate shows the way to be
too long.
"""

from collections.abc import Callable

import numpy as np

from fejer._sparse.operators import Array, Product

_LEAST_NEW = 1e-14  # a product with less than this share outside the basis adds only rounding
_WARM_UP = 2  # iterations, before their rate means anything


def gmres(
    product: Product, precondition: Product, rhs: Array, share: float, most: int
) -> tuple[Array, float]:
    """Saad's flexible GMRES, until this ``share`` of the residual is left; also what is left.

    It ends early if its rate so far would not get there in ``most`` iterations.
    """
    first = float(np.linalg.norm(rhs))
    if not 0 < first < np.inf:
        return np.zeros(len(rhs)), 0.0 if first == 0 else np.inf
    directions: list[Array] = []
    images: list[Array] = []  # of those, orthonormal
    solution, residual, left = np.zeros(len(rhs)), rhs / first, 1.0
    latest = residual
    for count in range(1, most + 1):
        direction = precondition(latest)
        image = product(direction)
        whole = np.linalg.norm(image)
        for old, seen in zip(directions, images, strict=True):
            overlap = seen @ image
            image -= overlap * seen
            direction -= overlap * old
        length = np.linalg.norm(image)
        if not _LEAST_NEW * whole < length < np.inf:
            break
        directions.append(direction / length)
        images.append(image / length)
        part = images[-1] @ residual
        solution += part * first * directions[-1]
        residual = residual - part * images[-1]
        before, left = left, float(np.linalg.norm(residual))
        if left <= share or (count > _WARM_UP and left ** (2 * most / count) > share):
            break
        # The residual is the better seed while it falls, and the last image when it stagnates.
        latest = residual if left < 0.5 * before else images[-1]
    return solution, left


def conjugate_gradients(
    product: Product,
    precondition: Product,
    rhs: Array,
    is_done: Callable[[Array, Array, float], bool],
    share: float,
    most: int,
) -> tuple[Array, bool]:
    """Until this ``share`` of the residual is left in the preconditioner's norm, or until
    ``is_done(solution, residual, first energy)``; also whether it got there."""
    solution, residual = np.zeros(len(rhs)), rhs.copy()
    direction = precondition(residual)
    first = energy = float(residual @ direction)
    for _ in range(most):
        image = product(direction)
        curvature = float(direction @ image)
        if not (0 < curvature < np.inf and energy > 0):
            return solution, energy == 0
        solution += energy / curvature * direction
        residual -= energy / curvature * image
        if is_done(solution, residual, first):
            return solution, True
        downhill = precondition(residual)
        before, energy = energy, float(residual @ downhill)
        if abs(energy) <= share * share * first:
            return solution, True
        direction *= energy / before
        direction += downhill
    return solution, False
