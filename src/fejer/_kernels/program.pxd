cimport cython
cimport numpy as cnp

from fejer._kernels.box cimport Box
from fejer._kernels.rows cimport Rows


@cython.final
cdef class Step:
    cdef readonly object target, weights, multipliers, held
    cdef readonly double squared  # |u|^2
    cdef readonly Py_ssize_t binding  # how many directions the binding rows fix


@cython.final
cdef class Program:
    cdef cnp.ndarray x, basis, slopes, gaps, normals, sides, scales
    cdef Box box
    cdef Py_ssize_t variables, size, pieces, constraints, equalities
    # The layout of the latest solve: columns, the length of the unit step, and the top slope.
    cdef Py_ssize_t width, filled
    cdef double unit, force
    cdef cnp.ndarray matrix, low, high, factors

    cpdef set_pieces(self, Rows rows, jacobian, values)
    cpdef set_constraints(self, Rows rows, jacobian, values, scales)
    cdef cnp.ndarray whitened(self, Rows rows, cnp.ndarray jacobian)
    cpdef Step solve(self, double penalty=*)
    cdef bint measure(self, Py_ssize_t top, double penalty)
    cdef int allocate(self, bint soft) except -1
    cdef double* write(self, const double* row, double factor, double low, double high) noexcept
    cdef void write_pieces(self, Py_ssize_t top, cnp.ndarray linear) noexcept
    cdef void write_constraints(self, double penalty, cnp.ndarray linear) noexcept
    cdef bint bounded(self, Py_ssize_t i) noexcept
    cdef void write_bounds(self) noexcept
    cdef Step call(self, hessian, linear, bint soft)
    cdef int refine(self, cnp.ndarray point, cnp.ndarray duals) except -1
    cdef Step read(self, cnp.ndarray point, cnp.ndarray duals, bint soft)
    cdef int land(self, Step step, cnp.ndarray point, cnp.ndarray duals, Py_ssize_t row) except -1
