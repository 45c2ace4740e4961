from fejer._kernels.matrix cimport Matrix
from fejer._kernels.vector cimport Vector
from fejer._problem.region cimport Region
from fejer._problem.vector_function cimport VectorFunction
from fejer._proximal.loop cimport Proximal
from fejer._proximal.vanishing cimport is_tiny, responds, vanishes

cdef double EPS, INF, TOLERANCE, CONTRACTION, SHORTEST, LONGEST
cdef int MAXITER, CRAWL


cdef class NewtonRoot(Proximal):
    cdef VectorFunction function
    cdef object safeguard
    cdef Matrix jacobian, factors
    cdef readonly Vector residuals
    cdef Vector direction, work, trial, trial_residuals, scales
    cdef double tolerance, length, ratio
    cdef bint faded, fresh, renew
    cdef int slow
    cdef str obstacle

    cpdef object start(self)
    cpdef bint aim(self) except -1
    cdef double _merit(self, Vector residuals) except? -1
    cpdef bint accepts(self) except -1
    cpdef bint retreat(self) except -1
    cpdef object advance(self)
    cdef object _update(self)
    cdef bint _confirmed(self) except -1
    cpdef object judge(self, bint stuck)
    cpdef double optimality(self) except? -1
    cpdef object describe(self, result)
