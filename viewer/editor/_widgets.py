"""pyglet's buttons and text entries, laid out afresh each frame and kept between frames."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import pyglet
from PIL import Image, ImageDraw

from ..drawing._canvas import FONTS, Canvas, as_bytes
from ..scene import _style as style

HEIGHT = 26
_FACES = {False: ("#4b5c66", "#263138", "#36454e"), True: ("#2a93b8", "#17708f", "#1f83a6")}


@cache
def _face(width: int, height: int, color: str) -> pyglet.image.ImageData:
    image = Image.new("RGBA", (4 * width, 4 * height), color + "00")
    ImageDraw.Draw(image).rounded_rectangle(
        (0, 0, 4 * width - 1, 4 * height - 1), 0.7 * height, color
    )
    return pyglet.image.ImageData(width, height, "RGBA", image.reduce(4).tobytes())


class Button(pyglet.gui.PushButton):
    action: Callable[[], object]
    advice = ""

    def delete(self) -> None:
        self._sprite.delete()


class Entry(pyglet.gui.TextEntry):
    """Its text is selected on focus, so that typing replaces it."""

    commit: Callable[[str], object]
    advice = shown = ""

    def dress(self, size: float) -> None:
        self._doc.set_style(0, 0, {"font_name": FONTS, "font_size": size})
        font = self._doc.get_font()
        self._layout.height = self._height = font.ascent - font.descent
        self._outline.height = self._height + 4
        self._layout.selection_background_color = as_bytes(style.color("#17708f"))

    def select_all(self) -> None:
        self.focus = True
        self._caret.select_all()

    def delete(self) -> None:
        self._caret.delete()
        self._layout.delete()
        self._outline.delete()


def _covers(widget: Button | Entry, x: float, y: float) -> bool:
    left, bottom, right, top = widget.aabb
    return left < x < right and bottom < y < top


class Widgets:
    """`run` calls an action, and reports what it refuses."""

    def __init__(self, canvas: Canvas, run: Callable[[Callable[[], object]], None]) -> None:
        self.canvas, self._run = canvas, run
        self._group = pyglet.graphics.Group(order=0.5)  # type: ignore[arg-type]
        self._live: dict[Any, Button | Entry] = {}
        self._old: dict[Any, Button | Entry] = {}

    def begin(self) -> None:
        self._old, self._live = self._live, {}

    def end(self) -> None:
        for widget in self._old.values():
            widget.delete()
        self._old = {}

    def button(
        self,
        label: str,
        x: float,
        y: float,
        width: float,
        action: Callable[[], object],
        advice: str,
        on: bool = False,
    ) -> None:
        left, bottom, across, height = (
            round(value * self.canvas.scale) for value in (x, y, width, HEIGHT)
        )
        button = self._old.pop(key := (label, left, bottom, across, on), None)
        if not isinstance(button, Button):
            pressed, idle, hovered = [_face(across, height, color) for color in _FACES[on]]
            button = Button(
                left, bottom, pressed, idle, hovered, batch=self.canvas.batch, group=self._group
            )
        button.action, button.advice, self._live[key] = action, advice, button
        self.canvas.text(label, x + width / 2, y + HEIGHT / 2, size=9, align="center")

    def entry(
        self,
        name: str,
        text: str,
        x: float,
        y: float,
        width: float,
        commit: Callable[[str], object],
        advice: str,
    ) -> None:
        left, bottom, across = (
            round(value * self.canvas.scale) for value in (x + 2, y + 5, width - 4)
        )
        entry = self._old.pop(key := (name, left, bottom), None)
        if not isinstance(entry, Entry):
            paper, ink = as_bytes(style.color("#263138")), as_bytes(style.TEXT)
            entry = Entry(
                "",
                left,
                bottom,
                across,
                paper,
                ink,
                ink,
                batch=self.canvas.batch,
                group=self._group,
            )
            entry.dress(9.5 * self.canvas.scale)
        if not entry.focus and entry.value != text:
            entry.value = text
        entry.shown = entry.shown if entry.focus else text
        entry.commit, entry.advice, self._live[key] = commit, advice, entry

    @property
    def focused(self) -> Entry | None:
        return next((w for w in self._live.values() if isinstance(w, Entry) and w.focus), None)

    def under(self, x: float, y: float) -> Button | Entry | None:
        return next((widget for widget in self._live.values() if _covers(widget, x, y)), None)

    def blur(self, keep: bool) -> None:
        """Leave the field being typed in, keeping or dropping what was typed."""
        if entry := self.focused:
            entry.focus, text = False, entry.value.strip()
            entry.value = ""
            if keep and text != entry.shown:
                self._run(lambda: entry.commit(text))

    def focus_next(self) -> None:
        entries, current = [w for w in self._live.values() if isinstance(w, Entry)], self.focused
        self.blur(keep=True)
        if current:
            entries[(entries.index(current) + 1) % len(entries)].select_all()

    def hover(self, x: int, y: int) -> None:
        for widget in self._live.values():
            widget.on_mouse_motion(x, y, 0, 0)

    def press(self, x: int, y: int, buttons: int, modifiers: int) -> None:
        widget = self.under(x, y)
        if widget is not self.focused:
            self.blur(keep=True)
        if isinstance(widget, Entry) and not widget.focus:
            widget.select_all()
        elif widget:
            widget.on_mouse_press(x, y, buttons, modifiers)

    def release(self, x: int, y: int, buttons: int, modifiers: int) -> None:
        for widget in list(self._live.values()):
            if isinstance(widget, Button) and widget.value:
                widget.on_mouse_release(x, y, buttons, modifiers)
                if _covers(widget, x, y):
                    self._run(widget.action)
