"""The wall time of a trivial command, beside that of importing SciPy's optimizers."""

import subprocess
import sys

from timing import duration, header, race, row


def process(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def main():
    ours, theirs = race(
        process("-m", "fejer", "minimize", "(x - 1)^2"),
        process("-c", "import scipy.optimize"),
        seconds=8,
    )
    header('`fejer minimize "(x - 1)^2"`', "`import scipy.optimize`", "Ratio")
    row(duration(ours), duration(theirs), f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main()
