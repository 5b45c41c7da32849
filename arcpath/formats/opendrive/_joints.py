"""Turns movements between lanes into a level's links, and deals with ends that do not meet."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from arcpath.core.base._checks import Floats
from arcpath.formats.opendrive._lane_path import LanePath
from arcpath.formats.opendrive._links import END, Contact

Lanes = dict[tuple[str, int, int], LanePath]
"""By road, section and lane."""
Tip = tuple[LanePath, int]
"""A lane, and 0 for its start or -1 for its end."""

_ROUNDING = 5e-3  # metres
_SHORT = 0.5
_SWERVE_RADIUS = 10.0


def _point(tip: Tip) -> Floats:
    lane, end = tip
    return np.asarray(lane.beziers[end, end])


def _weld(pairs: Iterable[tuple[Tip, Tip]]) -> None:
    """Make ends that miss only by a writer's rounding meet exactly.

    Longer lanes come to shorter ones. A very short one moves whole, or it would be turned.
    """
    near: defaultdict[Tip, list[Tip]] = defaultdict(list)
    for first, second in pairs:
        if math.dist(_point(first), _point(second)) <= _ROUNDING:
            near[first].append(second)
            near[second].append(first)
    spans = {lane: math.dist(_point((lane, 0)), _point((lane, -1))) for lane, _ in near}
    settled: set[Tip] = set()
    for first in sorted(near, key=lambda tip: spans[tip[0]]):
        pending = [] if first in settled else [first]
        settled.add(first)
        while pending:
            tip = pending.pop()
            for other in near.get(tip, ()):
                if other in settled:
                    continue
                lane, far = other[0], (other[0], -1 - other[1])
                shift = _point(tip) - _point(other)
                if spans[lane] < _SHORT and far not in settled:
                    lane.beziers += shift
                    settled.add(far)
                    pending.append(far)
                else:
                    lane.beziers[other[1], -2 if other[1] else 1] += shift  # the end's handle
                _point(other)[:] = _point(tip)
                settled.add(other)
                pending.append(other)


def _room_wanted(source: Tip, target: Tip) -> float:
    """How much further apart two ends would have to be for a car to swerve between them."""
    lane, end = source
    ahead = _point(source) - lane.beziers[end, -2 if end else 1]
    ahead /= np.linalg.norm(ahead) or 1
    gap = _point(target) - _point(source)
    along = float(gap @ ahead)
    aside = float(np.linalg.norm(gap - along * ahead))
    # An S of length l, across a, bends at most 6 a / l^2.
    return max(math.sqrt(6 * aside * _SWERVE_RADIUS), abs(along)) - along


def _place(tip: Tip, usual_end: int, inward: float = 0.0) -> object:
    """A bare name means a path's end to leave by, and its start to enter by."""
    lane, end = tip
    if end == usual_end and not inward:
        return lane.name
    inward = min(inward, lane.length / 2)
    return [lane.name, lane.length - inward if end else inward]


def join_lanes(lanes: Lanes, movements: Iterable[tuple[Contact, Contact]]) -> list[list[object]]:
    """The links. Lanes stay where the file has them, so one across a gap leaves its source early
    if that has another way on, and otherwise enters its target late."""

    def tip(contact: Contact) -> Tip:
        lane = lanes[contact.key]
        return lane, -1 if lane.lane.forward == (contact.at == END) else 0

    def place(contact: Contact, usual_end: int) -> object:
        if isinstance(contact.at, str):
            return _place(tip(contact), usual_end)
        lane, _ = tip(contact)
        return [lane.name, float(lane.distances(contact.at))]

    moves = [m for m in movements if all(contact.key in lanes for contact in m)]
    end_to_end = {
        move: (tip(move[0]), tip(move[1]))
        for move in moves
        if all(isinstance(contact.at, str) for contact in move)
    }
    _weld(end_to_end.values())
    room = {move: _room_wanted(*tips) for move, tips in end_to_end.items()}
    leads_on = {source for (source, _), wanted in room.items() if not wanted}
    links = []
    for source, target in moves:
        link = [place(source, -1), place(target, 0)]
        if wanted := room.get((source, target)):
            if source in leads_on:
                link[0] = _place(tip(source), -1, wanted)
            else:
                link[1] = _place(tip(target), 0, wanted)
        links.append(link)
    return links
