cimport cython

from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective, Point
from fejer._problem.run cimport Run
from fejer._verdict.candidate cimport Candidate, LocalModel
from fejer._verdict.probe cimport Probe
from fejer._verdict.unmeasured cimport inward_probe

cdef double CLEAR_OF_NOISE, EPS, FAR_ABOVE_NOISE, INF, SMALL_MOVE, NEAR, LONGEST, RISE, LONG_MOVE
cdef double STIFF, CONFIRMED, MISLED, FLAT, NARROW, CANCELLED, TRAVELLED, NO_EFFECT, UNRESOLVED
cdef double SLOPED
cdef long long STEPS


@cython.final
cdef class Screen:
    cdef public Candidate candidate
    cdef public Run run
    cdef public Objective objective
    cdef public Point here, trial
    cdef public Sizes sizes
    cdef public bint unfinished, disagrees, concave, narrow
    cdef public double gain, distance, noise
    cdef public Vector residual, only, direction
    cdef public list flat, suspect_rows
    cdef public LocalModel model
    cdef public Probe probe
    cdef bint cancels

    cpdef bint passes(self, bint requested) except -1
    cdef object _use(self, LocalModel model)
    cdef bint _may_miss_valley(self, bint unconfirmed) except -1
    cdef bint _matters(self, double gain, double distance) except -1
    cdef bint _binds(self) except -1
    cdef double _explore(self, Vector residual, Py_ssize_t steps, bint arrived) except? -1
    cdef bint _is_measured(self, Vector probe, double negligible) except -1
    cdef double _probe_length(self, double energy) except? -1
    cdef object _add_newton_step(self, double slope, double curvature)
    cdef object _add_axis_steps(self, Vector residual)
    cdef double _seed(self, Vector residual, Vector rest) except? -1
    cdef double _multiply(self, Vector residual, double energy, bint with_value) except? -1
    cdef double _own_curvature(self) except? -1
    cdef bint _is_flat(self, double curvature, double energy) except -1
    cdef object _find_overlooked(self, Vector residual, Vector image)
    cdef bint _has_lost_effect(self, Py_ssize_t i, double probed) except -1
    cdef double _travel(self, Py_ssize_t i) except? -1
    cdef bint _is_sloped(self, Vector residual) except -1
    cdef object _press_downhill(self, Vector residual)
    cdef object _press_inward(self)
