from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor
from fejer._problem.region cimport Region
from fejer._problem.run cimport Run
from fejer._problem.stop cimport Stop
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.verdict cimport LowerPoint

cdef double NAN


cdef class Solver:
    cdef public Run run
    cdef public Monitor monitor
    cdef public Region region
    cdef public long long maxiter
    cdef public Vector x
    cdef public double value
    cdef public Stop remark

    cpdef Stop start(self, Vector x)
    cpdef Stop iterate(self)
    cpdef double optimality(self) except? -1
    cpdef double relative_step(self, double tolerance, double zero) except? -1
    cpdef bint is_feasible(self) except -1
    cpdef bint refine(self, Stop stop) except -1
    cpdef Candidate candidate(self, Stop stop)
    cpdef bint restart(self) except -1
    cpdef bint tighten(self) except -1
    cpdef bint move_to(self, LowerPoint lower) except -1
    cpdef bint holds_best(self, bint halted) except -1
    cpdef object answer(self, bint at_iterate)
    cpdef object describe(self, result, bint at_iterate)
