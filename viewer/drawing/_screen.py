"""What the viewer and the editor have in common: a window with a scene and a movable view."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyglet
from pyglet.math import Mat4

from ..scene._simulation import Simulation
from ..scene._style import Color, Floats
from ..scene._views import View, make_view
from ._canvas import Canvas
from ._renderer import Renderer


class Screen:
    view: View

    def __init__(
        self, window: pyglet.window.BaseWindow, simulation: Simulation, scale: float
    ) -> None:
        self.window, self.simulation = window, simulation
        self.size: Floats = np.array(window.get_framebuffer_size(), np.float64)
        self.renderer, self.canvas = Renderer(), Canvas(scale)
        self._labels = Canvas(scale)
        self.camera = ""
        self.pointer: tuple[float, float] | None = None

    def look_through(self, camera: str) -> None:
        self.camera, self.view = camera, make_view(self.simulation, camera, self.size)

    def draw_canvas(self, canvas: Canvas) -> None:
        self.window.projection = Mat4.orthogonal_projection(0, self.size[0], 0, self.size[1], -1, 1)
        canvas.draw()

    def draw_labels(self, labels: Sequence[tuple[str, Floats, Color]]) -> None:
        """On a canvas of their own, so that panels cover them."""
        self._labels.begin(self.size)
        self._labels.tags(labels, self.view)
        self.draw_canvas(self._labels)

    def on_resize(self, _width: int, _height: int) -> None:
        self.view.size = self.size = np.maximum(self.window.get_framebuffer_size(), 1.0)

    def on_scale(self, scale: float, _dpi: int) -> None:
        self.canvas, self._labels = Canvas(scale), Canvas(scale)
        self.on_resize(0, 0)

    def on_mouse_leave(self, _x: int, _y: int) -> None:
        self.pointer = None

    def on_mouse_scroll(self, x: int, y: int, _across: float, amount: float) -> None:
        self.view.zoom(1.2 ** float(np.clip(amount, -10, 10)), x, y)
