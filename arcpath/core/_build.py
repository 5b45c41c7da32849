"""From Beziers and the keywords that every kind of curve shares, to a Path."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np

from arcpath.core._path import Path
from arcpath.core.base._checks import Floats
from arcpath.core.closest._baked import Baked
from arcpath.core.ribbon._channel_tools import channel_of
from arcpath.core.ribbon._frames import Frames


class Chain(NamedTuple):
    """A curve reduced to cubic Beziers."""

    beziers: Floats
    point_parameters: Floats
    """For each point that the curve was made from, the parameter of the place it governs."""


class PathOptions(TypedDict, total=False):
    """The keywords of every function that makes a path."""

    tolerance: float | None
    pieces: int | None
    up: Any
    frame: Literal["auto", "level", "transport"]
    roll: Any
    channels: Mapping[str, Any] | None


def build_path(chain: Chain, closed: bool, options: PathOptions) -> Path:
    for keyword in options:
        if keyword not in PathOptions.__optional_keys__:
            raise TypeError(
                f"unexpected keyword argument {keyword!r}; every path takes closed, "
                + ", ".join(PathOptions.__annotations__)
            )
    given = options.get("channels")
    if given is None:
        given = {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise TypeError("channels must be a mapping from names to values")
    baked = Baked(chain.beziers, closed, options.get("tolerance"), options.get("pieces"))
    points = baked.distances_at(chain.point_parameters)
    roll = options.get("roll")
    if roll is not None:
        roll = channel_of(roll, "roll", points, baked)
    channels = {
        name: channel_of(values, f"channels[{name!r}]", points, baked)
        for name, values in given.items()
    }
    frames = Frames(baked, options.get("up", (0, 1, 0)), options.get("frame", "auto"), roll)
    return Path(frames, channels, points)


def point_chain(point: Floats, count: int) -> Chain:
    """The curve through `count` points that all coincide."""
    segments = max(count - 1, 1)
    return Chain(np.tile(point, (segments, 4, 1)), np.arange(count, dtype=np.float64))
