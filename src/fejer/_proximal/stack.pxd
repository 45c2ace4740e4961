cimport cython

from fejer._kernels.rows cimport Rows
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector, view
from fejer._problem.vector_function cimport VectorFunction


@cython.final
cdef class Form:
    cdef readonly Rows pieces, constraints


@cython.final
cdef class Stack:
    cdef readonly VectorFunction objective
    cdef readonly list blocks, parts, functions, starts
    cdef readonly Form form
    cdef bint absolute

    cpdef object values(self, x)
    cpdef object jacobian(self, x, values)
    cpdef object noise(self, x)
    @cython.locals(function=VectorFunction)
    cpdef double magnification(self, Vector move) except? -1
    cpdef bint coarse(self) except -1
