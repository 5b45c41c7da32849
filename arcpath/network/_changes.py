"""Relates a network to an earlier one, so that what was on the old can carry on on the new."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcpath.core._path import Path
from arcpath.network._layout import Layout
from arcpath.network._network import Network
from arcpath.network._turns import NumberedPlace
from arcpath.streets.road._curves import dot

# A path that leads another way than the old one counts as further off by so many lane widths: the
# first if it keeps to one lane, and the second if it is a turn.
_TIE_BREAK, _OTHER_TURN = 0.01, 0.05


class _RoadLane(NamedTuple):
    """One lane of a road, through all its blocks."""

    road: str
    label: str
    """How the lane's names end, such as "forward" or "back2"."""


def _ends_of(layout: Layout, path: int) -> tuple[_RoadLane, _RoadLane]:
    """Return the lanes that a path of streets comes from and leads to. A lane is both."""
    assert layout.roads
    names, links = layout.named_paths.names, layout.roads.links
    connector = path - (len(names) - len(links))
    source, target = links[connector].tolist() if connector >= 0 else (path, path)
    return _RoadLane(*names[source].rsplit("/", 2)[::2]), _RoadLane(
        *names[target].rsplit("/", 2)[::2]
    )


def _inverse(numbers: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    inverse = np.full(count + 1, -1, np.int32)  # The extra item takes what is written for -1.
    inverse[numbers] = np.arange(len(numbers), dtype=np.int32)
    return inverse[:-1]


class NetworkChange:
    """What two networks share. Each array holds numbers of paths or of edges, with -1 for none.

    A path is shared if both networks have one of exactly its shape. Between streets it may have any
    name, and otherwise it must have the same. An edge is shared if its path is, and is cut in the
    same places. Channels, priorities, costs and layers may still differ.
    """

    def __init__(self, old: Network, new: Network) -> None:
        self._old, self._new = old._layout, new._layout
        paths, edges, keeps_links, old_edge_count = new._shared_with(
            old, not self.is_between_streets
        )
        self.old_paths = paths
        """For each new path, its number on the old network."""
        self.new_paths = _inverse(paths, len(self._old.named_paths.paths))
        """For each old path, its number on the new network."""
        self.old_edges = edges
        """For each new edge, its number on the old network."""
        self.new_edges = _inverse(edges, old_edge_count)
        """For each old edge, its number on the new network."""
        self.keeps_links = keeps_links
        """For each new edge, whether it is shared and has its old successors and predecessors."""
        self._candidates: dict[_RoadLane, dict[int, tuple[_RoadLane, _RoadLane]]] = {}

    @property
    def is_between_streets(self) -> bool:
        """Whether both networks know the roads that `from_roads` made them of."""
        return self._old.roads is not None and self._new.roads is not None

    def replaced_paths(self) -> tuple[list[Path], list[Path]]:
        """Return the very Paths that only the new network has, and those that only the old has."""
        old = {id(path): path for path in self._old.named_paths.paths}
        new = {id(path): path for path in self._new.named_paths.paths}
        return [new[k] for k in new.keys() - old.keys()], [old[k] for k in old.keys() - new.keys()]

    @cached_property
    def _first_lanes(self) -> dict[str, int]:
        assert self._new.roads
        specs, counts, _ = self._new.roads
        return dict(zip(specs.paths, (np.cumsum(counts) - counts).tolist(), strict=True))

    def _paths_along(self, lane: _RoadLane) -> dict[int, tuple[_RoadLane, _RoadLane]]:
        """Return the new paths that are part of a lane or lead onto or off it, with their ends."""
        if lane not in self._candidates:
            assert self._new.roads
            names, links = self._new.named_paths.names, self._new.roads.links
            lane_count = len(names) - len(links)
            first = stop = self._first_lanes.get(lane.road, lane_count)
            while stop < lane_count and names[stop].rsplit("/", 2)[0] == lane.road:
                stop += 1
            touching = lane_count + np.flatnonzero((first <= links) & (links < stop)) // 2
            ends = {it: _ends_of(self._new, it) for it in [*range(first, stop), *touching.tolist()]}
            self._candidates[lane] = {path: it for path, it in ends.items() if lane in it}
        return self._candidates[lane]

    def same_spot(self, path: int, distance: float) -> NumberedPlace | None:
        """Return the new place that is the same spot of the same road and lane as an old one.

        A place on a shared path keeps its distance exactly. Any other goes to the nearest point of
        its lane, which may now be on a connector, or far away if the road was moved. A place on a
        connector belongs to both of its lanes. The result is None if such a lane is gone, or if the
        path is not shared and the networks are not both streets.
        """
        if (shared := int(self.new_paths[path])) >= 0:
            return shared, distance
        if not self.is_between_streets:
            return None
        ends = _ends_of(self._old, path)
        leaving, arriving = map(self._paths_along, ends)
        if not (leaving and arriving):
            return None
        before, paths = self._old.named_paths.paths[path], self._new.named_paths.paths
        point, tangent = before.point(distance), before.tangent(distance)
        width = before.channel("width", distance)
        assert isinstance(width, float)
        best, least = None, math.inf
        for number, its_ends in (leaving | arriving).items():
            at, _, gap = paths[number].nearest(point)
            # Heading tells apart the two passes of a road that crosses itself.
            cost = gap + width * (1 - dot(tangent, paths[number].tangent(at)))
            if its_ends != ends:
                cost += width * (_TIE_BREAK if its_ends[0] == its_ends[1] else _OTHER_TURN)
            if cost < least:
                best, least = (number, at), cost
        return best
