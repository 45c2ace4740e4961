"""Run the benchmarks, each in a process of its own, and print their tables in Markdown."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
NAMES = ["small", "scalar", "large", "simplex", "convex", "worst_case", "batch"]
NAMES += ["clients", "by_method", "from_values", "recorded", "fitting", "command"]
NAMES += ["nist", "cutest", "hock_schittkowski", "constrained"]
NAMES += ["sparse_systems", "sparse_fits", "sparse_programs", "interior_cutest"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {' '.join(NAMES)}")
    parser.add_argument("--nist", metavar="FOLDER", help="holds NIST's StRD .dat files")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    paths = [str(HERE.parent / "tests"), *filter(None, [os.environ.get("PYTHONPATH")])]
    # One BLAS thread for all: on small matrices more threads only slow the peers.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
    environment["OMP_NUM_THREADS"] = "1"
    failed = False
    for name in arguments.names or NAMES:
        print(f"\n## {name}\n", flush=True)
        if name == "nist" and arguments.nist is None:
            print("Left out: give --nist FOLDER.")
            continue
        command = [sys.executable, HERE / f"{name}.py", *([arguments.nist] * (name == "nist"))]
        failed |= subprocess.run(command, env=environment, check=False).returncode != 0
    sys.exit(failed)


if __name__ == "__main__":
    main()
