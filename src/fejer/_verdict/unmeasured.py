"""The directions whose curvature a run's last steps have not measured."""

from fejer._kernels.box import Box
from fejer._kernels.scalars import sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import INF
from fejer._verdict.candidate import LocalModel

FEW = 3  # values measure the whole curvature in so many directions with six calls
SPANNED = 12  # beyond this dimension the steps that a model keeps always leave more than a few
MEASURED = 1e-6  # a vector that keeps less than this share of its curvature lies in their span


def unmeasured_directions(
    model: LocalModel, x: Vector, sizes: Sizes, box: Box | None
) -> list[Vector]:
    """All of them if they are few, conjugate to each other; else one that has a part of each.

    Each has a curvature of 1 in the model.
    """
    found = _Basis(model, sizes, True)
    if not found.takes(inward_probe(model, x, sizes, box, Vector(x.size))):
        return []
    if model.dimension > SPANNED or not model.is_learned():
        return found.directions
    for i in range(x.size):
        axis = Vector(x.size)
        axis.put(i, 1.0)
        if found.takes(axis) and len(found.directions) > FEW:
            return found.directions[:1]
    return found.directions


def any_direction(model: LocalModel, x: Vector, sizes: Sizes, box: Box | None) -> list[Vector]:
    """One with a part of every free direction, if there is any, and a curvature of 1."""
    found = _Basis(model, sizes, False)
    found.takes(inward_probe(model, x, sizes, box, Vector(x.size)))
    return found.directions


def inward_probe(
    model: LocalModel, x: Vector, sizes: Sizes, box: Box | None, out: Vector
) -> Vector:
    """Make ``out`` the model's probe gradient, turned into the bounds."""
    model.probe_gradient(sizes, out)
    if box is not None:
        box.turn_inward(x, out)
    return out


class _Basis:
    """Conjugate ``directions``, each with its product by the model's Hessian in ``images``."""

    def __init__(self, model: LocalModel, sizes: Sizes, deflates: bool) -> None:
        self.model, self.sizes, self.deflates = model, sizes, deflates
        self.directions: list[Vector] = []
        self.images: list[Vector] = []

    def takes(self, image: Vector) -> bool:
        """Add what is new in a vector like a gradient; False if nothing is."""
        direction = Vector(image.size)
        self.model.precondition(image, direction)
        whole = image.dot(direction)
        if self.deflates:
            self.model.deflate(image, self.sizes)
        for k in range(len(self.images)):
            image.add_scaled(-image.dot(self.directions[k]), self.images[k])
        self.model.precondition(image, direction)
        curvature = image.dot(direction)
        if not MEASURED * whole < curvature < INF:
            return False
        image.assign_scaled(1 / sqrt(curvature), image)
        direction.assign_scaled(1 / sqrt(curvature), direction)
        self.images.append(image)
        self.directions.append(direction)
        return True
