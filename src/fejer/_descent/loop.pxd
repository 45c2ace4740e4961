from fejer._descent.criteria cimport UserCriteria, gradient_norm
from fejer._descent.direction cimport Direction
from fejer._descent.paths cimport Path, Search
from fejer._descent.state cimport DescentState
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport value_scale
from fejer._problem.stop cimport Stop
from fejer._run.solver cimport Solver
from fejer._run.stopping cimport StoppingTest
from fejer._run.sufficiency cimport Sufficiency
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.verdict cimport LowerPoint

cdef double ABOVE_NOISE, INF, NAN, NOISE_SPREAD, SHIFTED, SHORT, STEEP, EAGER, DIFFERENCE_FLOOR
cdef double EAGER_FLOOR
cdef long long UNLIMITED, IDLE, CREEPING, BACKOFFS, PATIENCE, EAGER_PATIENCE, GRADIENT_PATIENCE


cdef class Descent(Solver):
    cdef public Direction direction
    cdef public Path path
    cdef public DescentState state
    cdef public Search search
    cdef public long long slow, idle
    cdef double asked
    cdef public StoppingTest test
    cdef public UserCriteria criteria
    cdef bint has_step, between
    cdef public bint inherits
    cdef public double lowest
    cdef long long short_steps

    cpdef Descent redirected(self, Direction direction)
    cpdef Stop start(self, Vector x)
    cdef bint _move(self, Vector x) except -1
    cdef bint _move_inward(self, Vector x0) except -1
    cpdef Stop iterate(self)
    cdef object _discard_noise(self)
    cdef Stop _suffices_after(self, Stop stop)
    cdef Stop _converged(self)
    cdef Stop _suffices(self, Sufficiency sufficiency)
    cdef bint _turn_central(self) except -1
    cdef object _measure_sizes(self)
    cpdef double relative_step(self, double tolerance, double zero) except? -1
    cdef Stop _take_step(self)
    cdef Stop _gives_up(self)
    cdef object _check_limit(self)
    cdef object _advance(self, double step)
    cdef double _choose(self) except? -1
    cdef bint _is_fixed(self) except -1
    cpdef bint refine(self, Stop stop) except -1
    cdef bint _is_steep(self) except -1
    cpdef Candidate candidate(self, Stop stop)
    cpdef bint tighten(self) except -1
    cpdef bint move_to(self, LowerPoint lower) except -1
    cpdef bint holds_best(self, bint halted) except -1
    cpdef double optimality(self) except? -1
    cpdef object describe(self, result, bint at_iterate)
