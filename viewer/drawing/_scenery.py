"""The parts of a scene that stand still, kept on the graphics card until something changes."""

from __future__ import annotations

import pathlib
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

import arcpath
from arcpath.engines import _gl

from ..scene import _roads
from ..scene import _style as style
from ..scene._background import Picture, read_picture
from ..scene._layers import sketch_layers
from ..scene._simulation import Simulation
from ..scene._sketch import Sketch
from ..scene._style import Floats
from ..scene._views import PlanView, View

CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]), np.array([0, 1, 2, 0, 2, 3])
# float32 places a point this many pixels from the origin to a few hundredths of one.
_PRECISE_PIXELS = 2e5
_MOST_LABELS = 150

Hidden = frozenset[tuple[str, Any]]
"""What is not drawn: ("paths", name), ("vehicles", index) or ("traffic", index)."""


def stroke_geometry() -> _gl.Geometry:
    return _gl.Geometry([2], [3, 3, 4, 1]).set_shape(*CORNERS)


class Road(NamedTuple):
    path: arcpath.Path
    geometry: _gl.Geometry


class Background(NamedTuple):
    file: pathlib.Path
    texture: _gl.Texture | None
    picture: Picture

    @property
    def problem(self) -> str:
        return self.picture.problem


def _load_background(file: pathlib.Path) -> Background:
    picture = read_picture(file)
    return Background(file, _gl.Texture(picture.image) if picture.image else None, picture)


class Scenery:
    def __init__(self) -> None:
        self.origin = np.zeros(3)
        self.roads: dict[str, Road] = {}
        self.looks: dict[str, dict[str, Any]] = {}
        self.under, self.over, self.layers = stroke_geometry(), stroke_geometry(), stroke_geometry()
        self.labels: list[tuple[str, Floats, style.Color]] = []
        self.background: Background | None = None
        self._detail, self._shown = 0.0, object()
        self._paths: object = None
        self.hidden: Hidden = frozenset()

    def refresh(
        self,
        simulation: Simulation,
        view: View,
        layers: Collection[str],
        ridden: object,
        hidden: Hidden,
        ui_scale: float,
    ) -> None:
        """`ridden` is the path that the camera is on, which would only block its view."""
        stage = simulation.stage
        flat = isinstance(view, PlanView)
        pixel = view.pixel_size(view.eye) if flat else stage.size / view.size[1] / 1.3
        pixel = 2 ** (round(4 * np.log2(pixel)) / 4)
        # Within a fifth of a pixel. In perspective, any part of the road may come close.
        detail = 2 ** np.floor(np.log2(pixel / 5 if flat else stage.size * 1e-5))
        focus = view.eye if flat else stage.centre
        if np.linalg.norm(focus - self.origin) > pixel * (_PRECISE_PIXELS if flat else 2000):
            self.origin, self._detail = focus.copy(), 0.0
        stale = not detail / 4 <= self._detail <= detail
        shown = pixel, frozenset(layers), ridden, hidden, ui_scale
        if stale or self._paths is not simulation.paths:
            self._detail = detail if stale else self._detail
            self._rebuild_roads(simulation, stale)
            self._refresh_background(simulation.level.background_file)
        elif shown == self._shown:
            return
        self._paths, self._shown, self.hidden = simulation.paths, shown, hidden
        self._resketch(simulation, layers, ridden, pixel, ui_scale)

    def _rebuild_roads(self, simulation: Simulation, everything: bool) -> None:
        old, self.roads = self.roads, {}
        for name, path in simulation.paths.items():
            if name in old and old[name].path is path and not everything:
                self.roads[name] = old.pop(name)
            elif style.has_width(path) and path.length > 0:
                geometry = (
                    old.pop(name).geometry if name in old else _gl.Geometry(_roads.VERTEX_SIZES)
                )
                geometry.set_shape(*_roads.road_arrays(path, self._detail, self.origin))
                self.roads[name] = Road(path, geometry)
        for road in old.values():
            road.geometry.delete()
        self.looks = {name: _roads.road_look(simulation, name) for name in self.roads}

    def _resketch(
        self,
        simulation: Simulation,
        layers: Collection[str],
        ridden: object,
        pixel: float,
        ui_scale: float,
    ) -> None:
        under, over, extra, stage = Sketch(), Sketch(), Sketch(), simulation.stage
        for name, path in simulation.paths.items():
            if ("paths", name) in self.hidden:
                continue
            width = self.looks[name]["width"] if name in self.roads else 0.0
            if (width == 0 or (stage.dim == 2 and width < 4 * pixel)) and path is not ridden:
                line = path.flatten(_roads.drawable_tolerance(path, self._detail))
                (over if width else under).polyline(line, style.LINE, 2)
            if width and stage.dim == 3:
                _roads.sketch_edges(under, path, self.looks[name], 4 * self._detail)
                _roads.sketch_supports(under, path, stage, max(2 * width, stage.size / 60))
            if markers := simulation.level.markers(name):
                _roads.sketch_markers(over, path, markers, pixel * ui_scale)
        sketch_layers(extra, simulation, layers, pixel * ui_scale)
        for geometry, sketch in (self.under, under), (self.over, over), (self.layers, extra):
            geometry.set_instances(sketch.rows(self.origin))
        self.labels = over.labels[:_MOST_LABELS]

    def _refresh_background(self, file: pathlib.Path | None) -> None:
        if file == (self.background and self.background.file):
            return
        if self.background and self.background.texture:
            self.background.texture.delete()
        self.background = _load_background(file) if file else None
