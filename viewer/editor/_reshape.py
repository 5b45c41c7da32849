"""Commands on whole shapes: closing, reversing, splitting, joining and changing kind."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

import arcpath

from ..scene._style import Floats
from ._points import marker_names
from ._shape import KIND_KEYS, ROLL, Node, Shape, Track, as_bezier

_OPPOSITE: dict[Track, Track] = {("channels", "width_left"): ("channels", "width_right")}
_OPPOSITE |= {right: left for left, right in _OPPOSITE.items()}
_MOST_FITTED_POINTS = 200


def set_closed(shape: Shape, closed: bool) -> Shape:
    nodes = shape.nodes
    if (
        not closed
        and len(nodes) > 2
        and nodes[0].point == nodes[-1].point
        and not nodes[-1].markers
    ):
        nodes = nodes[:-1]
    return replace(shape.having(closed=closed or None, end_tangents=None), nodes=nodes)


def set_kind(shape: Shape, kind: str) -> Shape:
    """Becoming a Bezier path keeps the curve exactly; any other kind keeps the points."""
    if kind == shape.table["kind"]:
        return shape
    if kind == "bezier":
        return as_bezier(shape, shape.bake())
    bare = [Node(node.point, values=node.values, markers=node.markers) for node in shape.nodes]
    if kind == "hermite":
        points = np.array([node.point for node in bare], float)
        padded = np.pad(points, [(1, 1), (0, 0)], "wrap" if shape.closed else "edge")
        tangents = ((padded[2:] - padded[:-2]) / 2).tolist()
        bare = [replace(node, tangent=m) for node, m in zip(bare, tangents, strict=True)]
    return replace(shape.having(**dict.fromkeys(KIND_KEYS), kind=kind), nodes=bare)


def _negated(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _negated(each) for key, each in value.items()}
    return [_negated(each) for each in value] if isinstance(value, list) else 0 - value


def _facing_back(tracks: dict[Track, Any]) -> dict[Track, Any]:
    return {_OPPOSITE.get(k, k): _negated(v) if k == ROLL else v for k, v in tracks.items()}


def reverse(shape: Shape) -> Shape:
    """The same road the other way round. A loop keeps its first point."""
    length, table = shape.bake().length, shape.table
    nodes = [
        Node(
            *(node.point, node.after, node.before, _facing_back(node.values)),
            {
                k: {"distance": 0 - m["distance"]} if "distance" in m else {}
                for k, m in node.markers.items()
            },
            node.tangent and _negated(node.tangent),
        )
        for node in reversed(shape.nodes)
    ]
    if shape.closed and nodes[0].point != nodes[-1].point:
        nodes.insert(0, nodes.pop())
    shape = shape.remeasured(lambda s: length - s)
    shape = shape.having(
        **{
            k: _negated(table[k][::-1] if k != "bias" else table[k])
            for k in ("end_tangents", "bias")
            if k in table
        }
    )
    return replace(
        shape,
        nodes=nodes,
        constants=_facing_back(shape.constants),
        by_distance=_facing_back(shape.by_distance),
    )


def _value_at(values: dict[str, Any], s: float) -> Any:
    line = arcpath.polyline(
        [(0, 0), (max(s, 1e-9), 0)], channels={"v": {float(k): v for k, v in values.items()}}
    )
    return np.asarray(line.channel("v", s)).tolist()


def split(shape: Shape, index: int) -> list[Shape]:
    """A loop opens at the point, and an open path becomes two."""
    path, nodes = shape.bake(), shape.nodes
    at = float(path.point_distances[index])
    twin = replace(nodes[index], markers={})
    if not shape.closed and not 0 < index < len(nodes) - 1:
        raise ValueError("select a point between the ends to split there")
    # Both new ends need a value of their own.
    tracks = {
        track: values | {repr(at): _value_at(values, at)}
        for track, values in shape.by_distance.items()
    }
    shape = replace(shape, by_distance=tracks).having(closed=None, end_tangents=None)
    if path.closed:
        ring = nodes[:-1] if len(nodes) > 1 and nodes[-1].point == nodes[0].point else nodes
        opened = shape.remeasured(lambda s: (s - at) % (path.length or 1))
        return [replace(opened, nodes=[*ring[index:], *ring[:index], twin])]
    first = shape.remeasured(lambda s: s if s <= at else None)
    second = replace(shape, fixed_markers={k: s for k, s in shape.fixed_markers.items() if s > at})
    second = second.remeasured(lambda s: s - at if s >= at else None)
    return [
        replace(first, nodes=nodes[: index + 1]),
        replace(second, nodes=[twin, *nodes[index + 1 :]]),
    ]


def _tracks(shape: Shape) -> list[Track]:
    return [*shape.constants, *shape.by_distance, *shape.nodes[0].values]


def _per_node(shape: Shape, track: Track, otherwise: Any) -> list[Any]:
    usual = shape.constants.get(track, 0.0 if track == ROLL else otherwise)
    return [node.values.get(track, usual) for node in shape.nodes]


def _as_table(shape: Shape, track: Track) -> dict[str, Any]:
    if track in shape.by_distance:
        return shape.by_distance[track]
    pairs = zip(shape.bake().point_distances.tolist(), _per_node(shape, track, None), strict=False)
    return {repr(s): value for s, value in pairs if value is not None}


def join(first: Shape, second: Shape) -> Shape:
    """The second path, as the first one's kind, after the end of the first."""
    second = set_kind(second, first.table["kind"])
    taken = set(marker_names(first))

    def apart(markers: dict[str, Any]) -> dict[str, Any]:
        return {free_name(name, taken): marker for name, marker in markers.items()}

    nodes = [replace(node, values={}) for node in first.nodes]
    nodes += [replace(node, values={}, markers=apart(node.markers)) for node in second.nodes]
    start = first.bake().length + float(
        np.linalg.norm(np.subtract(second.nodes[0].point, first.nodes[-1].point))
    )
    markers = first.fixed_markers | apart({k: s + start for k, s in second.fixed_markers.items()})
    joined = Shape(nodes, first.having(end_tangents=None).table, {}, {}, markers)
    for track in dict.fromkeys(_tracks(first) + _tracks(second)):
        if track in first.by_distance or track in second.by_distance:
            later = {repr(float(s) + start): v for s, v in _as_table(second, track).items()}
            joined.by_distance[track] = _as_table(first, track) | later
            continue
        values = _per_node(first, track, _per_node(second, track, None)[0])
        values += _per_node(second, track, values[-1])
        if all(value == values[0] for value in values) and not isinstance(values[0], list):
            joined.constants[track] = values[0]
            continue
        for node, value in zip(nodes, values, strict=True):
            node.values[track] = value
    seam = len(first.nodes)
    if nodes[seam - 1].point == nodes[seam].point:
        gone = nodes.pop(seam)
        nodes[seam - 1] = replace(
            nodes[seam - 1], after=gone.after, markers=nodes[seam - 1].markers | gone.markers
        )
    return joined


def free_name(wanted: str, taken: Any) -> str:
    names = (wanted if k == 1 else f"{wanted} {k}" for k in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def fit_stroke(stroke: Floats, tolerance: float) -> tuple[Floats, bool]:
    """A few points whose Catmull-Rom spline follows a hand-drawn line, and whether it is a loop."""
    drawn = arcpath.polyline(stroke)
    closed = bool(np.linalg.norm(stroke[-1] - stroke[0]) < 5 * tolerance < drawn.length / 4)
    # Evenly spaced, and then averaged to take out the tremor of the hand.
    even = drawn.sample(int(np.clip(2 * drawn.length / tolerance, 3, 4000)))
    for _ in range(6):
        even[1:-1] = (even[:-2] + even[1:-1] + even[2:]) / 3
    chosen = [0, len(even) // 3, 2 * len(even) // 3] if closed else [0, len(even) - 1]

    def gaps(indices: list[int]) -> Any:
        return arcpath.catmull_rom(even[indices], closed=closed).nearest(even).gap

    while len(chosen) < _MOST_FITTED_POINTS and (found := gaps(chosen)).max() > tolerance:
        chosen = sorted([*chosen, int(found.argmax())])
    for index in chosen[1:-1]:
        if len(fewer := [k for k in chosen if k != index]) > 2 and gaps(fewer).max() <= tolerance:
            chosen = fewer
    return even[chosen], closed
