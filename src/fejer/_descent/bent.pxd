from fejer._descent.line cimport Line
from fejer._descent.paths cimport Arc
from fejer._descent.projected cimport AlongArc
from fejer._kernels.history cimport History
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector

cdef double BALANCED, FADED, FAILED, FAINT, INF, NUDGE


cdef class Bent(AlongArc):
    cdef Arc arc
    cdef History history
    cdef Vector point, zero, first_slopes
    cdef double steepest
    cdef bint has_pair

    cpdef object begin(self)
    cpdef bint lags(self) except -1
    cdef bint _is_faint(self, Py_ssize_t i) except -1
    cpdef object restart(self)
    cpdef object learn(self)
    cpdef object aim(self)
    cdef bint _remembers(self, double t) except -1
    cdef object _bend(self, double t)
