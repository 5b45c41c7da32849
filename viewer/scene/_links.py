"""The overlay that shows a network: its ways, its links, its faults, and who waits for whom."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

import arcpath
from arcpath import diagnostics

from . import _style as style
from ._sketch import Sketch
from ._stage import Stage
from ._style import Color, Floats, in_space

_MOST_ARROWS = 400
_MOST_LABELLED_MISSES = 20
_report = lru_cache(maxsize=1)(diagnostics.network_report)


def sketch_arrowheads(
    sketch: Sketch, tips: Floats, directions: Floats, up: Floats, size: float, color: Color
) -> None:
    back, aside = -size * directions, 0.7 * size * np.cross(up, directions)
    for side in aside, -aside:
        sketch.lines(tips, tips + back + side, color, 1.6)


def sketch_network(sketch: Sketch, network: arcpath.Network, stage: Stage, pixel: float) -> None:
    two_way, lines, arrows = network.two_way, [], [np.empty((2, 0, network.dim))]
    for name, path in network.paths.items():
        line = path.flatten(max(pixel / 3, path.tolerance))
        lines.append([line[:-1], line[1:]])
        if path.length > 20 * pixel and name not in two_way:
            count = min(int(path.length / (90 * pixel)) + 1, _MOST_ARROWS)
            s = (np.arange(count) + 0.5) * path.length / count
            arrows.append(np.array([path.point(s), path.tangent(s)]))
    starts, stops = np.concatenate(lines, axis=1)
    sketch.lines(starts, stops, (*style.EVEN[:3], 0.65), 1)
    tips, directions = in_space(np.concatenate(arrows, axis=1))
    sketch_arrowheads(sketch, tips, directions, stage.up, 4 * pixel, style.EVEN)
    if links := [network.paths[name].point(s) for (name, s), _ in network.links]:
        sketch.lines(links, links, style.EVEN, 3.5)
    _sketch_report(sketch, _report(network))


def _sketch_report(sketch: Sketch, report: diagnostics.NetworkReport) -> None:
    cut_off = [site for part in report.unreachable for site in part]
    for sites, color, size in [
        (report.forks, style.MARKER, 4),
        (report.entries, style.POINTER, 6),
        (cut_off, style.COMB, 6),
        (report.dead_ends, style.TEXT, 6),
    ]:
        if sites:
            sketch.dots([site.point for site in sites], color, size)
    for count, (end, other, gap) in enumerate(report.near_misses):
        sketch.lines(end.point, other.point, style.ALARM, 3)
        sketch.dots(end.point, style.ALARM, 8)
        if count < _MOST_LABELLED_MISSES:
            sketch.label(f"misses by {gap:.3g}", end.point, style.ALARM)


def sketch_waiting(sketch: Sketch, traffic: arcpath.Traffic, stage: Stage, pixel: float) -> None:
    """An arrow from each agent that waits to the one that it waits for; red if they are stuck."""
    awaited, points = diagnostics.waiting_for(traffic), in_space(traffic.positions)
    is_stuck = traffic.stuck
    for chosen, color in (~is_stuck, style.RAW), (is_stuck, style.ALARM):
        rows = np.flatnonzero(chosen & (awaited >= 0))
        starts, stops = points[rows], points[[traffic.index(id) for id in awaited[rows].tolist()]]
        gaps = np.maximum(np.linalg.norm(stops - starts, axis=1, keepdims=True), 1e-300)
        sketch.lines(starts, stops, style.INK, 4)
        sketch.lines(starts, stops, color, 2)
        sketch_arrowheads(sketch, stops, (stops - starts) / gaps, stage.up, 5 * pixel, color)
