"""Loops that no fold gives away: the pocket behind a neck that is narrower than two offsets.

The wall runs into the road at the neck, comes out to go round the pocket, and goes back the same
way. A small pocket is the inside of a hairpin, and is cut off. A large one is most of a wall.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from arcpath.core.base._checks import Floats
from arcpath.core.ribbon._frames import Frames
from arcpath.core.shape.touching._crossings import intersections
from arcpath.core.shape.walls._links import links_between, origins_of
from arcpath.core.shape.walls._rail import Offset

_LARGEST_POCKET = 8 * np.pi  # the way round it, in offsets


def _every_loop(crossings: Floats, length: float, closed: bool) -> Floats:
    """The ranges from one visit of a crossing to the next, by their starts; two laps if closed."""
    if closed:
        lap = np.concatenate([crossings, crossings[:, ::-1] + (0, length)])
        crossings = np.concatenate([lap, lap + length])
    return crossings[np.argsort(crossings[:, 0])]


def _holds_any(ranges: Floats, loops: Floats) -> NDArray[np.bool_]:
    soonest_stop = np.minimum.accumulate(np.append(loops[:, 1], np.inf)[::-1])[::-1]
    return np.asarray(soonest_stop[np.searchsorted(loops[:, 0], ranges[:, 0])] <= ranges[:, 1])


def _strays(offset: Offset, wall: Frames, links: Floats, loops: Floats) -> list[tuple[float, ...]]:
    """(start, stop, offset) of each loop that starts into the road, and is not the path's own."""
    path, length = offset.frames.baked, wall.baked.length
    laps = (loops > length).astype(np.float64)
    origins = origins_of(links, wall.baked.parameters_at(loops - laps * length))
    offsets = np.array([offset.at(s) for s in origins[:, 0]])
    leaving, returning = wall.poses(loops[:, 0]), wall.poses(loops[:, 1])
    up = wall.up if path.beziers.shape[2] == 3 else (0, 0, 1)
    inward = np.cross(leaving[1], returning[1]) @ up * np.sign(offsets) > 1e-3
    level = np.linalg.norm(leaving[0] - returning[0], axis=1) < np.abs(offsets)
    own = _every_loop(intersections(offset.frames, None), path.length, path.closed)
    stray = inward & level & ~_holds_any(origins + laps * path.length, own)
    return list(zip(*loops[stray].T, np.abs(offsets[stray]), strict=True))


def _pockets(offset: Offset, wall: Frames, links: Floats, crossings: Floats) -> Floats:
    """The ranges of the wall to cut out, which may nest. Of two that overlap, the smaller goes."""
    length = wall.baked.length
    loops = _every_loop(crossings, length, wall.baked.closed)
    visits = np.sort(np.concatenate([crossings.ravel(), crossings.ravel() + length]))
    found = []
    for start, stop, radius in _strays(offset, wall, links, loops[loops[:, 0] < length]):
        inner = loops[slice(*np.searchsorted(loops[:, 0], [np.nextafter(start, stop), stop]))]
        inner = inner[inner[:, 1] < stop]
        passed = np.searchsorted(visits, stop) - np.searchsorted(visits, start, "right")
        size = np.diff(inner).max(initial=0)
        # A visit whose other visit is outside means that the loop is tangled with the rest.
        if passed == 2 * len(inner) and size <= _LARGEST_POCKET * radius:
            found.append((size, start, stop))
    cuts = np.empty((0, 2))
    for _, start, stop in sorted(found):
        others = np.concatenate([cuts - length, cuts, cuts + length])
        if (
            not (((start < others) & (others < stop)).sum(axis=1) == 1).any()
            and not ((others[:, 0] < start) & (start < others[:, 1])).any()
        ):
            cuts = np.append(cuts, [(start, stop)], axis=0)
    return cuts


def without_pockets(offset: Offset, wall: Frames, links: Floats) -> Floats | None:
    """The links that remain, with gaps to be closed; or None if there is nothing to cut."""
    crossings = intersections(wall, None)
    if len(crossings) == 0 or len(cuts := _pockets(offset, wall, links, crossings)) == 0:
        return None
    length = wall.baked.length
    kept, reached = [], max(cuts[:, 1].max() - length, 0.0)
    for start, stop in [*sorted(cuts.tolist()), (length, length)]:
        if start > reached:
            kept.append(links_between(links, *wall.baked.parameters_at([reached, start])))
        reached = max(reached, stop)
    return np.concatenate(kept)
