"""The panel of the active path's settings."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from arcpath import diagnostics

from ..scene import _style as style
from . import _points
from ._shape import ROLL, WIDTH
from ._widgets import Widgets
from ._workbench import Workbench

PANEL_WIDTH = 264
_PAD, _ROW, _LABEL = 12, 29, 84
_KINDS = {
    "catmull_rom": ("Smooth", "Catmull-Rom: through every point, with no cusps."),
    "cardinal": ("Cardinal", "Through every point, with a tension to set."),
    "natural": ("Natural", "Through every point, with the gentlest bends: for roads."),
    "bspline": ("B-spline", "Near the points, not through them: for cameras."),
    "polyline": ("Polyline", "Straight runs, with a corner radius to set."),
    "bezier": ("Bezier", "With handles. The curve keeps its shape."),
    "hermite": ("Hermite", "With one tangent at each point."),
}
_OPTIONS = {
    "cardinal": ("Tension", "tension", 0.0),
    "polyline": ("Radius", "corner_radius", 0.0),
    "catmull_rom": ("Alpha", "alpha", 0.5),
}

Choice = tuple[str, Callable[[], object], str, bool]


def _parsed(text: str, least: float) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{text!r} is not a number") from None
    if not least <= value <= 1e30:
        raise ValueError(
            f"{text} is out of range" + " here; it must not be negative" * (value < least == 0)
        )
    return value


class Inspector:
    def __init__(self, widgets: Widgets, bench: Workbench, top: float, image_width: float) -> None:
        self.widgets, self.canvas, self.bench = widgets, widgets.canvas, bench
        self.left, self.y = self.canvas.width - PANEL_WIDTH + _PAD, top - 4
        if bench.active is None:
            self._heading("No path is selected")
            self._buttons([("New path", bench.new_path, "Then click in the scene. (N)", False)])
        else:
            self._path()
            self._selection()
            self._vehicles()
        self._background(image_width)

    def _heading(self, text: str) -> None:
        self.y -= 25
        self.canvas.text(text, self.left, self.y + 10, style.EVEN, 9)

    def _buttons(self, choices: Sequence[Choice]) -> None:
        width = (PANEL_WIDTH - 2 * _PAD + 3) / 3
        for k, (label, action, advice, on) in enumerate(choices):
            self.y -= _ROW * (k % 3 == 0)
            self.widgets.button(
                label, self.left + k % 3 * width, self.y, width - 3, action, advice, on
            )

    def _field(self, label: str, text: str, commit: Callable[[str], object], advice: str) -> None:
        self.y -= _ROW - 3
        self.canvas.text(label, self.left, self.y + 13, style.DIM, 9)
        self.widgets.entry(
            label, text, self.left + _LABEL, self.y, PANEL_WIDTH - 2 * _PAD - _LABEL, commit, advice
        )

    def _number(
        self,
        label: str,
        value: float,
        commit: Callable[[float], object],
        advice: str,
        least: float = -1e30,
    ) -> None:
        self._field(label, f"{value + 0:.10g}", lambda text: commit(_parsed(text, least)), advice)

    def _path(self) -> None:
        bench, shape, path = (
            self.bench,
            self.bench.shape,
            self.bench.simulation.paths.get(self.bench.name),
        )
        self._heading(
            f"Path  ·  {len(shape.nodes):,} points"
            + (f"  ·  {path.length:.5g} long" if path else "")
        )
        self._field("Name", bench.name, bench.rename, "What your game calls this path.")
        kind = shape.table["kind"]
        self._buttons(
            [
                (label, partial(bench.set_kind, k), advice, k == kind)
                for k, (label, advice) in _KINDS.items()
            ]
        )
        if kind in _OPTIONS:
            label, key, default = _OPTIONS[kind]
            least = -1e30 if key == "tension" else 0
            self._number(
                label,
                shape.table.get(key, default),
                partial(bench.set_option, key),
                f"The path's {key}.",
                least,
            )
        self.y -= 3
        self._buttons(
            [
                ("Closed", bench.toggle_closed, "Open or close the loop. (C)", shape.closed),
                ("Reverse", bench.reverse, "Run the other way. (R)", False),
                ("Duplicate", bench.duplicate, "Copy the path and its vehicles. (Ctrl+D)", False),
                ("Split", bench.split, "Cut the path at the selected point. (X)", False),
                ("Join", bench.join, "Join to the open path with the nearest end. (J)", False),
                ("Delete", bench.delete_path, "Delete the whole path, and its vehicles.", False),
            ]
        )

    def _selection(self) -> None:
        bench, shape, count = self.bench, self.bench.shape, len(self.bench.selected)
        if bench.marker:
            self._heading("Marker")
            return self._field(
                "Marker name", bench.marker, bench.rename_marker, "The name in its event."
            )
        index = min(bench.selected, default=0)
        self._heading(
            "All along" if not count else f"Point {index}" if count == 1 else f"{count} points"
        )
        node, path = shape.nodes[index], bench.simulation.paths.get(bench.name)
        for axis, value in enumerate(node.point if count == 1 else ()):
            self._number(
                "xyz"[axis], value, partial(bench.set_coordinate, axis), "Where the point is."
            )
        if path and index < len(path.point_distances):
            s, where = (
                path.point_distances[index],
                "at the selected points" if count else "all along the path",
            )
            self._number(
                "Width",
                float(np.add(*diagnostics.half_widths(path, s))),
                self._set_width,
                f"The road's width {where}.",
                0,
            )
            self._number(
                "Roll, degrees",
                math.degrees(path.roll(s)),
                lambda v: bench.set_value(ROLL, math.radians(v)),
                f"Banking {where}, seen in 3D.",
            )
        if count and shape.table["kind"] == "bezier":
            mode = bench.handle_mode or _points.handle_mode(node)
            self._buttons(
                [
                    (
                        m.title(),
                        partial(bench.set_handle_mode, m),
                        f"Keep the two handles {m}.",
                        m == mode,
                    )
                    for m in _points.HANDLE_MODES
                ]
            )

    def _set_width(self, width: float) -> None:
        bench, shape = self.bench, self.bench.shape
        channels = shape.table.get("channels", {})
        for side in {"width_left", "width_right"} & channels.keys():  # these overrule `width`
            shape = _points.set_value(shape, bench.selected, ("channels", side), width / 2)
        if "width" in channels or shape is bench.shape:
            shape = _points.set_value(shape, bench.selected, WIDTH, width)
        bench.reshape(shape)

    def _vehicles(self) -> None:
        bench = self.bench
        groups = [
            group
            for group in bench.document.data.get("vehicles", [])
            if group["path"] == bench.name
        ]
        group = groups[0] if groups else {"count": 0}
        self._heading("Vehicles" + f"  ·  first of {len(groups)} groups" * (len(groups) > 1))
        self._number(
            "Count",
            group.get("count", 1),
            lambda n: bench.set_traffic(count=round(n)),
            "How many drive this path.",
            0,
        )
        advice = "A multiple of their speed profile." if "profile" in group else "Units per second."
        self._number(
            "Speed",
            group.get("speed", "profile" in group),
            lambda v: bench.set_traffic(speed=v),
            advice,
        )

    def _background(self, image_width: float) -> None:
        bench = self.bench
        background = bench.document.data.get("background", {})
        image, width = (
            background.get("image", ""),
            background.get("size", [image_width])[0],
        )
        self._heading("Background")
        self._field(
            "Image",
            image,
            lambda name: bench.set_background(name, width),
            "A picture to trace: type its name, or drop it on the window.",
        )
        if image:
            self._number(
                "Image width",
                width,
                partial(bench.set_background, image),
                "In the level's units.",
                1e-30,
            )
