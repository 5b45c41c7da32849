"""Reads the polylines, polygons, ellipses and capsules of a Tiled map, in screen pixels."""

from __future__ import annotations

import json
import os
import pathlib
import re
from typing import Any, NamedTuple

import numpy as np

from arcpath.core.base._bezier import affine_image
from arcpath.core.base._checks import Floats, real_number
from arcpath.curves._arcs import arc_beziers
from arcpath.curves._budget import fitting_error
from arcpath.curves._polyline import polyline
from arcpath.formats._errors import at
from arcpath.formats._files import read_text
from arcpath.formats._importing import Imported, bezier_table, rotation, waypoint_table
from arcpath.formats._xml import MAX_DEPTH, parse_xml
from arcpath.formats.level._schema import Table
from arcpath.formats.tiled._tmx import as_json

MAX_TEMPLATE_CHAIN = 16
_PATH_SHAPES = "polyline", "polygon", "ellipse", "capsule"
_SHAPES = (*_PATH_SHAPES, "point", "text", "gid")


class _Layer(NamedTuple):
    name: str = ""
    offset: tuple[float, float] = (0.0, 0.0)
    visible: bool = True
    depth: int = 0


def _document(file: pathlib.Path, encoding: str | None) -> Table:
    text = read_text(file, encoding)
    if text.lstrip().startswith("<"):
        root = parse_xml(text)
        return as_json(root) | {"type": root.tag}
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: {error.msg}") from None
    return document if isinstance(document, dict) else {}


def _number(table: Table, key: str, default: float | None = 0.0) -> float:
    value: Any = table.get(key, default)
    try:
        return real_number(float(value), key)
    except (TypeError, ValueError):
        raise ValueError(f"{key} must be a finite number, not {str(value)[:40]!r}") from None


def _tables(owner: Table, key: str) -> list[Table]:
    tables = owner.get(key, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise ValueError(f"{key} must be a list of objects")
    return tables


def _properties(owner: Table) -> Table:
    if isinstance(owner.get("properties"), dict):  # before Tiled 1.2
        return dict(owner["properties"])
    return {str(entry.get("name", "")): _value(entry) for entry in _tables(owner, "properties")}


def _value(entry: Table) -> Any:
    value = entry.get("value")
    if entry.get("type") == "list":
        return [_value(item) for item in _tables(entry, "value")]
    return float(value) if entry.get("type") == "float" and isinstance(value, int) else value


def _projection(tiled: Table) -> tuple[Floats, Floats]:
    """The linear part and the shift that take object coordinates to the screen."""
    orientation = tiled.get("orientation", "orthogonal")
    if orientation in ("orthogonal", "staggered", "hexagonal"):
        return np.eye(2), np.zeros(2)
    if orientation not in ("isometric", "oblique"):
        raise ValueError(f"the orientation {orientation!r} is not known")
    width, height = _number(tiled, "tilewidth"), _number(tiled, "tileheight")
    if min(width, height) <= 0:
        raise ValueError("tilewidth and tileheight must be greater than 0")
    if orientation == "oblique":
        shear = [[1, _number(tiled, "skewx") / height], [_number(tiled, "skewy") / width, 1]]
        return np.array(shear), np.zeros(2)
    across = width / height / 2
    return np.array([[across, -across], [0.5, 0.5]]), np.array(
        [_number(tiled, "height") * width / 2, 0]
    )


class _Map:
    def __init__(self, tiled: Table, folder: pathlib.Path, options: Table) -> None:
        self.folder, self.options = folder, options
        self.linear, self.shift = _projection(tiled)
        self.found = Imported(y_down=True, properties=_properties(tiled))
        self.templates: dict[pathlib.Path, Table] = {}

    def resolved(self, instance: Table, folder: pathlib.Path, chain: int = 0) -> Table:
        """An object with what its template gives, unless it says otherwise."""
        own = instance | {"properties": _properties(instance)}
        if "template" not in instance:
            return own
        if chain == MAX_TEMPLATE_CHAIN:
            raise ValueError(f"templates refer to each other, or more than {chain} deep")
        file = pathlib.Path(os.path.realpath(folder / str(instance["template"])))
        if file not in self.templates:
            with at(f"template {instance['template']}"):
                template = _document(file, self.options["encoding"]).get("object")
                if not isinstance(template, dict):
                    raise ValueError("it is not a Tiled template")
            self.templates[file] = self.resolved(template, file.parent, chain + 1)
        base = self.templates[file]
        if any(own.get(shape) for shape in _SHAPES):
            base = {key: value for key, value in base.items() if key not in _SHAPES}
        return base | own | {"properties": base["properties"] | own["properties"]}

    def waypoints(self, item: Table, shape: str, linear: Floats, shift: Floats) -> Table:
        points = [(_number(p, "x", None), _number(p, "y", None)) for p in _tables(item, shape)]
        if not points:
            raise ValueError(f"the {shape} has no points")
        own = item["properties"]
        smooth, radius = self.options["kind"], self.options["corner_radius"]
        if "smooth" in own or "corner_radius" in own:
            # Tiled's default type for a property is text.
            smooth = {"true": True, "false": False}.get(
                str(own.get("smooth")).lower(), own.get("smooth")
            )
            radius = _number(own, "corner_radius") if "corner_radius" in own else None
        kind = "catmull_rom" if smooth is True else smooth or "polyline"
        placed = affine_image(np.array(points), linear, shift)
        return waypoint_table(placed, shape == "polygon", kind, radius or None)

    def rounded(self, item: Table, shape: str, linear: Floats, shift: Floats) -> Table:
        size = np.array([_number(item, "width"), _number(item, "height")])
        tolerance = self.options["tolerance"]
        if shape == "capsule":
            corners = size * [(0, 0), (1, 0), (1, 1), (0, 1)]
            own = tolerance and tolerance / np.linalg.norm(linear, 2)
            beziers = polyline(corners, abs(size).min() / 2, closed=True, tolerance=own).beziers
            return bezier_table(affine_image(beziers, linear, shift), True)
        centre, (outward, onward) = linear @ size / 2 + shift, (linear * size / 2).T
        error = fitting_error(tolerance, centre + np.array([outward, -outward, onward]), 2 * np.pi)
        start, sweep = (centre + outward)[None], np.array([2 * np.pi])
        beziers, _ = arc_beziers(start, outward[None], onward[None], sweep, error)
        beziers[-1, 3] = beziers[0, 0]
        return bezier_table(beziers, True)

    def add_object(self, instance: Table, layer: _Layer) -> None:
        item = self.resolved(instance, self.folder)
        shape = next((s for s in _PATH_SHAPES if item.get(s) not in (None, False)), None)
        if shape is None:
            return
        # Rotation comes after projection, about the projected origin.
        origin = self.linear @ (_number(item, "x"), _number(item, "y")) + self.shift + layer.offset
        degrees = _number(item, "rotation")
        turn = rotation(np.radians(degrees))
        linear = (turn.round() if degrees % 90 == 0 else turn) @ self.linear
        make = self.waypoints if shape.startswith("poly") else self.rounded
        table, own = make(item, shape, linear, origin), item["properties"]
        if re.fullmatch(r"[\d.]+(e[-+]?\d+)?", str(own.get("width")).strip()):
            table["channels"] = {"width": _number(own, "width")}
        about = {"id": int(_number(item, "id")) or None, "layer": layer.name or None}
        about["class"] = item.get("type") or item.get("class") or None
        about["visible"] = None if layer.visible and item.get("visible", True) else False
        table["properties"] = about | own
        self.found.add(str(item.get("name") or f"{shape}{about['id'] or ''}"), table)

    def add_layers(self, owner: Table, parent: _Layer) -> None:
        if parent.depth > MAX_DEPTH:
            raise ValueError(f"groups are nested more than {MAX_DEPTH} deep")
        for table in _tables(owner, "layers"):
            name = str(table.get("name", ""))
            with at(f"layer {name!r}"):
                x, y = parent.offset
                offset = x + _number(table, "offsetx"), y + _number(table, "offsety")
                visible = parent.visible and bool(table.get("visible", True))
                layer, objects = (
                    _Layer(name, offset, visible, parent.depth + 1),
                    _tables(table, "objects"),
                )
            for item in objects:
                line = f"line {item['line']}: " if "line" in item else f"layer {name!r}: "
                with at(f"{line}object {item.get('id', '')}".rstrip()):
                    self.add_object(item, layer)
            self.add_layers(table, layer)


def read(
    file: pathlib.Path,
    kind: str | None = None,
    corner_radius: float | None = None,
    tolerance: float | None = None,
    encoding: str | None = None,
) -> Imported:
    tiled = _document(file, encoding)
    if tiled.get("type", "map") != "map" or "layers" not in tiled:
        raise ValueError("it is not a Tiled map")
    options = {"kind": kind, "corner_radius": corner_radius, "tolerance": tolerance}
    reader = _Map(tiled, file.parent, options | {"encoding": encoding})
    reader.add_layers(tiled, _Layer())
    return reader.found
