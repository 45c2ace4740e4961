import io
import math
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from fejer import Result, Trace, fit, minimize, minimize_scalar, plot, sets

pytestmark = pytest.mark.filterwarnings("error")

HALVES = 0.5 ** np.arange(8)


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def run(points, bracket=None):
    points = np.array(points, dtype=float)
    sizes = np.abs(points).reshape(len(points), -1).max(axis=1)
    trace = Trace(points, 2 * sizes, 0 * sizes, sizes, bracket)
    return Result(x=points[-1], fun=2 * sizes[-1], trace=trace)


def is_shaded(ax, point):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    column, row = ax.transData.transform(point).astype(int)
    return np.asarray(canvas.buffer_rgba())[-row, column, 0] < 250


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_path_draws_each_run_and_keeps_names_as_text(ax):
    points = np.outer(HALVES, [2, 1])
    runs = {"_first": run(points), r"$\bad{$": run(-points)}
    assert plot.path(lambda x: x @ x, runs, names=("$^$", "y"), ax=ax) is ax
    assert_array_equal(ax.lines[0].get_xydata(), points)
    assert legend_texts(ax) == list(runs)
    ax.figure.savefig(io.BytesIO())  # mathtext would fail on these names


@pytest.mark.parametrize(
    "region",
    [
        {"bounds": [(None, 1), (-1, 1)]},
        {"bounds": Bounds(-1, 1)},
        {"constraints": sets.Ball([0, 0], 1)},
        {"constraints": [{"type": "ineq", "fun": lambda x, r: r - x @ x, "args": (1,)}]},
        {"constraints": {"type": "ineq", "fun": lambda x: math.sqrt(1 - x[0])}},
        {"constraints": LinearConstraint(np.eye(2), -1, 1)},
        {"constraints": NonlinearConstraint(lambda x: x @ x, -np.inf, 1)},
    ],
)
def test_path_shades_what_is_infeasible(ax, region):
    plot.path(lambda x: 0, run([[-0.5, 0.5]]), limits=[(-2, 2), (-2, 2)], ax=ax, **region)
    ax.get_legend().remove()
    assert is_shaded(ax, (1.5, 0))
    assert not is_shaded(ax, (0.5, 0))


def test_path_survives_a_domain_and_a_diverged_run(ax):
    plot.path(lambda x: math.log(x[0]) + x[1], run([[0.1, 1], [2, 1], [1e308, np.nan]]), ax=ax)
    ax.figure.savefig(io.BytesIO())
    assert ax.get_xlim()[0] < 0 < 2 < ax.get_xlim()[1] < 10


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 4 * HALVES),
        ({"measure": "fun", "limit": 0}, 8 * HALVES),
        ({"measure": "x", "limit": [0, 0]}, 5 * HALVES),
        ({"measure": "x"}, [*(5 * (HALVES[:-1] - HALVES[-1])), np.nan]),
    ],
)
def test_convergence(ax, options, expected):
    plot.convergence([run(np.outer(HALVES, [3, 4]))], ax=ax, **options)
    assert_allclose(ax.lines[0].get_ydata(), expected)
    assert (ax.get_yscale(), legend_texts(ax)) == ("log", ["run 1"])


def test_convergence_of_a_run_that_starts_at_the_answer(ax):
    plot.convergence(run([[0, 0]]), ax=ax).figure.savefig(io.BytesIO())
    assert ax.lines[1].get_marker() == "v"


@pytest.mark.parametrize(
    ("fun", "points"), [(math.exp, HALVES), (lambda x: math.exp(x[0]), HALVES[:, None])]
)
def test_iterates(ax, fun, points):
    plot.iterates(fun, run(points), ax=ax)
    assert_allclose(ax.lines[1].get_xydata(), np.column_stack([HALVES, np.exp(HALVES)]))


def test_brackets(ax):
    plot.brackets(run(HALVES / 2, np.outer(HALVES, [-1, 1])), ax=ax)
    assert_allclose(
        [(bar.get_x(), bar.get_width()) for bar in ax.patches], np.outer(HALVES, [-1, 2])
    )


def test_fit(ax):
    plot.fit(lambda p, x: p[0] * x, Result(x=[2.0]), [1, 2, 3], [2.5, 4, 5], ax=ax)
    assert_array_equal(ax.figure.axes[-1].lines[1].get_xydata(), [[1, 0.5], [2, 0], [3, -1]])


def test_fit_with_several_predictors():
    ax = Figure().add_axes((0.1, 0.1, 0.8, 0.8))
    plot.fit(lambda p, x: x @ p, Result(x=[1.0, 2.0]), np.eye(2), [1, 3], ax=ax)
    assert_array_equal(ax.lines[0].get_xydata(), [[1, 1], [2, 3]])


def test_equioscillation(ax):
    best = Result(x=np.array([0.5]), fun=0.5, active=np.array([-1.0, 0, 1]))
    plot.equioscillation(lambda x, t: t**2 - x[0], best, [(-1, 1)], ax=ax)
    assert_array_equal(ax.lines[2].get_ydata(), [0.5, -0.5, 0.5])
    assert legend_texts(ax) == ["worst points", "±0.5"]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.convergence(Result(trace=None)), "trace=True"),
        (lambda: plot.convergence([]), "empty"),
        (lambda: plot.convergence(run([1]), measure="f"), "measure"),
        (lambda: plot.path(sum, run([[1, 2, 3]])), "2 variable"),
        (lambda: plot.path(sum, run([[1, 2]]), limits=[0, 1]), "limits"),
        (lambda: plot.brackets(run([1])), "minimize_scalar"),
        (lambda: plot.fit(max, run([1]), [1, 2], [1]), "shapes"),
        (lambda: plot.equioscillation(max, run([1]), [(0, 1), (0, 1)]), "one finite interval"),
    ],
)
def test_bad_input(draw, message):
    with pytest.raises(ValueError, match=message):
        draw()


def test_without_matplotlib():
    code = "import sys; sys.modules['matplotlib'] = None; import fejer.plot"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'fejer[plot]'" in done.stderr


def test_real_runs():
    def bowl(x):
        return (x[0] - 1) ** 2 + 10 * x[1] ** 2

    left, right = Figure().subplots(1, 2)
    plot.path(bowl, minimize(bowl, [9, 1], trace=True), ax=left)
    assert_allclose(left.lines[0].get_xydata()[[0, -1]], [[9, 1], [1, 0]], atol=1e-6)
    plot.brackets(minimize_scalar(math.cos, bounds=(1, 4), method="golden", trace=True), ax=right)
    widths = np.array([bar.get_width() for bar in right.patches])
    assert_allclose(widths[1:] / widths[:-1], (math.sqrt(5) - 1) / 2)


def test_a_fit_brings_its_error_bars_band_and_logarithmic_axis(ax):
    x = np.geomspace(1e-9, 1e-5, 9)
    y = 1 / (1 + x / 1e-7) + 0.02 * (-1) ** np.arange(9)
    found = fit(lambda x, top, half: top / (1 + x / half), x, y, sigma=0.03)
    plot.fit(found, ax=ax)
    bars, band = ax.collections
    assert ax.get_xscale() == "log"
    assert_allclose([ends[:, 1] for ends in bars.get_segments()], np.c_[y - 0.03, y + 0.03])
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(found.band(x)[1][0])
    assert_allclose(ax.figure.axes[-1].lines[-1].get_ydata(), found.residuals)
