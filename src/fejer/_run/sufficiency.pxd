cimport cython

from fejer._kernels.vector cimport Vector
from fejer._problem.accuracy cimport Accuracy
from fejer._problem.stop cimport Reason, Stop
from fejer._run.solver cimport Solver

cdef double FAR_ABOVE_NOISE, FORWARD_TOLERANCE, INF, AHEAD_GAIN, AHEAD_OF_DIFFERENCES, HARMLESS
cdef double UNSCALED, ZERO_SHARE
cdef long long WINDOW


@cython.final
cdef class Sufficiency:
    cdef public Accuracy accuracy
    cdef public Vector values
    cdef public double ahead, strictness
    cdef public bint forward

    cpdef object begin(self, bint exact)
    cpdef object stall(self, double value)
    cpdef Stop conclude(self, Solver solver, double predicted, double noise, double gradient, double step)
    cdef double _change(self, Py_ssize_t count, long long iterations) except? -1
    cdef Reason _passed(self, double value, double fall, double predicted, double gradient, double step)
