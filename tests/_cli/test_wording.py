"""The library's messages, as real runs produce them, in a command user's terms."""

import re
import string

import pytest
from cases.command import fejer

from fejer._cli.wording import command_terms
from fejer._problem import reasons
from fejer._problem.stop import Reason, Stop
from fejer._problem.wording import Named

PYTHON = re.compile(r"x\[|\bx0\b|\(\)|None|True|methods\.|fejer\.|'max|\b(over|penalty)=|\bjac\b")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (["minimize", "a^4", "--maxiter", "1"], "raise --maxiter"),
        (["minimize", "ln(a)", "--start", "a=-1"], "choose --start"),
        (["minimize", "a^2", "--step", "fixed(9)"], "such as armijo"),
        (["minimize", "a^2 - b^2", "--start", "1,0", "--step", "exact"], "(without --method)"),
        (["minimize", "a + b^2", "--method", "newton(modify=no):fixed(1)"], "modify=true"),
        (["minimize", "|a| + |b - 1|"], "--penalty"),
        (["minimize", "a^3", "--maximize"], "no maximum that way"),
        (["minimize", "3 - exp(-a)", "--maximize"], "levels off at 3 without ever turning down"),
        (["minimax", "a - ln(s)", "--over", "s=-1:1", "--start", "a=0"], "for s = -1"),
        (["root", "a^2 + 1", "--method", "newton", "--start", "a=0"], "(without --method)"),
    ],
)
def test_message(line, said):
    message = fejer(*line, "--json").json["message"]
    assert said in message
    assert not PYTHON.search(message)


def test_value_in_a_message_is_the_users():
    found = fejer("minimize", "a^3", "--maximize", "--json").json
    assert f"rose to {found['fun']:.6g}" in found["message"]


def test_names_are_not_reworded():
    with command_terms(["x0", "$true"], -1.0):
        assert "determine $true, x0:" in str(Stop(reasons.UNDETERMINED, parameters=Named(1, 0)))


REASONS = {name: each for name, each in vars(reasons).items() if isinstance(each, Reason)}
EXAMPLES = {"option": Named("maxiter"), "t": Named([0.5]), "where": "", "what": "value"}
EXAMPLES |= dict.fromkeys(("worst", "others", "parameters"), Named(0))


def example(reason):
    fields = [field for _, field, _, _ in string.Formatter().parse(reason.sentence) if field]
    return Stop(reason, **{field: EXAMPLES.get(field, 3.0) for field in fields})


@pytest.mark.parametrize("name", REASONS)
def test_every_sentence_suits_both_readers(name):
    stop = example(REASONS[name])
    assert not re.search(r"[${}]|_[a-z]", str(stop))
    with command_terms(["a"], 1.0, ["s"]):
        assert not PYTHON.search(str(stop))


@pytest.mark.parametrize("name", sorted(set(REASONS) - {"INFEASIBLE", "NO_ROOT"}))
def test_every_sentence_suits_a_maximization(name):
    """Only a violation and a residual are minimized whatever the user asks."""
    fixed = re.sub(r"\$\w+", "", REASONS[name].sentence)
    assert not re.search(r"minim(um|izer)|lower|lowest|downhill|\bf[ae]ll", fixed)
