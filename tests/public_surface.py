"""Every public name, signature and command-line flag, as data that can be frozen."""

import argparse
import ast
import functools
import importlib
import inspect
import pathlib

import arcpath
from arcpath import cli

PACKAGE = pathlib.Path(arcpath.__file__).parent
MODULES = ["arcpath", "arcpath.diagnostics", "arcpath.engines.pygame", "arcpath.engines.pyglet"]


@functools.cache
def _stub_constructors():
    """Compiled classes declare their constructors in their stubs."""
    found = {}
    for stub in PACKAGE.rglob("*.pyi"):
        for kind in ast.walk(ast.parse(stub.read_text("utf-8"))):
            for method in kind.body if isinstance(kind, ast.ClassDef) else ():
                if getattr(method, "name", None) == "__init__":
                    source = f"from __future__ import annotations\n{ast.unparse(method)}"
                    exec(source, names := {})
                    found[kind.name] = names["__init__"]
    return found


def _parameters(function):
    """[name, kind, default] for each parameter, with None for no default."""
    return [
        [p.name, p.kind.name.lower(), None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name not in ("self", "_cls")
    ]


def _describe_class(name, kind):
    constructor = _stub_constructors().get(kind.__name__)
    if constructor is None or inspect.isfunction(kind.__init__):
        constructor = kind.__new__ if issubclass(kind, tuple) else kind.__init__
    surface = {name: _parameters(constructor) if inspect.isfunction(constructor) else []}
    own = [base for base in kind.__mro__ if base.__module__.startswith("arcpath")]
    for member in sorted({m for base in own for m in vars(base) if not m.startswith("_")}):
        value = getattr(kind, member)
        surface[f"{name}.{member}"] = _parameters(value) if callable(value) else None
    return surface


def _describe_commands():
    actions = cli._parser()._actions
    commands = next(a for a in actions if isinstance(a, argparse._SubParsersAction)).choices
    return {
        f"arcpath {command} {flag}": None
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def describe_surface():
    """Each name's parameters, or None if it is not called."""
    surface = {}
    for module in map(importlib.import_module, MODULES):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            if isinstance(value, type):
                surface |= _describe_class(name, value)
            else:
                surface[name] = _parameters(value) if callable(value) else None
    kernels = (PACKAGE / "kernels.pxd").read_text("utf-8").splitlines()
    surface |= {line: None for line in kernels if line.startswith(("cdef ", "ctypedef "))}
    return surface | _describe_commands()
