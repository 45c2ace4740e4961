cimport cython

from fejer._kernels.scalars cimport sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective, Point, value_scale
from fejer._problem.run cimport Run
from fejer._problem.stop cimport Reason
from fejer._verdict.candidate cimport Candidate, LocalModel
from fejer._verdict.unmeasured cimport any_direction, unmeasured_directions

cdef double CLEAR_OF_NOISE, INF, NOISE_SPREAD, SMALL_MOVE, GROWTH, STILL_FALLING, BEYOND_STEP
cdef double LEFT_BEHIND, LONGEST, OF_ALLOWED, FORESEEN, ALIKE, SOFT, SLOPED, STIFFEST
cdef long long PROBES


@cython.final
cdef class Glance:
    cdef public Candidate candidate
    cdef public LocalModel model
    cdef public Run run
    cdef public Objective objective
    cdef public Point here
    cdef public Sizes sizes
    cdef public Vector trial, direction, residual
    cdef readonly list falling
    cdef readonly Vector confined
    cdef public bint concave
    cdef double softest, foreseen
    cdef public double noise, allowed

    cpdef bint passes(self, Reason reason) except -1
    cdef Vector _find_confined(self)
    cdef bint _is_blind(self) except -1
    cdef bint _is_sloped(self) except -1
    cdef double _change(self, double multiple) except? -1
    cdef bint _keeps_falling(self, double length) except -1
    cdef bint _falls_onward(self) except -1
    cdef bint _falls_behind(self) except -1
    cdef bint _falls_across(self) except -1
    cdef double _multiple_across(self, list moves) except? -1
    cdef bint _dips(self, double multiple, double ahead, double least) except -1
    cdef object _rises(self, list moves, double multiple, double first)
    cdef double _excess(self, double multiple) except? -1
