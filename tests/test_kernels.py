"""Compiles a small Cython client against the shipped .pxd."""

import pathlib
import subprocess
import sys

import pytest
from reference import SQUARE

import arcpath

CLIENT = """
from arcpath cimport kernels

def probe(path, double s):
    cdef kernels.Handle handle = kernels.handle_of(path)
    cdef double point[3]
    cdef double tangent[3]
    cdef double found[3]
    with nogil:
        kernels.point(handle, s, point)
        kernels.tangent(handle, s, tangent)
        point[0] += 1
        found[0] = kernels.project(handle, point)
        found[1] = kernels.project_from(handle, point, 8)
        found[2] = kernels.project_within(handle, point, 2, 3)
    return kernels.dim(handle), kernels.length(handle), point[1], tangent[1], found
"""
BUILD = """
import sys
from Cython.Build import cythonize
from setuptools import setup
modules = cythonize("client.pyx", include_path=sys.argv[1:])
setup(ext_modules=modules, script_args=["build_ext", "-i"])
"""


def test_a_cython_client(tmp_path, monkeypatch):
    (tmp_path / "client.pyx").write_text(CLIENT)
    site = pathlib.Path(arcpath.__file__).parent.parent
    subprocess.run([sys.executable, "-c", BUILD, str(site)], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    import client

    assert client.probe(arcpath.polyline(SQUARE, closed=True), 54) == (2, 40, 4, 1, [14, 14, 5])
    with pytest.raises(TypeError, match="must be a Path"):
        client.probe(None, 0)
