"""Settle a doubt about an answer by asking the function itself.

The questions come in the order in which one would spoil the next: is the gradient right, is the
function smooth, does the Newton step still gain, and what happens along each flat direction?
"""

import numpy as np

from fejer._problem.status import Status
from fejer._problem.types import EPS, INF, Array
from fejer._verdict.curvature import Model, fit_model
from fejer._verdict.finding import GOES_ON, LEVELS_OFF, Doubts, Finding
from fejer._verdict.gradient import check_gradient
from fejer._verdict.kink import ADVICE, POLE, has_kink, has_pole
from fejer._verdict.scan import Ray
from fejer._verdict.site import Site
from fejer._verdict.standard import Standard
from fejer._verdict.tail import Tail
from fejer._verdict.valley import lower_on_floor

# Up to this many variables the whole Hessian is measured.
DENSE = 200
# What moving x by this share could gain is the solver's own inexactness, not a discovery.
_BLUR = 1e-6
# Relative lengths on a flat direction: the first, the factor to the next, and the last.
_FIRST, _GROWTH, _FURTHEST = 1e-3, 100.0, 1e2
# A start on level ground is left by a finer search along this many directions at most.
_FINE_GROWTH, _FINE_DIRECTIONS = 1.3, 16


def inquire(site: Site, doubts: Doubts, standard: Standard) -> Finding:
    with np.errstate(all="ignore"):  # far probes overflow as a matter of course
        return _Inquiry(site, doubts, standard).conclude()


class _Inquiry:
    def __init__(self, site: Site, doubts: Doubts, standard: Standard) -> None:
        self.site = site
        self.doubts = doubts
        self.matters = standard.matters
        self.residual = doubts.residual * site.free() if site.region.is_box else doubts.residual
        self.blur = _BLUR * float(np.abs(self.residual) @ site.sizes)
        # For a narrow feature far from zero, so small a move is still a large one.
        self.blur = min(self.blur, 1e-9 * abs(site.value) + 1e-14 * min(abs(site.fall), 1.0))
        self.serious = doubts.unfinished or doubts.disagrees or doubts.refuted
        self.model: Model | None = None
        self.rays: list[Ray] = []

    def conclude(self) -> Finding:
        finding = None if self.serious else self._follow_all(self.doubts.leads)
        if finding is None and self.serious:
            finding = self._examine()
        finding = finding or self._leave_plateau() or self._sound()
        if self.model is not None:
            finding.hessian = self.model.root
        return finding

    def _examine(self) -> Finding | None:
        site = self.site
        site.listen()
        if site.objective.exact and (accusation := check_gradient(site)):
            return accusation
        if has_pole(site):
            return Finding(Status.DIVERGED, POLE)
        if has_kink(site):
            message = f"The function has a kink here, where no gradient shows the way. {ADVICE}"
            return Finding(Status.STALLED, message, kink=True)
        if site.region.is_box and len(site.x) <= DENSE:
            self.model = fit_model(site)
        leads = self.doubts.leads + (self.model.leads if self.model else [])
        if self.doubts.refuted and self.model:  # the run may keep stopping in one valley
            rays = [Ray(site, sign * self.model.leads[0], self.blur) for sign in (1, -1)]
            if finding := self._on_floor(rays, 1e-4):
                return finding
        return self._descend() or self._follow_all(leads) or self._unexplained()

    def _descend(self) -> Finding | None:
        """Try the model's minimizer, or without a model the scaled gradient."""
        site = self.site
        steps = [-self.residual * (site.sizes**2 if site.region.is_box else 1.0)]
        if self.model is not None:
            steps = [self.model.step, self.model.sure_step]
        for step in steps:
            fall = -float(self.residual @ step)
            if not (0 < fall < INF and 0 < site.span(step) < INF):
                continue
            audible = 100 * site.noise / fall * site.span(step)
            first = min(1e-3 * site.span(step), 1e-3) if self.model else 1e-9
            ray = Ray(site, step, 0.0).follow(max(first, min(audible, 1e3 * first)), 10.0, 1.0)
            if ray.falls() and self._counts(ray) and not self.doubts.requested:
                return self._lower(ray)
        return None

    def _counts(self, ray: Ray) -> bool:
        site = self.site
        distance = site.span(self.model.step) if self.model else self.doubts.unfinished * INF
        # A value that one tiny move would take to zero is final, however long the step.
        idle = -ray.lowest < 0.1 * self.blur and 0 <= site.value < -10 * ray.lowest
        distance = 0.0 if idle else max(ray.lowest_at, np.nan_to_num(distance))
        return self.matters(-ray.lowest, distance, site.value, site.noise)

    def _follow_all(self, leads: list[Array]) -> Finding | None:
        """Follow each flat direction both ways, and then the way that the run came."""
        site = self.site
        for lead in leads:
            if 0 < site.span(lead) < INF and (finding := self._follow(self._cleaned(lead))):
                return finding
        level = [ray for ray in self.rays if ray.rises_at > 1 and not ray.blocked]
        travel = site.x - site.measure.start.array
        if leads and travel.any():
            onward = self._ray(travel)
            if (onward.falls() or onward.rises_at > _FIRST) and (finding := self._follow(travel)):
                return finding
            level += [onward] * (onward.rises_at == INF and not onward.blocked)
        return self._look_back(level, travel) or self._follow_valley(level)

    def _look_back(self, level: list[Ray], travel: Array) -> Finding | None:
        """The run may have gone so far that a ray back jumps over the rise from which it came."""
        site = self.site
        for ray in level:
            way = travel * (ray.direction != 0)  # the other variables may have true minima
            if ray.rises_at == INF and ray.direction @ (way / site.sizes**2) > 0:
                high = site.settle(site.x - way)
                tail = Tail(site, high, ray.level())
                if tail.is_asymptote(site.value_at(high) - site.value):
                    return Finding(Status.DIVERGED, LEVELS_OFF.format(site.value))
        return None

    def _follow_valley(self, level: list[Ray]) -> Finding | None:
        """A ray that is level for long may rise only because it has strayed off a falling floor."""
        site = self.site
        strayed = [ray for ray in level if 1e2 < ray.rises_at < INF][:2]
        if not strayed or not site.region.is_box or len(site.x) > DENSE:
            return None
        self.model = self.model or fit_model(site)
        return self._on_floor(strayed, strayed[0].rises_at)

    def _on_floor(self, rays: list[Ray], length: float) -> Finding | None:
        for ray in () if self.doubts.requested else rays:
            if self.model and (lower := lower_on_floor(ray, length, self.model)) is not None:
                message = f"{self._stopped()}: the value falls along a narrow valley."
                return Finding(Status.STALLED, message + GOES_ON, lower)
        return None

    def _cleaned(self, lead: Array) -> Array:
        """Small entries are mostly error, which would swamp a far look along the large ones."""
        sizes = self.site.sizes
        cleaned: Array = lead * (np.abs(lead) > 1e-3 * self.site.span(lead) * sizes)
        return lead if self.site.region.project is not None else cleaned

    def _ray(self, direction: Array) -> Ray:
        site = self.site
        # A slope too gentle to show within the sizes means that the sizes are wrong.
        sloped = not site.objective.exact or site.gradient @ direction != 0
        furthest = _FURTHEST ** (6 if sloped else 1)
        ray = Ray(site, direction, self.blur).follow(_FIRST, _GROWTH, furthest)
        if ray.falls():  # before believing it, make sure that it is not noise
            site.listen()
        self.rays.append(ray)
        return ray

    def _follow(self, lead: Array) -> Finding | None:
        downhill = self._ray(-lead if self.residual @ lead > 0 else lead)
        if downhill.falls():
            return None if self._allowed(downhill) else self._lower(downhill)
        uphill = self._ray(-downhill.direction)
        near, far = sorted((downhill, uphill), key=lambda ray: (ray.rises_at, -ray.rise))
        if far.rises_at == _FIRST:
            self._look_closer(downhill, uphill)
        tail = near.rises_at < INF and far.rises_at > 1 and not far.blocked and near.is_tail()
        for ray in (downhill, uphill):
            if ray.falls() and not self._allowed(ray):
                return self._lower(ray)
        return Finding(Status.DIVERGED, LEVELS_OFF.format(self.site.value)) if tail else None

    def _allowed(self, ray: Ray) -> bool:
        """Whether the ray merely finishes a descent that the tolerance allows to be unfinished."""
        site, gain = self.site, -ray.lowest
        if ray.rises_at == INF and not ray.blocked:
            return False
        if gain < 300 * EPS * abs(site.value):  # far along a valley the rounding may be coarser
            return True
        if gain > -2 * ray.lowest_at * (self.residual @ ray.direction):
            return False
        return self.doubts.requested or not self.matters(gain, ray.lowest_at, site.value, 0.0)

    def _look_closer(self, downhill: Ray, uphill: Ray) -> None:
        """The function rises at once both ways; a dip may lie nearer, or a kink."""
        promised = -_FIRST * (self.residual @ downhill.direction)
        if promised > 1e-3 * downhill.rise and self.doubts.smooth:
            self.serious = True
        for ray in (downhill, uphill):
            ray.change(_FIRST / _GROWTH)

    def _lower(self, ray: Ray) -> Finding:
        """Say what kind of point this was, given that ``ray`` leads to a lower one."""
        gain = -ray.lowest
        promised = -ray.lowest_at * (self.residual @ ray.direction)
        seen = f"the value falls by {gain:.3g} at a relative distance of {ray.lowest_at:.1e}"
        if gain > 2 * promised:
            status = Status.SADDLE
            message = f"This is a saddle, a maximum or an inflection, not a minimum: {seen}."
        elif ray.rises_at == INF and not ray.blocked and ray.lowest_at > 0.1:
            status = Status.DIVERGED
            message = f"The function keeps falling further out: {seen}, and never turns up."
        else:
            status = Status.STALLED
            message = f"{self._stopped()}: {seen}."
        return Finding(status, message + GOES_ON, ray.point(ray.lowest_at))

    def _stopped(self) -> str:
        if self.doubts.obstacle:
            return f"No step could be taken ({self.doubts.obstacle})"
        return "Progress stopped short of a minimum"

    def _unexplained(self) -> Finding | None:
        """Nothing lower was found. That is sound unless the gradient still promises a gain."""
        site = self.site
        # With too many variables for a model, no value can confirm a gain so near the noise.
        faint = len(site.x) > DENSE and 0 < self.doubts.gain < 1e3 * site.noise
        unfinished = self.doubts.unfinished and not faint
        unfinished |= self.doubts.walled and self.doubts.gain == 0  # nothing could be measured
        if self.model is not None:
            gain = -0.5 * float(self.residual @ self.model.sure_step)
            distance = site.span(self.model.sure_step)
            unfinished = self.matters(gain, distance, site.value, 10 * site.noise)
        unfinished = unfinished and not 0 <= site.value <= site.objective.floor
        if (self.doubts.requested or not unfinished) and not self._walled_in():
            return None
        slope = f"the gradient is still {np.max(np.abs(self.residual)):.1e}"
        if self.doubts.bottomless:
            message = "The function falls to -inf near x, so it has no minimum there."
            return Finding(Status.DIVERGED, message)
        if self.doubts.walled or self._walled_in():
            message = (
                f"The function is not finite just downhill of x, where {slope}. If this is the "
                "edge of its domain, give that as bounds or constraints."
            )
            return Finding(Status.NOT_FINITE, message)
        message = (
            f"{self._stopped()}: {slope}, but no value nearby is lower by more than the noise "
            f"{site.noise:.0e}. Look for jumps or noise in the function."
        )
        return Finding(Status.STALLED, message, kink=site.objective.exact)  # or many small ones

    def _walled_in(self) -> bool:
        """Whether the function is not finite right where the gradient leads."""
        downhill = -self.residual * self.site.sizes**2
        if not 0 < self.site.span(downhill) < INF:
            return False
        return not np.isfinite(Ray(self.site, downhill, 0.0).change(_BLUR))

    def _leave_plateau(self) -> Finding | None:
        """With no slope and no rise anywhere, search the surroundings finely for a way down."""
        site = self.site
        level = all(ray.rises_at > 1 for ray in self.rays) and bool(self.rays)
        if not level or self.residual.any() or not site.region.is_box or site.fall > site.noise:
            return None
        furthest = 1e2 / min(max(float(site.sizes.max()), 1e-50), 1e-2)  # x may be tiny by accident
        count = min(len(site.x), _FINE_DIRECTIONS // 2)
        directions = [site.x, *(np.eye(count, len(site.x)) * site.sizes)]
        directions += [site.scatter(10 + seed) for seed in range(count if count > 1 else 0)]
        for direction in filter(np.any, directions):
            for sign in (-1, 1):
                ray = Ray(site, sign * direction, 0.0).follow(0.05, _FINE_GROWTH, furthest)
                self.rays.append(ray)
                if ray.falls():
                    return self._lower(ray)
        if any(ray.rises_at < INF for ray in self.rays):
            return None
        return Finding(
            Status.STALLED,
            f"The function is {site.value:.6g} at every point tried, near and far, so nothing "
            "shows where a minimum is. Check that it depends on x, or start nearer.",
        )

    def _sound(self) -> Finding:
        site = self.site
        level = 4 * site.noise + self.blur
        if not level < INF or not abs(site.value_at(site.x)) < INF:
            message = "The function has turned inf or NaN at x, where it had been finite."
            return Finding(Status.NOT_FINITE, message)
        flat = any(ray.rises_at > _FIRST and not ray.blocked for ray in self.rays)
        return Finding(
            Status.CONVERGED,
            f"Converged: no probe finds a value lower by more than {level:.0e}."
            + (" The function is level in some direction, so x is not unique." if flat else ""),
        )
