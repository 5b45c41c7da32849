"""Where each node of a Godot scene is."""

from __future__ import annotations

import re

import numpy as np

from arcpath.core.base._checks import Floats
from arcpath.formats._errors import at
from arcpath.formats._importing import rotation
from arcpath.formats.godot._text import Section

# Nodes that pass no transform down. A canvas layer passes only its own.
_PLACELESS = re.compile(
    "Node|(Sub)?Viewport|Window|Timer|Tween|Animation(Player|Tree)|AudioStreamPlayer|HTTPRequest"
    r"|WorldEnvironment|ResourcePreloader|ShaderGlobalsOverride|Multiplayer\w+|NavigationAgent\w*"
)
_LAYERS = {"CanvasLayer", "ParallaxBackground"}


def _matrix(linear: Floats, origin: Floats) -> Floats:
    matrix = np.eye(len(origin) + 1)
    matrix[:-1, :-1], matrix[:-1, -1] = linear, origin
    return matrix


def _angles(node: Section, count: int) -> Floats:
    if "rotation_degrees" in node.values:
        return np.radians(node.numbers("rotation_degrees", count, []))
    return node.numbers("rotation", count, [0.0] * count)


def _local_2d(node: Section) -> Floats:
    if "transform" in node.values:
        columns = node.numbers("transform", 6, []).reshape(3, 2)
        return _matrix(columns[:2].T, columns[2])
    angle, skew = _angles(node, 1)[0], node.numbers("skew", 1, [0.0])[0]
    linear = np.column_stack([rotation(angle)[:, 0], rotation(angle + skew)[:, 1]])
    # A Control keeps its place as offsets from its anchors: `margin` in Godot 3.
    corner = [
        sum(node.numbers(f"{word}_{side}", 1, [0.0])[0] for word in ("offset", "margin"))
        for side in ("left", "top")
    ]
    origin = node.numbers("position", 2, corner)
    return _matrix(linear * node.numbers("scale", 2, [1.0, 1.0]), origin)


def _local_3d(node: Section) -> Floats:
    if "transform" in node.values:
        numbers = node.numbers("transform", 12, [])
        return _matrix(numbers[:9].reshape(3, 3), numbers[9:])
    linear, angles = np.eye(3), _angles(node, 3)
    for axis in 1, 0, 2:  # Godot's Euler order is YXZ
        turn, plane = np.eye(3), [(axis + 1) % 3, (axis + 2) % 3]
        turn[np.ix_(plane, plane)] = rotation(angles[axis])
        linear = linear @ turn
    origin = node.numbers(
        "translation" if "translation" in node.values else "position", 3, [0.0] * 3
    )
    return _matrix(linear * node.numbers("scale", 3, [1.0] * 3), origin)


def _is_placed(node: Section, dim: int) -> bool:
    kind = node.attributes.get("type", "")
    if _PLACELESS.fullmatch(kind):
        return False
    if kind.endswith(("2D", "3D")):
        return kind.endswith(f"{dim}D")
    return (kind, dim) not in (("Spatial", 2), ("Control", 3))


class Scene:
    def __init__(self, sections: list[Section]) -> None:
        self.nodes = [section for section in sections if section.tag == "node"]
        self._by_path = {self._path(node): node for node in self.nodes}
        self._known: dict[tuple[int, int], Floats] = {}

    @staticmethod
    def _path(node: Section) -> str:
        parent, name = node.attributes.get("parent"), node.attributes.get("name", "")
        return "." if parent is None else name if parent == "." else f"{parent}/{name}"

    def _parent(self, node: Section) -> Section | None:
        """The nearest ancestor in this file; those inside an instanced scene are not listed."""
        path = node.attributes.get("parent")
        while path is not None and path != "." and path not in self._by_path:
            path = path.rpartition("/")[0] or "."
        parent = None if path is None else self._by_path.get(path)
        return parent if parent is not None and parent.line < node.line else None

    def placement(self, node: Section, dim: int) -> Floats:
        """The node's global transform, as a matrix on column vectors."""
        chain: list[Section] = []
        link: Section | None = node
        while link and (link.line, dim) not in self._known and _is_placed(link, dim):
            chain.append(link)
            with at(f"line {link.line}"):
                alone = link.flag("top_level") or link.attributes.get("type") in _LAYERS
            link = None if alone else self._parent(link)
        matrix = self._known.get((link.line, dim), np.eye(dim + 1)) if link else np.eye(dim + 1)
        for link in reversed(chain):
            with at(f"line {link.line}"):
                matrix = matrix @ (_local_2d(link) if dim == 2 else _local_3d(link))
            self._known[link.line, dim] = matrix
        return matrix
