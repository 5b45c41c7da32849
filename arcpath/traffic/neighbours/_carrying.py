"""Carries the pairs of neighbouring lanes over to changed streets, where every path is one edge."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arcpath.core._path import Path
from arcpath.core.base._checks import Floats
from arcpath.network._changes import NetworkChange
from arcpath.network._network import Network
from arcpath.traffic.neighbours._pairs import (
    Lanes,
    Neighbours,
    find_neighbours,
    may_have_neighbours,
    pairs_to_the_left,
    street_kerb_side,
)
from arcpath.traffic.neighbours._widths import full_width

_MOST_CHANGED = 500  # With more new or lost paths than this, all the lanes are searched again.
_REACH = 2  # A path can matter to a lane only if it is within this many of the lane's widths.


def _boxes(paths: Sequence[Path]) -> Floats:
    return np.array([path.bounds for path in paths])


def _near(boxes: Floats, others: Floats, reach: float) -> list[int]:
    """Return the indices of the boxes that are within `reach` of any of the others."""
    lows, highs = others[:, 0] - reach, others[:, 1] + reach
    (rows,) = ((boxes[:, 0] <= highs.max(0)) & (boxes[:, 1] >= lows.min(0))).all(1).nonzero()
    overlaps = (boxes[rows, None, 0] <= highs) & (boxes[rows, None, 1] >= lows)
    return [int(row) for row in rows[np.any(overlaps.all(2), axis=1)]]


def carry_neighbours(earlier: Neighbours, change: NetworkChange, network: Network) -> Neighbours:
    """Return what `find_neighbours` would, but search only the lanes that are near a change."""
    paths, (added, lost) = network._layout.named_paths.paths, change.replaced_paths()
    if not (earlier.pairs and may_have_neighbours(network)) or (
        len(added) + len(lost) > _MOST_CHANGED
    ):
        return find_neighbours(network)
    widest = max([earlier.widest, *map(full_width, added)])
    boxes, searched, among = _boxes(paths), list[int](), list[int]()
    if added or lost:
        near = _near(boxes, _boxes(added + lost), _REACH * widest)
        in_junction = network._layout.in_junction()
        searched = [number for number in near if not in_junction[number]]
    if searched:
        among = _near(boxes, boxes[searched], _REACH * widest)
    lanes, new_paths = Lanes(network, among), change.new_paths.tolist()
    outdated = {-1, *searched}
    pairs = [
        pair._replace(right=new_paths[pair.right], left=new_paths[pair.left])
        for pair in earlier.pairs
        if new_paths[pair.right] not in outdated
    ]
    if searched := [number for number in searched if number in lanes.sides]:
        pairs += pairs_to_the_left(lanes, lanes.sampled(searched))
    pairs.sort(key=lambda pair: pair.right)
    return Neighbours(pairs, street_kerb_side(lanes), lanes.edges, widest)
