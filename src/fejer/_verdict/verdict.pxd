cimport cython

from fejer._problem.stop cimport Reason, Stop

cdef double NAN


@cython.final
cdef class LowerPoint:
    cdef public object x, hessian_root
    cdef public double value


cdef class Verdict(Stop):
    cdef public LowerPoint lower


cpdef Verdict upheld(Stop stop)
