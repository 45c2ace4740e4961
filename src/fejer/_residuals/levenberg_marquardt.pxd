from fejer._kernels.damped cimport StepSystem
from fejer._kernels.scalars cimport sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.jacobian cimport Jacobian
from fejer._problem.objective cimport Point, value_scale
from fejer._problem.region cimport Region
from fejer._problem.stop cimport Stop
from fejer._problem.vector_function cimport VectorFunction
from fejer._residuals.candidate cimport Cost, CostCandidate, half_square
from fejer._residuals.secant cimport Secant
from fejer._residuals.sufficiency cimport FitSufficiency
from fejer._run.model_loop cimport ModelSolver
from fejer._run.stopping cimport StoppingTest
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.verdict cimport LowerPoint

cdef double ABOVE_NOISE, EPS, FAR_ABOVE_NOISE, FIRST_MOVE, INF, SMALL_MOVE, SUFFICIENT_DECREASE
cdef double TIGHTER, TOLERANCE, CONTRACTION, GOOD, POOR, STRONGEST_CUT, BLIND_CUT, SLIGHT, ROUGH
cdef double MOST_CAUTION, FADING, LEAP, FADED, LATE, LONGEST_BEND, JUMP
cdef long long MAXITER, CREEPING, MORE_PATIENCE, PAUSE, REJECTIONS, FORWARD_REJECTIONS


cdef class LevenbergMarquardt(ModelSolver):
    cdef public VectorFunction function
    cdef public Cost cost
    cdef public StoppingTest test
    cdef public bint spares_last, stalled
    cdef public StepSystem system
    cdef readonly Secant secant
    cdef public Vector scales, lengths, widths, move, image, residuals, roots, norms, gradient
    cdef public Vector trial
    cdef Vector caution, work, trial_residuals, trial_roots
    cdef readonly Vector metric
    cdef public FitSufficiency sufficiency
    cdef bint is_stale, finished, leapt
    cdef public long long patience
    cdef long long pause, unbent, creeping
    cdef public double radius, weight, slope, predicted, length, change
    cdef public Jacobian jacobian, weighted
    cdef readonly long long rejections
    cdef Jacobian before

    cpdef Stop evaluate_start(self)
    cdef object _forget_scales(self)
    cdef object _move(self, Vector x, Vector residuals)
    cdef bint _differentiate(self, Vector x, Vector residuals, Vector roots) except -1
    cdef object _linearise(self, Jacobian jacobian, Vector residuals, Vector roots)
    cpdef Stop iterate(self)
    cpdef Stop compute_step(self)
    cdef bint _sharpens(self, Stop stop) except -1
    cdef Stop _conclude(self)
    cdef Stop _suffices(self, FitSufficiency sufficiency)
    cdef Vector _times(self, Vector first, Vector second)
    cdef object _factor(self)
    cdef object _open_radius(self)
    cpdef double relative_step(self, double tolerance, double zero) except? -1
    cdef object _locate(self)
    cpdef bint try_step(self) except -1
    cdef bint _completes(self) except -1
    cdef double _place_trial(self) except? -1
    cdef bint _is_inside(self) except -1
    cdef bint _leaps_off(self, Vector norms_before) except -1
    cdef object _bend(self)
    cpdef bint reject_step(self) except -1
    cdef bint _is_jump(self) except -1
    cpdef object accept_step(self)
    cdef bint _shows_curvature(self) except -1
    cpdef bint refine(self, Stop stop) except -1
    cpdef Candidate candidate(self, Stop stop)
    cpdef bint tighten(self) except -1
    cpdef bint move_to(self, LowerPoint lower) except -1
    cpdef object follow(self, Vector x, Vector residuals)
    cpdef object catch_up(self)
    cpdef double residual_norm(self) except? -1
