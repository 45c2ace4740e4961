from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.jacobian cimport Jacobian
from fejer._problem.region cimport Region
from fejer._problem.stop cimport Stop
from fejer._problem.vector_function cimport VectorFunction
from fejer._run.model_loop cimport ModelSolver
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.vanishing cimport RootCandidate

cdef double SUFFICIENT_DECREASE, SHIFTED, TOLERANCE, ZERO_SHARE, CONTRACTION, BACKTRACK, SHORTEST
cdef double LONGEST, SLOW_RATIO, FADED
cdef long long MAXITER, SLOW_STEPS


cdef class NewtonRoot(ModelSolver):
    cdef public VectorFunction function
    cdef public Vector residuals, direction, trial
    cdef public double tolerance, length
    cdef bint is_fresh, renew, solved
    cdef public bint faded
    cdef Vector work, trial_residuals
    cdef readonly Vector scales
    cdef public long long slow
    cdef public Jacobian jacobian
    cdef double ratio

    cpdef Stop evaluate_start(self)
    cpdef Stop compute_step(self)
    cdef double _merit(self, Vector residuals) except? -1
    cpdef bint try_step(self) except -1
    cpdef bint reject_step(self) except -1
    cpdef object accept_step(self)
    cdef object _update(self)
    cpdef Stop explain_failure(self)
    cpdef Candidate candidate(self, Stop stop)
    cpdef double residual_norm(self) except? -1
    cpdef object describe(self, result, bint at_iterate)
