"""The layout of streets, which are changed so often that each part is made only when it is read."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from operator import attrgetter
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from arcpath.core._named_paths import NamedPaths
from arcpath.core._path import Path
from arcpath.network._edges import EdgeRecord, EdgeTable
from arcpath.network._junctions import Junction, JunctionArm, junction_from
from arcpath.network._layout import Layout, StreetRoads, default_snap
from arcpath.network._turns import DirectedPlace, Turn
from arcpath.streets._layers import LayerRange
from arcpath.streets._movements import with_roundabouts_first
from arcpath.streets._reachability import FindComponents, Indices
from arcpath.streets._specs import RoadSpecs, changed_specs, read_specs
from arcpath.streets._street_paths import JunctionConnectors
from arcpath.streets._streets import Streets

# Streets that share a junction share its description too.
_descriptions: WeakKeyDictionary[JunctionConnectors, tuple[Junction, tuple[JunctionArm, ...]]]
_descriptions = WeakKeyDictionary()


class _StreetPaths(NamedPaths):
    """The paths of streets, which need no checks."""

    def __init__(self, streets: Streets) -> None:
        self.names, self.paths = streets.names, streets.paths

    @cached_property
    def numbers(self) -> dict[str, int]:  # type: ignore[override]
        return dict(zip(self.names, range(len(self.names)), strict=True))


class StreetLayout(Layout):
    """A Layout in which every path is one edge, and every link is from an end to a start."""

    def __init__(self, streets: Streets) -> None:
        self.streets, self.named_paths = streets, _StreetPaths(streets)
        self.two_way, self.costs, self.linked_ends = set(), {}, set()
        self.roads = StreetRoads(streets.specs, streets.lane_counts, streets.links)

    def _path_pairs(self) -> Indices:
        """Return the path that each turn leaves and the one that it enters."""
        links, count = self.streets.links, len(self.streets.paths)
        pairs = np.empty((len(links), 4), np.intp)
        pairs[:, 0], pairs[:, 3] = links.T
        pairs[:, 1] = pairs[:, 2] = np.arange(count - len(links), count)
        return pairs.reshape(-1, 2)

    def edges(self) -> list[EdgeRecord]:
        successors: list[list[int]] = [[] for _ in self.streets.paths]
        for source, target in zip(*self._path_pairs().T.tolist(), strict=True):
            successors[source].append(target)
        rows = enumerate(zip(self.streets.lengths.tolist(), successors, strict=True))
        return [EdgeRecord(path, 1, 0.0, length, onward, False) for path, (length, onward) in rows]

    def edge_table(self) -> EdgeTable:
        count = len(self.streets.paths)
        none = np.zeros(count, np.int32)
        paths, stops = np.arange(count, dtype=np.int32), self.streets.lengths
        return EdgeTable(paths, none + 1, np.zeros(count), stops, none, self._path_pairs(), none)

    def in_junction(self) -> NDArray[np.bool_]:
        junctions = self.streets.junctions
        counts = [self.streets.lane_counts.sum(), *(len(it.paths) for it in junctions)]
        return np.repeat([False, *(it.number > 0 for it in junctions)], counts)

    @cached_property
    def turns(self) -> list[Turn]:  # type: ignore[override]
        lengths = self.streets.lengths.tolist()
        return [
            (DirectedPlace(source, lengths[source], 1), DirectedPlace(target, 0.0, 1))
            for source, target in self._path_pairs().tolist()
        ]

    @cached_property
    def snap(self) -> float:  # type: ignore[override]
        return default_snap(self.named_paths)

    @cached_property
    def priorities(self) -> dict[int, float]:  # type: ignore[override]
        streets = self.streets
        if not (ranked := with_roundabouts_first(streets.specs, streets.junctions_on)):
            return {}
        lanes = np.repeat([ranked.get(it, 0.0) for it in streets.specs.paths], streets.lane_counts)
        values = np.concatenate([lanes, lanes[streets.links[:, 0]]])
        paths = np.flatnonzero(values)
        return dict(zip(paths.tolist(), values[paths].tolist(), strict=True))

    @cached_property
    def layers(self) -> dict[int, LayerRange]:  # type: ignore[override]
        """A junction's connectors all span the layers of all its roads."""
        streets = self.streets
        if not any(of_roads := [*map(attrgetter("layer"), streets.specs.settings.values())]):
            return {}
        lanes = np.repeat(of_roads, streets.lane_counts)
        raised = np.flatnonzero(lanes)
        pairs = zip(raised.tolist(), lanes[raised].tolist(), strict=True)
        layers, first = {lane: (layer, layer) for lane, layer in pairs}, len(lanes)
        for connectors in streets.junctions:
            if any(span := connectors.junction.layers):
                layers |= dict.fromkeys(range(first, first + len(connectors.paths)), span)
            first += len(connectors.paths)
        return layers

    @cached_property
    def _described(self) -> list[tuple[Junction, tuple[JunctionArm, ...]]]:
        return [
            _descriptions.get(it) or _descriptions.setdefault(it, junction_from(it.plan()))
            for it in self.streets.junctions
            if it.number
        ]

    @cached_property
    def junctions(self) -> tuple[Junction, ...]:  # type: ignore[override]
        return tuple([junction for junction, _ in self._described])

    @cached_property
    def junction_arms(self) -> tuple[tuple[JunctionArm, ...], ...]:  # type: ignore[override]
        return tuple([arms for _, arms in self._described])


def _can_become(old: RoadSpecs, new: RoadSpecs) -> bool:
    """Return whether `Streets.updated` can make the new streets from the old."""
    kept = [name for name in old.paths if name in new.paths]
    return (
        old.side == new.side
        and kept == [name for name in new.paths if name in old.paths]
        and next(iter(old.paths.values())).dim == next(iter(new.paths.values())).dim
    )


def layout_from_roads(
    paths: Mapping[str, Path], keywords: Mapping[str, Any], find: FindComponents, earlier: object
) -> StreetLayout:
    """Build streets. If `earlier` is the layout of other streets, share what they have alike."""
    specs = read_specs(paths, keywords)
    if isinstance(earlier, StreetLayout) and _can_become(old := earlier.streets.specs, specs):
        names = [
            name
            for name in old.paths | specs.paths
            if old.paths.get(name) is not specs.paths.get(name)
            or old.settings[name] != specs.settings[name]
        ]
        streets = earlier.streets.updated(specs, names, find)
    else:
        streets = Streets().updated(specs, specs.paths, find)
    streets.warn_of_faults()
    return StreetLayout(streets)


def layout_with_roads(
    layout: Layout,
    roads: Mapping[str, Path | None],
    keywords: Mapping[str, Any],
    find: FindComponents,
) -> StreetLayout:
    """Return the layout of streets with some roads added, replaced or dropped."""
    if layout.roads is None:
        raise ValueError(
            "with_roads needs streets from Network.from_roads, and this network has no roads "
            "(nor do streets that version 0.2.0 pickled)"
        )
    specs, names = changed_specs(layout.roads.specs, roads, keywords)
    if isinstance(layout, StreetLayout):
        streets = layout.streets.updated(specs, names, find)
        streets.warn_of_faults(layout.streets, names)
    else:  # A pickle keeps the roads, but not the work that was done on them.
        streets = Streets().updated(specs, specs.paths, find)
        streets.warn_of_faults(streets, names)
    return StreetLayout(streets)
