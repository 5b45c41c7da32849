"""The short smooth path that carries a link across a gap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from arcpath.core._path import Path
from arcpath.curves._interpolating import hermite

Directions = tuple[Sequence[float], Sequence[float]]
# A path, a distance on it, and the way that it is travelled.
Footing = tuple[Path, float, int]

_OTHER_SIDE = {"width_left": "width_right", "width_right": "width_left"}
_WELL_AHEAD = math.cos(math.radians(25))


def is_awkward(start: Sequence[float], stop: Sequence[float], directions: Directions) -> bool:
    """Whether stop lies so far aside or behind that a curve to it would have to swerve."""
    chord = np.subtract(stop, start)
    return bool((np.dot(directions, chord) < _WELL_AHEAD * np.linalg.norm(chord)).any())


def _values(path: Path, distance: float, way: int) -> dict[str, Any]:
    """The channels at a place, with left and right as the traveller sees them."""
    if distance == path.length:
        distance = math.nextafter(distance, 0.0)
    names = _OTHER_SIDE if way < 0 else {}
    return {names.get(name, name): path.channel(name, distance) for name in path.channels}


def connector(source: Footing, target: Footing, directions: Directions) -> Path:
    """Tangent at both ends, and blending the roll and the channels that both paths have."""
    ends = [path.point(distance) for path, distance, _ in (source, target)]
    # With tangents of this size a symmetric turn is all but a circular arc.
    half_turn = math.asin(min(math.dist(*directions) / 2, 1.0))
    size = math.dist(*ends) / math.cos(half_turn / 2) ** 2
    first, last = _values(*source), _values(*target)
    channels = {
        name: [value, last[name]]
        for name, value in first.items()
        if name in last and np.shape(value) == np.shape(last[name])
    }
    rolls = np.unwrap([way * path.roll(distance) for path, distance, way in (source, target)])
    tangents = size * np.array(directions)
    if source[0].dim == 2:
        return hermite(ends, tangents, channels=channels)
    return hermite(
        ends, tangents, channels=channels, up=source[0].up, roll=rolls if rolls.any() else None
    )
