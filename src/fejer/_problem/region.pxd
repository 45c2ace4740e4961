cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector

cdef double INF, SMALL_MOVE, CLEARANCE


@cython.final
cdef class Region:
    cdef public Box box
    cdef public object projection, penalty
    cdef object proximal_map
    cdef public bint is_box

    cpdef object project(self, Vector x)
    cpdef object prox(self, Vector x, double step)
    cpdef double residual(self, Vector x, Vector gradient) except? -1
    cpdef double penalty_at(self, Vector x) except? -1
    cpdef Vector move_inward(self, Vector x)
    cpdef Vector probe_vector(self, Sizes sizes, Py_ssize_t seed)


cpdef Box open_box(Box box, Vector start)
