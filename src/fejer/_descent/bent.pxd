from fejer._descent.line cimport Line
from fejer._descent.projected cimport AlongArc
from fejer._kernels.history cimport History
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector

cdef double NUDGE


cdef class Bent(AlongArc):
    cdef History history
    cdef Vector point, zero
    cdef bint has_pair

    cpdef object restart(self)
    cpdef object learn(self)
    cpdef object aim(self)
    cdef object _pull(self, double t, double share, Vector shift)
    cdef bint _remembers(self, double t) except -1
    cdef object _bend(self, double t)
