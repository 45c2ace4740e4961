from fejer._kernels.scalars cimport sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.jacobian cimport Jacobian
from fejer._problem.stop cimport Stop
from fejer._residuals.newton_root cimport NewtonRoot

cdef double EPS, INF, NEAR_UNDERFLOW, SUFFICIENT_DECREASE, ULPS, SHIFTED, GOOD, POOR, WILD
cdef double WILD_CUT, TRUSTED, MOST_GROWTH, SLOW_RATIO, OF_STRIDE, BOLD, NATURAL
cdef long long FAILURES, SLOW_TRIALS, IDLE_TRIALS


cdef class HybridRoot(NewtonRoot):
    cdef public Vector weights, move, image
    cdef Vector first_weights, work
    cdef readonly Vector metric
    cdef public double radius, stride, length
    cdef readonly double least
    cdef long long failures
    cdef public long long slow, idle
    cdef Jacobian at_iterate
    cdef double step_share
    cdef bint was_tried

    cpdef Stop evaluate_start(self)
    cpdef Stop refuse_shape(self)
    cpdef object differentiate(self)
    cdef object _weigh(self, Jacobian jacobian)
    cdef Vector _weighted(self, Vector weights, Vector values)
    cdef double _norm(self, Vector weights, Vector values) except? -1
    cdef object _dogleg(self)
    cpdef bint try_step(self) except -1
    cdef bint _is_slow(self) except -1
    cdef double _judge(self) except? -1
    cdef bint _contracts(self) except -1
    cdef object _adjust(self, double achieved, double ratio, double foreseen, double error)
    cdef double _rounding(self) except? -1
    cdef bint _updates(self) except -1
    cdef object _update(self, Vector missed)
    cpdef bint reject_step(self) except -1
    cdef bint _has_vanished(self) except -1
    cpdef object accept_step(self)
    cpdef Stop explain_failure(self)
