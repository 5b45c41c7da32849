"""What the editor draws over the scene."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

import arcpath
from arcpath.diagnostics import folded_stretches

from ..scene import _style as style
from ..scene._sketch import Sketch
from ..scene._style import Floats, in_space
from ._gestures import ADVICE, Gestures, Hit, handles_of
from ._workbench import Workbench

_MOST_FOLDS = 300


@lru_cache(maxsize=256)
def _folds(path: arcpath.Path) -> Floats:
    """Each stretch that is too wide for its bend, as a few points."""
    stretches = folded_stretches(path)[:_MOST_FOLDS]
    return path.point(stretches[:, :1] + np.diff(stretches) * np.linspace(0, 1, 8))


@lru_cache(maxsize=2)  # the active path, and the one under the pointer
def _centre_line(path: arcpath.Path, stage_size: float) -> Floats:
    return path.flatten(max(stage_size / 4000, path.tolerance))


def sketch_folds(sketch: Sketch, bench: Workbench) -> bool:
    found = [
        in_space(_folds(path)) for path in bench.simulation.paths.values() if style.has_width(path)
    ]
    points = np.concatenate([np.empty((0, 8, 3)), *found])
    sketch.lines(points[:, :-1].reshape(-1, 3), points[:, 1:].reshape(-1, 3), style.ALARM, 20)
    return len(points) > 0


def sketch_active_path(sketch: Sketch, bench: Workbench) -> None:
    shape, stage = bench.shape, bench.simulation.stage
    points = in_space(np.array([node.point for node in shape.nodes], float))
    if path := bench.simulation.paths.get(bench.name):
        sketch.polyline(_centre_line(path, stage.size), style.EVEN, 1.5)
        markers = bench.simulation.level.markers(bench.name)
        for name, s in markers.items():
            sketch.dots(path.point(s), style.TEXT if name == bench.marker else style.MARKER, 7)
    if shape.table["kind"] == "bspline":
        sketch.polyline(points[np.arange(len(points) + shape.closed) % len(points)], style.DIM, 1)
    chosen = points[sorted(bench.selected)]
    if stage.dim == 3:
        sketch.lines(
            chosen, chosen - np.outer(chosen @ stage.up - stage.floor, stage.up), style.RAW, 1
        )
    if handles := handles_of(shape, bench.selected):
        ends = in_space(np.array([handle[2] for handle in handles], float))
        sketch.lines(points[[handle[0] for handle in handles]], ends, style.COMB, 1.2)
        sketch.dots(ends, style.COMB, 6)
    sketch.dots(points, style.TEXT, 8 if len(points) < 200 else 4)
    sketch.dots(points[0], style.POINTER, 10)
    sketch.dots(chosen, style.RAW, 11)


def sketch_hover(sketch: Sketch, bench: Workbench, hit: Hit) -> None:
    if hit.spot is None:
        return
    if hit.action == "append":
        sketch.lines(bench.shape.nodes[hit.number].point, hit.spot, (*style.EVEN[:3], 0.5), 1.5)
    elif hit.action == "activate":
        path = bench.simulation.paths[hit.path]
        sketch.polyline(_centre_line(path, bench.simulation.stage.size), style.TEXT, 3)
    sketch.lines(hit.spot, hit.spot, (*style.EVEN[:3], 0.4), 24)
    if hit.action in ("append", "start", "insert", "mark"):
        sketch.dots(hit.spot, style.MARKER if hit.action == "mark" else style.EVEN, 7)


def sketch_trail(gestures: Gestures) -> Sketch:
    """The box or the stroke being dragged out, in pixels."""
    sketch, trail = Sketch(), np.array(gestures.trail, float)
    if gestures.held and gestures.held.action == "stroke":
        sketch.polyline(trail, style.EVEN, 3)
    elif gestures.held and gestures.held.action == "box":
        (x0, y0), (x1, y1) = trail[[0, -1]]
        sketch.polyline(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]), style.EVEN, 1)
    return sketch


def sketch_scene(
    sketch: Sketch,
    gestures: Gestures,
    pointer: tuple[float, float] | None,
    shift: bool,
    orbiting: bool,
) -> str:
    """Gives the line of advice for where the pointer is."""
    bench, advice = gestures.bench, "Wheel zooms, right drag moves the view, Space pauses."
    if sketch_folds(sketch, bench):
        advice = "Red marks where a road is wider than its bend allows."
    if bench.active is not None:
        sketch_active_path(sketch, bench)
        if len(bench.shape.nodes) == 1:
            sketch.label("One point is not a curve yet: add another", bench.shape.nodes[0].point)
    if pointer:
        hit = gestures.held or gestures.hit(*pointer, shift)
        if not gestures.held:
            sketch_hover(sketch, bench, hit)
        lifts = hit.action in ("point", "handle") and orbiting
        advice = ADVICE[hit.action] + " Hold Shift as you drag to change height." * lifts
    return advice
