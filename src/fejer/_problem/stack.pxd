cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.rows cimport Rows
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector, view
from fejer._problem.monitor cimport Monitor
from fejer._problem.vector_function cimport VectorFunction

cdef double EPS


@cython.final
cdef class Form:
    cdef public Rows pieces, constraints


cpdef object evaluator(block, Monitor monitor, Box box, kind)


cdef class Stack:
    cdef public VectorFunction objective
    cdef public list blocks, parts, starts
    cdef public bint absolute
    cdef readonly list functions
    cdef public Form form

    cpdef object begin(self, Vector x)
    cpdef Form restoration(self)
    cpdef object values(self, x)
    cpdef object jacobian(self, x, values)
    cpdef object noise(self, x)
    cpdef double magnification(self, Vector move) except? -1
    cpdef object set_sizes(self, Vector typical)
    cpdef bint is_forward(self) except -1
    cpdef bint is_overdue(self, long long iterations) except -1
    cpdef bint is_exact(self) except -1
    cpdef object given(self)
    cpdef object locate(self, Py_ssize_t row)
    cpdef bint use_central_differences(self) except -1
    cpdef bint estimate_noise(self, Vector x, Sizes sizes) except -1
