"""What the readers of foreign formats share."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from arcpath.core.base._bezier import control_points
from arcpath.core.base._checks import Floats
from arcpath.formats._errors import suggestion
from arcpath.formats.level._schema import MAX_PATHS, Table

MAX_POINTS = 4_000_000
THROUGH_POINTS = "natural", "catmull_rom", "cardinal", "bspline", "polyline"


@dataclass
class Imported:
    """A level's data as a reader gathers it."""

    y_down: bool = False
    paths: dict[str, Table] = field(default_factory=dict)
    properties: Table = field(default_factory=dict)
    network: Table | None = None
    """The level's [network] table, where the file says how its paths link."""
    notes: list[str] = field(default_factory=list)
    """What was left out or assumed; each becomes a warning."""
    _repeats: dict[str, int] = field(default_factory=dict)
    _points: int = 0

    def add(self, name: str, table: Table) -> str:
        """Gives the path's name in the level: one that is taken gets -2, -3 and so on."""
        self._points += len(table["points"])
        if len(self.paths) == MAX_PATHS or self._points > MAX_POINTS:
            raise ValueError(f"it passes the limit of {MAX_PATHS:,} paths or {MAX_POINTS:,} points")
        unique = name
        while unique in self.paths:
            self._repeats[name] = self._repeats.get(name, 1) + 1
            unique = f"{name}-{self._repeats[name]}"
        self.paths[unique] = table
        return unique

    def data(self, file: object, tolerance: float | None) -> Table:
        for note in self.notes:
            warnings.warn(f"{file}: {note}", stacklevel=3)
        if not self.paths:
            raise ValueError("it holds no paths")
        return {
            "format": 1 if self.network is None else 2,
            "y_down": self.y_down or None,
            "properties": self.properties or None,
            "paths": {name: _in_order(table, tolerance) for name, table in self.paths.items()},
            "network": self.network,
        }


def _in_order(table: Table, tolerance: float | None) -> Table:
    """Short keys first, so that a saved level reads well."""
    table = table | {"closed": table.get("closed") or None, "tolerance": tolerance}
    bulky = "points", "roll", "channels", "properties"
    return {key: table[key] for key in sorted(table, key=lambda key: key in bulky)}


def bezier_table(beziers: Floats, closed: bool) -> Table:
    return {"kind": "bezier", "closed": closed, "points": control_points(beziers)}


def waypoint_table(points: Floats, closed: bool, kind: Any, corner_radius: Any) -> Table:
    if not isinstance(kind, str) or kind not in THROUGH_POINTS:
        raise ValueError(f"the kind cannot be {kind!r}{suggestion(str(kind), THROUGH_POINTS)}")
    if corner_radius is not None and kind != "polyline":
        raise ValueError(f"corner_radius goes with a polyline, not with {kind}")
    return {"kind": kind, "closed": closed, "corner_radius": corner_radius, "points": points}


def rotation(angle: float) -> Floats:
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
