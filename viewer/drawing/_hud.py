"""The viewer's panels."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..scene import _style as style
from ..scene._layers import LAYERS
from ..scene._simulation import HISTORY_SECONDS, Simulation
from ..scene._sketch import Sketch
from ._canvas import Canvas

_MARGIN, _LINE = 12, 19
_CONTROLS = [
    ("Space", "pause"),
    (".", "single step"),
    ("-  +  0", "slower, faster, normal"),
    ("V", "next camera"),
    ("F", "fit"),
    ("Drag", "pan; in 3D, orbit"),
    ("Right drag", "pan"),
    ("Wheel", "zoom"),
    ("Esc", "quit"),
]


def status(canvas: Canvas, title: str, lines: Sequence[str]) -> None:
    width = max(canvas.measure(title, 11), *(canvas.measure(line, 9) for line in lines)) + 24
    top = canvas.height - _MARGIN
    canvas.panel(
        _MARGIN, top - 34 - 17 * len(lines), 20 * np.ceil(width / 20), 34 + 17 * len(lines)
    )
    canvas.text(title, 2 * _MARGIN, top - 17, size=11)
    for row, line in enumerate(lines):
        canvas.text(line, 2 * _MARGIN, top - 37 - 17 * row, style.DIM, 9)


def help_panel(canvas: Canvas, layers: Collection[str]) -> None:
    rows = [(key, text, layer in layers) for layer, (key, text) in LAYERS.items()]
    rows += [(key, text, False) for key, text in _CONTROLS]
    left, top = canvas.width - _MARGIN - 344, canvas.height - _MARGIN
    canvas.panel(left, top - 16 - _LINE * len(rows), 344, 16 + _LINE * len(rows))
    for row, (key, text, on) in enumerate(rows):
        canvas.text(key, left + 84, top - 18 - _LINE * row, style.EVEN, 9, "right")
        canvas.text(text, left + 98, top - 18 - _LINE * row, style.POINTER if on else style.TEXT, 9)


def problem(canvas: Canvas, message: str, bottom: float = _MARGIN, right: float = 0) -> None:
    width = canvas.width - right - 2 * _MARGIN
    lines = canvas.wrapped(message, width - 24)
    canvas.panel(_MARGIN, bottom, width, 14 + _LINE * len(lines), style.color("#7a1f24", 0.95))
    for row, line in enumerate(reversed(lines)):
        canvas.text(line, 2 * _MARGIN, bottom + 16 + _LINE * row)


def speed_plot(canvas: Canvas, simulation: Simulation) -> Sketch:
    """Lays out the panel, and gives its curves to draw on top, in framebuffer pixels."""
    sketch, width, height = Sketch(), 330, 130
    left = canvas.width - _MARGIN - width
    canvas.panel(left, _MARGIN, width, height)
    canvas.text("speed", left + 12, height - 2, style.DIM, 9)
    canvas.text("by distance", left + 110, height - 2, style.EVEN, 9)
    canvas.text("by raw parameter", left + 200, height - 2, style.RAW, 9)
    history = np.array(simulation.history).reshape(-1, 3)
    history = history[:: len(history) // 600 + 1]
    xs = left + 12 + (width - 24) * (1 - (simulation.time - history[:, 0]) / HISTORY_SECONDS)
    fastest = history[:, 1:].max(initial=0) or 1
    base = np.array([(left + 12, 2 * _MARGIN), (left + width - 12, 2 * _MARGIN)])
    sketch.polyline(base * canvas.scale, style.DIM, 1)
    for column, color in (2, style.RAW), (1, style.EVEN):
        ys = 2 * _MARGIN + (height - 44) * history[:, column] / fastest
        sketch.polyline(np.column_stack([xs, ys]) * canvas.scale, color, 2)
    return sketch
