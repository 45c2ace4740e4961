cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.call cimport Call
from fejer._kernels.record cimport Record
from fejer._kernels.vector cimport Vector


cdef class Replayer:
    cdef public list records
    cdef readonly Vector parameters
    cdef public long long spared
    cdef readonly Call plain
    cdef readonly bint is_scalar
    cdef public bint keeps_sparse
    cdef public object last
    cdef public Box box
    cdef public Vector trusted
    cdef const double[:, ::1] table
    cdef Py_ssize_t row
    cdef Py_ssize_t worked

    cpdef int select(self, Py_ssize_t row) except -1
    cdef bint is_on_bound(self, Vector x) except -1
    cdef int pause(self) except -1
    @cython.final
    cdef Record search(self, Vector x)
    cpdef bint repeats_exactly(self, Vector x, double share) except -1


@cython.final
cdef class Replay(Call):
    cdef readonly Replayer replayer
    cdef bint of_derivative
