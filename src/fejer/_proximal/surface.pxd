cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.rows cimport Rows
from fejer._kernels.scalars cimport scatter
from fejer._kernels.vector cimport Vector, difference, view
from fejer._proximal.linearised cimport Plan, lagrangian
from fejer._proximal.stack cimport Stack

cdef double INF, _CURVATURE_STEP, _FLAT, _REPEATED
cdef int _LANCZOS_STEPS, _CORRECTIONS


@cython.final
cdef class Surface:
    cdef object run, last_values
    cdef Plan plan
    cdef Stack stack
    cdef Box box
    cdef Rows constraints, rows
    cdef Vector x, sizes, free, gradient, last_x
    cdef list normals, sources
    cdef Py_ssize_t tied
    cdef double scale

    cdef Rows _binding(self)
    @cython.locals(gradient=Vector, normal=Vector)
    cdef object _orthogonalise(self, jacobian)
    cdef Vector _tangent(self, Vector gradient)
    @cython.locals(direction=Vector, u=Vector, i=Py_ssize_t, count=Py_ssize_t, share=double)
    cdef tuple _lanczos(self)
    cdef Vector _curvature(self, Vector direction)
    cdef Vector _moved(self, Vector x, double t, Vector step)
    @cython.locals(gradient=Vector, normal=Vector, k=Py_ssize_t)
    cdef object _correct(self, Vector errors, Vector step)


@cython.locals(member=Vector)
cdef object _remove(list basis, Vector vector)
cdef bint _completes(list basis, Vector vector, double least) except -1
