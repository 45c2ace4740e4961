"""The proximal bundle method, for a function with kinks of which one subgradient is known.

The model is the maximum of the tangent planes met so far. A trial that gains too little still
adds its plane (a null step). Where planes pass above the function, which shows that it is not
convex, each is lowered by a multiple of its squared distance.
"""

import numpy as np

from fejer._kernels.program import Program, Step
from fejer._kernels.rows import Rows
from fejer._kernels.vector import view
from fejer._nonsmooth.cuts import Cuts
from fejer._nonsmooth.subgradients import Plane, Subgradients
from fejer._problem import reasons
from fejer._problem.constants import (
    CLEAR_OF_NOISE,
    EPS,
    FAR_ABOVE_NOISE,
    FIRST_MOVE,
    INF,
    NOISE_SPREAD,
)
from fejer._problem.constraints import Block, standard_rows
from fejer._problem.objective import Objective, Point
from fejer._problem.problem import Polyhedron
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._run.model_loop import ModelSolver
from fejer._verdict.candidate import Candidate, ModelFree
from fejer._verdict.verdict import LowerPoint

_TOLERANCE, _MAXITER = 1e-12, 10_000  # the tolerance is on the value, relative to its steepness
_ALONG_KINK = 1e4  # there the error of the value is this many times the square of that of x
_SERIOUS = 0.1  # the share of its predicted reduction that makes a trial the iterate
_SLACK = 0.3  # the share by which a plane from differences may pass below its point
_WEIGHT_STEP = 10.0  # the weight changes by at most this factor at once
_NOT_EXCLUDED = 4.0  # and by this one if a lowered plane does not exclude its trial
_STREAK = 3  # more steps of one kind in a row than this change the weight
_FURTHEST = 10.0  # at the lightest weight that can end a run, a subgradient moves this many sizes
_BELOW_LIGHTEST = 1e-3  # serious steps may take the weight to this share of that
_LEAST_EXTENT = 0.1  # of x, in its units
_OF_REDUCTION = 1e-2  # where all pieces are flat, this share of the total reduction gives a scale
_DIFFERENCE_FLOOR = 1e8  # near a zero of the value, their steps limit differences to this multiple
# Rounding and inexact planes may keep the prediction this many times above the tolerance. It must
# still be below this share of the value. Differences are allowed more of both.
_LEEWAY, _OF_VALUE = 1e4, 1e-7
_DIFFERENCE_LEEWAY, _DIFFERENCE_OF_VALUE = 1e6, 1e-6
# Slow steps end a run before its budget at this share of the acceptable prediction, which grows as
# the budget goes. A run without a budget ends early only within the second as its leeway.
_EARLY_SHARE, _EARLY = 1e-2, 1e2
# Null steps before giving up: a number, and more for each variable.
_PATIENCE, _PATIENCE_PER_VARIABLE = 200, 20
# Progress is reviewed this often within that patience. It is slow unless the prediction has fallen
# to this share.
_REVIEWS, _CONTRACTION = 20, 0.3
# The default's budget of calls for each variable, and for three more: with a subgradient, and from
# values. Enough for a convex function; a rugged one could use any number.
_CALLS, _DIFFERENCE_CALLS, _EXTRA_VARIABLES = 30, 700, 3
_ENTRIES = 100_000  # a budget of planes times variables, since large programs are slow
# A move by one unit should change the value by this multiple of its noise. Otherwise units between
# the next two are tiny by accident, and grow by the inverse of the larger.
_VISIBLE, _TINIEST, _TINY = 1e8, 1e-44, 1e-4
_UNEVEN = 0.01  # effects this much below those of equal units show that the units differ
_BEND_MOVE = 0.1  # near a minimizer a slope may vanish, so its change over this move counts too
_OUTGROWN = 30.0  # the units are chosen anew when x has grown to this many of them
_RESTARTS = 3


class Bundle(ModelSolver):
    """``rows`` are linear constraints ``(A, low, high)`` that the start meets. The function is
    known to hold the term ``(convexity / 2) |x|^2``, which the model then holds exactly."""

    def __init__(self, objective: Objective, rows: Polyhedron | None, convexity: float) -> None:
        super().__init__(objective.monitor, objective.region, _MAXITER)
        self.objective = objective
        self.convexity = convexity
        self.curvature: Array | None = None  # A, if the function is known to bend like A'A
        self.matrix = None if rows is None else rows[0]
        if rows is not None:
            self.rows = standard_rows([Block("", rows[1], rows[2])], [len(rows[0])])
        tol = self.monitor.options.tol
        self.tolerance = min(tol, _ALONG_KINK * tol * tol) if tol >= 0 else _TOLERANCE
        self.patience = _PATIENCE + _PATIENCE_PER_VARIABLE * self.monitor.best.size

    def evaluate_start(self) -> Stop | None:
        self.objective.begin(self.x)
        self.is_budgeted = self.run.adaptive and not self.convexity
        self.subgradients = Subgradients(self.objective, rough=self.is_budgeted)
        self.solution: Step | None = None
        self.restarts = self.trials = 0
        self.reviewed, self.used_at_review = INF, 0.0
        if self.run.kinked_at < 0:
            self.run.kinked_at = self.monitor.nfev
        self.spread = NOISE_SPREAD  # a prediction within this multiple of the noise is none
        if not self._restart(self.x.array):
            return Stop(reasons.NOT_FINITE_START, what="value or the subgradient")
        self.objective.set_floor(max(self.value, self.run.first_value))
        return None

    def _restart(self, x: Array) -> bool:
        plane = self.choose_units(x)
        if plane is None:
            return False
        self.cuts = Cuts(plane, self.units, self.convexity)
        self.weight = self.cuts.steepness() / FIRST_MOVE or 1.0
        self.streak = 0
        self._move(plane)
        return True

    def choose_units(self, x: Array) -> Plane | None:
        """Set ``units``, and return the plane at ``x``."""
        self.sizes.locate(view(x), None)
        size = self.sizes.to_array()
        plane = self.subgradients.at(x, 0 * x, size)
        while plane and _TINIEST < size.max() < _TINY and not self._is_visible(plane, size):
            size = np.full(len(x), size.max() / _TINY)
            plane = self.subgradients.at(x, 0 * x, size)
        if plane is None:
            return None
        slopes = np.abs(plane.slope)
        if self.is_budgeted and size.min() < _UNEVEN * size.max():
            slopes = np.maximum(slopes, self.subgradients.bends(plane, _BEND_MOVE * size))
        # Chance must not make a variable's unit tiny: planes cannot learn units as BFGS does.
        uneven = (slopes * size).max() < _UNEVEN * slopes.max() * size.max()
        self.units = size if uneven else np.full(len(x), size.max())
        return plane

    def extent(self) -> float:
        """How far a minimizer may be, in units."""
        way = self.x.array if self.run.ranges is None else self.x.array - self.run.start.array
        return max(float(np.max(np.abs(way) / self.units)), _LEAST_EXTENT)

    def _is_visible(self, plane: Plane, size: Array) -> bool:
        return bool(np.abs(plane.slope) @ size >= _VISIBLE * self.objective.noise(plane.value))

    def iterate(self) -> Stop:
        stop = super().iterate()
        self.converged = False
        if stop.reason.final:
            return stop
        self.converged = self._is_acceptable(1.0)
        if not self.converged and self._used() > 1:
            count = self.monitor.nfev - self.run.kinked_at
            return Stop(reasons.MANY_KINKS, count=count, gain=self.predicted)
        reason = reasons.CUTTING_PLANES if self.converged else reasons.NULL_STEPS
        stop = Stop(reason, gain=self.predicted)
        self.unresolved = CLEAR_OF_NOISE * self.negligible
        if self.converged:
            stop.notes = (Stop(reasons.HAS_KINK),) if self.run.adaptive else ()
            self.unresolved += self.predicted
            self._polish()
        return stop

    def compute_step(self) -> Stop | None:
        self.nulls = 0
        if self.extent() > _OUTGROWN:
            self._restart(self.x.array)
        self.sizes.locate(self.x, None)
        extent = self.extent()
        scale = min(_OF_REDUCTION * (self.run.first_value - self.value), abs(self.value))
        self.steepness = max(self.cuts.steepness(), scale / extent)
        self.noise = self.objective.noise_at(self._point())
        self.subgradients.tune(self.noise, self.steepness)
        self.negligible = max(self.tolerance * self.steepness * extent, self.spread * self.noise)
        if self.objective.differenced:
            self.negligible += _DIFFERENCE_FLOOR * self.objective.floor
        self.lightest = self.steepness / (_FURTHEST * extent)
        self.weight = max(self.weight, _BELOW_LIGHTEST * self.lightest)
        return Stop(reasons.CUTTING_PLANES) if self._gives_up() or self._settles() else None

    def _settles(self) -> bool:
        """Solve, lowering the weight while the prediction is negligible; True if it stays so."""
        planes = self.cuts.look(self.noise)
        while self._solves(planes) and self.predicted <= self.negligible:
            if self.weight <= self.lightest or self.steepness == 0:
                return True
            self.weight = max(self.weight * (1 / _WEIGHT_STEP), self.lightest)
        return False

    def _solves(self, planes: Rows) -> bool:
        x, gaps = self.x.array, self.cuts.gaps
        metric = self.weight / self.units**2 + self.convexity
        program = Program(x, self._basis(metric), self.region.box)
        program.set_pieces(planes, self.cuts.slopes, gaps)
        if self.matrix is not None:
            scales = np.ones(self.rows.count)
            program.set_constraints(self.rows, self.matrix, self.matrix @ x, scales)
        self.solution = solution = program.solve()
        if solution is None:
            self.predicted = INF
            return False
        self.move = solution.target - x
        # The dual form of the model's decrease, which is never negative.
        self.predicted = solution.squared - float(solution.weights @ gaps)
        self.predicted -= 0.5 * self.convexity * float(self.move @ self.move)
        self.residual = float(np.abs(self.move * metric).max())
        return True

    def _basis(self, metric: Array) -> Array:
        """Steps that are orthonormal in the metric, with any known curvature added to that."""
        if self.curvature is None:
            return np.diag(metric**-0.5)
        root = np.linalg.qr(np.vstack([self.curvature, np.diag(metric**0.5)]), mode="r")
        return np.ascontiguousarray(np.linalg.inv(root))

    def try_step(self) -> bool:
        if self.solution is None:
            return False
        self.trials += 1
        slack = _SLACK * self.predicted
        self.trial = self.subgradients.at(self.solution.target, self.move, self.units, slack)
        self.change = INF if self.trial is None else self.trial.value - self.value
        return self.change < -_SERIOUS * self.predicted

    def _interpolated(self) -> float:
        """The weight that a parabola through the trial suggests (Kiwiel)."""
        return 2 * self.weight * (1 + self.change / self.predicted)

    def reject_step(self) -> bool:
        self.nulls += 1
        self.streak = min(self.streak, 0) - 1
        if self.solution is None:
            self.cuts.thin()
            self.weight *= _WEIGHT_STEP
        elif self.trial is None:
            self.weight *= _WEIGHT_STEP
        else:
            self.cuts.add(self.trial, self.solution.weights)
            self.cuts.look(self.noise)
            gap = self.cuts.gaps[-1]
            if gap + self.cuts.slopes[-1] @ self.move < -0.5 * self.predicted:
                self.weight *= _NOT_EXCLUDED
            elif gap < -_WEIGHT_STEP * self.predicted and self.streak < -_STREAK:
                self.weight = min(self._interpolated(), _WEIGHT_STEP * self.weight)
                self.streak = -1
        # To differences, unknown noise looks like kinks, which cost many calls each.
        due = self.objective.differenced and self.trials % (2 * self.patience // _REVIEWS) == 0
        if due and self._finds_noise():
            return self.compute_step() is None
        hopeless = self.nulls >= self.patience or self.weight * EPS > self.steepness
        return not (hopeless or self._gives_up() or self._settles())

    def _gives_up(self) -> bool:
        """Review the progress, if that is due: slow steps are not worth the last digits."""
        if not self.is_budgeted:
            stuck = self.nulls > 2 * self.patience // _REVIEWS
            return stuck and self._is_within(_EARLY)
        used = self._used()
        due = self.trials and self.trials % (self.patience // _REVIEWS) == 0
        if not (due or used > self.used_at_review + 1 / _REVIEWS):
            return used > 1
        acceptable = self._is_acceptable(min(max(used * used, _EARLY_SHARE), 1.0))
        before, self.reviewed, self.used_at_review = self.reviewed, self.predicted, used
        slow = self.predicted > _CONTRACTION * before
        return (acceptable and slow) or used > 1

    def _used(self) -> float:
        """The share of the default's budget that has been spent."""
        each = _DIFFERENCE_CALLS if self.objective.differenced else _CALLS
        calls, size = self.monitor.nfev - self.run.kinked_at, self.x.size
        used = max(calls / (each * (size + _EXTRA_VARIABLES)), self.trials * size / _ENTRIES)
        return used if self.is_budgeted else 0.0

    def _is_acceptable(self, share: float) -> bool:
        differenced = self.objective.differenced
        near = self._is_within(_DIFFERENCE_LEEWAY if differenced else _LEEWAY)
        scale = max(abs(self.value), min(self.run.first_value - self.value, 1.0))
        limit = _DIFFERENCE_OF_VALUE if differenced and self.is_budgeted else _OF_VALUE
        enough = near or self._used() > 1
        return enough and self.predicted <= share * limit * scale + FAR_ABOVE_NOISE * self.noise

    def _is_within(self, leeway: float) -> bool:
        """Predict anew at the lightest weight; return whether that is nearly negligible."""
        weight, self.weight = self.weight, min(self.weight, self.lightest or INF)
        self._solves(self.cuts.look(self.noise))
        self.weight = weight
        return self.predicted <= leeway * max(self.negligible, _TOLERANCE * self.steepness)

    def accept_step(self) -> None:
        assert self.solution is not None
        assert self.trial is not None
        self.step = 1 / self.weight
        if self.change < -0.5 * self.predicted and self.streak > 0:
            self.weight = max(self._interpolated(), self.weight * (1 / _WEIGHT_STEP))
        elif self.streak > _STREAK:
            self.weight /= 2
        self.streak = max(self.streak, 0) + 1
        self.cuts.add(self.trial, self.solution.weights)
        self._move(self.trial)

    def _move(self, plane: Plane) -> None:
        self.cuts.center, self.x, self.value = plane, view(plane.x), plane.value

    def _point(self) -> Point:
        return Point.known(self.x, self.value, self.cuts.center.slope)

    def _finds_noise(self) -> bool:
        noisier = self.objective.estimate_noise(self._point(), self.sizes)
        if noisier and self.objective.differenced:
            self.spread = CLEAR_OF_NOISE
            # What it has learned of the kinks was noise.
            self.subgradients = Subgradients(self.objective, rough=self.is_budgeted)
        return noisier

    def refine(self, stop: Stop) -> bool:
        if self.converged:
            return False
        if self._finds_noise():
            return True
        self.restarts += 1  # old planes may have spoiled the model
        return self.restarts <= _RESTARTS and self._restart(self.x.array)

    def candidate(self, stop: Stop) -> Candidate | None:
        candidate = ModelFree(self.objective, self._point(), self.sizes, self.run)
        candidate.tolerance = self.unresolved
        return candidate

    def move_to(self, lower: LowerPoint) -> bool:
        self.monitor.check_limit()
        moved = self._restart(lower.x)
        if moved:
            self.begin_jump()
        return moved

    def _polish(self) -> None:
        """With known curvature the model's minimizer is more exact than values can confirm."""
        if not self.convexity or self.monitor.nit >= self.monitor.maxiter:
            return
        self.weight = 0.0
        if self._solves(self.cuts.look(self.noise)):
            self.try_step()
            if self.trial is not None and self.change <= _LEEWAY * self.noise:
                self.begin_jump()
                self._move(self.trial)
                self.update_model()

    def residual_norm(self) -> float:
        return INF if self.solution is None else self.residual

    def holds_best(self, halted: bool) -> bool:
        return not self.monitor.best_value < self.value  # a null step may be lower

    def describe(self, result: Result, at_iterate: bool) -> None:
        if at_iterate and self.value == self.value:
            result["jac"] = self.cuts.center.slope
