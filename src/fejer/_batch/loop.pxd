cimport cython

from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor
from fejer._problem.stop cimport Stop
from fejer._problem.varying cimport Varying
from fejer._run.driver cimport Driver


cdef class Loop:
    cdef Driver driver
    cdef Monitor monitor
    cdef Varying args
    cdef object projection, messages, derivatives, kind
    cdef Vector start
    cdef double[:, ::1] x
    cdef double[::1] fun, optimality
    cdef long long[::1] status, nit, nfev, njev, nhev
    cdef unsigned char[::1] success

    @cython.locals(row=Py_ssize_t)
    cpdef object solve(self, Py_ssize_t first, Py_ssize_t last)
    cdef object _solve(self, Py_ssize_t row)
    cdef object _keep(self, Py_ssize_t row)
    cdef object _store(self, Py_ssize_t row, Vector x, double value, double optimality)
    cdef object _store_verdict(self, Py_ssize_t row, long long status, message)
