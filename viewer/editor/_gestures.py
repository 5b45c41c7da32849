"""What the pointer is over, what a click there would do, and the drags that follow."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from ..scene._layers import pick
from ..scene._style import Floats, in_space
from ..scene._views import View, grid_spacing
from . import _points
from ._reshape import fit_stroke, free_name
from ._shape import Shape
from ._workbench import Workbench

# In logical pixels.
_REACH, _SLOP, _ROAD_WIDTH, _STROKE_TOLERANCE = 10, 3, 30, 5

Action = Literal[
    "point",
    "close",
    "handle",
    "marker",
    "activate",
    "insert",
    "mark",
    "start",
    "append",
    "box",
    "stroke",
    "nothing",
]

ADVICE: dict[Action, str] = {
    "point": "Click to select this point, drag to move it. Shift+click adds it to the selection.",
    "close": "Click to close the loop, or drag to move this point.",
    "handle": "Drag to bend the curve. Hold Alt to break the handle from its partner.",
    "marker": "Click to select this marker, drag to slide it along the path.",
    "activate": "Click to edit this path.",
    "insert": "Click to insert a point here.",
    "mark": "Click to place a marker here.",
    "start": "Click to start a new path.",
    "append": "Click to add a point. Click the first point to close the loop; Esc finishes.",
    "box": "Drag a box round points to select them.",
    "stroke": "Drag to draw a path. End where you began to make a loop.",
    "nothing": "Point at a path to place a marker on it.",
}


class Hit(NamedTuple):
    action: Action
    spot: Any = None
    """The place in the world to highlight."""
    path: str = ""
    number: int = 0
    """Of the point."""
    word: str = ""
    """The handle's side, or the marker's name."""
    distance: float = 0.0


def handles_of(shape: Shape, selected: set[int]) -> list[tuple[int, _points.Side, Any]]:
    """Those that shape the curve; on a long path, only those of the selection."""
    if not _points.has_handles(shape):
        return []
    indices = range(len(shape.nodes)) if len(shape.nodes) <= 40 else sorted(selected)
    unused = () if shape.closed else ((0, "before"), (len(shape.nodes) - 1, "after"))
    sides: tuple[_points.Side, ...] = "before", "after"
    return [
        (k, side, getattr(shape.nodes[k], side))
        for k in indices
        for side in sides
        if (k, side) not in unused
    ]


class Gestures:
    """Screen positions are framebuffer pixels, and `scale` of them make a logical one."""

    def __init__(self, bench: Workbench, view: Callable[[], View], scale: float = 1.0) -> None:
        self.bench, self._view, self.scale = bench, view, scale
        self.trail: list[tuple[float, float]] = []
        """Where the pointer has been since the button went down."""
        self.held: Hit | None = None
        self._token = object()
        self._dragged = self._extend = False

    def _nearest(self, points: Any, x: float, y: float) -> int | None:
        if len(points) == 0:
            return None
        gaps = np.linalg.norm(self._view().to_screen(np.array(points, float)) - (x, y), axis=1)
        return int(gaps.argmin()) if gaps.min() <= _REACH * self.scale else None

    def _world(self, x: float, y: float, near: Any, lift: bool = False) -> Floats:
        """The pointer on the level plane through `near`, or with `lift` above or below it."""
        view, stage, anchor = self._view(), self.bench.simulation.stage, in_space(near)
        normal = stage.up if len(near) == 3 else np.eye(3)[2]
        if lift and len(near) == 3:
            # An upright plane that faces the viewer; from straight above, the screen itself.
            facing = np.cross(view.axes[0], stage.up)
            upward = view.axes[1] if abs(facing @ view.axes[2]) < 0.1 else stage.up
            hit = view.on_plane(x, y, anchor, np.cross(view.axes[0], upward))
            point = anchor + stage.up * ((hit - anchor) @ upward)
        else:
            point = view.on_plane(x, y, anchor, normal)
        moved = np.abs(point - anchor) > 1e-9 * view.pixel_size(anchor)
        # No more digits than a pixel can mean, so that the file stays readable.
        digits = 1 - int(np.floor(np.log10(view.pixel_size(anchor))))
        if self.bench.snap:
            spacing = grid_spacing(view, stage, self.scale)
            point = np.round(point / spacing) * spacing
        return np.where(moved, np.round(point, digits) + 0.0, anchor)[: len(near)]

    def _on_active(self, x: float, y: float) -> Hit | None:
        bench, shape = self.bench, self.bench.shape
        points = [node.point for node in shape.nodes]
        if bench.tool != "marker" and (index := self._nearest(points, x, y)) is not None:
            closes = index == 0 and bench.tool == "draw" and not shape.closed
            closes &= len(points) > 2 and bench.selected == {len(points) - 1}
            return Hit("close" if closes else "point", points[index], number=index)
        handles = handles_of(shape, bench.selected) if bench.tool != "marker" else []
        if (index := self._nearest([handle[2] for handle in handles], x, y)) is not None:
            return Hit(
                "handle", handles[index][2], number=handles[index][0], word=handles[index][1]
            )
        if path := bench.simulation.paths.get(bench.name):
            markers = bench.simulation.level.markers(bench.name)
            spots = path.point(list(markers.values()))
            if (index := self._nearest(spots, x, y)) is not None:
                return Hit("marker", spots[index], word=list(markers)[index])
        return None

    def _growing_end(self) -> int | None:
        bench = self.bench
        if bench.active is None or bench.shape.closed:
            return None
        last = len(bench.shape.nodes) - 1
        return 0 if bench.selected == {0} else last

    def hit(self, x: float, y: float, shift: bool = False) -> Hit:
        bench, stage = self.bench, self.bench.simulation.stage
        if bench.tool == "freehand":
            return Hit("stroke")
        if bench.active is not None and (found := self._on_active(x, y)):
            return found
        paths = {name: path for name, path in bench.simulation.paths.items() if name in bench.paths}
        if (
            not shift
            and (near := pick(paths, self._view(), x, y))
            and near.pixels <= _REACH * self.scale
        ):
            spot = paths[near.name].point(near.distance)
            if bench.tool == "marker":
                return Hit("mark", spot, near.name, distance=near.distance)
            if near.name != bench.active:
                return Hit("activate", spot, near.name)
            if bench.tool == "draw":
                return Hit("insert", spot, near.name, distance=near.distance)
        if shift or bench.tool != "draw":
            return Hit("nothing" if bench.tool == "marker" else "box")
        if (end := self._growing_end()) is not None:
            return Hit("append", self._world(x, y, bench.shape.nodes[end].point), number=end)
        return Hit("start", self._world(x, y, np.zeros(stage.dim)))

    def _road_width(self, spot: Any) -> float:
        return float(f"{_ROAD_WIDTH * self.scale * self._view().pixel_size(in_space(spot)):.1g}")

    def press(self, x: float, y: float, shift: bool = False) -> None:
        bench, hit = self.bench, self.hit(x, y, shift)
        self.trail, self._token, self._dragged, self._extend = [(x, y)], object(), False, shift
        if hit.action in ("start", "append", "insert"):
            hit = self._add_point(hit)
        elif hit.action == "mark":
            bench.select(hit.path)
            name = free_name("marker", _points.marker_names(bench.shape))
            bench.reshape(_points.place_marker(bench.shape, name, hit.distance), self._token)
            hit = Hit("marker", word=name)
        if hit.action == "marker":
            bench.select(bench.active, marker=hit.word)
        elif hit.action == "activate":
            bench.select(hit.path)
        elif hit.action in ("point", "handle", "close") and hit.number not in bench.selected:
            bench.select(bench.active, {hit.number} | (bench.selected if shift else set()))
            self._extend = False
        self.held = hit

    def _add_point(self, hit: Hit) -> Hit:
        bench, index = self.bench, 0
        if hit.action == "start":
            bench.start_path([hit.spot], False, self._road_width(hit.spot), self._token)
        elif hit.action == "insert":
            shape, index = _points.insert(bench.shape, hit.distance)
            bench.reshape(shape, self._token)
        else:
            at_start = hit.number == 0 and len(bench.shape.nodes) > 1
            index = 0 if at_start else len(bench.shape.nodes)
            bench.reshape(_points.append(bench.shape, hit.spot.tolist(), at_start), self._token)
        return Hit("point", hit.spot, number=index)

    def drag(self, x: float, y: float, shift: bool = False, alt: bool = False) -> None:
        bench, hit = self.bench, self.held
        if hit is None:
            return
        self.trail.append((x, y))
        self._dragged |= bool(np.hypot(*np.subtract((x, y), self.trail[0])) > _SLOP * self.scale)
        if not self._dragged or bench.active is None:
            return
        if hit.action in ("point", "close"):
            to = self._world(x, y, bench.shape.nodes[hit.number].point, shift)
            bench.reshape(_points.place(bench.shape, bench.selected, hit.number, to), self._token)
        elif hit.action == "handle":
            node = bench.shape.nodes[hit.number]
            bench.handle_mode = "broken" if alt else bench.handle_mode or _points.handle_mode(node)
            side: _points.Side = "before" if hit.word == "before" else "after"
            to = self._world(x, y, getattr(node, side), shift)
            bench.reshape(
                _points.move_handle(bench.shape, hit.number, side, to, bench.handle_mode),
                self._token,
            )
        elif hit.action == "marker" and (
            near := pick({"": bench.simulation.paths[bench.name]}, self._view(), x, y)
        ):
            bench.reshape(_points.place_marker(bench.shape, hit.word, near.distance), self._token)

    def release(self) -> None:
        bench, hit, trail = self.bench, self.held, np.array(self.trail)
        self.held, self.trail = None, []
        if hit is None:
            return
        if hit.action == "close" and not self._dragged:
            bench.toggle_closed()
        elif hit.action == "point" and not self._dragged:
            bench.select(
                bench.active, bench.selected - {hit.number} if self._extend else {hit.number}
            )
        elif hit.action == "box" and bench.active is not None:
            seen = self._view().to_screen(
                np.array([node.point for node in bench.shape.nodes], float)
            )
            inside = (
                (trail[[0, -1]].min(axis=0) <= seen) & (seen <= trail[[0, -1]].max(axis=0))
            ).all(axis=1)
            bench.select(
                bench.active,
                {*np.flatnonzero(inside).tolist(), *(bench.selected if self._extend else ())},
            )
        elif hit.action == "stroke" and self._dragged:
            # Fitted on the screen, where the hand's error is the same everywhere.
            pixels, closed = fit_stroke(trail, _STROKE_TOLERANCE * self.scale)
            points = [self._world(x, y, np.zeros(bench.simulation.stage.dim)) for x, y in pixels]
            bench.start_path(points, closed, self._road_width(points[0]))
