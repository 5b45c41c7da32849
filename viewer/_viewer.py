"""`arcpath view`: its keys, its reloading and its frame."""

from __future__ import annotations

import pathlib
import time
from collections.abc import Callable, Iterable

import pyglet
from pyglet.window import key, mouse

import arcpath

from .drawing import _hud
from .drawing._screen import Screen
from .scene._layers import LAYERS, pick, sketch_pointer
from .scene._simulation import STEP, Simulation
from .scene._sketch import Sketch
from .scene._views import view_names
from .scene._watch import Watcher

_TOGGLES = {getattr(key, letter): layer for layer, (letter, _) in LAYERS.items()}
_PACE = {key.MINUS: 0.5, key.NUM_SUBTRACT: 0.5, key.PLUS: 2, key.EQUAL: 2, key.NUM_ADD: 2}


class Viewer(Screen):
    def __init__(
        self,
        window: pyglet.window.BaseWindow,
        simulation: Simulation,
        file: pathlib.Path,
        layers: Iterable[str],
        scale: float = 1.0,
    ) -> None:
        super().__init__(window, simulation, scale)
        self.file, self.layers, self.problem = file, set(layers), ""
        self._timing: list[str] = []
        self._frames, self._simulated, self._since = 0, 0.0, time.perf_counter()

    def draw(self, target: int = 0) -> None:
        simulation, canvas, sketch = self.simulation, self.canvas, Sketch()
        self.view.follow(simulation)
        if (
            "pointer" in self.layers
            and self.pointer
            and (found := pick(simulation.paths, self.view, *self.pointer))
        ):
            sketch_pointer(sketch, simulation.paths[found.name], found)
        ridden = getattr(simulation.cameras.get(self.camera), "path", None)
        self.renderer.draw(
            simulation,
            self.view,
            self.layers,
            sketch=sketch,
            ridden=ridden,
            ui_scale=canvas.scale,
            target=target,
        )
        scenery = self.renderer.scenery
        canvas.begin(self.size)
        self.draw_labels(scenery.labels + sketch.labels)
        count = sum(len(group.fleet) for group in simulation.groups)
        pace = (
            "paused"
            if simulation.paused
            else f"{simulation.time_scale:g}x" * (simulation.time_scale != 1)
        )
        summary = "  ·  ".join(
            filter(None, [f"{count:,} vehicle{'s' * (count != 1)}", self.camera, pace])
        )
        _hud.status(canvas, self.file.name, [summary, *self._timing])
        if "help" in self.layers:
            _hud.help_panel(canvas, self.layers)
        curves = _hud.speed_plot(canvas, simulation) if "ghosts" in self.layers else Sketch()
        if problem := self.problem or (scenery.background and scenery.background.problem):
            _hud.problem(canvas, problem, right=342 * ("ghosts" in self.layers))
        self.draw_canvas(canvas)
        self.renderer.draw_on_screen(curves, self.size)

    def run(self, watcher: Watcher, load: Callable[[], arcpath.Level]) -> None:
        self._timing = ["H for help"]
        self.window.push_handlers(self)
        pyglet.clock.schedule_interval(
            lambda _: self._reload(load) if watcher.poll() else None, 0.15
        )
        pyglet.clock.schedule_interval(self._tick, STEP)
        pyglet.app.run(STEP)

    def _reload(self, load: Callable[[], arcpath.Level]) -> None:
        try:
            level = load()
        except arcpath.LevelError as error:
            self.problem = f"{error}  (still showing the last good version)"
        else:
            before = self.simulation.stage
            self.simulation.replace(level)
            self.problem, after, names = "", self.simulation.stage, view_names(self.simulation)
            if self.camera not in names or (before.dim, before.y_down) != (after.dim, after.y_down):
                self.look_through(names[0])
        self._retitle()

    def _retitle(self) -> None:
        states = [self.camera, "paused" * self.simulation.paused, "error" * bool(self.problem)]
        self.window.set_caption(f"{self.file.name} ({', '.join(filter(None, states))}) - arcpath")

    def _tick(self, seconds: float) -> None:
        self.simulation.tick(seconds)
        self._simulated += 0 if self.simulation.paused else self.simulation.spent

    def on_draw(self) -> None:
        self.draw()
        self._frames += 1
        if (elapsed := time.perf_counter() - self._since) > 0.5:
            spent = 1000 * self._simulated / self._frames
            self._timing = [
                f"{self._frames / elapsed:.0f} fps  ·  {spent:.2f} ms simulating",
                "H for help",
            ]
            self._frames, self._simulated, self._since = 0, 0.0, time.perf_counter()

    def on_show(self) -> None:
        self._retitle()

    def on_key_press(self, symbol: int, _modifiers: int) -> None:
        simulation = self.simulation
        if symbol in _TOGGLES:
            self.layers ^= {_TOGGLES[symbol]}
        elif symbol in _PACE:
            simulation.time_scale = min(max(simulation.time_scale * _PACE[symbol], 1 / 64), 64)
        elif symbol in (key._0, key.NUM_0):
            simulation.time_scale = 1.0
        elif symbol == key.SPACE:
            simulation.paused = not simulation.paused
        elif symbol == key.PERIOD:
            simulation.paused = True
            simulation.advance(STEP * simulation.time_scale)
        elif symbol == key.V:
            names = view_names(simulation)
            self.look_through(names[(names.index(self.camera) + 1) % len(names)])
        elif symbol == key.F:
            following = self.camera in simulation.cameras
            self.look_through(view_names(simulation)[0] if following else self.camera)
        self._retitle()

    def on_mouse_motion(self, x: int, y: int, _dx: int, _dy: int) -> None:
        self.pointer = x, y

    def on_mouse_drag(
        self, x: int, y: int, dx: int, dy: int, buttons: int, _modifiers: int
    ) -> None:
        self.pointer = x, y
        (self.view.turn if buttons & mouse.LEFT else self.view.pan)(dx, dy)
