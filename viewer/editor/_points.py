"""Commands on one path's points. Each takes a shape and gives a new one."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any, Literal

import numpy as np

import arcpath

from ._shape import ROLL, Node, Point, Shape, Track

HandleMode = Literal["mirrored", "aligned", "broken"]
Side = Literal["before", "after"]
HANDLE_MODES: tuple[HandleMode, ...] = "mirrored", "aligned", "broken"


def _with(shape: Shape, changed: dict[int, Node]) -> Shape:
    return replace(shape, nodes=[changed.get(k, node) for k, node in enumerate(shape.nodes)])


def has_handles(shape: Shape) -> bool:
    return shape.table["kind"] in ("bezier", "hermite")


def _smooth(node: Node, tangent: Any) -> Node:
    before, after = (np.add(node.point, sign * np.divide(tangent, 3)).tolist() for sign in (-1, 1))
    return replace(node, before=before, after=after, tangent=None)


def append(shape: Shape, point: Point, at_start: bool = False) -> Shape:
    """The new point takes its neighbour's width and roll."""
    nodes, end = list(shape.nodes), 0 if at_start else -1
    node = Node(point, values=nodes[end].values)
    if has_handles(shape):
        chord = np.subtract(point, nodes[end].point) * (-1 if at_start else 1)
        node = _smooth(node, chord)
        if len(nodes) == 1:
            nodes[0] = _smooth(nodes[0], chord)
    return replace(shape, nodes=[node, *nodes] if at_start else [*nodes, node])


def insert(shape: Shape, distance: float) -> tuple[Shape, int]:
    """A point on the curve, and its index. A Bezier path keeps its shape exactly."""
    path, nodes = shape.bake(), list(shape.nodes)
    point_distances = np.append(path.point_distances[: len(nodes)], path.length)
    index = int(
        np.clip(
            np.searchsorted(point_distances, distance, "right"),
            1,
            max(len(nodes) - (not shape.closed), 1),
        )
    )
    left, right = nodes[index - 1], nodes[index % len(nodes)]
    span = point_distances[index] - point_distances[index - 1]
    share = (
        float(np.clip((distance - point_distances[index - 1]) / span, 0, 1)) if span > 0 else 0.0
    )
    values = {
        k: (np.add(v, share * np.subtract(right.values[k], v))).tolist()
        for k, v in left.values.items()
    }
    node = Node(list(path.point(distance)), values=values)
    if shape.table["kind"] == "hermite":
        node = _smooth(node, np.multiply(path.tangent(distance), span / 2))
    elif shape.table["kind"] == "bezier":
        segment = arcpath.bezier(path.beziers[min(index, len(path.beziers)) - 1])
        (early,) = segment.cut(0, share * segment.length).beziers.tolist()
        (late,) = segment.cut(share * segment.length, segment.length).beziers.tolist()
        node = Node(early[3], early[2], late[1], values)
        nodes[index - 1] = replace(left, after=early[1])
        nodes[index % len(nodes)] = replace(nodes[index % len(nodes)], before=late[2])
    return replace(shape, nodes=[*nodes[:index], node, *nodes[index:]]), index


def move(shape: Shape, indices: Collection[int], shift: Any) -> Shape:
    return _with(shape, {k: shape.nodes[k].moved(shift) for k in indices})


def place(shape: Shape, indices: Collection[int], leader: int, point: Any) -> Shape:
    """Move points together, so that `leader` lands exactly on `point`."""
    shape = move(shape, indices, np.subtract(point, shape.nodes[leader].point))
    return _with(shape, {leader: replace(shape.nodes[leader], point=np.asarray(point).tolist())})


def delete(shape: Shape, indices: Collection[int]) -> Shape:
    """Markers on a deleted point pass to the nearest one left. There must be one."""
    kept = np.array([k for k in range(len(shape.nodes)) if k not in indices])
    nodes = list(shape.nodes)
    for k in indices:
        if nodes[k].markers:
            heir = kept[np.abs(kept - k).argmin()]
            nodes[heir] = replace(nodes[heir], markers=nodes[heir].markers | nodes[k].markers)
    return replace(shape, nodes=[nodes[k] for k in kept])


def handle_mode(node: Node) -> HandleMode:
    """The file stores only where the handles are, so the mode is read from that."""
    back, ahead = (
        np.subtract(handle or node.point, node.point) for handle in (node.before, node.after)
    )
    lengths = np.linalg.norm(back), np.linalg.norm(ahead)
    if np.linalg.norm(back + ahead) <= 1e-6 * sum(lengths):
        return "mirrored"
    return "aligned" if -back @ ahead > (1 - 1e-8) * lengths[0] * lengths[1] > 0 else "broken"


def move_handle(shape: Shape, index: int, side: Side, point: Any, mode: HandleMode) -> Shape:
    node = shape.nodes[index]
    other = node.after if side == "before" else node.before
    arm = np.subtract(point, node.point)
    if mode == "mirrored" or shape.table["kind"] == "hermite":
        other = (node.point - arm).tolist()
    elif mode == "aligned" and other and np.linalg.norm(arm) > 0:
        reach = np.linalg.norm(np.subtract(other, node.point))
        other = (node.point - arm * (reach / np.linalg.norm(arm))).tolist()
    moved = np.asarray(point).tolist()
    before, after = (moved, other) if side == "before" else (other, moved)
    return _with(shape, {index: replace(node, before=before, after=after, tangent=None)})


def set_value(shape: Shape, indices: Collection[int], track: Track, value: float) -> Shape:
    """Set width or roll at some points, or all along if no point is given."""
    constants = {key: each for key, each in shape.constants.items() if key != track}
    tables = {key: each for key, each in shape.by_distance.items() if key != track}
    if not indices:
        nodes = [
            replace(n, values={k: v for k, v in n.values.items() if k != track})
            for n in shape.nodes
        ]
        return replace(shape, nodes=nodes, constants=constants | {track: value}, by_distance=tables)
    if track in shape.by_distance:
        point_distances = shape.bake().point_distances[list(indices)].tolist()
        table = {
            s: v for s, v in shape.by_distance[track].items() if float(s) not in point_distances
        }
        return replace(
            shape, by_distance=tables | {track: table | {repr(s): value for s in point_distances}}
        )
    usual = shape.constants.get(track, 0.0 if track == ROLL else value)
    nodes = [
        replace(
            node,
            values=node.values | {track: value if k in indices else node.values.get(track, usual)},
        )
        for k, node in enumerate(shape.nodes)
    ]
    return replace(shape, nodes=nodes, constants=constants)


def marker_names(shape: Shape) -> list[str]:
    return [*shape.fixed_markers, *(name for node in shape.nodes for name in node.markers)]


def rename_marker(shape: Shape, old: str, new: str | None) -> Shape:
    """A new name of None removes it."""
    if new != old and new in marker_names(shape):
        raise ValueError(f"this path already has a marker named {new!r}")

    def renamed(markers: dict[str, Any]) -> dict[str, Any]:
        return {(new or "") if k == old else k: v for k, v in markers.items() if k != old or new}

    nodes = [
        replace(node, markers=renamed(node.markers)) if node.markers else node
        for node in shape.nodes
    ]
    return replace(shape, nodes=nodes, fixed_markers=renamed(shape.fixed_markers))


def place_marker(shape: Shape, name: str, distance: float) -> Shape:
    """Pinned to the nearest point, so that it survives later edits."""
    shape = rename_marker(shape, name, None)
    point_distances = shape.bake().point_distances[: len(shape.nodes)]
    index = int(np.abs(point_distances - distance).argmin())
    rest = float(f"{distance - point_distances[index]:.6g}")
    markers = shape.nodes[index].markers | {name: {"distance": rest} if rest else {}}
    return _with(shape, {index: replace(shape.nodes[index], markers=markers)})
