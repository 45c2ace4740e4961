cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.program cimport Program, Step
from fejer._kernels.rows cimport Rows, predicted
from fejer._kernels.vector cimport difference
from fejer._problem.stack cimport Form

cdef long long _PIECES_PER_VARIABLE, _BATCH_PER_VARIABLE, _MOST_BATCHES, _EXCHANGES


@cython.final
cdef class QPStep:
    cdef public Step solution
    cdef public Rows pieces
    cdef readonly object working
    cdef public object move
    cdef public double top, violation

    cpdef bint is_at_vertex(self) except -1


@cython.final
cdef class Linearised:
    cdef public object x, jacobian, scales
    cdef public Form form
    cdef public Program program
    cdef object after

    cpdef QPStep solve(self, values, QPStep last, double penalty)
    cdef QPStep _solve(self, values, Rows pieces, working, double penalty)
    cdef QPStep _exchange(self, values, QPStep last, double penalty)


cdef object _spread(values, Py_ssize_t count)
cpdef object active_rows(Rows rows, multipliers)
cpdef object lagrangian(Rows constraints, QPStep qp, jacobian)
