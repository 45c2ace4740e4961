cimport cython
from libc.stdint cimport int64_t

from fejer._kernels.matrix cimport Matrix
from fejer._kernels.vector cimport Vector

ctypedef double (*with_gradient)(int, double*, double*, void*) noexcept nogil
ctypedef double (*value_only)(int, double*, void*) noexcept nogil


cdef class Call:
    cdef readonly object function
    cdef public object args  # a tuple, or a list that a batch changes between runs
    cdef readonly str name
    cdef object lent

    cdef object lend(self, Vector x)
    cpdef object raw(self, Vector x)
    cpdef double value(self, Vector x) except? -1
    cpdef double value_and_gradient(self, Vector x, Vector gradient) except? -1
    cpdef int fill(self, Vector x, Vector out) except -1
    cpdef bint writes_values(self, Vector x, Vector out) except -1
    cpdef bint writes_jacobian(self, Vector x, Matrix out) except -1


@cython.final
cdef class NativeCall(Call):
    cdef void* address
    cdef bint takes_gradient
    cdef bint heavy
    cdef char* data
    cdef object owner
    cdef object table
    cdef int64_t bare_row
    cdef Vector scratch
    cdef unsigned int calls

    cpdef int select(self, Py_ssize_t row) except -1
    cdef double invoke(self, Vector x, double* gradient) except? -1


cpdef object numpy_scalar(double value)
cpdef double read_value(object value, str name) except? -1
cpdef int read_array(object values, Vector out, str name) except -1
