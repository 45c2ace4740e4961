"""The limits of double precision, and thresholds that several parts share."""

import sys

EPS, TINY = sys.float_info.epsilon, sys.float_info.min
INF, NAN = float("inf"), float("nan")

# How a change in value compares with the noise, which is a standard deviation.
NOISE_SPREAD = 4.0  # two values can differ by this many times the noise with no change behind it
ABOVE_NOISE = 10.0  # a change this large is real
CLEAR_OF_NOISE = 100.0  # this large, its size can be trusted to a few percent
FAR_ABOVE_NOISE = 1e3  # this large, it survives being differenced or extrapolated

ULPS = 4.0  # numbers within this many times EPS of each other may differ by rounding alone
# A product or quotient of numbers beyond these is likely to leave the range of a double.
NEAR_UNDERFLOW, NEAR_OVERFLOW = 1e-300, 1e300

# Beyond the first number of variables, a sparse Jacobian stays sparse. The dense subproblems cost
# O(n^3): they are meant for hundreds, and take at most the second number.
LARGE, MOST_VARIABLES = 100, 3000

FIRST_MOVE = 0.5  # with no curvature known, the first trial moves x by this share of its size
# The minimizer of a nonnegative convex quadratic is nearer than where its tangent has fallen by
# this many times its value (Fletcher). The default's first trial goes no further.
FIRST_FALL = 2.0
START_SHARE = 0.1  # a variable near zero keeps this share of its starting size, for its steps
NARROWEST = 1e-9  # a size that the function suggests is at least this share of the variable
CONCAVE_GROWTH = 4.0  # after a step that met negative curvature, the next is this much longer
HALF_DIGITS = EPS**0.5  # values alone locate a smooth minimizer to about this relative error
FORWARD_TOLERANCE = 1e-5  # forward differences cannot do better, and give way to central ones
FINAL_WIDTH = 2.5  # Brent's method ends when its interval reaches this many shortest steps from x
SUFFICIENT_DECREASE = 1e-4  # the usual share of its predicted reduction that a step must achieve
# The trapezoid rule over a short probe is far more exact than this share of the slopes.
TRAPEZOID_AGREEMENT = 1e-3
# A relative move that leaves the rounding of an answer behind, but not its neighborhood.
SMALL_MOVE = 1e-3

# A record rounds differently from its function. Within this share, their values are the same.
SAME_VALUE = 1e-13
