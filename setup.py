"""Compile the kernels (``.pyx``) and each ``.py`` module that has a ``.pxd`` beside it.

FEJER_BUILD=checked adds bounds checks and the address sanitizer.
FEJER_BUILD=kernels leaves the ``.py`` modules to the interpreter, for a debugger.
"""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

MODE = os.environ.get("FEJER_BUILD", "release")
CHECKED = MODE == "checked"
SOURCE = Path("src")
CORES = os.cpu_count() or 1
HEADERS = [str(path) for path in sorted(SOURCE.rglob("*.h"))]

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # annotations are for mypy; the .pxd files give the C types
    "infer_types": True,
    "cdivision": True,  # IEEE division: inf and NaN are handled where they arise
    "cpow": True,
    "auto_pickle": False,
    "boundscheck": CHECKED,
    "nonecheck": CHECKED,
}


def sources() -> list[Path]:
    kernels = sorted(SOURCE.rglob("*.pyx"))
    declared = [path.with_suffix(".py") for path in sorted(SOURCE.rglob("*.pxd"))]
    return kernels + [path for path in declared if path.exists() and MODE != "kernels"]


def compiler_flags(path: Path) -> list[str]:
    if sys.platform == "win32":
        return []
    # Without fused multiply-add, a run gives the same digits on every processor.
    flags = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-Wno-unused"]
    flags.append("-Werror=incompatible-pointer-types")  # as GCC does from version 14 on
    if sys.platform == "linux":
        flags += ["-fno-plt", "-fvisibility=hidden"]
    if CHECKED:
        return [*flags, "-O1", "-g", "-fsanitize=address", "-fno-omit-frame-pointer"]
    return [*flags, "-g0", "-O3" if path.suffix == ".pyx" else "-O2"]


def extension(path: Path) -> Extension:
    macros = [("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")]
    return Extension(
        ".".join(path.relative_to(SOURCE).with_suffix("").parts),
        [str(path)],
        include_dirs=[np.get_include(), "src/fejer/_kernels"],
        depends=HEADERS if path.suffix == ".pyx" else [],
        define_macros=macros if CHECKED else [*macros, ("CYTHON_WITHOUT_ASSERTIONS", "1")],
        extra_compile_args=compiler_flags(path),
        extra_link_args=["-fsanitize=address"] if CHECKED else [],
    )


if __name__ == "__main__":
    folder = "build/checked" if CHECKED else "build"
    setup(
        ext_modules=cythonize(
            [extension(path) for path in sources()],
            build_dir=folder,
            include_path=[str(SOURCE)],
            compiler_directives=DIRECTIVES,
            nthreads=CORES,
        ),
        options={"build": {"build_base": folder}, "build_ext": {"parallel": CORES}},
    )
