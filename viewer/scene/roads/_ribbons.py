"""A road's surface as a table of cross-sections. Tables are joined, to draw many roads at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import arcpath
from arcpath import diagnostics

from ..base._style import Floats, as_3d

Sections = NDArray[Any]
SECTION = np.dtype(
    [
        ("edges", "f8", (2, 3)),  # The left and right edge points.
        ("normal", "f8", 3),
        ("distance", "f8"),
        ("half_widths", "f8", 2),
        ("width", "f8"),  # The typical width of the whole road.
        ("length", "f8"),
        ("marks", "f8", 3),  # Inputs for the markings; each style's shader defines its own.
        ("continues", "?"),  # Whether the next section belongs to the same road.
    ],
    align=True,
)
VERTEX_SIZES = 3, 3, 3, 4, 2, 3
# A town has too many lanes to remesh at each zoom, so their tolerance is this fraction of a width.
_LANE_DETAIL = 1 / 250
# A road that is absurdly wide would otherwise have thousands of sections that each fill the screen.
_FINEST_DETAIL = 1e-4
# Lanes are extended by this fraction of their width, so that no crack shows between them.
_LANE_OVERLAP = 0.01
_PROBES, _MAX_SWEPT_SECTIONS = np.linspace(0, 1, 65), 200


class RoadRibbon(NamedTuple):
    """The meshed surface of one path."""

    path: arcpath.Path
    style: str
    sections: Sections
    width: float
    junction: float
    """The number of the junction that the path lies in, or 0."""


def drawable_tolerance(path: arcpath.Path, wanted: float) -> float:
    """Return `wanted`, unless it is far finer than the path or makes millions of vertices."""
    return max(wanted, path.tolerance / 4, path.length * 1e-9)


def _swept(path: arcpath.Path, tolerance: float) -> tuple[Floats, Floats, Floats]:
    """Return the distances, edges and normals of cross-sections of a path that has no corners.

    This takes a fraction of the time of `ribbon_mesh`, which looks for corners and folds.
    """
    probes = _PROBES * path.length
    # A chord of length c strays k c^2 / 8 from an arc of curvature k. The outer edge is longer.
    chords = np.cumsum(np.sqrt(np.abs(path.curvature(probes[1::2])) / (4 * tolerance)) + 1e-9)
    chords = np.append(0, chords * probes[2])
    count = min(int(chords[-1]) + 2, _MAX_SWEPT_SECTIONS)
    s = np.interp(np.arange(count + 1) * (chords[-1] / count), chords, probes[::2])
    frame, (left, right) = path.frame(s), diagnostics.half_widths(path, s)
    edges = np.zeros((len(s), 2, 3))
    edges[:, 0, : path.dim] = frame.position + left[:, None] * frame.left
    edges[:, 1, : path.dim] = frame.position - right[:, None] * frame.left
    return s, edges, np.array([0.0, 0, 1]) if frame.up is None else frame.up


def make_ribbon(
    path: arcpath.Path, style: str, detail: float, is_connector: bool = False
) -> RoadRibbon:
    """Mesh a path's surface to the tolerance `detail`. Lanes use a tolerance of their own."""
    s = path.length * np.array([0.02, 0.2, 0.4, 0.6, 0.8, 0.98])
    width = float(np.add(*diagnostics.half_widths(path, s)).sum()) / len(s)
    detail = width * _LANE_DETAIL if style == "lane" else max(detail, width * _FINEST_DETAIL)
    tolerance = drawable_tolerance(path, detail)
    junction = path.channel("junction", s[0]) if "junction" in path.channels else 0.0
    if is_connector and junction:
        s, edges, normals = _swept(path, tolerance)
    else:
        mesh = arcpath.ribbon_mesh(path, tolerance=tolerance, dtype=np.float64)
        s, edges, normals = mesh.uvs[::2, 1].copy(), mesh.vertices, mesh.normals[::2]
    left, right = diagnostics.half_widths(path, s)
    sections = np.zeros(len(s), SECTION)
    sections["edges"], sections["normal"] = edges.reshape(-1, 2, 3), normals
    sections["half_widths"][:, 0], sections["half_widths"][:, 1] = left, right
    sections["distance"], sections["width"], sections["length"] = s, width, path.length
    sections["continues"][:-1] = True
    if style == "road":
        sections["marks"][:, 0] = _sharpness(path, s, left + right)
    return RoadRibbon(
        path, style, sections, width, junction if isinstance(junction, float) else 0.0
    )


def _sharpness(path: arcpath.Path, s: Floats, widths: Floats) -> Floats:
    """Return how far the road turns over one width, which decides where kerbs are drawn."""
    turn = path.tangent(s + widths) - path.tangent(s - widths)
    sharpness = np.sqrt(np.einsum("ij,ij->i", turn, turn)) / 2
    gaps = np.diff(s, prepend=s[0], append=s[-1])
    # The value is interpolated, so a corner's kerb would otherwise spread along a long straight.
    return np.where(np.maximum(gaps[:-1], gaps[1:]) > 3 * widths, 0.0, sharpness)


def joined(ribbons: Sequence[RoadRibbon]) -> Sections:
    """Concatenate the ribbons' sections.

    Joining bytes is many times faster than joining records.
    """
    return np.frombuffer(bytearray().join([it.sections.tobytes() for it in ribbons]), SECTION)


def selected(sections: Sections, mask: NDArray[np.bool_]) -> Sections:
    """Return a copy of some sections. Copying bytes is many times faster than copying records."""
    rows = sections.view(np.uint8).reshape(-1, SECTION.itemsize)
    return rows.compress(mask, axis=0).ravel().view(SECTION)


def for_each_section(ribbons: Sequence[RoadRibbon], values: Any) -> Floats:
    """Repeat each ribbon's value once for each of its sections."""
    return np.repeat(np.asarray(values, np.float64), [len(it.sections) for it in ribbons], axis=0)


def leftward(sections: Sections) -> Floats:
    across = sections["edges"][:, 0] - sections["edges"][:, 1]
    return np.asarray(across / np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300))


def forward(sections: Sections) -> Floats:
    return as_3d(np.cross(leftward(sections), sections["normal"]))


def overlap_ends(sections: Sections) -> None:
    """Extend both ends of each road a little, in place."""
    lasts = ~sections["continues"]
    for ends, sign in (lasts, 1), (np.roll(lasts, 1), -1):
        step = sign * _LANE_OVERLAP * sections["width"][ends, None] * forward(sections[ends])
        sections["edges"][ends] += step[:, None]


def strip_indices(sections: Sections) -> NDArray[np.intp]:
    """Return the triangles that join each section's two vertices to those of the next."""
    return 2 * np.flatnonzero(sections["continues"])[:, None] + np.array(
        [0, 1, 2, 2, 1, 3], np.intp
    )


def surface_arrays(
    sections: Sections, origin: Floats
) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    """Return the vertices, relative to `origin`, and the indices for the road shader."""
    vertices, sides = np.empty((len(sections), 2, sum(VERTEX_SIZES)), np.float32), np.array([1, -1])
    vertices[..., :3] = sections["edges"] - origin
    vertices[..., 3:6] = sections["normal"][:, None]
    vertices[..., 6:9] = leftward(sections)[:, None] * sides[:, None]
    vertices[..., 9] = sections["half_widths"] * sides
    shared = [sections[field] for field in ("distance", "half_widths", "width", "length", "marks")]
    vertices[..., 10:] = np.column_stack(shared)[:, None]
    return vertices.reshape(-1, sum(VERTEX_SIZES)), strip_indices(sections)
