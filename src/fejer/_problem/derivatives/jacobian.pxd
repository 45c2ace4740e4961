cimport cython

from fejer._kernels.damped cimport DampedSystem, StepSystem
from fejer._kernels.factor cimport Factor
from fejer._kernels.matrix cimport Matrix
from fejer._kernels.vector cimport Vector


cdef class Jacobian:
    cdef public Matrix matrix
    cdef public bint is_dense, has_transpose

    cpdef object dense(self)
    cpdef object reported(self)
    cpdef object row(self, Py_ssize_t i)
    cpdef Jacobian copy(self)
    cpdef bint is_finite(self) except -1
    cpdef object matvec(self, Vector v, Vector out)
    cpdef object rmatvec(self, Vector w, Vector out)
    cpdef object add_magnitudes(self, Vector v, Vector out)
    cpdef object add_outer(self, Vector u, Vector v)
    cpdef Vector column_norms(self)
    cpdef Jacobian with_scaled_rows(self, Vector weights)
    @cython.locals(own=DampedSystem)
    cpdef StepSystem factor(self, StepSystem system, Vector residuals, Vector lengths)
    cpdef Factor gram(self, Vector ridge)
    cpdef bint solve(self, Vector vector) except -1
