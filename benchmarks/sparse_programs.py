"""Generated sparse programs beside IPOPT, both with the same Jacobians and Hessians.

An answer counts if it is feasible to 1e-6 and its value is within 1e-6 of the one at our default
tolerance. Each side has the loosest tolerance at which its answer counts. IPOPT also has the
quicker of its two barrier strategies, as found at the smallest size. The ratio in brackets sets
our default, which is a thousand times more exact, against the same run of IPOPT. Arguments are the
sizes.
"""

import sys
from functools import partial

import ipopt_peer
import numpy as np
from cases.large.programs import PROGRAMS
from timing import best_of_few, duration, header, row, timed

import fejer

ACCURACY = 1e-6
LONG, MOST_SECONDS = 0.5, 30.0  # a run that takes longer than the first is timed once
STRATEGIES = "monotone", "adaptive"
TOLERANCES = 1e-6, 1e-8, 1e-10, 1e-12
# At the largest size these take minutes on each side.
LARGEST = {"power_flow": 10**4, "parabolic_control": 10**4, "boundary_control": 10**4}


def is_feasible(program, x):
    values = program.constraints(x)
    violations = np.maximum(program.low - values, values - program.high)
    return np.all(violations <= ACCURACY * np.maximum(np.abs(values), 1))


def counts(program, x, least):
    return is_feasible(program, x) and program.fun(x) - least <= ACCURACY * abs(least)


def loosest(program, least, solve, tolerances):
    """The time, the call and the result at the first tolerance that will do, which stays first."""
    while True:
        call = partial(solve, tol=tolerances[0])
        time, result = timed(call)
        if counts(program, result.x, least) or not result.success or len(tolerances) == 1:
            return time, call, result
        del tolerances[0]


def ipopt(program, least, settings):
    """By the quickest of these strategies, which is the only one that is kept."""
    run = partial(ipopt_peer.prepare(program), max_cpu_time=MOST_SECONDS)
    runs = {
        name: loosest(program, least, partial(run, mu_strategy=name), tolerances)
        for name, tolerances in settings.items()
    }
    best = min(runs, key=lambda name: (not runs[name][2].success, runs[name][0]))
    for name in set(settings) - {best}:
        del settings[name]
    return runs[best]


def compare(program, settings):
    given = program.arguments() | {"options": {"maxtime": 2 * MOST_SECONDS}}
    default = partial(fejer.minimize, program.fun, program.x0, method="interior-point", **given)
    whole, exact = timed(default)
    time, ours, result = loosest(program, exact.fun, default, list(TOLERANCES))
    other, peer, answer = ipopt(program, exact.fun, settings)
    if max(whole, other) < LONG:
        whole, time, other = best_of_few(default, ours, peer)
    if not (exact.success and result.success and is_feasible(program, result.x)):
        return f"not solved; IPOPT {duration(other) if answer.success else 'neither'}"
    if not (answer.success and is_feasible(program, answer.x)):
        return f"{duration(time)}, IPOPT not in {MOST_SECONDS:.0f} s"
    gap = (exact.fun - answer.value) / abs(exact.fun)
    remark = f", value {gap:+.0e}" if abs(gap) > ACCURACY else ""
    return f"{duration(time)}, {other / time:.1f}x ({other / whole:.1f}x){remark}"


def main(sizes):
    header("`InteriorPoint`, and the ratio to IPOPT", *(f"{size:,}" for size in sizes))
    for name, build in PROGRAMS.items():
        settings = {strategy: list(TOLERANCES) for strategy in STRATEGIES}
        fitting = [size for size in sizes if size <= LARGEST.get(name, size)]
        cells = [compare(build(size), settings) for size in fitting]
        row(name, *cells, *[""] * (len(sizes) - len(fitting)))


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [10**3, 10**4, 10**5])
