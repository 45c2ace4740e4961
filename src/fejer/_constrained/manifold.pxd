cimport cython

from fejer._constrained.hessian cimport DampedBFGS
from fejer._constrained.subproblem cimport QPStep, active_rows, lagrangian
from fejer._kernels.rows cimport Rows
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector, difference, view
from fejer._problem.region cimport Region
from fejer._problem.stack cimport Form, Stack
from fejer._problem.vector_function cimport LastValues
from fejer._verdict.candidate cimport LocalModel

cdef double INF, NEAR_UNDERFLOW, _REPEATED, _CONTRACTION, _ON_MANIFOLD
cdef long long _CORRECTIONS


@cython.final
cdef class Normals:
    cdef readonly list basis
    cdef public list rows

    cpdef object remove(self, Vector vector)
    cpdef object solve(self, Vector changes, Vector step)


cdef class Manifold(LocalModel):
    cdef public object at
    cdef public LastValues last
    cdef public Vector gradient

    cpdef Vector residual(self)
    cpdef object correction(self, changes)


cdef class ActiveManifold(Manifold):
    cdef public object held, jacobian, root, units
    cdef public DampedBFGS hessian
    cdef public Vector free
    cdef Rows tied
    cdef public Rows active
    cdef Normals normals, corrector

    cdef object _equations(self, array)
    cpdef bint is_tied(self, Py_ssize_t i) except -1
    cpdef Vector lengths(self)
    cpdef double unit_curvature(self) except? -1
    cpdef object correction(self, changes)
    cpdef object probe_gradient(self, Sizes sizes, Vector out)
    cpdef object deflate(self, Vector vector, Sizes sizes)
    cpdef object precondition(self, Vector vector, Vector out)
