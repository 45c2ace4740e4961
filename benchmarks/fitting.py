"""`fit` and `fit_many` on generated data: starts, intervals, and speed."""

import importlib
import time
import warnings

import numpy as np
from iminuit import Minuit
from scipy.optimize import curve_fit
from timing import duration, header, race, require, row, versus

import fejer

DATA_SETS, SIMULATIONS, BATCH = 10, 1500, 20_000
SAME_FIT = 1 + 1e-4  # in the sum of squares


def generated(model, draw, seed):
    random = np.random.default_rng(seed)
    x, truth, noise = draw(random)
    y = model(x, *truth)
    errors = random.standard_normal(y.shape)
    if np.iscomplexobj(y):
        errors = errors + 1j * random.standard_normal(y.shape)
    return x, y + noise * errors, list(truth), noise


def models(name):
    return importlib.import_module(f"models.{name}").MODELS


def as_reals(values):
    """`curve_fit` takes no complex data."""
    return np.ravel([values.real, values.imag] if np.iscomplexobj(values) else values)


def reaches_from_ones(model, x, y, count, best):
    try:
        found = curve_fit(lambda _, *p: as_reals(model(x, *p)), 0, as_reals(y), np.ones(count))[0]
    except RuntimeError:  # out of calls
        return False
    return np.sum(np.abs(model(x, *found) - y) ** 2) <= SAME_FIT * best


def starts():
    """The true fit is the one from the parameters that generated the data."""
    titles = ("Reach the true fit", "`curve_fit` does", "Miss, with no warning", "Right, but warn")
    header("No start", *titles, "Median time", "Longest")
    for name in ("common", "further", "last"):
        runs = []
        for model, draw in models(name).values():
            for seed in range(DATA_SETS):
                x, y, truth, _ = generated(model, draw, seed)
                best, began = fejer.fit(model, x, y, truth).chi_squared, time.perf_counter()
                fit = fejer.fit(model, x, y)
                seconds, is_true = time.perf_counter() - began, fit.chi_squared <= SAME_FIT * best
                from_ones = reaches_from_ones(model, x, y, len(truth), best)
                runs.append((is_true, from_ones, fit.warnings, seconds))
        ours, theirs, said, seconds = zip(*runs, strict=True)
        ours, warns = np.array(ours), np.array(list(map(bool, said)))
        counts = f"{ours.sum()} of {len(ours)}", sum(theirs), sum(~ours & ~warns), sum(ours & warns)
        times = duration(np.median(seconds)), duration(max(seconds))
        row(f"`{name}`, {len(models(name))} models", *counts, *times)


def decay(t, a, k, c):
    return a * np.exp(-k * t) + c


def peak(x, height, place, width):
    return height * np.exp(-0.5 * ((x - place) / width) ** 2)


def saturation(s, top, half):
    return top * s / (half + s)


def simulations():
    t, x, s = np.linspace(0, 5, 25), np.linspace(-5, 5, 40), np.geomspace(0.2, 20, 8)
    bars = np.linspace(0.05, 0.2, 25)
    covariance = np.outer(bars, bars) * 0.5 ** np.abs(np.subtract.outer(range(25), range(25)))
    yield "decay, 25 rows", decay, t, [3, 0.9, 0.5], 0.1 * np.eye(25), {}
    yield "the same with error bars", decay, t, [3, 0.9, 0.5], np.diag(bars), {"sigma": bars}
    root = np.linalg.cholesky(covariance)
    yield "with a covariance matrix", decay, t, [3, 0.9, 0.5], root, {"sigma": covariance}
    yield "peak, 40 rows", peak, x, [1, 0.3, 1.2], 0.15 * np.eye(40), {}
    yield "saturation, 8 rows", saturation, s, [10, 3], 0.5 * np.eye(8), {}
    yield (
        "peak, `huber`, 10% outliers",
        peak,
        x,
        [1, 0.3, 1.2],
        0.05 * np.eye(40),
        {"loss": "huber"},
    )


def coverage():
    header(f"95% intervals, {SIMULATIONS} data sets", "Linear", "Profile", "Band")
    for title, model, x, truth, root, settings in simulations():
        random, hits, curve = np.random.default_rng(0), [], model(x, *truth)
        for _ in range(SIMULATIONS):
            errors = root @ random.standard_normal(len(x))
            errors *= np.where(random.random(len(x)) < 0.1, 10, 1) if "loss" in settings else 1
            fit = fejer.fit(model, x, curve + errors, truth, **settings)
            ends = [np.array(list(fit.intervals(profile=p).values())).T for p in (False, True)]
            low, high = fit.band(x)
            inside = [(low <= truth) & (truth <= high) for low, high in ends]
            hits.append([*np.ravel(inside), np.mean((low <= curve) & (curve <= high))])
        *shares, band = 100 * np.mean(hits, axis=0)
        ranges = [f"{min(s):.1f}% to {max(s):.1f}%" for s in np.reshape(shares, (2, -1))]
        row(title, *ranges, f"{band:.1f}%")


def by_minos(model, x, y, noise, fit):
    """In units of the standard errors, since Minuit's steps fail on values such as 1e-9."""
    best, errors = (np.array(list(each.values())) for each in (fit.parameters, fit.standard_errors))
    minuit = Minuit(lambda u: np.sum(((model(x, *(best + errors * u)) - y) / noise) ** 2), 0 * best)
    minuit.errors, minuit.tol, minuit.strategy = 0.1, 1e-4, 2
    minuit.migrad().minos(cl=0.95)
    return {
        name: best[k] + errors[k] * (ends.min + np.array([ends.lower, ends.upper]))
        for k, (name, ends) in enumerate(zip(fit.parameters, minuit.merrors.values(), strict=True))
        if ends.is_valid
    }


def profiles():
    gaps = []
    for model, draw in models("common").values():
        x, y, truth, noise = generated(model, draw, 0)
        fit = fejer.fit(model, x, y, truth, sigma=noise)
        ours = fit.intervals(profile=True)
        for name, ends in by_minos(model, x, y, noise, fit).items():
            gaps.append(np.abs(np.subtract(ours[name], ends)).max() / np.ptp(ends))
    print(
        f"\n{len(gaps)} profile intervals of `common` differ from iminuit's by a median of "
        f"{np.median(gaps):.0e} of their length, and by {max(gaps):.0e} at most."
    )


def speed():
    random, t, start = np.random.default_rng(0), np.linspace(0, 5, 50), [1.0, 1.0, 0.0]
    truths = random.uniform([1, 0.5, 0], [5, 2, 1], (BATCH, 3))
    ys = decay(t, *truths.T[..., np.newaxis]) + 0.05 * random.standard_normal((BATCH, len(t)))
    forms = {
        '`jac="auto"`': {"start": start, "jac": "auto"},
        '`jac="auto"`, no start': {"jac": "auto"},
        "differences": {"start": start},
    }
    calls = [lambda how=how: fejer.fit_many(decay, t, ys, **how).values for how in forms.values()]
    calls.append(lambda: np.array([curve_fit(decay, t, y, start)[0] for y in ys]))
    *answers, theirs = (call() for call in calls)
    *times, peer = race(*calls, seconds=0)
    header(f"{BATCH:,} decays of 50 rows", "`fit_many`", "A loop over `curve_fit`", "Ratio")
    for form, ours, seconds in zip(forms, answers, times, strict=True):
        require(np.abs(ours - theirs).max() < 1e-4, form)
        row(form, *versus(seconds, peer))
    one = race(lambda: fejer.fit(decay, t, ys[0], start), lambda: curve_fit(decay, t, ys[0], start))
    row("one `fit`, differences", *versus(*one))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    starts()
    coverage()
    profiles()
    speed()
