"""The evaluator of a function with several values: residuals, pieces or constraints."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.call import Call, read_array, read_value
from fejer._kernels.matrix import Matrix
from fejer._kernels.returned import as_pair, as_reals
from fejer._kernels.scalars import isfinite, scatter
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, finite_floats, view
from fejer._problem.constants import ABOVE_NOISE, EPS, NAN, NEAR_UNDERFLOW
from fejer._problem.derivatives.differences import Evaluator
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.derivatives.noise import measure_noise
from fejer._problem.derivatives.sources import Derivatives
from fejer._problem.monitor import Monitor
from fejer._problem.region import EVERYWHERE, Region
from fejer._problem.wording import say

# A dense Jacobian of more entries than this takes over 4 GB.
MOST_ENTRIES = 500_000_000
# A row's magnitude fades by at most this factor from one Jacobian to the next.
FADING = 1e-4
# Terms may cancel in a value and leave its slope zero too, which hides their rounding. So steps
# suit at least this share of its first magnitude, or of 1 if that only shows a far start.
REMEMBERED = 1e-2
SINGLE = np.dtype(np.float32)
SINGLE_EPS = 2.0**-23
SIGNS = 997  # the scattered weights of the values repeat after this many, a prime


class VectorFunction(Evaluator):
    """Values and Jacobians, within ``box``.

    Only a ``counted`` function adds to the run's counts; a ``scalar`` one must give one value.
    Each value's rounding error is taken to be ``precision`` times its entry of ``magnitudes``,
    which includes the terms that cancel in it.
    """

    def __init__(
        self, monitor: Monitor, box: Box | None, derivatives: Derivatives, args: tuple[Any, ...]
    ) -> None:
        region = EVERYWHERE if box is None else Region(box)
        Evaluator.__init__(self, monitor, region, True)
        self.derivatives, self.args = derivatives, args
        self._connect()
        self.size = 0
        self.counted = True
        self.scalar = False
        self.label = ""
        # For SciPy's errors: a test of the values' shape, and the kind of error for a Jacobian's.
        self.admit: Callable[[tuple[int, ...]], None] | None = None
        self.shape_error: type[Exception] = ValueError

    def _connect(self) -> None:
        fun, jac = self.derivatives.fun, self.derivatives.jac
        self.function = fun if isinstance(fun, Call) else Call(fun, self.args, "fun")
        self.derivative = None
        if callable(jac):
            self.derivative = jac if isinstance(jac, Call) else Call(jac, self.args, "jac")
        self.exact, self.joint = jac is not None, jac is True
        if jac is None:
            self._allocate_differences(self.derivatives.central or self.starts_central)

    def begin(self, x: Vector) -> Vector:
        """Start a run, and return the first values, which fix their number."""
        if self.exact and self.derivatives.jac is None:  # a recording was abandoned
            self._connect()
        self.precision = EPS
        self.forget_roughness()
        if not self.exact:
            self.begin_differences(x)
        self.magnification = Vector(x.size)  # of a value's error, in each column of differences
        first = Vector(self.size)  # that of the run before, in a batch
        if not (self.size and self._writes(x, first)):
            first = self._first(self._raw(x))
        self.size = first.size
        self.magnitudes = Vector(first.size)
        self.magnitudes.assign_magnitudes(first)
        self.first_magnitudes = self.magnitudes.copy()
        if self.first_magnitudes.max_abs() > 1:
            for row in range(first.size):
                self.first_magnitudes.put(row, min(self.magnitudes.get(row), 1.0))
        self.bends: dict[int, Vector] = {}
        self.near, self.far, self.work = Vector(self.size), Vector(self.size), Vector(self.size)
        return first

    def _first(self, raw: Any) -> Vector:
        if getattr(raw, "dtype", None) == SINGLE:  # forward steps would change no digit
            self.precision, self.forward = SINGLE_EPS, False
        if self.admit is None and not self.scalar and (plain := finite_floats(raw)) is not None:
            return plain
        array = as_reals(read_value(raw, "fun") if self.scalar else raw, f"{self.label}fun")
        if self.admit is not None:
            self.admit(array.shape)
        if array.ndim > 1 and max(array.shape) != array.size:
            raise ValueError(f"{self.label}fun must return a vector, not the shape {array.shape}")
        if array.size == 0 and self.counted:
            raise ValueError("fun must return at least one value")
        return Vector.of(array.reshape(-1))

    def _writes(self, x: Vector, out: Vector) -> bool:
        if not self.function.writes_values(x, out):
            return False
        if self.counted:
            self.monitor.count_call()
        return True

    def _raw(self, x: Vector) -> Any:
        if self.counted:
            self.monitor.count_call()
        raw = self.function.raw(x)
        if self.joint:
            raw, derivative = as_pair(raw, "fun")
            self.kept = derivative.copy() if hasattr(derivative, "copy") else derivative
            self.kept_at = x.copy()
        return raw

    def fill(self, x: Vector, out: Vector) -> None:
        """Set ``out`` to the values at ``x``."""
        if not x.is_finite():
            out.fill(NAN)
        elif self.scalar:
            out.put(0, read_value(self._raw(x), "fun"))
        elif not self._writes(x, out):
            read_array(self._raw(x), out, self.label + "fun" if self.label else "fun")

    def values(self, x: Vector) -> Vector:
        out = Vector(self.size)
        self.fill(x, out)
        return out

    def jacobian(self, x: Vector, values: Vector) -> Jacobian:
        """The Jacobian at ``x``, where the function has ``values``."""
        self.monitor.njev += self.counted
        jacobian = self.linearise(x, values)
        self.work.assign_magnitudes(values)
        jacobian.add_magnitudes(x, self.work)
        if self.work.is_finite():
            self.magnitudes.assign_moved(self.work, FADING, self.magnitudes)
        return jacobian

    def linearise(self, x: Vector, values: Vector) -> Jacobian:
        matrix = self.blank()
        if not self.exact:
            self.center, self.matrix = values, matrix
            self._difference(x, self.region.box)
        elif self.derivative is None or not self.derivative.writes_jacobian(x, matrix):
            self.read(self.returned(x), matrix)
        return Jacobian(matrix)

    def blank(self) -> Matrix:
        columns = self.magnification.size
        if self.size * columns > MOST_ENTRIES:
            raise ValueError(
                f"{self.label}{say('$fun_gives')} {self.size} values of {columns} variables: too "
                f"many for a dense Jacobian, which may have {MOST_ENTRIES:,} entries"
            )
        return Matrix(self.size, columns)

    def returned(self, x: Vector) -> Any:
        """The given derivative, in whatever form it comes."""
        if self.derivative is not None:
            return self.derivative.raw(x)
        if not x.equals(self.kept_at):
            self._raw(x)
        return self.kept

    def read(self, raw: Any, matrix: Matrix) -> None:
        if matrix.load(raw):
            return
        array = as_reals(raw, f"{self.label}jac")
        shape = (matrix.rows, matrix.columns)
        if array.shape != shape and (min(shape) > 1 or array.size != max(shape) * min(shape)):
            raise self.shape_error(
                f"{self.label}jac must have shape {shape}, but it has shape {array.shape}"
            )
        matrix.array[:] = array.reshape(shape)

    def _reaches(self, x: Vector, far: bool) -> bool:
        change = self.far if far else self.near
        self.fill(x, change)
        change.add_scaled(-1.0, self.center)
        return change.is_finite()

    def _relative_change(self) -> float:
        largest = self.center.max_abs()
        return self.near.max_abs() / largest if largest else 0.0

    def _take_none(self, i: int) -> None:
        self.work.fill(NAN)
        self.matrix.set_column(i, self.work)

    def _take_forward(self, i: int, share: float) -> None:
        step = self.stencil.near - self.stencil.center
        self.magnification.put(i, 1 / abs(step))
        if share:
            self.near.add_scaled(-share, self.bends[i])
        self.work.assign_scaled(1 / step, self.near)
        self.matrix.set_column(i, self.work)

    def _take_central(self, i: int) -> bool:
        stencil = self.stencil
        self.magnification.put(i, 1 / abs(stencil.near - stencil.center))
        self.work.assign_scaled(stencil.near_slope, self.near)
        self.work.add_scaled(stencil.far_slope, self.far)
        self.matrix.set_column(i, self.work)
        self.near.assign_scaled(stencil.near_second, self.near)
        self.near.add_scaled(stencil.far_second, self.far)
        self.bends[i] = self.near.copy()
        scales = self.far
        scales.assign_moved(self.magnitudes, REMEMBERED, self.first_magnitudes)
        slope = self.work.max_ratio(scales)
        if slope == 0 and self.work.max_abs() > 0:  # it moves only rows that have no scale
            return True
        return stencil.adapt(slope, self.near.max_ratio(scales), self.precision, 1.0)

    def use_central_differences(self) -> bool:
        """False if there is nothing to turn from."""
        forward, self.forward = self.forward, False
        return forward

    def value(self, x: Vector) -> float:
        return self.blend.dot(self.values(x))

    def estimate_noise(self, x: Vector, sizes: Sizes) -> bool:
        """Measure ``precision`` at ``x``; return whether it is far worse than was assumed."""
        magnitudes = np.where(self.magnitudes.array > NEAR_UNDERFLOW, self.magnitudes.array, np.inf)
        signs = np.resize([scatter(i) for i in range(min(self.size, SIGNS))], self.size)
        self.blend = view(signs / magnitudes / self.size**0.5)
        level = measure_noise(self, x, 1.0, sizes)
        if not (isfinite(level) and level > ABOVE_NOISE * self.precision):
            return False
        self.precision = level
        if not self.exact:
            self.steps.fill(0.0)
            self.spans.fill(0.0)
        return True


class LastValues:
    """Spares a second call where the values and then their derivative are wanted at one point."""

    def __init__(self, function: Callable[[Vector], Vector], x: Vector, values: Vector) -> None:
        self.function = function
        self.x = x.copy()
        self.values = values

    def at(self, x: Vector) -> Vector:
        if not x.equals(self.x):
            self.values = self.function(x)
            self.x.assign(x)
        return self.values
