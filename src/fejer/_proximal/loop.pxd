from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor, Solver
from fejer._problem.region cimport Region
from fejer._verdict.standard cimport Standard

cdef double INF, NAN
cdef int ROUNDS


cdef class Proximal(Solver):
    cdef public Region region
    cdef readonly Sizes sizes
    cdef readonly Standard standard
    cdef public Vector x
    cdef public double value, step
    cdef readonly bint aimed
    cdef readonly Solver successor
    cdef readonly object finding
    cdef long long maxiter
    cdef bint moved

    cpdef object start(self)
    cpdef bint aim(self) except -1
    cpdef bint accepts(self) except -1
    cpdef bint retreat(self) except -1
    cpdef object advance(self)
    cpdef object judge(self, bint stuck)
    cpdef double optimality(self) except? -1
    cpdef object describe(self, result)
    cpdef object run(self, Vector x0)
    cpdef object resume(self, Vector x0)
    cdef object _rounds(self)
    cdef bint _aims(self) except -1
    cpdef double shown(self) except? -1
    cpdef bint feasible(self) except -1
    cdef bint _steps(self) except -1
    cpdef object report(self)
    cpdef object salvage(self, status, str message)
