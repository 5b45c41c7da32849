"""The description of a network once its links have been found and its gaps bridged."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcpath.core._named_paths import NamedPaths, diagonal
from arcpath.core._path import Path
from arcpath.core.base._checks import not_negative, positive, real_number, whole_number
from arcpath.network._edges import EdgeRecord, EdgeTable, cut_into_edges, table_of_edges
from arcpath.network._junctions import (
    Junction,
    JunctionArm,
    JunctionState,
    junctions_of_groups,
    read_junction,
)
from arcpath.network._places import Link
from arcpath.network._turns import DirectedPlace, NumberedPlace, Turn, TurnBuilder
from arcpath.network.links._snapping import SAME_PASS, find_meetings
from arcpath.streets._arguments import read_by_name
from arcpath.streets._layers import LayerRange, layer_range, read_layer
from arcpath.streets._reachability import Indices
from arcpath.streets._specs import RoadSpecs, specs_from_state

_DEFAULT_SNAP = 1e-3  # as a share of the diagonal of all the paths
_MAX_COST = 1e30


class StreetRoads(NamedTuple):
    """The roads that streets were made from. Their lanes are the first paths, road by road."""

    specs: RoadSpecs
    lane_counts: Indices
    """How many lanes each road has, in all its blocks."""
    links: Indices
    """The lanes that each connector comes from and leads to. Connectors follow all the lanes."""


@dataclass(eq=False)
class Layout:
    """A network's paths and turns. Paths are referred to by their numbers in `named_paths`."""

    named_paths: NamedPaths
    """The paths that were given, and then the connectors."""
    two_way: set[int]
    costs: dict[int, float]
    turns: list[Turn]
    linked_ends: set[NumberedPlace]
    """The places that snapping linked, as drawn: a connector may have been set back from them."""
    snap: float
    priorities: dict[int, float]
    """Only the priorities that are not 0."""
    layers: dict[int, LayerRange]
    """Only those that are not (0, 0). Paths whose ranges do not overlap cross without meeting."""
    junctions: tuple[Junction, ...] = ()
    junction_arms: tuple[tuple[JunctionArm, ...], ...] = ()
    """For each junction, all of its arms."""
    roads: StreetRoads | None = None

    def with_junctions(self, states: Iterable[JunctionState]) -> Layout:
        read = [read_junction(self.named_paths, state) for state in states]
        return replace(
            self,
            junctions=tuple(junction for junction, _ in read),
            junction_arms=tuple(arms for _, arms in read),
        )

    def edges(self) -> list[EdgeRecord]:
        return list(cut_into_edges(self.named_paths, self.two_way, self.turns, self.linked_ends))

    def edge_table(self) -> EdgeTable:
        return table_of_edges(self.named_paths.paths, self.edges())

    def in_junction(self) -> NDArray[np.bool_]:
        """Return whether each path lies inside a junction."""
        inside = np.array(["junction" in path.channels for path in self.named_paths.paths])
        # The connectors that close a map's gaps do not have that channel.
        for junction in self.junctions:
            for connectors in junction.ways_in.values():
                inside[self.named_paths.numbers_of(connectors, "a junction")] = True
        return inside

    def links(self) -> tuple[Link, ...]:
        """Return the turns as pairs of named places, without directions or repeats."""
        names = self.named_paths.names
        pairs = (((names[a.path], a.distance), (names[b.path], b.distance)) for a, b in self.turns)
        return tuple(dict.fromkeys(pairs))

    def outermost_paths(self, count: int) -> list[int]:
        """Return the path that starts farthest out in each of `count` evenly spread directions."""
        starts = np.array([path.point(0.0) for path in self.named_paths.paths])
        plan = starts[:, np.argsort(np.ptp(starts, axis=0))[-2:]]
        angles = 2 * np.pi * np.arange(count) / count
        return [int(np.argmax(plan @ (np.cos(angle), np.sin(angle)))) for angle in angles]

    def state(self) -> tuple[Any, ...]:
        """Return what is pickled, in builtins and Paths. `layout_from_state` reads it back."""
        paths = dict(zip(self.named_paths.names, self.named_paths.paths, strict=True))
        turns = [(*source, *target) for source, target in self.turns]
        junctions = [
            (junction.point, dict(junction.ways_in), [tuple(arm) for arm in arms])
            for junction, arms in zip(self.junctions, self.junction_arms, strict=True)
        ]
        roads = self.roads and (self.roads.specs.state(), self.roads.lane_counts.tolist())
        two_way, linked_ends = sorted(self.two_way), sorted(self.linked_ends)
        return (
            paths,
            two_way,
            self.costs,
            turns,
            linked_ends,
            self.snap,
            self.priorities,
            junctions,
            self.layers,
            roads,
        )


def default_snap(named_paths: NamedPaths) -> float:
    return _DEFAULT_SNAP * diagonal(named_paths.paths)


def _read_two_way(named_paths: NamedPaths, two_way: Any) -> set[int]:
    if isinstance(two_way, (bool, np.bool_)):
        return set(range(len(named_paths.paths) if two_way else 0))
    return set(named_paths.numbers_of(two_way, "two_way"))


def _read_cost(value: object, what: str) -> float:
    if (cost := positive(value, what)) > _MAX_COST:
        raise ValueError(f"{what} is {cost}; the limit is {_MAX_COST}")
    return cost


def _path_priorities(
    builder: TurnBuilder, priorities: Mapping[str, float] | None
) -> dict[int, float]:
    """Return those that are not 0. A connector with none takes that of the path it comes from."""
    given = read_by_name(builder.named_paths, priorities, "priorities", real_number)
    inherited = {path: given.get(source, 0.0) for path, (source, _) in builder.connected.items()}
    return {path: priority for path, priority in (inherited | given).items() if priority}


def _path_layers(builder: TurnBuilder, given: Mapping[int, int]) -> dict[int, LayerRange]:
    """Return those that are not (0, 0). A connector spans the layers of the paths that it joins."""
    layers = {path: (layer, layer) for path, layer in given.items()}
    for path, ends in builder.connected.items():
        layers[path] = layer_range(layer for end in ends for layer in layers.get(end, (0,)))
    return {path: span for path, span in layers.items() if any(span)}


def make_layout(
    paths: Mapping[str, Path],
    links: Iterable[object] | None = None,
    snap: float | None = None,
    two_way: Any = (),
    max_turn: float | None = None,
    costs: Mapping[str, float] | None = None,
    priorities: Mapping[str, float] | None = None,
    layers: Mapping[str, int] | None = None,
    junctions: Iterable[Iterable[str]] | None = None,
) -> Layout:
    """Check the arguments of `Network`, and make the turns and connectors for its links.

    `junctions` has, for each junction of a road map, the names of the paths inside it.
    """
    named_paths = NamedPaths(paths)
    snap = default_snap(named_paths) if snap is None else not_negative(snap, "snap")
    if max_turn is not None and (max_turn := not_negative(max_turn, "max_turn")) > math.pi + 1e-3:
        raise ValueError(f"max_turn is in radians, from 0 to pi, but is {max_turn:g}")
    builder = TurnBuilder(named_paths, _read_two_way(named_paths, two_way), max_turn)
    given_layers = read_by_name(named_paths, layers, "layers", read_layer)
    linked_ends = set()
    if links is None:
        for meeting in find_meetings(named_paths, snap, given_layers):
            if builder.add_found(*meeting, SAME_PASS * snap):
                linked_ends |= {meeting.end, meeting.other}
    else:
        builder.add_given(links)
    builder.build()
    layout = Layout(
        named_paths,
        builder.two_way,
        read_by_name(named_paths, costs, "costs", _read_cost),
        [*builder.turns],
        linked_ends,
        snap,
        _path_priorities(builder, priorities),
        _path_layers(builder, given_layers),
    )
    if junctions is None:
        return layout
    return layout.with_junctions(
        junctions_of_groups(named_paths, layout.turns, len(paths), junctions)
    )


def _roads_from_state(layout: Layout, specs: Any, lane_counts: Any) -> StreetRoads:
    """Rebuild the roads of pickled streets, whose turns lead onto and off each connector."""
    specs, total = specs_from_state(*specs), len(layout.named_paths.paths)
    counts = np.array([whole_number(it, "a count of lanes", 0, total) for it in lane_counts])
    if len(counts) != len(specs.paths) or len(layout.turns) != 2 * (total - counts.sum()):
        raise ValueError("a pickled network's roads do not match its lanes")
    pairs = np.array([(source.path, target.path) for source, target in layout.turns], np.intp)
    return StreetRoads(specs, counts, pairs.reshape(-1, 4)[:, ::3])


def layout_from_state(
    paths: Any,
    two_way: Any,
    costs: Any,
    turns: Any,
    linked_ends: Any,
    snap: Any,
    priorities: Any,
    junctions: Any,
    layers: Any,
    roads: Any,
) -> Layout:
    """Rebuild a pickled layout. Since a pickle may be damaged, check all that kernels trust."""
    named_paths = NamedPaths(paths)

    def number(value: object) -> int:
        return whole_number(value, "a pickled network's path", 0, len(named_paths.paths) - 1)

    def directed_place(path: object, distance: object, direction: object) -> DirectedPlace:
        index = number(path)
        along = min(
            max(real_number(distance, "a link's distance"), 0.0), named_paths.paths[index].length
        )
        return DirectedPlace(index, along, -1 if direction == -1 and index in both_ways else 1)

    both_ways = {number(path) for path in two_way}
    layout = Layout(
        named_paths,
        both_ways,
        {number(path): _read_cost(cost, "a cost") for path, cost in costs.items()},
        [(directed_place(*turn[:3]), directed_place(*turn[3:])) for turn in turns],
        set(linked_ends),
        not_negative(snap, "snap"),
        {number(path): real_number(it, "a priority") for path, it in priorities.items() if it},
        {
            number(path): layer_range(read_layer(it, "a layer") for it in span)
            for path, span in layers.items()
        },
    ).with_junctions(junctions)
    return replace(layout, roads=_roads_from_state(layout, *roads)) if roads else layout
