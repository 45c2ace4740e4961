from fejer._descent.paths cimport Arc, Path
from fejer._descent.projected cimport AlongArc
from fejer._kernels.history cimport History
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector

cdef double INF, TOLERANCE, NUDGE, FAILED, FAINT, BALANCED, FADED
cdef long long MEMORY


cdef class QuasiNewtonProximal(AlongArc):
    cdef Arc arc
    cdef public History history
    cdef public Vector point
    cdef Vector zero, first_slopes
    cdef readonly double steepest
    cdef bint has_pair

    cpdef object begin(self)
    cpdef bint is_badly_scaled(self) except -1
    cdef bint _is_faint(self, Py_ssize_t i) except -1
    cpdef object restart(self)
    cpdef object adopt(self, hessian_root, step)
    cpdef object update(self)
    cpdef object compute_step(self)
    cdef bint _remembers(self, double t) except -1
    cdef object _shift(self, double t)
