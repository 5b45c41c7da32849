"""Paths end to end. Each part stays the road that it was."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from arcpath.core.base._bezier import line_beziers, subdivide
from arcpath.core.base._checks import Floats
from arcpath.core.closest._baked import Baked
from arcpath.core.ribbon import _channel_tools
from arcpath.core.ribbon._channel import Channel
from arcpath.core.ribbon._frames import Frames
from arcpath.core.ribbon._parts import Parts
from arcpath.core.ribbon._widths import side_channels

_NO_SPEED_LIMIT = 1e15
_SAME_FRAME = 1e-4  # radians


def _runs(paths: Sequence[Parts], closed: bool, tolerance: float) -> list[Floats]:
    """Each path's Beziers, followed by its bridge to the next, which is empty where they meet."""
    runs = []
    for index, path in enumerate(paths):
        beziers = path.baked.beziers.copy()
        runs += [beziers, beziers[:0]]
        if closed or index + 1 < len(paths):
            target = paths[(index + 1) % len(paths)].baked.beziers[0, 0]
            if np.linalg.norm(target - beziers[-1, 3]) > tolerance:
                runs[-1] = line_beziers(beziers[-1:, 3], target[None])
            else:
                beziers[-1, 2:][(beziers[-1, 2:] == beziers[-1, 3]).all(axis=1)] = target
    return runs


def _roll_within(whole: Frames, path: Parts, start: float) -> Channel | None:
    """The roll that gives a part its own frames back, on the frames of the whole."""
    own = path.frames.roll
    if (
        whole.mode == path.frames.mode == "level" and whole.up == path.frames.up
    ) or path.length == 0:
        return own
    s = subdivide(path.baked.starts, 4)
    s = np.union1d(s, subdivide(own.breaks, 16) if own else s)
    inside = np.clip(s, 1e-9 * path.length, (1 - 1e-9) * path.length)
    turns = np.unwrap(whole.turns_onto(path.frames, inside.tolist(), start))
    if np.abs(turns).max() <= _SAME_FRAME:
        return own
    return _channel_tools.interpolate(s, turns + (own.values_at(s) if own else 0), closed=False)


def _channels_of(path: Parts, names: Iterable[str]) -> dict[str, Channel]:
    """With what the path leaves unsaid spelled out, lest it take a neighbour's word for it."""
    channels = dict(path.channels)
    if "speed_limit" in names:
        channels.setdefault(
            "speed_limit", _channel_tools.constant(np.array(_NO_SPEED_LIMIT), path.length)
        )
    if {"width_left", "width_right"} & {*names} and (sides := side_channels(path)):
        channels["width_left"], channels["width_right"] = sides
    return channels


def join_parts(paths: Sequence[Parts], closed: bool) -> Parts:
    tolerance = min((path.baked.tolerance for path in paths if path.length > 0), default=None)
    runs = _runs(paths, closed, tolerance or 0.0)
    counts = [path.baked.uniform_pieces for path in paths]
    if all(counts):
        baked = Baked(np.concatenate(runs), closed, None, max(sum(filter(None, counts)), 3))
    else:
        baked = Baked(np.concatenate(runs), closed, tolerance, None, True)
    ends = baked.distances_at(np.cumsum([len(run) for run in runs]))
    starts = np.append(0.0, ends[1:-1:2]).tolist()

    def chained(channels: Iterable[Channel | None], name: str) -> Channel:
        return _channel_tools.chain(
            [c for own in channels for c in (own, None)], ends, name, closed
        )

    first = paths[0].frames
    mode = "transport" if any(path.frames.mode == "transport" for path in paths) else "level"
    frames = Frames(baked, first.up, mode, None, first.unrolled_up(0), first.twist)
    rolls = [_roll_within(frames, path, start) for path, start in zip(paths, starts, strict=True)]
    if any(rolls):
        flat = [_channel_tools.constant(np.array(0.0), path.length) for path in paths]
        roll = chained((own or none for own, none in zip(rolls, flat, strict=True)), "roll")
        frames = Frames(baked, first.up, mode, roll, first.unrolled_up(0), first.twist)
    given = {name for path in paths for name in path.channels}
    parts = [_channels_of(path, given) for path in paths]
    names = dict.fromkeys(name for part in parts for name in part)
    channels = {name: chained((part.get(name) for part in parts), name) for name in names}
    points = np.concatenate([p.point_distances + s for p, s in zip(paths, starts, strict=True)])
    return Parts(frames, channels, np.minimum(points, baked.length))
