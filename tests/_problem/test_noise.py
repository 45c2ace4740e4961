"""The estimate of noise, against functions whose noise is known."""

import numpy as np
import pytest
from cases.noise import jitter

from fejer._kernels.call import Call
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.derivatives.noise import measure_noise
from fejer._problem.monitor import Monitor
from fejer._problem.objective import DifferencedObjective
from fejer._problem.options import Options
from fejer._problem.region import EVERYWHERE


def measured(fun, x):
    x, sizes, monitor = Vector.of(x), Sizes(), Monitor(len(x), Options(), None, False)
    monitor.start(x, 0)
    sizes.begin(x)
    sizes.locate(x, None)
    objective = DifferencedObjective(monitor, EVERYWHERE, Call(fun, (), "fun"), False)
    return measure_noise(objective, x, fun(x.array), sizes)


@pytest.mark.parametrize("level", [1e-11, 1e-8, 1e-4])
def test_noise_is_found(level):
    def noisy(x):
        return x @ x + level * jitter(x)

    found = [measured(noisy, x) for x in np.random.default_rng(0).uniform(1, 2, (40, 3))]
    assert np.median(found) == pytest.approx(level / 3**0.5, rel=0.4)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_kink_nearby_is_no_noise(side):
    """Cancellation leaves rounding of about 1e-14, and the kink lies on one side only."""
    random = np.random.default_rng(0)
    for distance in np.geomspace(1e-8, 1e-7, 20):
        x = random.uniform(1, 2, 2)
        kink = x[0] + side * distance
        assert measured(lambda y, k=kink: abs(y[0] - k) + ((y[1] + 300) - 300 - y[1]), x) < 1e-12
