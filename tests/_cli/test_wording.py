"""The library's messages, as real runs produce them, in a command user's terms."""

import re

import pytest
from cases.command import fejer

from fejer._cli.wording import reword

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
    assert reword("x[1] and x[0] need x0", ["x0", "True"]) == "True and x0 need the start"
