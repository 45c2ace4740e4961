from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.jacobian cimport Jacobian
from fejer._problem.region cimport Region
from fejer._problem.stop cimport Stop
from fejer._problem.vector_function cimport VectorFunction
from fejer._run.model_loop cimport ModelSolver
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.vanishing cimport RootCandidate

cdef double TOLERANCE, ZERO_SHARE, FADED, CONTRACTING, INF, SMALL_MOVE, ULPS
cdef long long MAXITER


cdef class NewtonRoot(ModelSolver):
    cdef public VectorFunction function
    cdef public Vector residuals, direction, trial
    cdef public double tolerance, error
    cdef bint is_fresh, renew, solved
    cdef public bint faded
    cdef Vector trial_residuals
    cdef public Jacobian jacobian

    cpdef Stop evaluate_start(self)
    cpdef Stop refuse_shape(self)
    cpdef object differentiate(self)
    cpdef Stop compute_step(self)
    cdef bint _is_rounding(self, double before) except -1
    cpdef bint try_step(self) except -1
    cpdef bint reject_step(self) except -1
    cpdef object accept_step(self)
    cpdef Stop explain_failure(self)
    cpdef Candidate candidate(self, Stop stop)
    cpdef double residual_norm(self) except? -1
    cpdef object describe(self, result, bint at_iterate)
