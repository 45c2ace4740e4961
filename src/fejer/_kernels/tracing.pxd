cimport cython

from fejer._kernels.tape cimport Tape


cdef class StandIn:
    cdef public object bare_


cdef class Boxes(StandIn):
    cdef public bint is_truth


@cython.final
@cython.no_gc
@cython.freelist(64)
cdef class Scalar:
    cdef Tape tape
    cdef int slot
    cdef readonly bint is_truth
    cdef bint is_builtin


@cython.final
cdef class Operation:
    cdef readonly str name
    cdef readonly int code, arity
    cdef readonly object function
    cdef readonly tuple partials
    cdef readonly bint gives_truth
    cdef list templates


cpdef Tape recording()
cpdef object resume(Tape tape)
cpdef object wrap(object data, bint is_truth=*)
cpdef object bare(object value)
cpdef bint is_traced(object value) except -1
cdef Operation operation_of(int code)
cdef Scalar scalar(Tape tape, int slot, bint is_truth)
