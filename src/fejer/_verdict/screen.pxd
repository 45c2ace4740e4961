cimport cython

from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective, Point
from fejer._problem.run cimport Run
from fejer._verdict.candidate cimport Candidate, LocalModel

cdef double ABOVE_NOISE, CLEAR_OF_NOISE, FAR_ABOVE_NOISE, INF, NOISE_SPREAD, SMALL_MOVE
cdef double TRAPEZOID_AGREEMENT, NEAR, LONGEST, RISE, OVERSHOOT, LONG_MOVE, FORESEEN, STIFF
cdef double CONFIRMED, MISLED, FLAT, SIMPSON_ERROR, NO_EFFECT, TRAVELLED, UNRESOLVED, SLOPED
cdef long long STEPS


@cython.final
cdef class Screen:
    cdef public Candidate candidate
    cdef public Run run
    cdef public Objective objective
    cdef public Point here, trial
    cdef public Sizes sizes
    cdef public bint unfinished, disagrees
    cdef public double gain, noise, change, start_slope
    cdef double distance, multiple, end_slope
    cdef public Vector residual, direction
    cdef public list suspect_rows, flat
    cdef public LocalModel model

    cpdef bint probe(self, bint requested) except -1
    cdef object _use(self, LocalModel model)
    cdef double _look_ahead(self, LocalModel model) except? -1
    cdef bint _matters(self, double gain, double distance) except -1
    cdef bint _binds(self) except -1
    cdef double _place(self, double length) except? -1
    cdef bint _rises(self, double length) except -1
    cdef double _explore(self, Vector residual, Py_ssize_t steps, bint arrived) except? -1
    cdef bint _is_measured(self, Vector probe, double negligible) except -1
    cdef bint _rises_as_foreseen(self, double energy) except -1
    cdef double _probe_length(self, double energy) except? -1
    cdef object _add_newton_step(self, double slope, double curvature)
    cdef object _add_axis_steps(self, Vector residual)
    cdef double _seed(self, Vector residual, Vector rest) except? -1
    cdef double _multiply(self, Vector residual, double energy, bint with_value) except? -1
    cdef double _visit(self, double length, bint with_value) except? -1
    cdef object _compare(self)
    cdef bint _is_flat(self, double curvature, double energy) except -1
    cdef object _find_overlooked(self, Vector residual, Vector image)
    cdef bint _has_lost_effect(self, Py_ssize_t i, double probed) except -1
    cdef double _travel(self, Py_ssize_t i) except? -1
    cdef bint _is_sloped(self, Vector residual) except -1
    cdef object _press_downhill(self, Vector residual)
    cdef object _press_inward(self)
