"""What the benchmarks share: a fair race, and a table in Markdown."""

import math
import time


def race(*calls, seconds=1.0):
    """The best time of each call. They take turns, so a slow spell of the machine hits all."""
    best = [math.inf] * len(calls)
    for call in calls:
        call()
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < deadline:
        rounds += 1
        for k, call in enumerate(calls):
            spent = count = 0
            while spent < 0.005 and count < 50:
                start = time.perf_counter()
                call()
                took = time.perf_counter() - start
                best[k], spent, count = min(best[k], took), spent + took, count + 1
    return best


def best_of_few(*calls, seconds=0.5):
    """As `race`, for calls that may be long: they take turns, once at least, for a set time."""
    best, deadline = [math.inf] * len(calls), time.perf_counter() + seconds
    while math.inf in best or time.perf_counter() < deadline:
        for k, call in enumerate(calls):
            best[k] = min(best[k], timed(call)[0])
    return best


def timed(call):
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size or unit == "µs":
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"


def header(*titles):
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells):
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def versus(ours, theirs):
    """The cells for two times and their ratio."""
    return duration(ours), duration(theirs), f"{theirs / ours:.1f}x"


def require(condition, what):
    """A time counts only if the answer is right."""
    if not condition:
        raise RuntimeError(f"not solved to the accuracy of the comparison: {what}")
