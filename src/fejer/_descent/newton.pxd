from fejer._descent.direction cimport Direction
from fejer._descent.metric cimport Metric
from fejer._descent.paths cimport Path
from fejer._kernels.box cimport Box
from fejer._kernels.matrix cimport Matrix
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.stop cimport Reason

cdef double INF, LEAST_SHIFT, SHIFT_GROWTH, SHIFT_DECAY, TOLERANCE
cdef long long LARGEST_WALK


cdef class System:
    cdef public Vector lengths
    cdef public double shift, least_shift

    cpdef bint prepare(self, Box box, bint modify, bint relative) except -1
    cpdef bint factor(self, Box box, double shift, Vector lengths, bint definite) except -1
    cpdef Reason solve(self, Vector vector)
    cpdef object precondition(self, Vector vector)
    cpdef object set_lengths(self, Vector diagonal, Path path)


cdef class DenseSystem(System):
    cdef public Matrix hessian, factors
    cdef public Vector diagonal

    cpdef bint update(self, Path path) except -1
    cpdef bint factor(self, Box box, double shift, Vector lengths, bint definite) except -1
    cpdef Reason solve(self, Vector vector)


cdef class NewtonDirection(Metric):
    cdef public object hessian
    cdef public bint modify
    cdef public System system

    cpdef object restart(self)
    cpdef object compute_step(self)
    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef Vector lengths(self)
    cpdef bint is_learned(self) except -1
    cpdef double unit_curvature(self) except? -1
    cpdef Vector residual(self)
    cpdef object precondition(self, Vector vector, Vector out)
