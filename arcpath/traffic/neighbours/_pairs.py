"""Finds the edges that run the same way side by side, by projecting from each lane to its left."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcpath.core.base._checks import Floats
from arcpath.core.ribbon._widths import side_channels
from arcpath.network._edges import EdgeRecord
from arcpath.network._network import Network
from arcpath.traffic.neighbours._widths import full_width

_MOST_VOTERS = 500  # the samples that decide which side the kerb is on
_MOST_SAMPLES = 20_000  # on one edge
# A probe lies this many half widths to the side, where a neighbour of any usual width is nearest.
_PROBE = 1.7
# Neighbours' centres are between these shares of the sum of their half widths apart.
_NEAREST, _FARTHEST = 0.6, 1.35
_PARALLEL = 0.95  # the least cosine of the angle between neighbours
_ABREAST = 0.3  # how far ahead or above a neighbour may be, as a share of how far aside it is
_ONCOMING_PROBES = (2, 4, 8)  # the half widths aside at which oncoming lanes are looked for


class NeighbourPair(NamedTuple):
    """A stretch on which one edge runs beside another."""

    right: int
    left: int
    right_knots: Floats
    left_knots: Floats
    """Rising distances into each edge. Those at one index are abreast."""
    distance: float
    """How far apart the two are at most."""
    known_spans: dict[object, list[list[float]]]
    """A cache for `find_spans`, which outlasts a change of network."""


class Neighbours(NamedTuple):
    pairs: list[NeighbourPair]
    kerb_side: int
    """1 if traffic keeps to the left, and -1 if to the right."""
    edges: Sequence[EdgeRecord] = ()
    widest: float = 0.0
    """The greatest width of any lane that was searched."""


class _Samples(NamedTuple):
    """Places on lanes. The vectors are in 3D."""

    edges: NDArray[np.intp]
    """The edge of each, or -1 if it is on no lane."""
    alongs: Floats
    positions: Floats
    forwards: Floats
    lefts: Floats
    reaches: Floats
    """How far the lane reaches to the left, and to the right."""


class Lanes:
    """The one-way paths that have a width and lie outside junctions.

    With `among`, all the paths but those with these numbers are disregarded.
    """

    def __init__(self, network: Network, among: list[int] | None = None) -> None:
        in_junction = network._layout.in_junction()
        self.network, self.layout, self.widest = network, network._layout, 0.0
        self.paths, self.edges = self.layout.named_paths.paths, self.layout.edges()
        self.among = list(range(len(self.paths))) if among is None else among
        self.sides = {
            number: sides
            for number in self.among
            if not in_junction[number] and number not in self.layout.two_way
            if self.paths[number].length > 0
            if (sides := side_channels(self.paths[number]._parts()))
        }
        self.edge_starts = np.array([edge.start for edge in self.edges])
        paths = np.array([edge.path for edge in self.edges])
        self.first_edges = np.searchsorted(paths, np.arange(len(self.paths) + 1))

    def at(self, paths: NDArray[np.intp], distances: Floats) -> _Samples:
        vectors, reaches = np.zeros((3, len(paths), 3)), np.zeros((len(paths), 2))
        edges, order = np.full(len(paths), -1), np.argsort(paths, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(paths[order])) + 1):
            if (number := int(paths[rows[0]])) in self.sides:
                s, (first, stop) = distances[rows], self.first_edges[number : number + 2]
                vectors[:, rows, : self.network.dim] = self.paths[number].frame(s)[:3]
                reaches[rows] = np.transpose([side.values_at(s) for side in self.sides[number]])
                edges[rows] = first + np.searchsorted(
                    self.edge_starts[first + 1 : stop], s, "right"
                )
        positions, forwards, lefts = vectors
        alongs = distances - self.edge_starts[edges]
        return _Samples(edges, alongs, positions, forwards, lefts, reaches)

    def sampled(self, numbers: Iterable[int]) -> _Samples:
        """Return places along some lanes, half a width apart and just inside each edge's ends."""
        paths, distances = [], []
        for number in numbers:
            width = full_width(self.paths[number])
            self.widest = max(self.widest, width)
            for edge in self.edges[self.first_edges[number] : self.first_edges[number + 1]]:
                length = edge.stop - edge.start
                count = math.ceil(min(2 * length / width, _MOST_SAMPLES)) + 1 if width > 0 else 2
                inset = min(0.02 * width, length / 4)
                distances.append(np.linspace(edge.start + inset, edge.stop - inset, count))
                paths.append(np.full(count, number))
        return self.at(np.concatenate(paths), np.concatenate(distances))

    def _nearest_in(self, among: list[int], points: Floats) -> tuple[NDArray[np.intp], Floats]:
        network, names = self.network, self.layout.named_paths.names
        if len(among) < len(names):
            network = Network({names[k]: self.paths[k] for k in among}, links=[])
        found, numbers = network.nearest(points[:, : network.dim]), self.layout.named_paths.numbers
        return np.array([numbers[name] for name in found.path]), found.distance

    def nearest_to(self, points: Floats) -> _Samples:
        return self.at(*self._nearest_in(self.among, points))

    def nearest_on_own_layer(self, points: Floats, edges: NDArray[np.intp]) -> _Samples:
        """Return the nearest place to each point that shares a layer with that point's edge."""
        paths, distances = self._nearest_in(self.among, points)
        layers = np.zeros((len(self.paths), 2), int)
        for number, lowest_and_highest in self.layout.layers.items():
            layers[number] = lowest_and_highest
        own = layers[np.searchsorted(self.first_edges, edges, "right") - 1]
        is_hidden = (layers[paths, 0] > own[:, 1]) | (layers[paths, 1] < own[:, 0])
        for lowest, highest in np.unique(own[is_hidden], axis=0):
            is_shared = (layers[:, 0] <= highest) & (layers[:, 1] >= lowest)
            layer = [number for number in self.among if is_shared[number]]
            rows = is_hidden & (own == (lowest, highest)).all(axis=1)
            paths[rows], distances[rows] = self._nearest_in(layer, points[rows])
        return self.at(paths, distances)


def _dot(one: Floats, other: Floats) -> Floats:
    return np.asarray((one * other).sum(axis=1))


def _distances_aside(own: _Samples, other: _Samples) -> Floats:
    """Return how far to the left of each sample the other is, or 0 unless it is abreast."""
    apart = other.positions - own.positions
    aside = _dot(apart, own.lefts)
    astray = np.linalg.norm(apart - aside[:, None] * own.lefts, axis=1)
    return np.where((other.edges >= 0) & (astray <= _ABREAST * np.abs(aside)), aside, 0.0)


def pairs_to_the_left(lanes: Lanes, own: _Samples) -> Iterator[NeighbourPair]:
    probes = own.positions + _PROBE * own.reaches[:, :1] * own.lefts
    other = lanes.nearest_on_own_layer(probes, own.edges)
    aside, touching = _distances_aside(own, other), own.reaches[:, 0] + other.reaches[:, 1]
    is_beside = (_NEAREST * touching < aside) & (aside < _FARTHEST * touching)
    is_beside &= (_dot(own.forwards, other.forwards) > _PARALLEL) & (own.edges != other.edges)
    steps, other_steps = np.diff(own.alongs), np.diff(other.alongs)
    goes_on = is_beside[:-1] & is_beside[1:] & (np.diff(own.edges) == 0)
    goes_on &= (np.diff(other.edges) == 0) & (steps < 2 * other_steps) & (other_steps < 2 * steps)
    bounds = np.flatnonzero(np.diff(goes_on, prepend=False, append=False)).reshape(-1, 2)
    for first, last in bounds.tolist():
        right, left, rows = int(own.edges[first]), int(other.edges[first]), slice(first, last + 1)
        distance = float(aside[rows].max())
        yield NeighbourPair(right, left, own.alongs[rows], other.alongs[rows], distance, {})


def street_kerb_side(lanes: Lanes) -> int:
    assert lanes.layout.roads
    return 1 if lanes.layout.roads.specs.side == "left" else -1


def _kerb_side(lanes: Lanes, samples: _Samples) -> int:
    """Return the side that is away from the nearest oncoming lanes, or the right with none."""
    if lanes.layout.roads:
        return street_kerb_side(lanes)
    own = _Samples._make(values[:: len(samples.edges) // _MOST_VOTERS + 1] for values in samples)
    votes = 0.0
    for probe in (*_ONCOMING_PROBES, *np.negative(_ONCOMING_PROBES)):
        other = lanes.nearest_to(own.positions + probe * own.reaches[:, :1] * own.lefts)
        aside = _distances_aside(own, other)
        votes += (1 / aside[(aside != 0) & (_dot(own.forwards, other.forwards) < -_PARALLEL)]).sum()
    return 1 if votes < 0 else -1


def may_have_neighbours(network: Network) -> bool:
    """Return False for streets that have one lane each way, which need no search."""
    roads = network._layout.roads
    return not roads or any(max(road.lanes) > 1 for road in roads.specs.settings.values())


def find_neighbours(network: Network) -> Neighbours:
    if not may_have_neighbours(network) or len((lanes := Lanes(network)).sides) < 2:
        return Neighbours([], -1)
    samples = lanes.sampled(lanes.sides)
    pairs = list(pairs_to_the_left(lanes, samples))
    return Neighbours(pairs, _kerb_side(lanes, samples) if pairs else -1, lanes.edges, lanes.widest)
