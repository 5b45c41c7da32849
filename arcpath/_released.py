"""The private names that the pickles of 0.1.0 hold. They must open for ever: never prune this."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

import arcpath

# Each old module, with the public names that were defined in it.
_PUBLIC = {
    "core._join": "join",
    "core._path": "Path",
    "core._results": "Frame Nearest",
    "core._road": "Mesh ribbon_mesh folded_stretches",
    "curves._controlled": "bezier bspline",
    "curves._fitting": "from_function",
    "curves._interpolating": "cardinal catmull_rom hermite natural",
    "curves._polyline": "polyline",
    "curves._svg": "from_svg",
    "formats._errors": "LevelError",
    "formats._level": "Level",
    "formats._load": "load",
    "motion._agent": "FleetAgent",
    "motion._cameras": "ChaseCamera RailCamera",
    "motion._events": "Event FleetEvents",
    "motion._fleet": "Fleet",
    "motion._follower": "Follower",
    "motion._profile": "SpeedProfile",
    "motion._tracker": "Tracker",
}
# Each old private name, with where it is now.
_PRIVATE = {
    "core._baked.Baked": "core.closest._baked.Baked",
    "core._channel.Channel": "core.ribbon._channel.Channel",
    "core._frames.Frames": "core.ribbon._frames.Frames",
    "formats._declared.Road": "formats.level._declared.DeclaredPath",
    "motion._route.Route": "motion._step.Rulebook",
}


def _keep(old_module: str, name: str, value: Any) -> None:
    full_name = f"arcpath.{old_module}"
    setattr(sys.modules.setdefault(full_name, ModuleType(full_name)), name, value)


def keep_old_names() -> None:
    """Call this last, when every module that still exists has been imported."""
    diagnostics = import_module("arcpath.diagnostics")
    for module, names in _PUBLIC.items():
        for name in names.split():
            _keep(module, name, getattr(arcpath, name, None) or getattr(diagnostics, name))
    for old, new in _PRIVATE.items():
        new_module, _, new_name = new.rpartition(".")
        old_module, _, old_name = old.rpartition(".")
        _keep(old_module, old_name, getattr(import_module(f"arcpath.{new_module}"), new_name))
