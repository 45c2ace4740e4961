from fejer._kernels.box cimport Box
from fejer._kernels.scalars cimport cbrt, sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.stencil cimport Stencil
from fejer._problem.monitor cimport Monitor
from fejer._problem.region cimport Region

cdef double EPS
cdef long long OVERDUE, OVERDUE_PER_VARIABLE


cdef class Evaluator:
    cdef public Monitor monitor
    cdef public Region region
    cdef public bint exact, forward, starts_central
    cdef public double precision
    cdef public Stencil stencil
    cdef public Vector steps, shifted

    cpdef double value(self, Vector x) except? -1
    cdef bint _reaches(self, Vector x, bint far) except -1
    cdef bint _take_quotient(self, Py_ssize_t i, bint found) except -1
    cpdef bint is_overdue(self, long long iterations) except -1
    cdef object _allocate_differences(self, bint central)
    cpdef object begin_differences(self, Vector x0)
    cdef object _difference(self, Vector x, Box box)
    cdef bint _visits(self, Py_ssize_t i, bint far) except -1
    cdef bint _forward(self, Py_ssize_t i) except -1
    cdef bint _central(self, Py_ssize_t i) except -1
