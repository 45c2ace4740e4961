cimport cython

from fejer._descent.loop cimport Descent
from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor, Solver
from fejer._problem.objective cimport Point
from fejer._problem.varying cimport Varying

cdef object CONVERGED


@cython.final
cdef class Loop:
    cdef Solver solver
    cdef Descent descent
    cdef Monitor monitor
    cdef Varying args
    cdef object projection, messages
    cdef Vector start
    cdef double[:, ::1] x
    cdef double[::1] fun, optimality
    cdef long long[::1] status, nit, nfev, njev, nhev
    cdef unsigned char[::1] success

    @cython.locals(row=Py_ssize_t)
    cpdef object solve(self, Py_ssize_t first, Py_ssize_t last)
    cdef object _solve(self, Py_ssize_t row)
    cdef bint _converged(self) except -1
    @cython.locals(here=Point)
    cdef object _keep_iterate(self, Py_ssize_t row)
    cdef object _keep(self, Py_ssize_t row, result)
    cdef object _store(self, Py_ssize_t row, Vector x, double value, double optimality)
    cdef object _judge(self, Py_ssize_t row, long long status, message)
