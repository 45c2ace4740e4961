cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.passes cimport Operands
from fejer._kernels.team cimport Task, Team
from fejer._kernels.vector cimport Vector


@cython.final
cdef class History:
    cdef readonly Py_ssize_t size, memory, count
    cdef public Vector lengths
    cdef public double gamma
    cdef object rows, marks
    cdef Vector small
    cdef Team team
    cdef Operands operands
    cdef Py_ssize_t first, known
    cdef double** ring
    cdef Vector multiplied  # the gradient whose products with the steps are in ``sums``
    cdef unsigned char* held
    cdef double* yy
    cdef double* cross
    cdef double* ss
    cdef double* sy
    cdef double* sums
    cdef double* work

    cpdef void clear(self) noexcept
    cpdef bint push(self, Vector x, Vector old_x, Vector gradient, Vector old_gradient,
                    double weight=*) except -1
    cpdef void restrict(self, Box box) noexcept
    cpdef int solve(self, Vector rhs, double factor, Vector out) except -1
    cpdef double descend(self, Vector gradient, Vector out) except? -1
    cdef double* s(self, Py_ssize_t pair) noexcept
    cdef double* y(self, Py_ssize_t pair) noexcept
    cdef void drop_oldest(self) noexcept
    cdef void transfer(self, Py_ssize_t i, double sign) noexcept
    cdef bint takes_three_passes(self) noexcept
    cdef int apply(self, Vector rhs, double factor, Vector out) except -1
    cdef int sweep(self, Task task, Py_ssize_t count) except -1
    cdef int solve_in_three_passes(self, bint multiplied) except -1
    cdef int solve_in_two_passes(self) except -1
    cdef int multiply(self, Py_ssize_t pair) except -1
    cdef void change_weights(self, double* u) noexcept
    cdef void step_weights(self, const double* u, double* w) noexcept
    cdef bint general_weights(self, double* u, double* w) noexcept
