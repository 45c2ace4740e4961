cimport cython

from fejer._batch.loop cimport Loop
from fejer._kernels.vector cimport Vector, view
from fejer._residuals.fit cimport FitSolver


cdef class FitLoop(Loop):
    cdef double variance
    cdef Vector residuals, covariance
    cdef long long[::1] ranks
    cdef object undetermined

    @cython.locals(solver=FitSolver, variance=double)
    cdef object _keep(self, Py_ssize_t row)


cdef object _store_row(Vector table, Py_ssize_t row, Vector values, double factor)
