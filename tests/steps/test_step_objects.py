"""Step rules as values, their refusals, and rules that a user writes."""

import copy
import pickle

import numpy as np
import pytest
from cases import smooth

from fejer import methods, sets, steps

WRITTEN = [
    "Fixed(size=0.5)",
    "Armijo()",
    "Armijo(initial=2.0, shrink=0.25)",
    "Exact()",
    "GoldenSection(tolerance=0.001)",
    "Proximal(weight=2.0)",
    "Lipschitz(constant=4.0, step=(0.1, 0.2), delta1=0.05, delta2=0.5)",
    "Wolfe(c2=0.5)",
    "BarzilaiBorwein(memory=5)",
]


def harmonic(k):
    return 1 / (k + 1)


@pytest.mark.parametrize("text", WRITTEN)
def test_rule_prints_as_written(text):
    assert repr(eval(text, vars(steps))) == text


@pytest.mark.parametrize(
    "step",
    [eval(text, vars(steps)) for text in WRITTEN]
    + [steps.Forcing(np.square), steps.Diminishing(harmonic), steps.Proximal(harmonic)],
    ids=lambda step: type(step).__name__,
)
def test_rule_is_an_immutable_value(step):
    assert len({step, pickle.loads(pickle.dumps(step)), copy.deepcopy(step)}) == 1
    assert step != steps.Fixed(7.0)
    for name in [*vars(step), "anything"]:
        with pytest.raises(AttributeError):
            setattr(step, name, 1.0)


def test_a_list_of_steps_is_copied():
    sizes = [0.1, 0.2]
    step = steps.Lipschitz(4.0, sizes)
    sizes[0] = 9.0
    assert step == steps.Lipschitz(4.0, np.array([0.1, 0.2]))
    assert steps.Lipschitz(4.0, np.array(0.1)) == steps.Lipschitz(4.0, 0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Fixed(0)", r"size must be positive"),
        ("Fixed(np.inf)", r"size must be positive and finite"),
        ("Fixed(np.nan)", r"size must be a number"),
        ("Armijo(initial=-1)", r"initial must be positive"),
        ("Armijo(sigma=1)", r"sigma must lie in \(0, 1\)"),
        ("Armijo(shrink=0)", r"shrink must lie in \(0, 1\)"),
        ("GoldenSection(0)", r"tolerance must lie in \(0, 1\)"),
        ("Proximal(0)", r"weight must be positive"),
        ("Lipschitz(0)", r"constant must be positive"),
        ("Lipschitz(4, step=0.5)", r"step must lie in \(0, 0.5\)"),
        ("Lipschitz(4, step=[0.1, 0.6])", r"step must lie in \(0, 0.5\)"),
        ("Lipschitz(4, step=[])", r"at least one step"),
        ("Lipschitz(4, 0.3, 0.1, 0.5)", r"step must lie in \[0.1, 0.25\]"),
        ("Lipschitz(4, 0.05, 0.1, 0.5)", r"step must lie in \[0.1, 0.25\]"),
        ("Lipschitz(4, delta1=0.25, delta2=0.5)", r"delta1 must lie in \(0, 0.25\)"),
        ("Lipschitz(4, delta2=1)", r"delta2 must lie in \(0, 1\)"),
        ("Forcing(lambda u: u)", r"psi'\(0\) in \[0, 1\)"),
        ("Forcing(lambda u: -u * u)", r"psi must be positive"),
        ("Forcing(lambda u: 1 + u)", r"psi\(0\) must be 0"),
        ("Forcing(lambda u: u**3)", r"must have a limit in \(0, inf\]"),
        ("Wolfe(c1=0.5, c2=0.4)", r"c1 .* must lie in \(0, 0.4\)"),
        ("Wolfe(c2=1)", r"c2 must lie in \(0, 1\)"),
        ("BarzilaiBorwein(memory=0)", r"memory must be a whole number of at least 1"),
        ("BarzilaiBorwein(memory=129)", r"memory must lie in \[1, 128\]"),
    ],
)
def test_parameter_outside_its_range_is_refused_with_the_range(text, message):
    with pytest.raises(ValueError, match=message):
        eval(text, vars(steps) | {"np": np})


@pytest.mark.parametrize(
    "text", ["Fixed('1')", "Fixed(True)", "Forcing(0.5)", "Diminishing(0.1)", "Lipschitz(1, 'a')"]
)
def test_parameter_of_the_wrong_kind_is_refused(text):
    with pytest.raises(TypeError, match="must be a"):
        eval(text, vars(steps))


@pytest.mark.parametrize(
    "psi", [lambda u: 1e7 * u * u, lambda u: 0.999 * u, lambda u: u**1.5, lambda u: u * u + u**3]
)
def test_every_forcing_function_of_the_theory_is_accepted(psi):
    case = smooth.quadratic(0)
    result = case.solve(methods.GradientDescent(steps.Forcing(psi)), maxiter=5)
    assert np.all(np.diff(result.trace.fun) < 0)
    assert result.nit == 5


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (steps.Lipschitz(10, lambda k: 0.1 * (k + 1)), r"step must lie in \(0, 0.2\)"),
        (steps.Proximal(lambda k: 1.0 - k), r"weight\(1\) must be positive"),
        (steps.Diminishing(lambda k: 0.1 - k), r"lengths\(1\) must be positive"),
    ],
)
def test_schedule_is_checked_as_it_runs(step, message):
    with pytest.raises(ValueError, match=message) as caught:
        smooth.quadratic(0).solve(methods.GradientDescent(step))
    assert caught.value.fejer_result.fun < smooth.quadratic(0).fun(smooth.quadratic(0).x0)


class Backtracking(steps.Step):
    def __init__(self, shrink):
        self.shrink = shrink

    def search(self, line):
        t = 1.0
        while line.moves(t) and line.value(t) > line.start_value + 1e-4 * line.predicted(t):
            t *= self.shrink
        return t


@pytest.mark.parametrize(
    ("build", "keywords"),
    [
        (methods.GradientDescent, {}),
        (methods.Newton, {}),
        (methods.LBFGS, {"bounds": [(0, 1)] * 5}),
        (methods.ProjectedGradient, {"constraints": sets.Simplex()}),
        (
            lambda step: methods.ProjectedGradient(step, along="arc"),
            {"constraints": sets.Ball(0.0, 0.5)},
        ),
    ],
)
def test_a_users_rule_runs_like_the_built_in_one(build, keywords):
    case = smooth.hyperbolic(2)
    own = case.solve(build(step=Backtracking(0.3)), **keywords)
    built_in = case.solve(build(step=steps.Armijo(shrink=0.3)), **keywords)
    assert own.success, own
    assert np.array_equal(own.trace.x[:5], built_in.trace.x[:5])
    assert own.x == pytest.approx(built_in.x, abs=1e-6)


def test_a_users_rule_prints_and_pickles():
    assert repr(pickle.loads(pickle.dumps(Backtracking(0.3)))) == "Backtracking(shrink=0.3)"


def test_the_line_describes_the_iteration():
    case, seen = smooth.hyperbolic(0), []

    class Looking(steps.Step):
        def search(self, line):
            start = (line.start_value, line.start_slope, line.length, line.previous, line.iteration)
            seen.append((*start, line.value(0.2), line.slope(0.3), line.longest()))
            return 0.05

    result = case.solve(methods.GradientDescent(Looking()), maxiter=3)
    for k, (x, row) in enumerate(zip(result.trace.x[:3], seen, strict=True)):
        g = case.jac(x)
        start = (case.fun(x), -g @ g, np.linalg.norm(g), 0.05 * (k > 0), k)
        along = (case.fun(x - 0.2 * g), -case.jac(x - 0.3 * g) @ g, np.inf)
        assert row == pytest.approx((*start, *along), rel=1e-13)


@pytest.mark.parametrize("answer", [None, -1.0, np.nan, np.inf, "1", np.ones(2)])
def test_a_rule_must_return_a_step(answer):
    class Odd(steps.Step):
        def search(self, line):
            return answer

    with pytest.raises(ValueError, match=r"Odd\.search must return a finite step"):
        smooth.quadratic(0).solve(methods.GradientDescent(Odd()))


def test_a_subclass_of_wolfe_is_asked():
    class Timid(steps.Wolfe):
        def search(self, line):
            return super().search(line) / 2

    case = smooth.quadratic(0)
    whole, half = (case.solve(methods.BFGS(step)) for step in (steps.Wolfe(), Timid()))
    assert half.trace.step[1] == whole.trace.step[1] / 2
