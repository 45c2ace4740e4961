from fejer._kernels.box cimport Box
from fejer._kernels.scalars cimport cbrt
from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.stencil cimport Stencil
from fejer._problem.monitor cimport Monitor
from fejer._problem.region cimport Region

cdef double EPS, INF, SMALL_MOVE, COARSE, CLOSE, NEAR_IDEAL, NOTICEABLE
cdef long long OVERDUE, OVERDUE_PER_VARIABLE


cdef class Evaluator:
    cdef public Monitor monitor
    cdef public Region region
    cdef public bint exact, forward, starts_central, stalled
    cdef readonly double precision
    cdef public double rough_from
    cdef bint is_slow, is_first
    cdef public Stencil stencil
    cdef public Vector steps, shifted, anchor
    cdef Vector spans

    cpdef bint is_rough(self) except -1
    cpdef object forget_roughness(self)
    cpdef double value(self, Vector x) except? -1
    cdef bint _reaches(self, Vector x, bint far) except -1
    cdef double _relative_change(self) except? -1
    cdef object _take_none(self, Py_ssize_t i)
    cdef object _take_forward(self, Py_ssize_t i, double share)
    cdef bint _take_central(self, Py_ssize_t i) except -1
    cpdef bint is_overdue(self, long long iterations) except -1
    cpdef object expect(self, Vector lengths, double factor)
    cdef object _allocate_differences(self, bint central)
    cpdef object begin_differences(self, Vector x0)
    cdef object _difference(self, Vector x, Box box)
    cdef bint _is_close(self, Vector x) except -1
    cdef bint _visits(self, Py_ssize_t i, bint far) except -1
    cdef bint _forward(self, Py_ssize_t i) except -1
    cdef object _measure_width(self, Py_ssize_t i)
    cdef bint _corrected(self, Py_ssize_t i) except -1
    cdef bint _central(self, Py_ssize_t i) except -1
