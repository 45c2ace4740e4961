cimport cython

from fejer._kernels.damped cimport StepSystem
from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.jacobian cimport Jacobian

cdef double SOFTEST, STIFFEST


@cython.final
cdef class Secant:
    cdef public Vector step, change, response
    cdef public bint is_known

    cpdef object learn(self, Vector step, Jacobian before, Vector residuals, Vector gradient)
    cpdef double correct(self, StepSystem system, Vector out) except? -1
