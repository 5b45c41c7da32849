"""Finds the packages and compiles the Cython modules; everything else is in pyproject.toml.

ARCPATH_CHECKED=1 builds with bounds checks, AddressSanitizer and UBSan (gcc or clang).
"""

import multiprocessing
import os
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("ARCPATH_CHECKED") == "1"
JOBS = min(os.cpu_count() or 1, 8)

# Without contraction every kernel rounds alike, whichever instructions the processor has.
# With no errno and no traps to keep, a loop that holds a sqrt or a choice can be vectorised.
GNU_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


class BuildExtensions(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or JOBS

    def build_extensions(self) -> None:
        if self.compiler.compiler_type != "msvc":
            for extension in self.extensions:
                extension.extra_compile_args = GNU_FLAGS + ["-O1", "-g1", *SANITIZERS] * CHECKED
                extension.extra_link_args = SANITIZERS * CHECKED
        super().build_extensions()


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[numpy.get_include()],
        define_macros=[
            ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"),
            ("ARCPATH_CHECKED", str(int(CHECKED))),
        ],
    )
    for source in sorted(Path("arcpath").rglob("*.pyx"))
]

# The viewer and the samples stand beside the library here, and are installed inside it.
FOLDERS = {"arcpath": "arcpath", "arcpath.viewer": "viewer", "arcpath.levels": "levels"}
packages = [*FOLDERS]
for package, folder in FOLDERS.items():
    packages += [f"{package}.{inner}" for inner in find_packages(folder)]

if __name__ == "__main__":
    setup(
        packages=packages,
        package_dir=FOLDERS,
        cmdclass={"build_ext": BuildExtensions},
        ext_modules=cythonize(
            extensions,
            # Elsewhere workers are spawned, and cannot import a setup.py that pip has exec'd.
            nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
            build_dir="build/checked" if CHECKED else "build/cython",
            compiler_directives={
                "language_level": 3,
                "binding": False,  # plain C methods are quicker to call
                "embedsignature": True,
                "embedsignature.format": "clinic",
                "boundscheck": CHECKED,
                "cdivision": True,
            },
        ),
    )
