cimport cython

from fejer._kernels.call cimport NativeCall
from fejer._kernels.replay cimport Replayer


@cython.final
cdef class Varying(list):
    cdef readonly tuple shared, each
    cdef readonly Py_ssize_t row
    cdef readonly list followers
    cdef dict natives

    @cython.locals(call=NativeCall, follower=Replayer, place=Py_ssize_t)
    cpdef object select(self, Py_ssize_t row)
