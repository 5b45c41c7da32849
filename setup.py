"""Finds the packages and compiles the Cython extensions; everything else is in pyproject.toml.

ARCPATH_CHECKED=1 builds with bounds checks, AddressSanitizer and UBSan (gcc or clang).

Each compiled extension is kept in build/cache under a hash of everything that went into it. The
dates of files cannot say what is up to date, because pip installs Cython and numpy afresh for
every build.
"""

import copy
import gc
import hashlib
import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import Cython
import numpy
from Cython.Build.Dependencies import create_dependency_tree, cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("ARCPATH_CHECKED") == "1"
JOBS = min(os.cpu_count() or 1, 8)
CACHE = Path("build", "cache")
CACHED_BUILDS = 24  # Enough of each extension for several branches, Pythons and kinds of build.

DIRECTIVES = {
    "language_level": 3,
    "binding": False,  # Plain C methods are quicker to call.
    "embedsignature": True,
    "embedsignature.format": "clinic",
    "boundscheck": CHECKED,
    "cdivision": True,
    # These two only lengthen the C, and with it the build.
    "emit_code_comments": False,
    "optimize.unpack_method_calls": False,
}

# Without contraction every kernel rounds alike, whichever instructions the processor has.
# With no errno and no traps to keep, a loop that holds a sqrt or a choice can be vectorised.
GNU_FLAGS = ["-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
# gcc need not collect its garbage below 400 MB, nor search generated code for things to warn of.
GCC_FLAGS = ["--param=ggc-min-heapsize=400000", "-Wno-all", "-Wno-sign-compare"]
# These passes are a quarter of gcc's time on Cython's C, so only the extensions that
# gain from them in the benchmarks keep them.
SKIP_PASSES = [
    *("-fno-gcse", "-fno-ipa-icf", "-fno-schedule-insns2", "-fno-thread-jumps", "-fno-tree-vrp")
]
NEEDS_ALL_PASSES = {
    "arcpath.core._path",
    "arcpath.core.closest._native",
    "arcpath.core.geometry.queries._native",
    "arcpath.core.table._native",
    "arcpath.motion.cameras._cameras",
    "arcpath.motion.follower._follower",
    "arcpath.motion.step._native",
    "arcpath.network._network",
    "arcpath.network.spatial._native",
    "arcpath.traffic._native",
}
# -O3 takes half as long again as -O2, so only the extensions whose loops gain from it get it.
OPTIMISED_FULLY = {
    "arcpath.core._path",
    "arcpath.core.closest._native",
    "arcpath.core.geometry.queries._native",
    "arcpath.core.ribbon._native",
    "arcpath.core.table._native",
    "arcpath.core.base._native",
    "arcpath.motion.fleet._fleet",
    "arcpath.motion.follower._follower",
    "arcpath.motion.lanes._native",
    "arcpath.motion.step._native",
    "arcpath.network.spatial._native",
}
# At -O2 gcc vectorises hardly any loop, and for these that is all that -O3 would gain.
VECTORISED = {"arcpath.traffic._native"}
# This header shortens the build but slows short calls, so only those with long calls get it.
SHARED_DECREF = "arcpath/core/base/shared_decref.h"
SHARES_DECREF = {
    "arcpath.core.geometry.offsets._native",
    "arcpath.curves._native",
    "arcpath.traffic._native",
}
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def cython_workers() -> Executor:
    """Return processes to run Cython in. They are spawned, so that every platform works alike."""
    # Cython makes millions of objects that live long, so collecting them often wastes its time.
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(JOBS, context, gc.set_threshold, (200_000, 50, 100))


def is_gcc(command: str) -> bool:
    """Return whether a compiler is really gcc. On macOS, that name runs clang."""
    version = subprocess.run([command, "--version"], capture_output=True, text=True).stdout
    return "Free Software Foundation" in version


def compile_flags(name: str, has_gcc: bool) -> list[str]:
    """Return the flags with which gcc or clang compiles the extension called `name`."""
    flags = GNU_FLAGS + ["-include", SHARED_DECREF] * (name in SHARES_DECREF)
    if has_gcc:
        flags += GCC_FLAGS + SKIP_PASSES * (name not in NEEDS_ALL_PASSES)
        flags += ["-fvect-cost-model=dynamic"] * (name in VECTORISED)
    if CHECKED:
        return [*flags, "-O1", "-g1", *SANITIZERS]
    return [*flags, "-O3" if name in OPTIMISED_FULLY else "-O2"]


def store_in_cache(built: Path, cached: Path) -> None:
    cached.parent.mkdir(parents=True, exist_ok=True)
    # An interrupted copy must never pass for a whole extension.
    partial = cached.with_suffix(f".{os.getpid()}")
    shutil.copy(built, partial)
    partial.replace(cached)
    for old in sorted(cached.parent.iterdir(), key=os.path.getmtime)[:-CACHED_BUILDS]:
        old.unlink(missing_ok=True)


class BuildExtensions(build_ext):
    def build_extensions(self) -> None:
        if self.compiler.compiler_type != "msvc":
            has_gcc = is_gcc(self.compiler.compiler_so[0])
            for extension in self.extensions:
                extension.extra_compile_args = compile_flags(extension.name, has_gcc)
                extension.extra_link_args = SANITIZERS * CHECKED
        tree = create_dependency_tree()
        jobs = [(each, tree.all_dependencies(each.sources[0])) for each in self.extensions]
        # The largest go first, so that no core is left alone with one of them at the end.
        jobs.sort(key=lambda job: -sum(map(os.path.getsize, job[1])))
        with cython_workers() as workers, ThreadPoolExecutor(JOBS) as threads:
            list(threads.map(lambda job: self.build_or_reuse(*job, workers), jobs))

    def fingerprint(self, extension: Extension, inputs: set[str]) -> str:
        """Return a hash of the sources, the tools and the flags that make an extension."""
        files = [*inputs, SHARED_DECREF]
        contents = sorted(hashlib.sha256(Path(file).read_bytes()).digest() for file in files)
        tools = sys.version, Cython.__version__, numpy.__version__, self.plat_name
        commands = [getattr(self.compiler, name, None) for name in ("compiler_so", "linker_so")]
        flags = DIRECTIVES, extension.extra_compile_args, extension.define_macros
        file_name = self.get_ext_filename(extension.name)
        return hashlib.sha256(
            repr((contents, tools, commands, flags, file_name)).encode()
        ).hexdigest()

    def build_or_reuse(self, extension: Extension, inputs: set[str], workers: Executor) -> None:
        built = Path(self.get_ext_fullpath(extension.name))
        cached = CACHE / extension.name / self.fingerprint(extension, inputs)
        built.parent.mkdir(parents=True, exist_ok=True)
        built.unlink(missing_ok=True)
        if cached.exists() and not self.force:
            cached.touch()
            shutil.copy(cached, built)
            return
        options = {"build_dir": self.build_temp, "compiler_directives": DIRECTIVES, "force": True}
        (translated,) = workers.submit(cythonize, [extension], quiet=True, **options).result()
        in_c = copy.copy(extension)
        in_c.sources = translated.sources
        self.build_extension(in_c)
        store_in_cache(built, cached)


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[numpy.get_include()],
        define_macros=[
            ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"),
            ("CYTHON_UNPACK_METHODS", "0"),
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
        ext_modules=extensions,
    )
