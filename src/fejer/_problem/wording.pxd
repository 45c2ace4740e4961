cimport cython


cdef class Terms:
    cdef dict templates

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


cpdef str name_of(described)
