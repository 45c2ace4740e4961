"""The curvature that large residuals add to the cost, as the last step has shown it.

Gauss-Newton leaves that out, and so converges only linearly. A symmetric update of rank one puts
back the part along the last step, which is most of it, since the errors of a linear iteration line
up. It costs no call.
"""

from fejer._kernels.damped import StepSystem
from fejer._kernels.vector import Vector
from fejer._problem.derivatives.jacobian import Jacobian

# The update is trusted if it takes at most the first share of the curvature, or adds the second.
SOFTEST, STIFFEST = 0.7, 2.0


class Secant:
    """Over the last ``step``, the change of the Jacobian made this ``change`` of the gradient."""

    def __init__(self, size: int) -> None:
        self.step, self.change = Vector(size), Vector(size)
        self.response = Vector(size)
        self.is_known = False

    def learn(self, step: Vector, before: Jacobian, residuals: Vector, gradient: Vector) -> None:
        """The ``residuals`` and the ``gradient`` are those after the step."""
        self.step.assign(step)
        before.rmatvec(residuals, self.change)
        self.change.assign_moved(gradient, -1.0, self.change)
        self.is_known = True

    def correct(self, system: StepSystem, out: Vector) -> float:
        """Put the undamped step in ``out``; return what the update adds to its curvature.

        It is solved by the formula of Sherman and Morrison.
        """
        system.step(0.0, out)
        system.step_for(self.change, 0.0, self.response)
        along, squared = self.change.dot(self.step), -self.change.dot(self.response)
        if not squared < (STIFFEST * along if along > 0 else -SOFTEST * along):
            return 0.0
        out.add_scaled(self.change.dot(out) / (along + squared), self.response)
        overlap = self.change.dot(out)
        return overlap * overlap / along
