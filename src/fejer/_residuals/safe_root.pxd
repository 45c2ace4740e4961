from fejer._kernels.damped cimport DampedSystem
from fejer._kernels.vector cimport Vector, view
from fejer._problem.stop cimport Stop
from fejer._residuals.levenberg_marquardt cimport LevenbergMarquardt
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.vanishing cimport is_rounding, vanishes
from fejer._verdict.verdict cimport LowerPoint

cdef double EPS, INF, NEAR_UNDERFLOW, ULPS, NARROW, TOLERANCE, IMPROVED, VANISHED, WIDE
cdef long long ESCAPES, SLOW, SLOW_PER_VARIABLE, CRAWL


cdef class SafeRoot(LevenbergMarquardt):
    cdef public double negligible, first_norm
    cdef long long balanced_at, escapes
    cdef public long long slow
    cdef readonly double least
    cdef Vector least_x
    cdef public object left
    cdef bint may_begin_anew, gave_up, certified

    cpdef Stop evaluate_start(self)
    cdef object _balance(self)
    cdef object _weigh(self, Vector weights)
    cpdef double shown(self) except? -1
    cpdef Stop compute_step(self)
    cdef bint _crawls_near_root(self) except -1
    cpdef Stop iterate(self)
    cdef bint _vanishes(self) except -1
    cpdef bint refine(self, Stop stop) except -1
    cdef bint _begin_anew(self) except -1
    cpdef Candidate candidate(self, Stop stop)
    cpdef bint restart(self) except -1
    cpdef bint move_to(self, LowerPoint lower) except -1
    cpdef bint holds_best(self, bint halted) except -1
    cpdef double residual_norm(self) except? -1
    cpdef object describe(self, result, bint at_iterate)
