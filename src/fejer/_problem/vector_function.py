"""The evaluator of a function with several values: residuals, pieces or constraints."""

from typing import Any

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.call import Call, read_array, read_value
from fejer._kernels.matrix import Matrix
from fejer._kernels.returned import as_pair, as_reals
from fejer._kernels.scalars import cbrt, isfinite, scatter, sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem.exact import complex_step, with_jax
from fejer._problem.monitor import Monitor
from fejer._problem.noise import Sampler, measure_noise
from fejer._problem.region import Region
from fejer._problem.stencil import Stencil
from fejer._problem.types import EPS, NAN, Function

# A dense Jacobian of more entries than this takes over 4 GB.
MOST_ENTRIES = 500_000_000
# A row's magnitude fades by at most this factor from one Jacobian to the next.
FADING = 1e-4


class VectorFunction:
    """Values and Jacobians. ``jac`` is as `read_jac` returns it.

    Only a ``counted`` function adds to the run's counts; a ``scalar`` one must give one value.
    Each value's rounding error is taken to be ``precision`` times its entry of ``magnitudes``,
    which includes the terms that cancel in it.
    """

    def __init__(
        self, monitor: Monitor, box: Box | None, fun: Function, args: tuple[Any, ...], jac: Any
    ) -> None:
        if jac == "jax":
            fun, jac = with_jax(fun, "value"), with_jax(fun, "jacobian")
        self.monitor = monitor
        self.box = box
        self.function = Call(fun, args, "fun")
        self.analytic = jac == "cs"
        self.derivative = Call(jac, args, "jac") if callable(jac) else None
        self.joint = jac is True
        self.exact = self.joint or self.analytic or self.derivative is not None
        self.starts_central = jac == "3-point"
        self.counted = True
        self.scalar = False
        self.label = ""

    def begin(self, x: Vector) -> Vector:
        """Start a run, and return the first values, which fix their number."""
        self.coarse = not self.exact and not self.starts_central
        self.precision = EPS
        self.stencil = Stencil(x.size, self.monitor.options)
        self.stencil.begin(x, self.box)
        self.steps = Vector(x.size)
        self.magnification = Vector(x.size)  # of a value's error, in each column of differences
        self.shifted = Vector(x.size)
        first = self._first(self._raw(x))
        if first.size * x.size > MOST_ENTRIES:
            raise ValueError(
                f"{self.label}fun gives {first.size} values of {x.size} variables: too many for "
                f"a dense Jacobian, which may have {MOST_ENTRIES:,} entries"
            )
        self.size = first.size
        self.magnitudes = Vector(first.size)
        self.magnitudes.assign_magnitudes(first)
        self.near, self.far, self.work = Vector(self.size), Vector(self.size), Vector(self.size)
        return first

    def _first(self, raw: Any) -> Vector:
        array = as_reals(read_value(raw, "fun") if self.scalar else raw, f"{self.label}fun")
        if array.ndim > 1 and max(array.shape) != array.size:
            raise ValueError(f"{self.label}fun must return a vector, not the shape {array.shape}")
        if array.size == 0 and self.counted:
            raise ValueError("fun must return at least one value")
        return Vector.of(array.reshape(-1))

    def _raw(self, x: Vector) -> Any:
        if self.counted:
            self.monitor.charge()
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
        else:
            read_array(self._raw(x), out, self.label + "fun" if self.label else "fun")

    def values(self, x: Vector) -> Vector:
        out = Vector(self.size)
        self.fill(x, out)
        return out

    def jacobian(self, x: Vector, values: Vector) -> Matrix:
        """The Jacobian at ``x``, where the function has ``values``."""
        matrix = Matrix(self.size, x.size)
        self.monitor.njev += self.counted
        if self.exact:
            self._read(self._derivative(x), matrix)
        else:
            self._difference(x, values, matrix)
        self.work.assign_magnitudes(values)
        matrix.add_magnitudes(x, self.work)
        if self.work.is_finite():
            self.magnitudes.assign_moved(self.work, FADING, self.magnitudes)
        return matrix

    def _derivative(self, x: Vector) -> Any:
        if self.derivative is not None:
            return self.derivative.raw(x)
        if self.analytic:
            step = complex_step(self.function.function, self.monitor if self.counted else None)
            return step(x.array, *self.function.args)
        if not x.equals(self.kept_at):
            self._raw(x)
        return self.kept

    def _read(self, raw: Any, matrix: Matrix) -> None:
        if matrix.load(raw):
            return
        array = as_reals(raw, f"{self.label}jac")
        shape = (matrix.rows, matrix.columns)
        if array.shape != shape and (min(shape) > 1 or array.size != max(shape) * min(shape)):
            raise ValueError(
                f"{self.label}jac must have shape {shape}, but it has shape {array.shape}"
            )
        matrix.array[:] = array.reshape(shape)

    def _difference(self, x: Vector, values: Vector, matrix: Matrix) -> None:
        self.stencil.sweep(x)
        self.shifted.assign(x)
        for i in range(x.size):
            if self.stencil.select(x, i, self.box):
                if not (self._forward(i, values) if self.coarse else self._central(i, values)):
                    self.work.fill(NAN)
                matrix.set_column(i, self.work)
                self.magnification.put(i, 1 / abs(self.stencil.near - self.stencil.center))
                self.shifted.put(i, x.get(i))

    def _changes(self, i: int, position: float, values: Vector, out: Vector) -> bool:
        """Set ``out`` to the change in the values; if that is not finite, tell the stencil."""
        self.shifted.put(i, position)
        self.fill(self.shifted, out)
        out.add_scaled(-1.0, values)
        if out.is_finite():
            return True
        self.stencil.avoid(position)
        return False

    def _forward(self, i: int, values: Vector) -> bool:
        stencil = self.stencil
        stencil.step = stencil.first_step(i, sqrt(EPS))
        while stencil.places_one():
            if self._changes(i, stencil.near, values, self.near):
                self.work.assign_scaled(1 / (stencil.near - stencil.center), self.near)
                return True
        return False

    def _central(self, i: int, values: Vector) -> bool:
        stencil = self.stencil
        stencil.step = self.steps.get(i) or cbrt(self.precision) * stencil.size
        found = False
        while stencil.places_two():
            if not self._changes(i, stencil.near, values, self.near):
                continue
            if not self._changes(i, stencil.far, values, self.far):
                continue
            found = True
            self.work.assign_scaled(stencil.near_slope, self.near)
            self.work.add_scaled(stencil.far_slope, self.far)
            self.near.assign_scaled(stencil.near_bend, self.near)
            self.near.add_scaled(stencil.far_bend, self.far)
            slope = self.work.max_ratio(self.magnitudes)
            if slope == 0 and self.work.max_abs() > 0:  # it moves only rows that have no scale
                break
            if stencil.suits(slope, self.near.max_ratio(self.magnitudes), self.precision, 1.0):
                break
        self.steps.put(i, stencil.step)
        return found

    def sharpen(self) -> bool:
        """Turn to central differences; False if there is nothing to turn from."""
        coarse, self.coarse = self.coarse, False
        return coarse

    def listen(self, x: Vector, sizes: Sizes) -> bool:
        """Measure ``precision`` at ``x``; return whether it is far worse than was assumed."""
        level = measure_noise(_Blend(self), x, 1.0, sizes)
        if not (isfinite(level) and level > 10 * self.precision):
            return False
        self.precision = level
        self.steps.fill(0.0)
        return True


class _Blend(Sampler):
    """One number that carries the relative noise of all values."""

    def __init__(self, function: VectorFunction) -> None:
        self.function = function
        self.region = Region(function.box)
        magnitudes = function.magnitudes.array
        signs = np.resize([scatter(i) for i in range(min(function.size, 997))], function.size)
        self.weights = (
            signs / np.where(magnitudes > 1e-300, magnitudes, np.inf) / function.size**0.5
        )

    def value(self, x: Vector) -> float:
        return view(self.weights).dot(self.function.values(x))
