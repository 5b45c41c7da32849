"""The road that a path's width channels describe: its edges, its mesh and its tight spots."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from arcpath.core.base._bezier import subdivide
from arcpath.core.base._checks import Floats, positive
from arcpath.core.ribbon._channel import Channel
from arcpath.core.ribbon._parts import Parts
from arcpath.core.ribbon._widths import required_sides, side_channels
from arcpath.core.shape._edge_sag import section_counts

MAX_SECTIONS = 1 << 23
_MITRE_LIMIT = 4.0


class Mesh(NamedTuple):
    """Triangles, counter-clockwise seen from above. Vertices alternate left and right."""

    vertices: NDArray[Any]
    """(n, 3); a 2D path lies in z = 0."""
    normals: NDArray[Any]
    uvs: NDArray[Any]
    """(n, 2): 0 on the left edge and 1 on the right, then the distance along the path."""
    indices: NDArray[np.uint32]
    """(m, 3)"""


def _breaks(path: Parts, sides: tuple[Channel, Channel]) -> tuple[Floats, NDArray[np.bool_]]:
    """Distances between which the road's edges are smooth, and which of them may be kinks."""
    starts, kinks = path.baked.starts, path.baked.corners.copy()
    channels = [*sides, *filter(None, [path.frames.roll])]
    extra = np.unique(np.concatenate([channel.breaks[1:-1] for channel in channels]))
    # A break that only rounding sets apart from another would leave a sliver with no direction.
    slack = 1e-9 * path.length
    extra = extra[(np.diff(extra, prepend=0) > slack) & (extra < path.length)]
    places = np.searchsorted(starts, extra - slack)
    alone = starts[places] > extra + slack
    kinks[places[~alone]] = True
    return np.insert(starts, places[alone], extra[alone]), np.insert(kinks, places[alone], True)


def _section_distances(path: Parts, sides: tuple[Channel, Channel], tolerance: float) -> Floats:
    breaks, kinks = _breaks(path, sides)
    counts = section_counts(path.frames, *sides, breaks, kinks, tolerance)
    if counts.sum() > MAX_SECTIONS:
        raise ValueError(f"tolerance {tolerance} needs more than {MAX_SECTIONS:,} cross-sections")
    return subdivide(breaks[np.append(True, counts > 0)], counts[counts > 0])


def _behind_mitres(
    edge: Floats, outward: Floats, s: Floats, corners: NDArray[np.intp], forwards: list[Floats]
) -> Floats:
    """Inside a corner the mitre cuts the edge short: gather what it cuts off onto its tip."""
    plain = np.setdiff1d(np.arange(1, len(s) - 1), corners) if len(corners) else corners
    following = np.searchsorted(corners, plain)
    for way, nearest, forward in (1, following - 1, forwards[0]), (-1, following, forwards[1]):
        exists = (nearest >= 0) & (nearest < len(corners))
        sections, tips, onward = (
            plain[exists],
            corners[nearest[exists]],
            way * forward[nearest[exists]],
        )
        reach = (outward[tips] * onward).sum(axis=1)
        cut_off = np.abs(s[sections] - s[tips]) < 2 * reach
        cut_off &= ((edge[sections] - edge[tips]) * onward).sum(axis=1) < 0
        edge[sections[cut_off]] = edge[tips[cut_off]]
    return edge


def road_mesh(path: Parts, width: float | None, tolerance: float | None, dtype: DTypeLike) -> Mesh:
    sides = required_sides(path, width)
    s = _section_distances(
        path,
        sides,
        positive(100 * path.baked.tolerance if tolerance is None else tolerance, "tolerance"),
    )
    position, forward, left, up = path.frames.poses(s)
    corners = np.searchsorted(s, path.baked.starts[path.baked.corners])
    before = np.nextafter(np.where(s[corners] > 0, s[corners], path.length), 0)
    _, arriving, left_before, _ = path.frames.poses(before)
    both = left[corners] + left_before
    size = np.maximum(np.linalg.norm(both, axis=1, keepdims=True), 1e-9)
    left[corners] = both / size * np.minimum(2 / size, _MITRE_LIMIT)
    forwards = [forward[corners], arriving]

    vertices, uvs = np.empty((2 * len(s), 3), dtype), np.empty((2 * len(s), 2), dtype)
    for k, side in enumerate(sides):
        outward = ((1 - 2 * k) * side.values_at(s))[:, None] * left
        vertices[k::2] = _behind_mitres(position + outward, outward, s, corners, forwards)
        uvs[k::2, 0], uvs[k::2, 1] = k, s
    quads = np.arange(0, 2 * len(s) - 2, 2, dtype=np.uint32)[:, None]
    indices = (quads + np.array([0, 1, 2, 2, 1, 3], np.uint32)).reshape(-1, 3)
    return Mesh(vertices, np.repeat(up.astype(dtype), 2, axis=0), uvs, indices)


def folds(path: Parts, width: float | None) -> Floats:
    if (sides := side_channels(path, width)) is None or path.length == 0:
        return np.empty((0, 2))
    breaks, _ = _breaks(path, sides)
    s = subdivide(breaks, 3)
    low, high = s[:-1], s[1:]
    middle, step = (low + high) / 2, high - low
    turn = path.frames.poses(np.nextafter(high, 0))[1] - path.frames.poses(low)[1]
    leftward = np.einsum("ij,ij->i", turn, path.frames.poses(middle)[2])
    inner = np.where(leftward > 0, sides[0].values_at(middle), sides[1].values_at(middle))
    folded = np.abs(leftward) * inner > 1.001 * step
    return s[np.flatnonzero(np.diff(folded, prepend=False, append=False))].reshape(-1, 2)
