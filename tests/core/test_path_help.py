"""What `help` and an editor's tooltip say about a Path."""

import ast
import inspect
import pathlib

import pytest

import arcpath

PUBLIC = [name for name in vars(arcpath.Path) if not name.startswith("_")]


def test_the_stub_says_what_help_does():
    stub = pathlib.Path(arcpath.__file__).parent / "core" / "_path.pyi"
    path = next(n for n in ast.parse(stub.read_text()).body if getattr(n, "name", "") == "Path")
    said = {n.name: text for n in path.body[1:] if (text := ast.get_docstring(n))}
    assert sorted(said) == sorted(PUBLIC)
    for name, text in said.items():
        assert getattr(arcpath.Path, name).__doc__.split()[-len(text.split()) :] == text.split()


def test_signatures_can_be_inspected():
    assert str(inspect.signature(arcpath.Path)) == "(*parts)"
    assert "offset=0.0" in str(inspect.signature(arcpath.Path.matrix))


def test_making_one_directly_points_to_the_constructors():
    with pytest.raises(TypeError, match=r"make a Path with arcpath\.catmull_rom"):
        arcpath.Path(points=[(0, 0), (1, 1)])
