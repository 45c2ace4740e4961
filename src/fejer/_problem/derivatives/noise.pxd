from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.differences cimport Evaluator

cdef double ABOVE_NOISE, CLEAR_OF_NOISE, EPS, FAR_ABOVE_NOISE, INF, NAN, NOISE_SPREAD, VARIANCE
cdef double FIRST_LENGTH, LONGEST, RESPACING, SHORTENING, PERSISTING, NARROWED, ROUGH_LENGTH
cdef double SLIGHT_JUMP, SPLITTER, SINGLE_ROUNDING, TOO_FINE, TOO_COARSE
cdef long long POINTS, ORDER, ATTEMPTS


cpdef double measure_noise(Evaluator function, Vector x, double value, Sizes sizes) except? -1
cdef double _roughness(Evaluator function, Vector x, Sizes sizes, double least) except? -1
cdef double _cancellation(Evaluator function, Vector x, Sizes sizes) except? -1
cdef double _row(Evaluator function, Vector x, Sizes sizes, double length) except? -1
cdef double _fine_noise(Evaluator function, Vector x, double value, Sizes sizes) except? -1
cdef double _single_rounding(Vector values, double value) except? -1
cdef double _confirm(Evaluator function, Vector x, Sizes sizes, double length, double level) except? -1
cdef object _sample(Evaluator function, Vector x, Sizes sizes, double length, Vector values)
cdef double _level(Vector values) except? -1
