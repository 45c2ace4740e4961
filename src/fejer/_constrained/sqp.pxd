from fejer._constrained.balance cimport Balance
from fejer._constrained.candidate cimport ConstrainedCandidate
from fejer._constrained.hessian cimport DampedBFGS
from fejer._constrained.merit cimport ExactPenalty
from fejer._constrained.search cimport MeritSearch
from fejer._constrained.subproblem cimport Linearised, QPStep, lagrangian
from fejer._kernels.scalars cimport sqrt
from fejer._kernels.secants cimport curvature_error, end_curvature
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector, difference, view
from fejer._problem.objective cimport value_floor, value_scale
from fejer._problem.region cimport Region
from fejer._problem.stack cimport Form, Stack
from fejer._problem.stop cimport Stop
from fejer._run.model_loop cimport ModelSolver
from fejer._run.stopping cimport StoppingTest
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.verdict cimport LowerPoint

cdef double ABOVE_NOISE, CLEAR_OF_NOISE, EPS, FAR_ABOVE_NOISE, INF, NOISE_SPREAD, TOLERANCE
cdef double LINEAR_SHARE, FORWARD_FLOOR, CENTRAL_FLOOR, DIGITS_LEFT, TO_ZERO, FEASIBLE
cdef double FEASIBLE_SHARE, LOOSE, SHORT, VIOLATED, RESTORED, VERTEX_DIGITS, SAME_STALL, JUMP
cdef double ABRUPT
cdef long long MAXITER, SHORT_STEPS, RESTARTS, CROSSINGS, CHANCE_CROSSINGS, IDLE
cdef long long FORWARD_REJECTIONS


cdef class SQP(ModelSolver):
    cdef public Stack stack
    cdef public object least_sizes, values, jacobian
    cdef public DampedBFGS hessian
    cdef public MeritSearch search
    cdef public Sizes plain_sizes
    cdef public StoppingTest test
    cdef public double tolerance, floor, measured_at
    cdef QPStep qp
    cdef public Form form
    cdef object first_jacobian
    cdef double reset_at, first_top
    cdef public long long restarts, idle
    cdef long long crossings, short_steps
    cdef public ExactPenalty penalty
    cdef public bint stalled
    cdef bint stationary
    cdef public Linearised model

    cpdef Stop evaluate_start(self)
    cdef bint _differentiate(self) except -1
    cpdef bint is_restoring(self) except -1
    cdef object _pursue(self, Form form)
    cdef object _forget(self)
    cdef Py_ssize_t _top(self) except? -1
    cdef Vector _typical(self)
    cpdef Stop iterate(self)
    cdef object _locate(self)
    cdef bint _is_stationary(self) except -1
    cpdef Stop compute_step(self)
    cdef Stop _suffices(self, QPStep qp)
    cdef bint _creeps(self) except -1
    cdef bint _starts_restoration(self) except -1
    cdef QPStep _solve_subproblem(self)
    cdef object _errors(self)
    cdef object _measure(self, QPStep qp)
    cpdef double relative_step(self, double tolerance, double zero) except? -1
    cdef bint _hides_top(self, QPStep qp) except -1
    cpdef bint is_feasible(self) except -1
    cpdef double violation(self, values) except? -1
    cpdef bint try_step(self) except -1
    cpdef bint reject_step(self) except -1
    cpdef object accept_step(self)
    cdef bint _crosses_kink(self, Vector step) except -1
    cdef object _move(self, Vector x, values, jacobian)
    cpdef bint refine(self, Stop stop) except -1
    cpdef Candidate candidate(self, Stop stop)
    cdef Balance _balance(self, QPStep qp)
    cpdef bint restart(self) except -1
    cpdef bint tighten(self) except -1
    cpdef bint move_to(self, LowerPoint lower) except -1
    cpdef double residual_norm(self) except? -1
    cpdef object describe(self, result, bint at_iterate)
