"""The road that a path's width channels describe: its edges, its mesh and its tight spots."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from arcpath.core._path import Path
from arcpath.core.base._checks import Floats, not_negative, positive
from arcpath.core.ribbon._channel import Channel
from arcpath.core.ribbon._channel_tools import constant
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


def side_channels(path: Path, width: object = None) -> tuple[Channel, Channel] | None:
    """How far the road reaches to the left and to the right, if the path says."""
    if width is not None:
        half = constant(np.array(not_negative(width, "width") / 2), path.length)
        return half, half
    channels = path._parts().channels
    for name in ("width", "width_left", "width_right"):
        if name in channels and channels[name].is_vector:
            raise ValueError(f"the channel {name!r} must hold single numbers")
    either = channels.get("width_left") or channels.get("width_right")
    if whole := channels.get("width"):
        either = Channel(whole.breaks, whole.controls / 2)
    if either is None:
        return None
    return channels.get("width_left", either), channels.get("width_right", either)


def _required_sides(path: Path, width: object) -> tuple[Channel, Channel]:
    if not isinstance(path, Path):
        raise TypeError(f"path must be a Path, not {type(path).__name__}")
    if (sides := side_channels(path, width)) is None:
        raise ValueError("give a width, or a path with a width, width_left or width_right channel")
    return sides


def _breaks(path: Path, sides: tuple[Channel, Channel]) -> tuple[Floats, NDArray[np.bool_]]:
    """Distances between which the road's edges are smooth, and which of them may be kinks."""
    starts, kinks = path._baked.starts, path._baked.corners.copy()
    channels = [*sides, *filter(None, [path._frames.roll])]
    extra = np.unique(np.concatenate([channel.breaks[1:-1] for channel in channels]))
    # A break that only rounding sets apart from another would leave a sliver with no direction.
    slack = 1e-9 * path.length
    extra = extra[(np.diff(extra, prepend=0) > slack) & (extra < path.length)]
    places = np.searchsorted(starts, extra - slack)
    alone = starts[places] > extra + slack
    kinks[places[~alone]] = True
    return np.insert(starts, places[alone], extra[alone]), np.insert(kinks, places[alone], True)


def _section_distances(path: Path, sides: tuple[Channel, Channel], tolerance: float) -> Floats:
    breaks, kinks = _breaks(path, sides)
    counts = section_counts(path._frames, *sides, breaks, kinks, tolerance)
    if counts.sum() > MAX_SECTIONS:
        raise ValueError(f"tolerance {tolerance} needs more than {MAX_SECTIONS:,} cross-sections")
    return subdivide(breaks[np.append(True, counts > 0)], counts[counts > 0])


def subdivide(breaks: Floats, counts: Floats | int) -> Floats:
    """breaks, with each gap between them split into its count of equal parts."""
    reached = np.append(0, np.cumsum(np.broadcast_to(counts, len(breaks) - 1)))
    return np.asarray(np.interp(np.arange(reached[-1] + 1), reached, breaks))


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


def ribbon_mesh(
    path: Path,
    width: float | None = None,
    *,
    tolerance: float | None = None,
    dtype: DTypeLike = np.float32,
) -> Mesh:
    """The road as triangles, from `width` or else the path's own width channels.

    Its edges are within `tolerance` of the true ones; by default, 100 times the path's.
    Sharp corners are mitred.
    """
    sides = _required_sides(path, width)
    s = _section_distances(
        path, sides, positive(100 * path.tolerance if tolerance is None else tolerance, "tolerance")
    )
    frames = path.matrix(s)[:, :, :3]
    left, up = (frames[:, 1], frames[:, 2]) if path.dim == 2 else (-frames[:, 0], frames[:, 1])
    corners = np.searchsorted(s, path._baked.starts[path._baked.corners])
    before = np.nextafter(np.where(s[corners] > 0, s[corners], path.length), 0)
    leaving = frames[corners]
    arriving = path.matrix(before)[:, :, :3]
    both = left[corners] + (arriving[:, 1] if path.dim == 2 else -arriving[:, 0])
    size = np.maximum(np.linalg.norm(both, axis=1, keepdims=True), 1e-9)
    left[corners] = both / size * np.minimum(2 / size, _MITRE_LIMIT)
    forwards = [m[:, 0] if path.dim == 2 else -m[:, 2] for m in (leaving, arriving)]

    vertices, uvs = np.empty((2 * len(s), 3), dtype), np.empty((2 * len(s), 2), dtype)
    for k, side in enumerate(sides):
        outward = ((1 - 2 * k) * side.values_at(s))[:, None] * left
        vertices[k::2] = _behind_mitres(frames[:, 3] + outward, outward, s, corners, forwards)
        uvs[k::2, 0], uvs[k::2, 1] = k, s
    quads = np.arange(0, 2 * len(s) - 2, 2, dtype=np.uint32)[:, None]
    indices = (quads + np.array([0, 1, 2, 2, 1, 3], np.uint32)).reshape(-1, 3)
    return Mesh(vertices, np.repeat(up.astype(dtype), 2, axis=0), uvs, indices)


def folded_stretches(path: Path, width: float | None = None) -> Floats:
    """(n, 2) ranges of distance where the road is wider than its bend allows, and so folds."""
    if (sides := side_channels(path, width)) is None or path.length == 0:
        return np.empty((0, 2))
    breaks, _ = _breaks(path, sides)
    s = subdivide(breaks, 3)
    low, high = s[:-1], s[1:]
    middle, step = (low + high) / 2, high - low
    turn = path.tangent(np.nextafter(high, 0)) - path.tangent(low)
    leftward = np.einsum("ij,ij->i", turn, path.frame(middle).left)
    inner = np.where(leftward > 0, sides[0].values_at(middle), sides[1].values_at(middle))
    folded = np.abs(leftward) * inner > 1.001 * step
    return s[np.flatnonzero(np.diff(folded, prepend=False, append=False))].reshape(-1, 2)
