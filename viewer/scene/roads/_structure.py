"""Builds the solid parts of a 3D road: a deck or rails under it, and posts down to the ground."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import arcpath

from ..base import _style as style
from ..base._space import SceneSpace
from ..base._style import Color, Floats
from ..models._catalogue import Batch, oriented_batch
from ._ribbons import RoadRibbon, drawable_tolerance, joined, leftward, strip_indices
from ._roadmap import Roadmap

# These sizes are in road widths.
PAVEMENT = 0.6
_DECK_DEPTHS = {"lane": 0.3, "road": 0.09, "trail": 0.09}
_RAILS = [(0.42, -0.07, 0.065), (-0.42, -0.07, 0.065), (0, -0.42, 0.12)]  # offset, loft, radius
_POST_RADII = {"lane": 0.16, "road": 0.075, "trail": 0.06, "rails": 0.1}
_POST_SPACINGS = {"lane": 5, "road": 2.6, "trail": 2.6, "rails": 3}
_MAX_POSTS, _MAX_RIBS = 300, 4000
_CONCRETE, _STEEL, _TRACK = map(style.color, ["#c9c6bd", "#f1f3f4", "#e8402a"])


class SolidMesh(NamedTuple):
    vertices: Floats
    """An (n, 10) array in the same layout as a model's vertices."""
    indices: NDArray[Any]


def _solid_mesh(
    positions: Floats, normals: Floats, paint: Color, indices: NDArray[Any]
) -> SolidMesh:
    vertices = np.empty((len(positions), 10))
    vertices[:, :3], vertices[:, 3:6], vertices[:, 6:] = positions, normals, (*paint[:3], 0)
    return SolidMesh(vertices, indices.ravel())


def _merged(solids: Sequence[SolidMesh]) -> SolidMesh:
    starts = np.cumsum([0, *(len(solid.vertices) for solid in solids)])
    return SolidMesh(
        np.concatenate([np.empty((0, 10)), *(solid.vertices for solid in solids)]),
        np.concatenate([[], *(it.indices + k for it, k in zip(solids, starts, strict=False))]),
    )


def build_structure(
    ribbons: Mapping[str, RoadRibbon], roadmap: Roadmap, space: SceneSpace
) -> tuple[SolidMesh, list[Batch]]:
    """Return one mesh of all the decks, rails and posts, and batches of ribs and footings."""
    solids: list[SolidMesh] = []
    batches = []
    for kind in _DECK_DEPTHS:
        solids += _deck([ribbon for ribbon in ribbons.values() if ribbon.style == kind], space)
    for name, ribbon in ribbons.items():
        if ribbon.style == "rails" and ribbon.path.dim == 3:
            solids += _rails(ribbon, roadmap.color(name, _TRACK))
            batches.append(_ribs(ribbon, roadmap.color(name, _TRACK)))
        if roadmap.index and ribbon.path.dim == 3 and _is_raised(ribbon, space):
            posts, footings = _posts(ribbon, roadmap.index, space)
            solids.append(posts)
            batches.append(footings)
    return _merged(solids), batches


def _deck(ribbons: Sequence[RoadRibbon], space: SceneSpace) -> Iterator[SolidMesh]:
    """Yield the two sides and the underside of the roads, following any change of width."""
    if not ribbons:
        return
    kind, sections = ribbons[0].style, joined(ribbons)
    left, down = leftward(sections)[:, None], -sections["normal"][:, None]
    width, depth = sections["width"][:, None, None], _DECK_DEPTHS[kind]
    outward = left * np.array([[1], [-1]])
    pavement = PAVEMENT * sections["half_widths"].sum(axis=1)[:, None, None]
    top = sections["edges"] + (kind == "lane") * (pavement * outward + 0.025 * width * down)
    headroom = np.maximum(space.heights(top)[..., None], 0)
    bottom = top + down * np.minimum(depth * width, headroom)
    strips = [np.stack([top[:, side], bottom[:, side]], axis=1) for side in (0, 1)]
    for strip, normal in zip([*strips, bottom], [left, -left, down], strict=True):
        normals = np.repeat(normal[:, 0], 2, axis=0)
        yield _solid_mesh(strip.reshape(-1, 3), normals, _CONCRETE, strip_indices(sections))


def _hexagon(offset: float, loft: float, radius: float) -> Floats:
    angles = np.arange(6) * np.pi / 3
    return np.column_stack([offset + radius * np.cos(angles), loft + radius * np.sin(angles)])


def _rails(ribbon: RoadRibbon, paint: Color) -> Iterator[SolidMesh]:
    path, width = ribbon.path, ribbon.width
    tolerance = drawable_tolerance(path, max(width / 100, path.length * 1e-6))
    for rail in _RAILS:
        section = _hexagon(*(width * size for size in rail))
        mesh = arcpath.extrude(path, section, tolerance=tolerance, dtype=np.float64)
        yield _solid_mesh(mesh.vertices, mesh.normals, paint, mesh.indices)


def _ribs(ribbon: RoadRibbon, paint: Color) -> Batch:
    path = ribbon.path
    s = path.spaced(max(0.5 * ribbon.width, path.length / _MAX_RIBS))
    positions, forwards, _, ups = np.array(path.frame(s))
    return oriented_batch("rib", positions, forwards, ups, ribbon.width, paint[:3])


def _is_raised(ribbon: RoadRibbon, space: SceneSpace) -> bool:
    return not space.is_town or space.heights(ribbon.sections["edges"]).max() > 0.5 * ribbon.width


def _posts(
    ribbon: RoadRibbon, index: arcpath.Network, space: SceneSpace
) -> tuple[SolidMesh, Batch]:
    """Return posts and their footings, where the road is upright and no other road is under it."""
    path, width, kind = ribbon.path, ribbon.width, ribbon.style
    spacing = max(_POST_SPACINGS[kind] * width, 0 if space.is_town else space.size / 40)
    count = int(min(np.round(path.length / spacing), _MAX_POSTS))
    s = (np.arange(count) + 0.5) * path.length / max(count, 1)
    positions, _, _, ups = np.array(path.frame(s))
    tops = positions - width * _DECK_DEPTHS.get(kind, 0.42) * ups
    heights = space.heights(tops)
    radius = float(np.clip(heights.max(initial=0) / 80, _POST_RADII[kind] * width, 0.35 * width))
    # The lowest probe is on the ground, and the highest is clear of the road's own deck.
    probes = tops[:, None] - np.outer(heights, np.linspace(0.3, 1, 12))[..., None] * space.up
    found = index.nearest(probes.reshape(-1, 3))
    is_under = np.repeat(heights, 12) - space.heights(found.point) > 0.5 * width
    is_blocked = (is_under & (found.gap < 1.2 * width)).reshape(-1, 12).any(axis=1)
    stands = (ups @ space.up > 0.3) & (heights > radius) & ~is_blocked
    tops, feet = tops[stands], (tops - np.outer(heights, space.up))[stands]
    paint = _STEEL if kind == "rails" else _CONCRETE
    footings = oriented_batch("footing", feet, space.axes[0], space.up, 4 * radius, _STEEL[:3])
    return _columns(feet, tops + radius / 2 * space.up, radius, paint, space), footings


@cache
def _unit_tube(up: tuple[float, ...], across: tuple[float, ...]) -> arcpath.Mesh:
    upright = arcpath.polyline([(0, 0, 0), up], up=across)
    return arcpath.extrude(upright, 1, caps=False, tolerance=1 / 25, dtype=np.float64)


def _columns(
    feet: Floats, tops: Floats, radius: float, paint: Color, space: SceneSpace
) -> SolidMesh:
    """Return a copy of one tube for each post, stretched from its foot to its top."""
    tube = _unit_tube(tuple(space.up), tuple(space.axes[0]))
    fraction = tube.vertices @ space.up
    ring = radius * (tube.vertices - np.outer(fraction, space.up))
    positions = feet[:, None] + ring + fraction[:, None] * (tops - feet)[:, None]
    indices = tube.indices.ravel() + len(ring) * np.arange(len(feet))[:, None]
    return _solid_mesh(
        positions.reshape(-1, 3), np.tile(tube.normals, (len(feet), 1)), paint, indices
    )
