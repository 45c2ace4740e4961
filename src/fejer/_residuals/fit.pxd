cimport cython

from fejer._kernels.damped cimport DampedSystem
from fejer._kernels.scalars cimport cbrt
from fejer._kernels.vector cimport Vector, view
from fejer._problem.region cimport Region
from fejer._problem.stop cimport Stop
from fejer._problem.vector_function cimport VectorFunction
from fejer._problem.wording cimport Named
from fejer._residuals.levenberg_marquardt cimport LevenbergMarquardt

cdef double ABOVE_NOISE, INF, NAN, SINGULAR_IF_EXACT, SINGULAR, INVOLVED
cdef long long NAMED


cdef class FitSolver(LevenbergMarquardt):
    cdef public bint estimates_errors
    cdef public DampedSystem errors
    cdef public long long rank
    cdef public object undetermined
    cdef public Vector inverse
    cdef Vector estimated

    cpdef object describe(self, result, bint at_iterate)
    cdef object _sides(self)
    cdef object _describe_errors(self, result)
    cpdef object variances(self)
    @cython.locals(system=DampedSystem)
    cpdef object invert(self)
    cdef object _find_undetermined(self, DampedSystem system, lengths, double limit)
    cpdef object covariance(self, double variance)


cpdef str warning(undetermined)
