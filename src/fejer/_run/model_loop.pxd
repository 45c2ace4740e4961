from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor
from fejer._problem.region cimport Region
from fejer._problem.stop cimport Stop
from fejer._run.solver cimport Solver

cdef double INF, NAN
cdef long long MOST_VARIABLES


cdef class ModelSolver(Solver):
    cdef public Sizes sizes
    cdef readonly bint is_current
    cdef bint moved
    cdef public double step

    cpdef Stop evaluate_start(self)
    cpdef Stop compute_step(self)
    cpdef bint try_step(self) except -1
    cpdef bint reject_step(self) except -1
    cpdef object accept_step(self)
    cpdef double residual_norm(self) except? -1
    cpdef Stop explain_failure(self)
    cpdef double shown(self) except? -1
    cpdef double optimality(self) except? -1
    cpdef Stop start(self, Vector x)
    cpdef Stop iterate(self)
    cpdef Stop update_model(self)
    cpdef object begin_jump(self)


cpdef object check_size(Py_ssize_t size, str method, str advice)
