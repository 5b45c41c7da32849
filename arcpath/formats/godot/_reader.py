"""Reads the Curve2D and Curve3D resources of a Godot 3 or 4 scene, where their nodes put them."""

from __future__ import annotations

import os
import pathlib
import re
from typing import NamedTuple

import numpy as np

from arcpath.core.base._bezier import affine_image, control_points
from arcpath.core.base._checks import Floats
from arcpath.curves._controlled import bezier
from arcpath.curves._waypoints import returns_to_start
from arcpath.formats._errors import at
from arcpath.formats._files import read_text
from arcpath.formats._importing import Imported, bezier_table
from arcpath.formats.godot._nodes import Scene
from arcpath.formats.godot._text import Section, number_list, parse_sections
from arcpath.formats.level._schema import Table

_DIMS = {"Curve2D": 2, "Curve3D": 3}
_PATH_NODES = "Path", "Path2D", "Path3D"
_REFERENCE = re.compile(r'(Sub|Ext)Resource\(\s*"?([^"()\s]+)"?\s*\)')
_ROLLS_PER_SEGMENT = 16


class _Curve(NamedTuple):
    beziers: Floats
    tilts: Floats  # at each end of a segment
    closed: bool
    spreads_twist: bool


def _array(data: str, key: str, kinds: str) -> Floats | None:
    if not re.search(rf'"{key}"\s*:', data):
        return None
    if not (
        match := re.search(rf'"{key}"\s*:\s*(?:Pool|Packed)(?:{kinds})Array\s*\(([^()]*)\)', data)
    ):
        raise ValueError(f"{key} is not the kind of array that this curve holds")
    return number_list(match[1], key)


def _curve(section: Section, dim: int, godot4: bool) -> _Curve | None:
    data = section.values.get("_data", "")
    numbers = _array(data, "points", f"Vector{dim}")
    if numbers is None and data:
        raise ValueError("_data has no points")
    numbers = np.empty(0) if numbers is None else numbers
    if len(numbers) % (3 * dim):
        raise ValueError(f"points holds {len(numbers)} numbers, not a multiple of {3 * dim}")
    points = numbers.reshape(-1, 3, dim)
    if (count := section.numbers("point_count", 1, [len(points)])[0]) != len(points):
        raise ValueError(f"point_count is {count:g}, but there are {len(points)} points")
    if len(points) == 0:
        return None
    tilts = _array(data, "tilts", "Real|Float32|Float64")
    tilts = np.zeros(len(points)) if tilts is None else tilts
    if len(tilts) != len(points):
        raise ValueError(f"there are {len(tilts)} tilts for {len(points)} points")
    if section.flag("closed") or len(points) == 1:
        points, tilts = np.concatenate([points, points[:1]]), np.append(tilts, tilts[0])
    arriving, leaving, places = points.transpose(1, 0, 2)
    controls = [places[:-1], (places + leaving)[:-1], (places + arriving)[1:], places[1:]]
    beziers = np.stack(controls, axis=1)
    closed = returns_to_start(control_points(beziers))
    return _Curve(beziers, tilts, closed, godot4 and closed)


def _roll(curve: _Curve, linear: Floats, table: Table) -> Table | float | None:
    """The roll that turns our transported frame into Godot's, tilt included.

    Godot carries +Y along the curve before the node's transform, and tilts linearly in t.
    """
    local = bezier(control_points(curve.beziers), frame="transport")
    start, end = local.tangent([0, local.length])
    smooth_loop = curve.spreads_twist and start @ end > 1 - 1e-5
    up = (1, 0, 0) if abs(start[1]) > 1 - 1e-5 else (0, 1, 0)
    local = bezier(
        control_points(curve.beziers), closed=bool(smooth_loop), frame="transport", up=up
    )
    ours = bezier(table["points"], closed=curve.closed, frame="transport", up=table["up"])
    if ours.length == 0:
        return None
    u = np.linspace(0, len(curve.beziers), _ROLLS_PER_SEGMENT * len(curve.beziers) + 1)
    s = ours.distance_at(u)
    # Just past each place, so that both frames are on the same side of any corner.
    nudged = np.minimum(u + 1e-7, u[-1] - 1e-7)
    wanted = local.matrix(local.distance_at(nudged))[:, 1, :3] @ linear.T
    _, _, left, upward = ours.frame(ours.distance_at(nudged))
    angles = np.unwrap(np.arctan2(-(wanted * left).sum(axis=1), (wanted * upward).sum(axis=1)))
    angles = angles.round(6) + np.sign(np.linalg.det(linear)) * np.interp(
        u, np.arange(len(curve.tilts)), curve.tilts
    )
    if np.ptp(angles) < 1e-5:
        return float(angles[0]) or None
    return dict(zip(map(repr, s.tolist()), angles.tolist(), strict=True))


def _table(curve: _Curve, matrix: Floats) -> Table:
    linear = matrix[:-1, :-1]
    table = bezier_table(affine_image(curve.beziers, linear, matrix[:-1, -1]), curve.closed)
    if len(linear) == 3:
        table |= {"frame": "transport", "up": [0, 1, 0]}
        table["roll"] = _roll(curve, linear, table)
    return table


def _locate(reference: str, scene: pathlib.Path) -> pathlib.Path:
    """res:// is the folder with project.godot; failing that, the nearest that has the file."""
    folder = pathlib.Path(os.path.abspath(scene)).parent
    if not reference.startswith("res://"):
        return folder / reference
    inside, folders = reference.removeprefix("res://").lstrip("/"), [folder, *folder.parents]
    for marker in "project.godot", inside:
        for root in folders:
            if os.path.exists(root / marker):
                return root / inside
    return folder / pathlib.PurePosixPath(inside).name


class _Resources:
    def __init__(self, file: pathlib.Path, encoding: str | None) -> None:
        self.file, self.encoding = file, encoding
        self.sections = parse_sections(read_text(file, encoding))
        self.godot4 = self.sections[0].attributes["format"] != "2"
        self.by_id = {
            (section.tag, section.attributes.get("id", "")): section
            for section in self.sections
            if section.tag in ("sub_resource", "ext_resource")
        }
        self._curves: dict[object, _Curve | None] = {}

    def main_curve(self) -> _Curve | None:
        kind = self.sections[0].attributes.get("type", "")
        bodies = [section for section in self.sections if section.tag == "resource"]
        if kind not in _DIMS or not bodies:
            raise ValueError("it does not hold a Curve2D or a Curve3D")
        with at(f"line {bodies[0].line}"):
            return _curve(bodies[0], _DIMS[kind], self.godot4)

    def curve(self, section: Section) -> _Curve | None:
        inside = section.tag == "sub_resource"
        key = section.line if inside else section.attributes.get("path", "")
        if key not in self._curves:
            with at(f"line {section.line}" if inside else f"line {section.line}: {key}"):
                if inside:
                    curve = _curve(section, _DIMS[section.attributes["type"]], self.godot4)
                elif not str(key).endswith(".tres"):
                    raise ValueError("only text resources are read; save the curve as .tres")
                else:
                    curve = _Resources(_locate(str(key), self.file), self.encoding).main_curve()
            self._curves[key] = curve
        return self._curves[key]

    def curve_of(self, node: Section) -> Section | None:
        """The resource that a Path node, or an instance of one, is set to follow."""
        value, kind = node.values.get("curve", "null"), node.attributes.get("type")
        if value == "null" or kind not in (*_PATH_NODES, None):
            return None
        match = _REFERENCE.fullmatch(value)
        section = match and self.by_id.get((f"{match[1].lower()}_resource", match[2]))
        if section and section.attributes.get("type") in _DIMS:
            return section
        if kind is None:  # an instance's own `curve` may be anything
            return None
        raise ValueError(f"line {node.line}: {value[:40]} is not a curve in this file")


def read(file: pathlib.Path, encoding: str | None = None) -> Imported:
    resources = _Resources(file, encoding)
    scene, found, dims, owned = Scene(resources.sections), Imported(), set(), set()

    def add(name: str, curve: _Curve | None, node: Section | None, line: int) -> None:
        if curve is None:
            return found.notes.append(f"line {line}: {name!r} has no points, and is left out")
        dim = curve.beziers.shape[2]
        matrix = np.eye(dim + 1) if node is None else scene.placement(node, dim)
        dims.add(dim)
        with at(f"line {line}"):
            found.add(name, _table(curve, matrix))

    if resources.sections[0].attributes.get("type") in _DIMS:
        add(file.stem, resources.main_curve(), None, 1)
    for node in scene.nodes:
        if section := resources.curve_of(node):
            owned.add(section.line)
            add(node.attributes.get("name", "path"), resources.curve(section), node, node.line)
    for (_, identifier), section in resources.by_id.items():
        if (kind := section.attributes.get("type")) in _DIMS and section.line not in owned:
            name = pathlib.PurePosixPath(section.attributes.get("path", "")).stem
            name = name or section.values.get("resource_name", "").strip('"')
            name = name or (f"{kind}_{identifier}" if identifier.isdigit() else identifier)
            add(name, resources.curve(section), None, section.line)
    found.y_down = dims == {2}
    return found
