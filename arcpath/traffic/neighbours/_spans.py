"""Finds where the bodies of one size class may change lane: clear of zones in both lanes."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcpath.core.base._checks import Floats
from arcpath.network._edges import EdgeRecord
from arcpath.traffic.neighbours._pairs import NeighbourPair, Neighbours

_Intervals = tuple[tuple[float, float], ...]

_MOST_EDGES = 64  # how far a lane is followed to its end or its start
_MOST_ROUNDS = 8
_SOONER = 2  # A lane ends or opens beside another if it does so this many body lengths apart.
_PARTED = 15  # One that goes on for this many body lengths after they part is a road of its own.


class _SpanFlag(enum.IntFlag):
    """These are the flags of _table.pxd, which explains them."""

    LEADS_ON = 1
    LAST_WAY_ON = 2
    ENDS_SOONER = 4
    OPENS = 8
    LEAVES_OPENING = 16


# This has the layout of a NeighbourSpan.
_SPAN_DTYPE = np.dtype("f8, f8, f8, i4, i4, i4, i4, i4, i4")


class SpanArrays(NamedTuple):
    """The arrays of a SpanTable."""

    spans: NDArray[np.void]
    first_spans: NDArray[np.int32]
    knots: Floats


@dataclass
class _Span:
    """A NeighbourSpan, with its own edge and what it shares with its mirror on the other edge."""

    edge: int
    first: float
    last: float
    knots: int
    side: int
    pair: NeighbourPair
    flags: int = 0


def _free_middles(
    pair: NeighbourPair, taken: tuple[_Intervals, _Intervals], half: float, gap: float
) -> list[list[float]]:
    """Return where a body's middle leaves both lanes clear: an interval on each, right first."""
    closed = []
    for intervals, knots in zip(taken, (pair.right_knots, pair.left_knots), strict=True):
        ends = [(-math.inf, knots[0]), (knots[-1], math.inf)]
        middles = np.array([*intervals, *ends]) + np.array([-half, half])
        closed.append(np.interp(middles, knots, pair.right_knots))
    starts, stops = np.array(sorted(np.concatenate(closed).tolist())).T
    free = np.column_stack([np.maximum.accumulate(stops)[:-1], starts[1:]])
    free = free[free[:, 1] - free[:, 0] >= gap]
    return list(np.hstack([free, np.interp(free, pair.right_knots, pair.left_knots)]).tolist())


def _lane_from(edge: int, links: Sequence[Sequence[int]]) -> Iterator[int]:
    """Yield the edges after this one, or before it, for as long as there is no choice."""
    for _ in range(_MOST_EDGES):
        if len(links[edge]) != 1:
            return
        yield (edge := links[edge][0])


class _LaneExtents:
    """How far the lanes go on before they end, and how far back they began."""

    def __init__(self, edges: Sequence[EdgeRecord]) -> None:
        self.lengths = [abs(edge.stop - edge.start) for edge in edges]
        self.successors = [edge.successors for edge in edges]
        self.predecessors: list[list[int]] = [[] for _ in edges]
        for number, edge in enumerate(edges):
            for successor in edge.successors:
                self.predecessors[successor].append(number)

    def _beyond(self, edge: int, links: Sequence[Sequence[int]]) -> float:
        lane = [edge, *_lane_from(edge, links)]
        return math.inf if links[lane[-1]] else sum(self.lengths[it] for it in lane[1:])

    def ahead(self, span: _Span) -> float:
        """Return how far a span's lane goes on after its edge has parted from the other."""
        knots = span.pair.right_knots if span.side > 0 else span.pair.left_knots
        return float(self.lengths[span.edge] - knots[-1] + self._beyond(span.edge, self.successors))

    def behind(self, span: _Span) -> float:
        return span.first + self._beyond(span.edge, self.predecessors)


def _mark_ways_on(mirrors: list[tuple[_Span, _Span]], lanes: _LaneExtents, length: float) -> None:
    """Mark the spans by which roaming agents leave a lane that ends."""
    ending = [
        (span, mirror, own, lanes.ahead(mirror))
        for span, mirror in mirrors
        if (own := lanes.ahead(span)) < math.inf
    ]
    margin, ways_on = _SOONER * length, set[tuple[int, int]]()
    # Each round finds those of the edge before, and of one more lane where several end together.
    for _ in range(_MOST_ROUNDS):
        for span, mirror, own, other in ending:
            later = {(edge, span.side) for edge in _lane_from(span.edge, lanes.successors)}
            is_ending = own < _PARTED * length or later & ways_on
            goes_on = other > own + (-margin if (mirror.edge, span.side) in ways_on else margin)
            if is_ending and goes_on:
                span.flags |= _SpanFlag.LEADS_ON
                mirror.flags |= _SpanFlag.ENDS_SOONER
                ways_on.add((span.edge, span.side))
    lasts = {span.edge: span for span, _ in mirrors if span.flags & _SpanFlag.LEADS_ON}
    for edge, span in lasts.items():
        if not lasts.keys() & _lane_from(edge, lanes.successors):
            span.flags |= _SpanFlag.LAST_WAY_ON


def _mark_openings(mirrors: list[tuple[_Span, _Span]], lanes: _LaneExtents, length: float) -> None:
    for span, mirror in mirrors:
        if lanes.behind(mirror) + _SOONER * length < lanes.behind(span):
            span.flags |= _SpanFlag.OPENS
            mirror.flags |= _SpanFlag.LEAVES_OPENING


def find_spans(
    neighbours: Neighbours,
    taken: Callable[[int], _Intervals],
    length: float,
    gap: float,
) -> SpanArrays:
    """Return the spans for bodies of a length. `taken` gives an edge's intervals to keep off."""
    pairs, edges, mirrors, knot_count = neighbours.pairs, neighbours.edges, [], 0
    for pair in pairs:
        given = (taken(pair.right), taken(pair.left)), 0.5 * length * (1 + 1e-6), gap
        if given not in pair.known_spans:
            pair.known_spans[given] = _free_middles(pair, *given)
        for first, last, left_first, left_last in pair.known_spans[given]:
            right = _Span(pair.right, first, last, knot_count, 1, pair)
            left = _Span(
                pair.left, left_first, left_last, knot_count + len(pair.left_knots), -1, pair
            )
            mirrors += [(right, left), (left, right)]
        knot_count += 2 * len(pair.left_knots)
    mirrors.sort(key=lambda pair: (pair[0].edge, pair[0].last))
    lanes = _LaneExtents(edges)
    _mark_ways_on(mirrors, lanes, length)
    _mark_openings(mirrors, lanes, length)
    rows = [
        (
            *(span.first, span.last, span.pair.distance, mirror.edge, span.side),
            *(span.knots, mirror.knots, len(span.pair.left_knots), int(span.flags)),
        )
        for span, mirror in mirrors
    ]
    firsts = np.searchsorted([span.edge for span, _ in mirrors], np.arange(len(edges) + 1))
    knots = [knots for pair in pairs for knots in (pair.right_knots, pair.left_knots)]
    return SpanArrays(np.array(rows, _SPAN_DTYPE), firsts.astype(np.int32), np.concatenate(knots))
