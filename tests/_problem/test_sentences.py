"""The numbers in a sentence are those that Python's own formats give."""

import numpy as np
import pytest

from fejer._problem.wording import say

EDGES = [0.0, 1.0, 9.96, 1e-7, 5e-324, 1.7e308, -3.2e-5, np.inf, np.nan, 7]


@pytest.mark.parametrize("spec", [".0e", ".1e", ".3g"])
def test_numbers(spec):
    scattered = 10 ** np.random.default_rng(0).uniform(-320, 308, 2000)
    for number in [*EDGES, *scattered, *EDGES]:
        assert say(f"about {{x:{spec}}}.", x=number) == f"about {number:{spec}}."
