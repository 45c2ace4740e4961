cimport cython

from fejer._kernels.rows cimport predicted
from fejer._kernels.vector cimport Vector, difference, view
from fejer._proximal.linearised cimport Linearised, Plan, lagrangian
from fejer._proximal.loop cimport Proximal
from fejer._proximal.secant cimport Secant
from fejer._proximal.stack cimport Form, Stack

cdef double EPS, INF, _TOLERANCE, _COARSE, _FEASIBLE, _SUFFICIENT, _RESTORED
cdef int _RETREATS


cdef class ProxLinear(Proximal):
    cdef readonly Stack stack
    cdef readonly Form form
    cdef readonly object values, jacobian
    cdef readonly double first_top, noise
    cdef readonly bint restoring
    cdef Secant secant
    cdef Linearised model
    cdef Plan plan
    cdef Vector trial
    cdef object penalty, correction, trial_values, trial_jacobian
    cdef double tolerance, floor, reset_at, listened_at, asymptote, gain, merit, length, change
    cdef int retreats, crawls
    cdef bint adaptive

    cpdef object start(self)
    cdef object _pursue(self, Form form)
    cdef object _forget(self)
    cpdef bint aim(self) except -1
    cdef bint _blurred(self, Plan plan) except -1
    cdef Plan _linearise(self)
    cdef double _merit(self, values) except? -1
    cdef double _charge(self, values) except? -1
    cdef bint _pinned(self, Plan plan) except -1
    cdef bint _settled(self, Plan plan, double last_gain) except -1
    cpdef bint feasible(self) except -1
    cpdef bint meets_constraints(self, values, double leeway) except -1
    cpdef bint accepts(self) except -1
    cpdef bint retreat(self) except -1
    cdef bint _corrects(self, Plan plan) except -1
    cpdef object advance(self)
    cdef object _move(self, Vector x, values, jacobian)
    cpdef object judge(self, bint stuck)
    cpdef double optimality(self) except? -1
    cpdef object describe(self, result)


cdef bint _finite(array) except -1
