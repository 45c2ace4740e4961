cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.scalars cimport sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._verdict.candidate cimport LocalModel

cdef double INF, MEASURED
cdef long long FEW, SPANNED


cpdef list unmeasured_directions(LocalModel model, Vector x, Sizes sizes, Box box)
cpdef list any_direction(LocalModel model, Vector x, Sizes sizes, Box box)
cpdef Vector inward_probe(LocalModel model, Vector x, Sizes sizes, Box box, Vector out)


@cython.final
cdef class _Basis:
    cdef public LocalModel model
    cdef public Sizes sizes
    cdef bint deflates
    cdef public list directions
    cdef list images

    cpdef bint takes(self, Vector image) except -1
