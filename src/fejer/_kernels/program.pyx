"""The quadratic program of every linearised model. For the step ``d = basis @ u``:

    minimize    the largest linearised piece  +  penalty * s  +  |u|^2 / 2
    subject to  no linearised constraint is violated by more than s times its scale,
                and x + d lies within the bounds.

DAQP solves it. The variables for the maximum and for ``s`` get a slight curvature, as DAQP needs.
That acts like a slightly different weight, and not at all as the step tends to zero.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite, sqrt
from scipy.linalg.cython_blas cimport dgemm

from fejer._kernels.box cimport Box
from fejer._kernels.rows cimport Rows, cell, doubles, entry, zeros
from fejer._kernels.vector cimport fejer_dot

import daqp
import numpy as np

cnp.import_array()

cdef double SLIGHT = 0.01
cdef double OPEN = 1e30  # DAQP's infinity
# A step this far below the problem's scale is the difference of large terms, and is refined.
cdef double CANCELLED = 1e-9
# DAQP's tolerances on the scaled rows: a looser one is tried only if it fails.
TOLERANCES = (1e-14, 1e-11, 1e-8)


@cython.final
cdef class Step:
    """A solution. The ``weights`` of the pieces sum to 1; the ``multipliers`` of the constraints
    are positive where an inequality binds; ``held`` marks the variables that a bound holds."""


@cython.final
cdef class Program:
    """``Program(x, basis, box)``; then `set_pieces`, perhaps `set_constraints`, and `solve`."""

    def __init__(self, x, basis, Box box):
        self.x = contiguous(x)
        self.basis = contiguous(basis)
        self.box = box
        self.variables, self.size = cnp.PyArray_DIM(self.basis, 0), cnp.PyArray_DIM(self.basis, 1)
        assert len(x) == self.variables

    cpdef set_pieces(self, Rows rows, jacobian, values):
        self.slopes = self.whitened(rows, jacobian)
        self.gaps = rows.pick(values)
        self.pieces = rows.count

    cpdef set_constraints(self, Rows rows, jacobian, values, scales):
        self.normals = self.whitened(rows, jacobian)
        self.sides = rows.pick(values)
        self.scales = contiguous(scales)
        assert len(scales) == rows.count
        self.constraints = rows.count
        self.equalities = rows.equalities

    cdef cnp.ndarray whitened(self, Rows rows, cnp.ndarray jacobian):
        """The rows' gradients with respect to ``u``, one after the other."""
        rows.check(jacobian, 2)
        assert cnp.PyArray_DIM(jacobian, 1) == self.variables
        cdef int n = self.variables, size = self.size, count = rows.count
        cdef cnp.ndarray gathered = zeros(rows.count * n), result = zeros(rows.count * size)
        cdef double one = 1.0, zero = 0.0
        for k in range(count):
            for j in range(n):
                doubles(gathered)[k * n + j] = rows.sign[k] * cell(jacobian, rows.place[k], j)
        if count:
            dgemm("N", "N", &size, &count, &n, &one, doubles(self.basis), &size,
                  doubles(gathered), &n, &zero, doubles(result), &size)
        return result

    cpdef Step solve(self, double penalty=INFINITY):
        """The `Step`, or None if the constraints contradict each other or DAQP fails."""
        cdef bint soft = self.constraints > 0 and penalty < INFINITY
        cdef Py_ssize_t top = 0
        for k in range(self.pieces):
            if entry(self.gaps, k) > entry(self.gaps, top):
                top = k
        if not self.measure(top, penalty):
            return None
        self.allocate(soft)
        cdef cnp.ndarray linear = zeros(self.width), hessian = table(self.width, self.width)
        for j in range(self.size):
            doubles(hessian)[j * (self.width + 1)] = 1.0
        self.write_pieces(top, linear)
        self.write_constraints(penalty if soft else 0.0, linear)
        self.write_bounds()
        for j in range(self.size, self.width):
            doubles(hessian)[j * (self.width + 1)] = SLIGHT * entry(linear, j)
        if self.filled == 0:
            return self.read(-linear, zeros(0), soft)
        return self.call(hessian, linear, soft)

    cdef bint measure(self, Py_ssize_t top, double penalty):
        """Choose ``unit``: the step that the top piece asks for, or that a constraint needs."""
        cdef double length, needed
        self.unit = self.force = norm(doubles(self.slopes) + top * self.size, self.size)
        for k in range(self.constraints):
            length = norm(doubles(self.normals) + k * self.size, self.size)
            needed = fabs(entry(self.sides, k)) if k < self.equalities else -entry(self.sides, k)
            if length > 0.0:
                needed = min(needed / length, penalty * length / entry(self.scales, k))
                self.unit = max(self.unit, needed)
        self.unit = self.unit or 1.0
        self.force = self.force or self.unit
        return isfinite(self.unit)

    cdef int allocate(self, bint soft) except -1:
        cdef Py_ssize_t rows = self.pieces + self.constraints + soft * (self.equalities + 1)
        rows -= self.pieces == 1
        for i in range(0 if self.box is None else self.variables):
            rows += self.bounded(i)
        self.width = self.size + (self.pieces > 1) + soft
        self.matrix = table(rows, self.width)
        self.low, self.high, self.factors = zeros(rows), zeros(rows), zeros(rows)
        self.filled = 0
        return 0

    cdef double* write(self, const double* row, double factor, double low, double high) noexcept:
        """Add ``low <= row @ u <= high``, times ``factor``, with ``u`` in multiples of the unit."""
        cdef double* out = doubles(self.matrix) + self.filled * self.width
        for j in range(self.size):
            out[j] = factor * row[j]
        doubles(self.low)[self.filled] = max(low * (factor / self.unit), -OPEN)
        doubles(self.high)[self.filled] = min(high * (factor / self.unit), OPEN)
        doubles(self.factors)[self.filled] = factor
        self.filled += 1
        return out

    cdef void write_pieces(self, Py_ssize_t top, cnp.ndarray linear) noexcept:
        if self.pieces == 1:
            for j in range(self.size):
                doubles(linear)[j] = entry(self.slopes, j) / self.unit
            return
        doubles(linear)[self.size] = self.force / self.unit
        for k in range(self.pieces):
            self.write(doubles(self.slopes) + k * self.size, 1.0 / self.force, -INFINITY,
                       entry(self.gaps, top) - entry(self.gaps, k))[self.size] = -1.0

    cdef void write_constraints(self, double penalty, cnp.ndarray linear) noexcept:
        """With a penalty each side has its own row, and a last one keeps ``s`` at 0 or above."""
        cdef double* row
        cdef double side, typical = 0.0
        for k in range(self.constraints):
            row = doubles(self.normals) + k * self.size
            side = -entry(self.sides, k)
            typical = max(typical, norm(row, self.size) / entry(self.scales, k))
            if not penalty:
                self.write(row, 1.0 / (norm(row, self.size) or 1.0), side,
                           side if k < self.equalities else INFINITY)
        if not penalty:
            return
        typical = typical or 1.0
        for k in range(self.constraints):
            self.write(doubles(self.normals) + k * self.size, 1.0 / (typical * entry(self.scales, k)),
                       -entry(self.sides, k), INFINITY)[self.width - 1] = 1.0
        for k in range(self.equalities):
            self.write(doubles(self.normals) + k * self.size, 1.0 / (typical * entry(self.scales, k)),
                       -INFINITY, -entry(self.sides, k))[self.width - 1] = -1.0
        self.write(doubles(self.normals), 0.0, 0.0, 0.0)[self.width - 1] = 1.0
        doubles(self.high)[self.filled - 1] = OPEN
        doubles(linear)[self.width - 1] = penalty * typical / self.unit

    cdef bint bounded(self, Py_ssize_t i) noexcept:
        return self.box.lower.data[i] > -INFINITY or self.box.upper.data[i] < INFINITY

    cdef void write_bounds(self) noexcept:
        cdef double* row
        for i in range(0 if self.box is None else self.variables):
            if self.bounded(i):
                row = doubles(self.basis) + i * self.size
                self.write(row, 1.0 / (norm(row, self.size) or 1.0),
                           self.box.lower.data[i] - entry(self.x, i),
                           self.box.upper.data[i] - entry(self.x, i))

    cdef Step call(self, hessian, linear, bint soft):
        cdef cnp.npy_intp count = self.filled
        cdef double total = 0.0
        for k in range(count * self.width):
            total += doubles(self.matrix)[k]
        for k in range(count):
            total += entry(self.low, k) + entry(self.high, k)
        if not isfinite(total):
            return None
        assert count == len(self.matrix)
        rows, low, high = self.matrix, self.low, self.high
        for tolerance in TOLERANCES:
            point, _, flag, info = daqp.solve(
                hessian, linear, rows, high, low, cnp.PyArray_ZEROS(1, &count, cnp.NPY_INT, 0),
                primal_tol=tolerance, sing_tol=tolerance, iter_limit=50 * count + 200)
            if flag == 1:
                duals = info["lam"]
                if norm(doubles(point), self.width) < CANCELLED:
                    self.refine(point, duals)
                return self.read(point, duals, soft)
        return None

    cdef int refine(self, cnp.ndarray point, cnp.ndarray duals) except -1:
        """The least change that puts the point on its binding rows, if it is visibly off them."""
        cdef double residual, largest = 0.0
        cdef cnp.ndarray residuals = zeros(self.filled)
        for k in range(self.filled):
            if entry(duals, k) != 0.0:
                residual = entry(self.high if entry(duals, k) > 0.0 else self.low, k) - fejer_dot(
                    self.width, doubles(self.matrix) + k * self.width, doubles(point))
                doubles(residuals)[k] = residual
                largest = max(largest, fabs(residual))
        if largest > 1e-4 * norm(doubles(point), self.width):
            binding = duals != 0
            point += np.linalg.lstsq(self.matrix[binding], residuals[binding], rcond=1e-10)[0]
        return 0

    cdef Step read(self, cnp.ndarray point, cnp.ndarray duals, bint soft):
        cdef Step step = Step.__new__(Step)
        cdef Py_ssize_t row = self.pieces if self.pieces > 1 else 0
        cdef cnp.ndarray weights = zeros(self.pieces), multipliers = zeros(self.constraints)
        cdef double total = 0.0
        for k in range(self.pieces):
            doubles(weights)[k] = max(entry(duals, k), 0.0) if row else self.force / self.unit
            total += entry(weights, k)
        step.squared = fejer_dot(self.size, doubles(point), doubles(point)) * self.unit * self.unit
        if not (total > 0.0 and isfinite(step.squared)):
            return None
        step.binding = -1
        for k in range(self.pieces):
            doubles(weights)[k] /= total
            step.binding += entry(weights, k) > 0.0
        for k in range(self.constraints + soft * self.equalities):
            doubles(multipliers)[k % self.constraints] -= (
                entry(duals, row + k) * entry(self.factors, row + k) * self.force / total)
        for k in range(self.constraints):
            step.binding += entry(multipliers, k) != 0.0
        step.weights, step.multipliers = weights, multipliers
        self.land(step, point, duals, row + self.constraints + soft * (self.equalities + 1))
        return step

    cdef int land(self, Step step, cnp.ndarray point, cnp.ndarray duals, Py_ssize_t row) except -1:
        """The target lies within the bounds, and exactly on those that bind."""
        cdef cnp.npy_intp n = self.variables
        cdef cnp.ndarray target = zeros(n), held = cnp.PyArray_ZEROS(1, &n, cnp.NPY_BOOL, 0)
        cdef double value
        for i in range(n):
            value = entry(self.x, i) + self.unit * fejer_dot(
                self.size, doubles(self.basis) + i * self.size, doubles(point))
            if self.box is not None and self.bounded(i):
                if entry(duals, row) != 0.0:
                    value = entry(duals, row) * INFINITY
                    (<char*> cnp.PyArray_DATA(held))[i] = True
                    step.binding += 1
                value = min(max(value, self.box.lower.data[i]), self.box.upper.data[i])
                row += 1
            doubles(target)[i] = value
        step.target, step.held = target, held
        return 0


cdef inline double norm(const double* v, Py_ssize_t n) noexcept:
    return sqrt(fejer_dot(n, v, v))


cdef inline cnp.ndarray contiguous(array):
    return cnp.PyArray_FROM_OTF(array, cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY)


cdef inline cnp.ndarray table(cnp.npy_intp rows, cnp.npy_intp columns):
    cdef cnp.npy_intp[2] shape = [rows, columns]
    return cnp.PyArray_ZEROS(2, shape, cnp.NPY_DOUBLE, 0)
