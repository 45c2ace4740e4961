cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.replay cimport Replayer
from fejer._kernels.vector cimport Vector
from fejer._problem.stop cimport Reason

cdef double SAME_VALUE


@cython.final
cdef class Standing:
    cdef public str name, refusal
    cdef public Box box
    cdef public object latest
    cdef public bint is_deferred

    cpdef str kind(self)
    cpdef object confirm(self, Vector x, Reason reason)


cdef bint _repeats(Replayer replayer, Vector x) except -1
