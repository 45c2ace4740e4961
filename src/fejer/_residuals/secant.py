"""The curvature that large residuals add to the cost, as the last step has shown it.

Gauss-Newton leaves that out, and so converges only linearly. A symmetric update of rank one puts
back the part along the last step, which is most of it, since the errors of a linear iteration line
up. It costs no call.
"""

import numpy as np

from fejer._kernels.vector import Vector
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.types import Array
from fejer._residuals.linear_solver import DampedSystem

# The update is trusted if it takes at most the first share of the curvature, or adds the second.
_SOFTEST, _STIFFEST = 0.7, 2.0


class Secant:
    """Over the ``step``, the change of the Jacobian made this ``change`` of the gradient."""

    def __init__(self, step: Vector, before: Jacobian, after: Jacobian, residuals: Vector) -> None:
        old, new = Vector(step.size), Vector(step.size)
        before.rmatvec(residuals, old)
        after.rmatvec(residuals, new)
        self.change = new.array - old.array
        self.image = Vector(residuals.size)
        after.matvec(step, self.image)

    def corrected_step(self, system: DampedSystem) -> tuple[Array, float]:
        """The undamped step, and what the update adds to the model's curvature along it.

        It is solved in the frame in which ``J'J`` is the identity.
        """
        added = self.change @ system.basis / system.singular
        along, squared = added @ (self.image.array @ system.left), added @ added
        if not -_SOFTEST * abs(along) < squared * np.sign(along) < _STIFFEST * abs(along):
            return system.step(0.0), 0.0
        parts = system.parts - added * (added @ system.parts / (along + squared))
        return system.step_along(parts, 0.0), float((added @ parts) ** 2 / along)
