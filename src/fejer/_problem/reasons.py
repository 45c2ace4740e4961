"""Every reason for which a run can end, with its status and its sentence.

The command rescales ``value`` and ``target``, which are values of the function, and ``gain`` and
``noise``, which are differences of values. `wording` explains the words that begin with ``$``.
"""

from functools import partial

from fejer._problem.status import Status
from fejer._problem.stop import Reason

_converged = _note = partial(Reason, Status.CONVERGED)
_limit = partial(Reason, Status.LIMIT)
_stalled = partial(Reason, Status.STALLED)
_not_finite = partial(Reason, Status.NOT_FINITE)
_diverged = partial(Reason, Status.DIVERGED)
_no_step = partial(Reason, Status.STALLED, undecided=True)
_ADVICE = "Write a maximum with $minimax, or an absolute value with $penalty."

# Limits and interruptions.
TARGET = _converged(
    "Reached the target: the value {value:.6g} is at $most {target:.6g}. "
    "This need not be a $minimizer."
)
MAXITER = _limit("Reached the limit of {count}; raise {option:option} to go on.")
MAXFEV = _limit("Reached the limit of {count} function calls; raise {option:option} to go on.")
MAXTIME = _limit("Reached the time limit of {seconds:g} s; raise {option:option}.")
CALLBACK = Reason(Status.STOPPED, "`callback` raised `StopIteration`.")
INTERRUPTED = Reason(Status.STOPPED, "{what}; this is the best point so far.")

# Where the derivatives came from.
UNRECORDED = _note("Differences were used, since {name} could not be recorded: {cause}.")

# What a stopping test measured.
SMALL_STEP = _converged(
    "Converged: the relative error of $x is about {error:.0e} (tolerance {tolerance:.0e})."
)
ROUNDING = _converged(
    "Converged as far as rounding allows: the value is exact to about {noise:.0e}, and at most "
    "about {gain:.0e} is left to gain."
)
GTOL = _converged("Converged: the gradient's norm {norm:.1e} is within gtol = {gtol:g}.")
FTOL = _converged("Converged: the value changes by less than ftol = {ftol:g} of itself.")
_WITHIN = "Converged to the tolerance: "
_ERROR = ", and the relative error of $x is about {error:.0e}."
SMALL_GRADIENT = _converged(_WITHIN + "the gradient's norm is {measured:.1e}" + _ERROR)
SMALL_GAIN = _converged(_WITHIN + "about {measured:.0e} is left to gain" + _ERROR)
SMALL_CHANGE = _converged(_WITHIN + "a further step would be {measured:.0e} long" + _ERROR)
LEVELLED = _converged(
    _WITHIN + "the value has levelled off, with changes below {gain:.0e}. $x may still be far "
    "from a $minimizer, or there may be none."
)
AT_TOLERANCE = (SMALL_GRADIENT, SMALL_GAIN, SMALL_CHANGE, LEVELLED)
NEAR_INFIMUM = _converged(
    _WITHIN + "the value has levelled off at {value:.6g}. It never turns $up, so there seems to be "
    "no $minimizer."
)
ALL_LEVEL = _converged(
    "The value is level at {value:.6g} at every point tried, near and far, so $x is as good as "
    "any. If the function has a narrow well, start nearer to it."
)
SMALL_SIMPLEX = _converged(
    "Converged: the simplex spans {extent:.0e} in $x, and {spread:.0e} in the value."
)
ROOT = _converged(
    "Converged: the largest residual is {residual:.0e}, far less than a small move of $x "
    "changes it."
)
SMALL_GAP = _converged(
    "Converged: the $supremum differs from the optimum over {count} points by {gain:.0e} "
    "(tolerance {noise:.0e})."
)
SMALL_RESIDUALS = _converged(
    "Converged: the optimality conditions hold, and leave about {gain:.0e} to gain."
)
CUTTING_PLANES = _converged(
    "Converged by the bundle method: the tangent planes leave at most {gain:.0e} to gain."
)
ON_WALL = _converged(
    "Converged on the edge of the domain, beyond which the function is not finite. Given as "
    "bounds or constraints, that edge would cost fewer calls."
)
SMALL_PROXIMAL_STEP = _converged(
    "Converged: the last step was {step:.0e}, and gives a subgradient of size {slope:.0e}."
)

# Why a solver could not go on.
NOT_FINITE_START = _not_finite(
    "The {what} is not finite at the start; choose $start inside the domain.", final=True
)
NOT_FINITE_START_AT = _not_finite(
    "The function for {t:parameter} is not finite at the start; choose $start inside the domain.",
    final=True,
)
START_NOT_FINITE = _not_finite("The start is not finite.", final=True)
NO_DOMAIN = _not_finite(
    "The function is not finite at the start or at any point tried around it.", final=True
)
NOT_FINITE_STEP = _not_finite(
    "The step leads to a value that is not finite; try a shorter one, or $Armijo.", final=True
)
NOT_FINITE_AT = _not_finite(
    "The function is not finite for {t:parameter}; narrow $over.", final=True
)
UNBOUNDED = _diverged(
    "The iterates ran off to $size_of_x {size:.1e} while the value $fell to {value:.6g}: the "
    "function seems to have no $minimum that way. Check its signs, or add bounds.",
    final=True,
)
UNSTABLE = _diverged(
    "The iterates ran off to $size_of_x {size:.1e} while the value $rose; try a shorter step, or "
    "one that searches such as $Armijo.",
    final=True,
)
UNBOUNDED_SUBPROBLEM = _diverged(
    "With weight {weight:.3g} the subproblem has no $minimum: the function $falls faster than the "
    "proximal term grows. Raise the weight, or add bounds.",
    final=True,
)
CYCLING = _stalled("The signs of the variables keep changing; try $ProximalGradient.")
SLOW = _stalled("Progress is slow.", final=True)
NO_PROGRESS = _no_step("Progress stopped short of a $minimum")
UPHILL = _no_step("No step could be taken (the direction leads $uphill; try modify=$true)")
SINGULAR_HESSIAN = _no_step("No step could be taken (the Hessian is singular; try modify=$true)")
NOT_FINITE_HESSIAN = _no_step("No step could be taken (the Hessian is not finite)")
STEP_TOO_LONG = _no_step("No step could be taken (the step makes the value worse)")
INFEASIBLE = Reason(
    Status.INFEASIBLE,
    "No point nearby meets the constraints: the largest violation cannot fall below "
    "{violation:.6g}. They may contradict each other; if not, try another start.",
)
LEAST_VIOLATION = Reason(
    Status.INFEASIBLE,
    "No point nearby meets the constraints: their violations are least here, where the largest is "
    "{violation:.6g}. They may contradict each other; if not, try another start.",
)
NOT_SPARSE = _stalled("The Jacobian is dense, which another method suits better.", final=True)
ILL_CONDITIONED = _stalled(
    "The linearised problem is too ill-conditioned to solve. Rescale the variables, or use a "
    "basis that is nearer to orthogonal."
)
_SMOOTH = "Each piece and constraint must be smooth: look for an abs, a max or noise in them."
NO_DESCENT = _stalled(
    "No step makes progress, though the first-order residual is {slope:.1e}. " + _SMOOTH
)
NO_DESCENT_INFEASIBLE = Reason(
    Status.INFEASIBLE, "No step makes progress, and the constraints are violated. " + _SMOOTH
)
NULL_STEPS = _stalled(
    "The bundle method makes no progress, though its planes predict {gain:.1e}. The function may "
    "have jumps, noise, or an edge of its domain here. " + _ADVICE
)
MANY_KINKS = _stalled(
    "The function has kinks, and the bundle method has used its {count} calls: its planes still "
    "predict a gain of {gain:.1e}. The method 'bundle' has no such budget. " + _ADVICE,
    final=True,
)
NOT_SQUARE = _stalled("Newton's method needs as many equations as unknowns.", final=True)
_SAFEGUARDED = "the residual is {residual:.1e}; the default method ($method_none) is safeguarded."
SINGULAR_JACOBIAN = _stalled("The Jacobian is singular, while " + _SAFEGUARDED)
NEGLIGIBLE_STEPS = _stalled("The steps have become negligible, while " + _SAFEGUARDED)
NOT_FINITE_NEWTON = _not_finite(
    "The Jacobian, or the residual after the next step, is not finite; the default method backs "
    "off from that."
)
NO_ROOT = _stalled(
    "No root was found: the residual has a local minimum of norm {residual:.6g} here. There may "
    "be none; if there is, start nearer to it."
)

# What the check found. A policy lets the run go on from the first three.
PREMATURE = _stalled("The stopping test passed, but probes show that more is left to gain.")
NOISIER = _stalled("The function is noisier than the solver assumed.")
BADLY_SCALED = _stalled("One step size has left a variable in far larger units behind.")
NOTHING_LOWER = _converged("Converged: no probe finds a value $lower by more than {noise:.0e}.")
WRONG_GRADIENT = Reason(
    Status.BAD_GRADIENT,
    "{where}The gradient disagrees with the function in {worst:component}: near $x, "
    "{worst:slope} is {given:.6g}, but the values give {measured:.6g}. $check_jac",
)
POLE = _diverged(
    "The function $falls ever more steeply into a pole at $x, as a logarithm does at 0, so it has "
    "no $minimum there. Add a bound or a penalty that keeps $variables away from it."
)
KINK = _stalled("The function has a kink here, where no gradient shows the way. " + _ADVICE)
_SEEN = "the value $falls by {gain:.3g} at a relative distance of {distance:.1e}"
SADDLE = Reason(
    Status.SADDLE, "This is a saddle, a $maximum or an inflection, not a $minimum: " + _SEEN + "."
)
STILL_FALLING = _diverged(
    "The function keeps $falling further out: " + _SEEN + ", and never turns $up."
)
STOPPED_SHORT = _stalled("{cause}: " + _SEEN + ".")
NARROW_VALLEY = _stalled("{cause}: the value $falls along a narrow valley.")
AT_REST = Reason(
    Status.SADDLE,
    "The iterates have come to rest, but not at a $minimum: " + _SEEN + ". Try weights that tend "
    "to 0, with search='global'.",
)
ASYMPTOTE = _diverged(
    "The value levels off at {value:.6g} without ever turning $up: the $infimum is approached "
    "$as_x_grows, and not attained. Add bounds or a penalty."
)
_LEVELS_OFF = (
    "The residual is tiny only because it levels off: no move of $x takes it through zero. There "
    "may be no root this way; start elsewhere."
)
RESIDUAL_FADED, RESIDUAL_CONSTANT = _diverged(_LEVELS_OFF), _diverged(_LEVELS_OFF)
MINUS_INFINITY = _diverged(
    "The function $falls to $minus_inf near $x, so it has no $minimum there."
)
DOMAIN_EDGE = _not_finite(
    "The function is not finite just $downhill of $x, where the gradient is still {slope:.1e}. If "
    "this is the edge of its domain, give that as bounds or constraints."
)
UNEXPLAINED = _stalled(
    "{cause}: the gradient is still {slope:.1e}, but no value nearby is $lower by more than the "
    "noise {noise:.0e}. Look for jumps or noise in the function."
)
CONSTANT = _stalled(
    "The function is {value:.6g} at every point tried, near and far, so nothing shows where a "
    "$minimum is. Check that it depends on $variables, or start nearer."
)
UNREPEATABLE = _not_finite(
    "The function was finite at $x once, but inf or NaN when called again. Check it for hidden "
    "state."
)

# In one variable.
ONE_POINT = _converged("The bounds leave one point.", final=True)
ENCLOSED = _converged("A $minimizer is enclosed within {distance:.1e} of $x.")
ON_BOUND = _converged("The function $rises from this bound within {distance:.1e}.")
RISES = _converged("The function $rises on both sides by more than its noise, {noise:.1e}.")
ON_EDGE = _converged("The $minimum is within {distance:.1e} of the edge of the domain.")
LEVEL_AT_BOUND = _converged(
    "The function is $lowest at this bound: it has $risen by {noise:.1e}, its noise, at a "
    "distance of {distance:.1e}."
)
FLAT_BOTTOM = _converged(
    "The function is level from {edge:.6g} on, and every such point is a $minimizer."
)
NOWHERE_FINITE = _not_finite(
    "The function is inf or NaN at all {count} points tried. Give a bracket or bounds where it "
    "is finite.",
    final=True,
)
NOT_FINITE_BESIDE = _not_finite(
    "The function is {value} within {distance:.1e} of the $lowest point, and may $fall further. "
    "If its domain ends there, pass that end as a bound."
)
FALLS_FOREVER = _diverged(
    "The function $fell at every stride from {origin:.6g} to {x:.3g}, where it is {value:.6g}: it "
    "seems to have no $minimum on that side. Give bounds.",
    final=True,
)
POLE_AT = _diverged(
    "The function $falls no less with each step toward {x:.6g}, down to a distance of "
    "{distance:.1e}: this is a pole. Give bounds that exclude it."
)
OVERFLOWS = _diverged(
    "The function $falls to {value:.3g} and then overflows, so it seems to have no $minimum. "
    "Give bounds."
)
FADES = _diverged(
    "The function $falls toward {value:.6g} until its changes fade below rounding or noise at "
    "{edge:.6g}, and never $rises: it seems to have no $minimum. Give bounds."
)
CONSTANT_NEARBY = _stalled(
    "The function is within {noise:.1e} of {value:.6g} wherever it was probed. If it has a narrow "
    "well, give a bracket or bounds around that."
)
LOWER_NEARBY = _stalled(
    "Probes keep finding a $lower point. The function may be too noisy, or change from call to "
    "call; try narrower bounds."
)
NOT_UNIMODAL = _stalled(
    "The function is $lower by {gain:.1e} at {x:.9g}, outside the last interval: it is not "
    "unimodal, or its values tie. Try the default method."
)

# Notes.
GOES_ON = _note("The default method ($method_none) goes on from such points.")
NOT_UNIQUE = _note(
    "In one direction the value stays within {noise:.0e} over a relative distance of "
    "{distance:.0e}, so $x may not be unique."
)
HAS_KINK = _note("The function has a kink. " + _ADVICE)
ALSO_WRONG = _note("Also wrong: {others:component}.")
FOUND_BEYOND = _note("That was found beyond the iterates, which have reached {value:.6g}.")
WRONG_LIPSCHITZ = _note(
    "The run disproves the Lipschitz constant L = {constant:g}: one step shows at least "
    "{least:.3g}. Raise it, or use $Armijo."
)
UNDETERMINED = _note(
    "The data do not determine {parameters:variable}: these parameters cannot be told apart or "
    "have no effect, so their standard errors are infinite."
)
