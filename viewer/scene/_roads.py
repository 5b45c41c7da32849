"""What is drawn for one path, as arrays."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

import arcpath
from arcpath import diagnostics

from . import _style as style
from ._simulation import Simulation, Stage
from ._sketch import Sketch
from ._style import Floats, in_space

VERTEX_SIZES = 3, 3, 4, 1
_NOWHERE = 1e30


def drawable_tolerance(path: arcpath.Path, wanted: float) -> float:
    """No finer than the path is true, nor than would make millions of vertices."""
    return max(wanted, path.tolerance / 4, path.length * 1e-9)


def road_arrays(
    path: arcpath.Path, tolerance: float, origin: Floats
) -> tuple[NDArray[np.float32], NDArray[np.uint32]]:
    mesh = arcpath.ribbon_mesh(
        path, tolerance=drawable_tolerance(path, tolerance), dtype=np.float64
    )
    s = mesh.uvs[::2, 1].copy()
    left, right = diagnostics.half_widths(path, s)
    vertices = np.empty((len(s), 2, sum(VERTEX_SIZES)), np.float32)
    vertices[..., :3] = (mesh.vertices - origin).reshape(-1, 2, 3)
    vertices[..., 3:6] = mesh.normals.reshape(-1, 2, 3)
    vertices[:, 0, 6], vertices[:, 1, 6] = left, -right
    for column, values in enumerate([s, left, right, _sharpness(path, s, left + right)], 7):
        vertices[..., column] = values[:, None]
    return vertices.reshape(2 * len(s), -1), mesh.indices


def _sharpness(path: arcpath.Path, s: Floats, widths: Floats) -> Floats:
    """The turn over one road's width, which decides where kerbs go."""
    turn = path.tangent(s + widths) - path.tangent(s - widths)
    sharpness = np.sqrt(np.einsum("ij,ij->i", turn, turn)) / 2
    gaps = np.diff(s, prepend=s[0], append=s[-1])
    # The end of a long straight must not spread its corner's kerb along it.
    return np.where(np.maximum(gaps[:-1], gaps[1:]) > 3 * widths, 0.0, sharpness)


def road_look(simulation: Simulation, name: str) -> dict[str, Any]:
    """The road shader's settings. Lane lines run between the lanes that vehicles use."""
    path, width = simulation.paths[name], style.typical_width(simulation.paths[name])
    tables = [group.table for group in simulation.groups if group.table["path"] == name]
    lanes = sorted({lane for table in tables for lane in table.get("lanes", [0])})
    dividers = [(a + b) / 2 for a, b in pairwise(lanes)] if tables else [0.0]
    dividers = (dividers if len(dividers) <= 8 else []) + [_NOWHERE] * 8
    wanted = simulation.data["paths"][name].get("properties", {}).get("style")
    return {
        "width": width,
        "style": style.ROAD_STYLES.index(wanted) if wanted in style.ROAD_STYLES else 0,
        "start_line": int(path.closed),
        # A whole number of dashes, so that a loop has no seam.
        "dash": path.length / max(round(path.length / (0.9 * width or 1)), 1) or 1.0,
        "dividers": dividers[:4],
        "more_dividers": dividers[4:8],
    }


def sketch_supports(sketch: Sketch, path: arcpath.Path, stage: Stage, spacing: float) -> None:
    """Posts down to the ground, which show how high the road is."""
    s = np.linspace(0, path.length, int(np.clip(path.length / spacing, 2, 300)), endpoint=False)
    frames = path.matrix(s)[:, :, :3]
    upright = frames[:, 1 if path.dim == 3 else 2] @ stage.up > 0.5
    tops = frames[upright, 3] - 0.1 * style.typical_width(path) * stage.up
    sketch.lines(
        tops, tops - np.outer(tops @ stage.up - stage.floor, stage.up), style.color("#8795a0", 0.6)
    )


def sketch_edges(
    sketch: Sketch, path: arcpath.Path, look: dict[str, Any], tolerance: float
) -> None:
    """Lines along a road's edges, which keep it visible when it is seen side on."""
    mesh = arcpath.ribbon_mesh(
        path, tolerance=drawable_tolerance(path, tolerance), dtype=np.float64
    )
    color = style.color(("#aeb6bd", "#6e5740", "#e8492f")[look["style"]])
    sketch.lines(mesh.vertices[:-2], mesh.vertices[2:], color, 2.5)


def sketch_markers(
    sketch: Sketch, path: arcpath.Path, markers: dict[str, float], pixel: float
) -> None:
    s = np.array(list(markers.values()))
    s = s if path.closed else np.clip(s, 0, path.length)
    left, right = (np.maximum(side, 6 * pixel) for side in diagnostics.half_widths(path, s))
    loft = 0.02 * (left + right)
    sketch.lines(
        path.from_ribbon(s, left, loft), path.from_ribbon(s, -right, loft), style.MARKER, 2.5
    )
    for name, point in zip(markers, in_space(path.from_ribbon(s, -right, loft)), strict=True):
        sketch.label(name, point, style.MARKER)
