"""The editor's window: its frame and its keys."""

from __future__ import annotations

import contextlib
import time
from functools import partial

import pyglet
from pyglet.event import EVENT_HANDLED
from pyglet.window import key, mouse

from ..drawing import _hud
from ..drawing._canvas import Canvas
from ..drawing._screen import Screen
from ..scene import _style as style
from ..scene._simulation import STEP
from ..scene._sketch import Sketch
from ..scene._views import PLANS, grid_spacing, round_spacing, view_names
from . import _guides
from ._dialog import lay_out_question
from ._document import Document
from ._gestures import Gestures
from ._inspector import PANEL_WIDTH, Choice, Inspector
from ._session import Action, Session
from ._widgets import Widgets
from ._workbench import Workbench

_TOOLBAR, _STATUS = 42, 28
_BAR = style.color("#12191d")
_TOOLS = {
    "draw": (key.D, "Add, insert and move points. (D)"),
    "select": (key.V, "Select and move points, without adding any. (V)"),
    "freehand": (key.B, "Draw a path in one stroke. (B)"),
    "marker": (key.M, "Place markers on paths. (M)"),
}
_ARROWS = {
    key.MOTION_LEFT: (-1, 0),
    key.MOTION_RIGHT: (1, 0),
    key.MOTION_UP: (0, 1),
    key.MOTION_DOWN: (0, -1),
}


class Editor(Screen):
    def __init__(
        self, window: pyglet.window.BaseWindow, document: Document, dim: int, scale: float
    ) -> None:
        self.bench, self.document = Workbench(document, dim), document
        super().__init__(window, self.bench.simulation, scale)
        self.session, self._shift = Session(self.bench, self._refit, pyglet.app.exit), False
        self._make_panels(scale)
        self.gestures = Gestures(self.bench, lambda: self.view, scale)
        self._refit()

    def _refit(self) -> None:
        self._look(view_names(self.simulation)[0])

    def _make_panels(self, scale: float) -> None:
        """Each layer is drawn over the one before: scene labels, the panels, a question."""
        self.panels, self.dialog = (Widgets(Canvas(scale), self.session.attempt) for _ in range(2))

    def run(self) -> None:
        self.window.set_minimum_size(*(round(side * self.canvas.scale) for side in (900, 700)))
        self.window.push_handlers(self)
        pyglet.clock.schedule_interval(self.simulation.tick, STEP)
        pyglet.clock.schedule_interval(
            lambda _: self.session.guard_work(bool(self.gestures.held)), 0.25
        )
        try:
            pyglet.app.run(STEP)
        except BaseException:  # Ctrl-C, or a fault of ours
            with contextlib.suppress(OSError):
                self.document.record_recovery()
            raise

    def _look(self, camera: str) -> None:
        """Fit the level to the part of the window that the panels leave."""
        self.look_through(camera)
        covered = PANEL_WIDTH * self.canvas.scale
        self.view.zoom(max(1 - covered / self.size[0], 0.3), *(self.size / 2))
        self.view.pan(-covered / 2, 0)

    def _use(self, tool: str) -> None:
        self.bench.tool = tool

    def _toggle_snap(self) -> None:
        self.bench.snap = not self.bench.snap

    def _toggle_pause(self) -> None:
        self.simulation.paused = not self.simulation.paused

    def _views(self) -> list[str]:
        return ["orbit", *PLANS] if self.simulation.stage.dim == 3 else []

    def _toolbar(self) -> list[list[Choice]]:
        bench = self.bench
        return [
            [
                (tool.title(), partial(self._use, tool), advice, bench.tool == tool)
                for tool, (_, advice) in _TOOLS.items()
            ],
            [
                ("New path", bench.new_path, "Start another path with your next click. (N)", False),
                ("Snap", self._toggle_snap, "Snap points to the grid. (G)", bench.snap),
                ("Fit", partial(self._look, self.camera), "Show the whole level. (F)", False),
            ],
            [
                ("Undo", bench.undo, "(Ctrl+Z)", False),
                ("Redo", bench.redo, "(Ctrl+Shift+Z or Ctrl+Y)", False),
                ("Save", self.session.save, f"Save to {self.document.file} (Ctrl+S)", False),
            ],
            [
                (name.title(), partial(self._look, name), f"({k})", name == self.camera)
                for k, name in enumerate(self._views(), 1)
            ],
        ]

    def _over_scene(self, x: float, y: float) -> bool:
        x, y, canvas = x / self.canvas.scale, y / self.canvas.scale, self.canvas
        return (
            not self.session.question
            and x < canvas.width - PANEL_WIDTH
            and _STATUS < y < canvas.height - _TOOLBAR
        )

    def _image_width(self) -> float:
        """A round width for a new background, most of the way across the view."""
        width = 0.6 * self.size[0] * self.view.pixel_size(self.simulation.stage.centre)
        return float(f"{width:.2g}")

    def _lay_out_panels(self, advice: str) -> None:
        widgets, canvas, x = self.panels, self.panels.canvas, 10.0
        top = canvas.height - _TOOLBAR
        canvas.panel(0, top, canvas.width, _TOOLBAR, _BAR, 0)
        canvas.panel(0, 0, canvas.width, _STATUS, _BAR, 0)
        canvas.panel(canvas.width - PANEL_WIDTH, 0, PANEL_WIDTH, top, _BAR, 0)
        for group in self._toolbar():
            for label, action, tip, on in group:
                widgets.button(
                    label, x, top + 8, width := canvas.measure(label, 9) + 20, action, tip, on
                )
                x += width + 3
            x += 12
        Inspector(widgets, self.bench, top, self._image_width())
        if self.pointer and (widget := widgets.under(*self.pointer)):
            advice = widget.advice
        fresh = time.monotonic() < self.session.notice[1]
        canvas.text(
            self.session.notice[0] if fresh else advice,
            12,
            _STATUS / 2,
            style.MARKER if fresh else style.TEXT,
            9,
        )
        background = self.renderer.scenery.background
        unbaked = (
            self.document.problem
            and f"This cannot be built, so the last good shape is shown: {self.document.problem}"
        )
        if problem := unbaked or self.session.failure or (background and background.problem):
            _hud.problem(self.canvas, problem, _STATUS + 10, PANEL_WIDTH)

    def on_draw(self) -> None:
        self.view.follow(self.simulation)
        pointer = self.pointer if self.pointer and self._over_scene(*self.pointer) else None
        sketch, orbiting = Sketch(), self.camera == "orbit"
        advice = _guides.sketch_scene(sketch, self.gestures, pointer, self._shift, orbiting)
        self.renderer.draw(
            self.simulation, self.view, (), sketch=sketch, ui_scale=self.canvas.scale
        )
        self.renderer.draw_on_screen(_guides.sketch_trail(self.gestures), self.size)
        for canvas in self.canvas, self.panels.canvas, self.dialog.canvas:
            canvas.begin(self.size)
        self.draw_labels(self.renderer.scenery.labels + sketch.labels)
        if not self.bench.paths:
            middle = (self.canvas.width - PANEL_WIDTH) / 2, self.canvas.height / 2
            self.canvas.text("Click a few points to draw a road", *middle, style.DIM, 14, "center")
        self.panels.begin()
        self.dialog.begin()
        self._lay_out_panels(advice)
        if self.session.question:
            lay_out_question(self.dialog, self.session.question, self.session.answer)
        self.panels.end()
        self.dialog.end()
        for canvas in self.canvas, self.panels.canvas, self.dialog.canvas:
            self.draw_canvas(canvas)
        asking = (
            f" ({self.session.question.answers[0][0].lower()}?)" if self.session.question else ""
        )
        title = f"{'*' * self.document.modified}{self.document.file.name}{asking} - arcpath edit"
        if title != self.window.caption:
            self.window.set_caption(title)

    def on_scale(self, scale: float, dpi: int) -> None:
        super().on_scale(scale, dpi)
        self.gestures.scale = scale
        self._make_panels(scale)

    def on_close(self) -> bool:
        self.panels.blur(keep=True)
        self.session.close()
        return EVENT_HANDLED

    def _shortcuts(self, command: bool) -> dict[int, Action]:
        bench = self.bench
        if command:
            return {
                key.Z: bench.redo if self._shift else bench.undo,
                key.Y: bench.redo,
                key.S: self.session.save,
                key.A: bench.select_all,
                key.D: bench.duplicate,
                key.Q: self.on_close,
                key.W: self.on_close,
            }
        keys: dict[int, Action] = {
            key.ESCAPE: partial(bench.select, None),
            key.DELETE: bench.delete,
            key.BACKSPACE: bench.delete,
            key.N: bench.new_path,
            key.C: bench.toggle_closed,
            key.R: bench.reverse,
            key.X: bench.split,
            key.J: bench.join,
            key.K: bench.next_kind,
            key.G: self._toggle_snap,
            key.F: partial(self._look, self.camera),
            key.SPACE: self._toggle_pause,
        }
        keys |= {symbol: partial(self._use, tool) for tool, (symbol, _) in _TOOLS.items()}
        return keys | {
            key._1 + k: partial(self._look, name) for k, name in enumerate(self._views())
        }

    def on_key_press(self, symbol: int, modifiers: int) -> bool:
        self._shift = bool(modifiers & key.MOD_SHIFT) or symbol in (key.LSHIFT, key.RSHIFT)
        command, enter = bool(modifiers & key.MOD_ACCEL), symbol in (key.ENTER, key.NUM_ENTER)
        if self.session.question:
            if enter or (symbol == key.ESCAPE and self.session.question.can_escape):
                self.session.answer(self.session.question.answers[0 if enter else -1][1])
        elif (entry := self.panels.focused) and not (command and symbol == key.S):
            if symbol == key.TAB:
                self.panels.focus_next()
            elif enter or symbol == key.ESCAPE:
                self.panels.blur(keep=enter)
            elif command and symbol == key.A:
                entry.select_all()
            elif command and symbol == key.V:
                entry.on_text(" ".join(self.window.get_clipboard_text().splitlines()))
        elif not self.gestures.held and (action := self._shortcuts(command).get(symbol)):
            self.panels.blur(keep=True)
            self.session.attempt(action)
        return EVENT_HANDLED

    def on_key_release(self, symbol: int, _modifiers: int) -> None:
        self._shift &= symbol not in (key.LSHIFT, key.RSHIFT)

    def on_text(self, text: str) -> None:
        if (entry := self.panels.focused) and text.isprintable():
            entry.on_text(text)

    def _nudge(self, motion: int, steps: int) -> None:
        if motion in _ARROWS and not (self.session.question or self.gestures.held):
            stage, scale = self.simulation.stage, self.canvas.scale
            step = (
                grid_spacing(self.view, stage, scale)
                if self.bench.snap
                else round_spacing(scale * self.view.pixel_size(stage.centre))
            )
            axes = stage.axes[:2] if self.camera == "orbit" else self.view.axes[:2]
            self.session.attempt(partial(self.bench.nudge, steps * step * (_ARROWS[motion] @ axes)))

    def on_text_motion(self, motion: int) -> None:
        if entry := self.panels.focused:
            return entry.on_text_motion(motion)
        self._nudge(motion, 1)

    def on_text_motion_select(self, motion: int) -> None:
        if entry := self.panels.focused:
            return entry.on_text_motion_select(motion)
        self._nudge(motion, 10)

    def on_mouse_motion(self, x: int, y: int, _dx: int, _dy: int) -> None:
        self.pointer = x, y
        (self.dialog if self.session.question else self.panels).hover(x, y)

    def on_mouse_press(self, x: int, y: int, button: int, modifiers: int) -> None:
        self.pointer = x, y
        if button != mouse.LEFT:
            return
        typing = self.panels.focused is not None
        (self.dialog if self.session.question else self.panels).press(x, y, button, modifiers)
        if self._over_scene(x, y) and not typing:
            self.session.attempt(
                partial(self.gestures.press, x, y, bool(modifiers & key.MOD_SHIFT))
            )

    def on_mouse_drag(self, x: int, y: int, dx: int, dy: int, buttons: int, modifiers: int) -> None:
        self.pointer = x, y
        if not buttons & mouse.LEFT:
            (self.view.turn if buttons & mouse.RIGHT else self.view.pan)(dx, dy)
        elif entry := self.panels.focused:
            entry.on_mouse_drag(x, y, dx, dy, buttons, modifiers)
        else:
            held = bool(modifiers & key.MOD_SHIFT), bool(modifiers & (key.MOD_ALT | key.MOD_OPTION))
            self.session.attempt(partial(self.gestures.drag, x, y, *held))

    def on_mouse_release(self, x: int, y: int, button: int, modifiers: int) -> None:
        if button == mouse.LEFT:
            self.session.attempt(self.gestures.release)
            (self.dialog if self.session.question else self.panels).release(x, y, button, modifiers)

    def on_file_drop(self, _x: int, _y: int, files: list[str]) -> None:
        self.session.attempt(partial(self.bench.set_background, files[0], self._image_width()))
