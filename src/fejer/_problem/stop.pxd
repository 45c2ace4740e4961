cimport cython

from fejer._problem.wording cimport terms


@cython.final
cdef class Reason:
    cdef public object status
    cdef readonly str sentence
    cdef public bint final, undecided, success


cdef class Stop:
    cdef public Reason reason
    cdef public dict numbers
    cdef public object notes
