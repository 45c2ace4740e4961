from fejer._kernels.scalars cimport scatter
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.region cimport Region
from fejer._problem.run cimport Run
from fejer._problem.stop cimport Stop
from fejer._problem.vector_function cimport VectorFunction
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.verdict cimport Verdict, upheld

cdef double ABOVE_NOISE, EPS, ULPS, MOVE, LONGEST_MOVE, SHARE, LEAST_SIZE, BORROWED, ROUNDING_MOVE
cdef double LAST_DIGITS
cdef long long ATTEMPTS


cdef class RootCandidate(Candidate):
    cdef public VectorFunction function
    cdef public Vector residuals, previous, previous_residuals
    cdef public bint faded

    cpdef Verdict certify(self, Stop stop, Run run)
    cdef bint _responded(self) except -1


cpdef bint vanishes(VectorFunction function, Vector values, Sizes sizes, double tolerance, double widening) except -1
cdef double _share(double tolerance) except? -1
cdef bint _respond(VectorFunction function, Vector values, Sizes sizes, double move, double share) except -1
cpdef bint is_rounding(VectorFunction function, Vector values, Sizes sizes) except -1
cdef bint _is_within(Vector values, Vector changes, double share) except -1
cdef object _displace(Vector out, Sizes sizes, double move, Py_ssize_t attempt, Region region)
