cimport cython

from fejer._problem.accuracy cimport Accuracy


@cython.final
cdef class Options:
    cdef public long long maxiter, maxfev
    cdef public double maxtime, target, tol
    cdef public bint verify, disp, return_all, counts_differences
    cdef public Accuracy accuracy
    cdef public dict own

    cpdef double tol_or(self, double default) except? -1
    cpdef double x_tolerance(self) except? -1
