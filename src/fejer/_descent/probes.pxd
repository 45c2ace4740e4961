cimport cython

from fejer._descent.direction cimport Direction
from fejer._descent.line cimport Line
from fejer._descent.stopping cimport StoppingTest
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.vector cimport Vector

cdef double EPS, INF, NEAR, LONGEST, FURTHER, AUDIBLE, CONFIRMED, MISLED, FLAT, AGREEMENT, DEAF, SLOPED
cdef Py_ssize_t STEPS


@cython.final
cdef class Probes:
    cdef StoppingTest test
    cdef Line line
    cdef Direction direction
    cdef readonly object doubts
    cdef list leads
    cdef bint disagrees, misled
    cdef double noise, gain, distance, multiple, change, start_slope, end_slope

    cpdef bint find_nothing(self, Direction direction) except -1
    cdef bint _binds(self) except -1
    cdef double _place(self, double length) except? -1
    cdef bint _rises(self, double length) except -1
    cdef object _explore(self, Vector residual)
    cdef double _seed(self, Vector residual, Vector rest) except? -1
    cdef double _multiply(self, Vector residual, double energy, bint with_value) except? -1
    cdef double _visit(self, double length, bint with_value) except? -1
    cdef object _compare(self)
    cdef bint _is_inaudible(self, double curvature) except -1
    cdef bint _is_bowl(self, double curvature) except -1
    @cython.locals(lead=Vector)
    cdef object _find_deaf(self, Vector residual, Vector image)
    cdef object _find_idle(self, Vector residual, Vector image)
    cdef bint _sloped(self, Vector residual) except -1
    cdef object _press_downhill(self, Vector residual)
    cdef object _press_inward(self)
