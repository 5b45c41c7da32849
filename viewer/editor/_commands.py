"""Commands on a level's data. Each gives new data that shares whatever it did not change."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from arcpath.formats.level._subset import having, keeping

from ..scene import _style as style
from . import _reshape
from ._reshape import free_name
from ._shape import Shape, Table, shape_of, table_of


def put(data: Table, name: str, shape: Shape) -> Table:
    def on_loop(group: Table) -> Table:
        """A loop has no ends to have speeds at."""
        if not (shape.closed and group["path"] == name and "profile" in group):
            return group
        limits = group["profile"].items()
        return group | {
            "profile": {k: v for k, v in limits if k not in ("start_speed", "end_speed")}
        }

    paths = data.get("paths", {}) | {name: table_of(shape)}
    return having(data, paths=paths, vehicles=list(map(on_loop, data.get("vehicles", []))))


def add_path(
    data: Table, name: str, points: Any, *, closed: bool, width: float, up: Any = None
) -> Table:
    """A new road comes with cars on it."""
    table = {"kind": "catmull_rom", "closed": closed, "points": np.asarray(points).tolist()}
    table |= {"up": up and list(up), "channels": {"width": width}}
    table = {key: value for key, value in table.items() if value}
    data = having(data, paths=data.get("paths", {}) | {name: table})
    return set_traffic(data, name, count=4, speed=4 * width)


def set_traffic(data: Table, name: str, **keys: Any) -> Table:
    """Change the first group of vehicles on a path, or add one."""
    groups = list(data.get("vehicles", []))
    index = next((k for k, group in enumerate(groups) if group["path"] == name), len(groups))
    if index == len(groups):
        pace = float(f"{shape_of(data['paths'][name]).bake().length / 15:.2g}")
        color = style.VEHICLES[index % len(style.VEHICLES)]
        groups.append({"path": name, "count": 1, "speed": pace, "end": "loop", "color": color})
    groups[index] = groups[index] | keys
    return having(data, vehicles=groups)


def _repointed(data: Table, old: str, new: str) -> Table:
    def follow(table: Table) -> Table:
        return table | {"path": new} if table.get("path") == old else table

    cameras = {name: follow(camera) for name, camera in data.get("cameras", {}).items()}
    return having(data, vehicles=list(map(follow, data.get("vehicles", []))), cameras=cameras)


def rename_path(data: Table, old: str, new: str) -> Table:
    if not new or (new != old and new in data["paths"]):
        raise ValueError(f"there is already a path named {new!r}" if new else "a path needs a name")
    paths = {new if name == old else name: table for name, table in data["paths"].items()}
    return _repointed(having(data, paths=paths), old, new)


def duplicate_path(data: Table, name: str, new: str, shift: Any) -> Table:
    shape = shape_of(data["paths"][name])
    shape.nodes[:] = [node.moved(shift) for node in shape.nodes]
    groups = data.get("vehicles", [])
    copies = [
        {k: v for k, v in g.items() if k != "name"} | {"path": new}
        for g in groups
        if g["path"] == name
    ]
    return having(put(data, new, shape), vehicles=groups + copies)


def delete_path(data: Table, name: str) -> Table:
    return keeping(data, (key for key in data["paths"] if key != name))


def split_path(data: Table, name: str, index: int) -> Table:
    parts = _reshape.split(shape_of(data["paths"][name]), index)
    for part, part_name in zip(parts, [name, free_name(name, data["paths"])], strict=False):
        data = put(data, part_name, part)
    return data


def join_nearest(data: Table, name: str) -> Table:
    """Join a path to the open path whose end is nearest one of its own. It keeps its direction."""
    shapes = {key: shape_of(table) for key, table in data["paths"].items()}
    own = shapes.pop(name)
    others = [
        k
        for k, s in shapes.items()
        if not s.closed and len(s.nodes[0].point) == len(own.nodes[0].point)
    ]
    if own.closed or not others:
        raise ValueError("joining needs this path and one other to be open")

    def gap(choice: tuple[str, int, int]) -> float:
        ends = own.nodes[choice[1]].point, shapes[choice[0]].nodes[choice[2]].point
        return float(np.linalg.norm(np.subtract(*ends)))

    other_name, own_end, other_end = min(product(others, (-1, 0), (0, -1)), key=gap)
    other = _reshape.reverse(shapes[other_name]) if own_end == other_end else shapes[other_name]
    if own_end == -1:
        joined = _reshape.join(own, other)
    else:
        joined = _reshape.reverse(_reshape.join(_reshape.reverse(own), _reshape.reverse(other)))
    return delete_path(_repointed(put(data, name, joined), other_name, name), other_name)


def set_background(data: Table, background: Table | None) -> Table:
    return having(data, background=background)
