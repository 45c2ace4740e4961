from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector
from fejer._problem.curve cimport height
from fejer._problem.run cimport Run
from fejer._problem.stop cimport Stop
from fejer._scalar.brent cimport Brent
from fejer._scalar.solver cimport ScalarSolver
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.verdict cimport LowerPoint, Verdict, upheld

cdef double EPS, FINAL_WIDTH, INF, LOOSEST


cdef class BrentSolver(ScalarSolver):
    cdef readonly Brent brent
    cdef public double margin
    cdef double next_stride

    cpdef Stop start(self, Vector x)
    cdef bint _place(self) except -1
    cpdef Stop iterate(self)
    cpdef object shrink(self)
    cdef object _check_limit(self)
    cdef object _take(self)
    cpdef Candidate candidate(self, Stop stop)
    cpdef bint move_to(self, LowerPoint lower) except -1


cdef class BrentCandidate(Candidate):
    cdef public BrentSolver solver

    cpdef Verdict certify(self, Stop stop, Run run)
