from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector
from fejer._problem.curve cimport height
from fejer._problem.run cimport Run
from fejer._problem.stop cimport Stop
from fejer._run.driver cimport Driver
from fejer._run.policy cimport Policy
from fejer._scalar.brent cimport Brent
from fejer._scalar.brent_solver cimport BrentSolver
from fejer._scalar.golden cimport Golden
from fejer._scalar.solver cimport ScalarSolver
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.verdict cimport Verdict, upheld

cdef double EPS, INF, SMALL_MOVE, ULPS, NEAR_ZERO, SINGLE_ROUNDING, SINGLE_LARGEST


cdef class GoldenSolver(ScalarSolver):
    cdef public double span

    cpdef Stop iterate(self)
    cdef bint _enclose(self, Golden golden) except -1
    cdef bint _is_below(self, double t, double value) except -1
    cdef bint _is_narrow(self, Golden golden) except -1
    cdef object _finish(self, Golden golden)
    cpdef Candidate candidate(self, Stop stop)


cdef class Continuation(BrentSolver):
    cpdef Stop start(self, Vector x)


cdef class GoldenCandidate(Candidate):
    cdef public GoldenSolver solver

    cpdef Verdict certify(self, Stop stop, Run run)
