cimport cython

from fejer._kernels.program cimport Program, Step
from fejer._kernels.rows cimport Rows, predicted
from fejer._kernels.vector cimport difference
from fejer._proximal.stack cimport Form

cdef double INF


@cython.final
cdef class Plan:
    cdef readonly Step step
    cdef readonly Rows pieces
    cdef readonly object working, move
    cdef readonly double top, violation


@cython.final
cdef class Linearised:
    cdef readonly object x, jacobian
    cdef readonly Form form
    cdef object scales, after
    cdef Program program

    cpdef Plan plan(self, values, Plan last, double penalty=*)
    cdef Plan _solve(self, values, Rows pieces, working, double penalty)


cpdef object lagrangian(Rows constraints, Plan plan, jacobian)
