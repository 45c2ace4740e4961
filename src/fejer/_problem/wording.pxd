cimport cython

from fejer._kernels.scalars cimport floor, log10

cdef double NEAR_OVERFLOW, NEAR_UNDERFLOW
cdef dict _PYTHON, _DECIMALS, _PRINTED


cdef class Terms:
    cdef public dict templates

    cpdef str say(self, str sentence, numbers)
    cpdef str class_name(self, str name)
    cpdef str option(self, str name)
    cpdef str variable(self, Py_ssize_t index)
    cpdef str slope(self, Py_ssize_t index)
    cpdef str component(self, Py_ssize_t index)
    cpdef str parameter(self, t)


@cython.final
cdef class Named:
    cdef public object items


cdef str _rough(double number, Py_ssize_t decimals)
cpdef Terms terms()
cpdef str name_of(described)
