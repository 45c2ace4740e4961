"""The command as a process: ``fejer`` and ``python -m fejer``."""

import gc
import sys
from importlib import import_module

# Imports make some hundred thousand objects that all stay. Python's default is 700.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def run() -> None:
    """Collecting garbage during the imports and at the exit would take a fifth of a short run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.argv[2:] and {"-h", "--help"}.isdisjoint(sys.argv):
        # From deep in the call stack this import takes a third longer, since CPython then maps
        # and unmaps a page of its frames over and over.
        import_module("scipy.optimize")
    from fejer._cli.app import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
