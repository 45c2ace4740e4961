cimport cython

from fejer._kernels.call cimport NativeCall


@cython.final
cdef class Varying(list):
    cdef tuple shared, each
    cdef Py_ssize_t row
    cdef dict natives

    @cython.locals(call=NativeCall, place=Py_ssize_t)
    cpdef object select(self, Py_ssize_t row)
