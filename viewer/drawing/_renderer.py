"""Draws a simulation through a view."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

import arcpath
from arcpath.engines import _gl

from ..scene import _models
from ..scene import _style as style
from ..scene._simulation import Group, Simulation, Stage
from ..scene._sketch import Sketch
from ..scene._style import Floats
from ..scene._views import PlanView, View, grid_spacing
from . import _shaders
from ._scenery import CORNERS, Hidden, Scenery, stroke_geometry

_CROWD = 1500  # above this many vehicles they are drawn smaller, or plainer
_MATRIX = 4, 4, 4, 4
# The mesh faces -z with +y up; a 2D matrix expects +x and +z.
_MESH_TO_2D = np.array([[0, 0, -1, 0], [-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])


class Renderer:
    def __init__(self) -> None:
        self.scenery = Scenery()
        self._backdrop, self._road, self._stroke, self._sprite, self._model = (
            _gl.Program(*getattr(_shaders, name))
            for name in ("BACKDROP", "ROAD", "STROKE", "SPRITE", "MODEL")
        )
        self._screen = _gl.Geometry([2]).set_shape(*CORNERS)
        self._quads = _gl.Geometry([2], _MATRIX).set_shape(*CORNERS)
        self._cars = [
            _gl.Geometry([3, 3, 4], _MATRIX).set_shape(*_models.car_mesh(d)) for d in (False, True)
        ]
        self._car_picture = _gl.Texture(_models.car_picture())
        self._strokes = stroke_geometry()
        self._targets: list[_gl.Target] = []
        self._common: dict[str, Any] = {}

    def draw(
        self,
        simulation: Simulation,
        view: View,
        layers: Collection[str],
        *,
        sketch: Sketch,
        ridden: object = None,
        hidden: Hidden = frozenset(),
        grid: Sketch | None = None,
        ui_scale: float = 1.0,
        target: int = 0,
    ) -> None:
        """Fill the window, or the framebuffer `target`. `sketch` goes on top of everything.

        `grid` goes under the roads, in place of a plan's own.
        """
        stage, scenery, solid = simulation.stage, self.scenery, simulation.stage.dim == 3
        size = int(view.size[0]), int(view.size[1])
        scenery.refresh(simulation, view, layers, ridden, hidden, ui_scale)
        flat, sun = isinstance(view, PlanView), np.array([-0.35, -0.45, 0.82]) @ stage.axes
        eye = view.eye + flat * 100 * stage.size * view.axes[2]
        camera = view.matrix(scenery.origin)
        self._common = {"camera": camera, "eye": eye - scenery.origin, "sun": sun, "up": stage.up}
        self._common["haze"] = 0.0 if flat else 0.2 / stage.size
        self._stroke.use(camera=camera, half_screen=view.size / 2, ui_scale=ui_scale)
        _gl.begin(self._smooth_targets(size)[0].name if solid else target, size, style.GROUND)
        if not flat:
            self._draw_backdrop(view, stage)
        self._draw_background(simulation)
        if grid or flat:
            self._draw_sketch(grid or _grid(view, grid_spacing(view, stage, ui_scale)))
        if not flat:
            self._draw_shadows(stage)
        _gl.set_depth(test=solid, write=False)
        self._draw_strokes(scenery.under)
        _gl.set_depth(test=solid)
        self._road.use(**self._common, solid=int(solid), shadow=0)
        self._draw_roads()
        _gl.set_depth(test=solid, write=False)
        self._draw_strokes(scenery.over)
        _gl.set_depth(test=solid)
        self._draw_traffic(simulation, view, "ghosts" in layers, ui_scale)
        _gl.set_depth(test=False)
        self._draw_strokes(scenery.layers)
        self._draw_sketch(sketch)
        if solid:  # resolved between like formats first, as OpenGL 3.3 demands
            self._targets[0].copy_to(self._targets[1].name)
            self._targets[1].copy_to(target)

    def draw_on_screen(self, sketch: Sketch, size: Floats) -> None:
        """Draw a sketch whose points are pixels."""
        pixels = np.diag([2 / size[0], 2 / size[1], 1, 1])
        pixels[:2, 3] = -1
        _gl.set_depth(test=False)
        self._stroke.use(camera=pixels)
        self._strokes.set_instances(sketch.rows(np.zeros(3))).draw()

    def _smooth_targets(self, size: tuple[int, int]) -> list[_gl.Target]:
        if not self._targets or self._targets[0].size != size:
            for target in self._targets:
                target.delete()
            self._targets = [_gl.Target(size, multisampled=True), _gl.Target(size)]
        return self._targets

    def _draw_strokes(self, geometry: _gl.Geometry) -> None:
        self._stroke.use()
        geometry.draw()

    def _draw_sketch(self, sketch: Sketch) -> None:
        self._draw_strokes(self._strokes.set_instances(sketch.rows(self.scenery.origin)))

    def _draw_backdrop(self, view: View, stage: Stage) -> None:
        spacing = grid_spacing(view, stage, 1)
        eye = stage.axes @ view.eye - (0, 0, stage.floor)
        eye[:2] %= 5 * spacing
        (width, height), back = view.size, view.axes[2]
        rays = [view.ray(*pixel)[1] for pixel in ((width, height / 2), (width / 2, height))]
        across, upward = (stage.axes @ (ray / -(ray @ back) + back) for ray in rays)
        self._backdrop.use(
            eye=eye,
            ahead=-stage.axes @ back,
            across=across,
            upward=upward,
            ground=style.GROUND[:3],
            spacing=spacing,
            haze=self._common["haze"],
        )
        self._screen.draw()

    def _draw_background(self, simulation: Simulation) -> None:
        background, stage = self.scenery.background, simulation.stage
        if not background or not background.texture:
            return
        table = simulation.data["background"]
        low, high = background.picture.box(table)
        half = (high - low) / 2
        east, north, up = stage.axes
        # In a Y-up world the second coordinate is z, which runs down the page.
        second = north * np.sign(north[np.abs(north).argmax()])
        downward = stage.y_down if stage.dim == 2 else second @ north < 0
        matrix, centre = np.eye(4), low + half
        matrix[0, :3], matrix[1, :3] = half[0] * east, half[1] * second * (1 if downward else -1)
        matrix[3, :3] = (
            centre @ [east, second] + up * stage.floor * (stage.dim == 3) - self.scenery.origin
        )
        background.texture.bind()
        self._sprite.use(
            camera=self._common["camera"],
            fit=np.eye(4),
            painted=0,
            paint=(1, 1, 1, table.get("opacity", 1)),
        )
        self._quads.set_instances(matrix[None]).draw()

    def _draw_roads(self) -> None:
        for name, road in self.scenery.roads.items():
            if ("paths", name) not in self.scenery.hidden:
                self._road.use(**self.scenery.looks[name])
                road.geometry.draw()

    def _draw_shadows(self, stage: Stage) -> None:
        flatten = np.eye(4)
        flatten[:3, :3] -= np.outer(stage.up, stage.up)
        flatten[:3, 3] = stage.up * (stage.floor - self.scenery.origin @ stage.up)
        self._road.use(**self._common | {"camera": self._common["camera"] @ flatten}, shadow=1)
        self._draw_roads()

    def _draw_traffic(
        self, simulation: Simulation, view: View, ghosts: bool, ui_scale: float
    ) -> None:
        crowded = sum(len(group.fleet) for group in simulation.groups) > _CROWD
        # A car stays large enough to be seen, however far out a plan is zoomed.
        least = (
            view.pixel_size(view.eye)
            * ui_scale
            * (7 if crowded else 16)
            * isinstance(view, PlanView)
        )
        solid = simulation.stage.dim == 3
        for index, group in enumerate(simulation.groups):
            if self.scenery.hidden & {("vehicles", index), ("paths", group.table.get("path"))}:
                continue
            self._draw_fleet(group, group.fleet, group.color, least, solid, crowded)
            if ghosts:
                self._draw_fleet(
                    group, group.ghosts.placed(), (*style.RAW[:3], 0.6), least, solid, crowded
                )

    def _draw_fleet(
        self,
        group: Group,
        fleet: arcpath.Fleet,
        paint: style.Color,
        least: float,
        solid: bool,
        crowded: bool,
    ) -> None:
        matrices, size, dim = fleet.matrices, max(group.size, least), fleet.path.dim
        if self.scenery.origin.any():  # float32 would shimmer so far out
            matrices[:, 3, :3] = style.in_space(fleet.positions) - self.scenery.origin
        if solid:
            fit = np.diag([size, size, size, 1]) @ (_MESH_TO_2D if dim == 2 else np.eye(4))
            self._model.use(**self._common, fit=fit, paint=paint)
            self._cars[not crowded].set_instances(matrices).draw()
        else:
            fit = np.diag([*(size * side for side in _models.SPRITE_HALF_SIZE), 1, 1])
            self._car_picture.bind()
            self._sprite.use(camera=self._common["camera"], fit=fit, paint=paint, painted=1)
            self._quads.set_instances(matrices).draw()


def _grid(view: View, spacing: float) -> Sketch:
    """Lines along the world's axes, wherever a plan is turned."""
    sketch, reach = Sketch(), float(np.linalg.norm(view.size)) / 2 * view.pixel_size(view.eye)
    axes = np.eye(3)[np.argsort(np.abs(view.axes[2]))[:2]]
    steps = np.arange(-np.ceil(reach / spacing), np.ceil(reach / spacing) + 2)
    for across, along in axes, axes[::-1]:
        middles = view.eye + np.outer(steps * spacing - (view.eye @ across) % spacing, across)
        sketch.lines(middles - reach * along, middles + reach * along, style.GRID, 1)
    return sketch
